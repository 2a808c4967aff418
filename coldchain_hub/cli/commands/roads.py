"""`coldhub roads`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from coldchain_hub.cli.arguments import ProblemFile, takes
from coldchain_hub.cli.terminal import INTERRUPTED, NO_DESIGN, say, warn
from coldchain_hub.errors import InputError

TOP_SPEED = 85  # km/h, about what a heavy truck's limiter allows


def roads(
    problem_file: ProblemFile,
    osrm: Annotated[str | None, takes("URL", "Ask this OSRM server.")] = None,
    valhalla: Annotated[str | None, takes("URL", "Ask this Valhalla server, for a truck.")] = None,
    osm: Annotated[
        Path | None, takes("FILE.pbf", "Route a truck here, on this OpenStreetMap extract.")
    ] = None,
    block: Annotated[
        int, typer.Option(metavar="N", min=1, help="Ask for about N × N pairs at a time, at most.")
    ] = 50,
    timeout: Annotated[float, takes("SECONDS", "How long to wait for a server's answer.")] = 60,
    off_road: Annotated[float, takes("KM", "How far a site may be from its road.")] = 2,
    top_speed: Annotated[
        int | None,
        typer.Option(
            metavar="KM/H",
            # Valhalla puts its own default, 120, in the place of a speed that is out of its range.
            min=10,
            max=140,
            help=f"The top speed of Valhalla's truck; {TOP_SPEED} if left out.",
        ),
    ] = None,
) -> None:
    """Get road distances and times, and point the problem file at them."""
    from coldchain_hub.cli.inputs import problem_path
    from coldchain_hub.cli.progress import progress_line
    from coldchain_hub.geography.channels import AGAIN, LocalValhalla, Server
    from coldchain_hub.geography.engines import Engine, Osrm, Valhalla
    from coldchain_hub.geography.roads import RoadRequest

    if sum(source is not None for source in (osrm, valhalla, osm)) != 1:
        raise InputError(
            "Name one of --osrm URL, --valhalla URL and --osm FILE.pbf. There is no default "
            "server, so that no coordinates leave this computer unasked."
        )
    if not (0 < timeout < 1e6 and off_road > 0):
        raise InputError("--timeout and --off-road must be above 0, and --timeout below a million.")
    if osrm is not None and top_speed is not None:
        raise InputError(
            "--top-speed has no effect with --osrm, whose speeds are those of the server's "
            "profile. Leave it out, or use --valhalla or --osm."
        )
    request = RoadRequest(problem_path(problem_file))
    engine: Engine
    try:
        with progress_line("Roads") as update:
            if osm is not None:
                local = LocalValhalla(osm)
                if not local.is_built:
                    update(None, f"building the graph of {osm.name}, which is done once")
                    local.build()
                engine = Valhalla(local, top_speed or TOP_SPEED)
            elif valhalla is not None:
                engine = Valhalla(Server(valhalla, timeout), top_speed or TOP_SPEED)
            else:
                engine = Osrm(Server(osrm or "", timeout))

            def show(done: int, total: int) -> None:
                update(done / max(1, total), f"{done:,} of {total:,} pairs")

            written = request.fulfil(engine, block, off_road, show)
    except KeyboardInterrupt:
        warn(f"Interrupted. {AGAIN}")
        raise typer.Exit(INTERRUPTED) from None
    say(
        f"Wrote {written.pairs:,} pairs to {request.table.path}, in {request.units.distance} and "
        f"{request.units.time}. The problem file now uses them."
    )
    for change in written.changes:
        say(change)
    for note in written.notes:
        warn(note)
    if written.blanks:
        warn(
            f"{written.blanks:,} pairs are left blank. Mend the sites and run this again, fill the "
            'blanks in, or set data.missing = "estimate".'
        )
        raise typer.Exit(NO_DESIGN)
