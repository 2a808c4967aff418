"""`coldhub places`."""

from __future__ import annotations

from typing import Annotated

import typer

from coldchain_hub.cli.arguments import ProblemFile, takes
from coldchain_hub.cli.terminal import BAD_INPUT, choose, say, warn
from coldchain_hub.errors import listing

MOST_LISTED = 20


def places(
    problem_file: ProblemFile,
    country: Annotated[
        list[str] | None, takes("NAME", "Look only here, unless a site names its own country.")
    ] = None,
    town: Annotated[str | None, takes("COLUMN", "The sites' column that has the towns.")] = None,
    largest: Annotated[
        bool,
        typer.Option("--largest", help="Of towns with one name, take the largest."),
    ] = False,
    ask: Annotated[bool, typer.Option("--ask", help="Ask about each unclear town.")] = False,
) -> None:
    """Give sites the coordinates of their towns, with no network."""
    from coldchain_hub.geography.places import find_places

    chooser = choose if ask else None
    path, sites, finder = find_places(
        problem_file, country or (), town_column=town, takes_largest=largest, chooser=chooser
    )
    unclear = [place for place in sites if not place.is_placed]
    count = len(sites)
    by_size = f", {finder.by_size:,} of them by their size" if finder.by_size else ""
    say(f"Placed {count - len(unclear):,} of {count:,} sites{by_size}. See {path}.")
    say("The places are from GeoNames (geonames.org), under CC BY 4.0.")
    if finder.close_calls:
        warn(f"These have a namesake of some size, so check: {listing(finder.close_calls, 50)}.")
    if finder.unchecked:
        warn(
            "The gazetteer has one town of each of these names, but cannot tell whether it lies in "
            f"the region given, so check: {listing(finder.unchecked, 50)}."
        )
    if not unclear:
        return
    for place in unclear[:MOST_LISTED]:
        warn(f"'{place.town}' is {place.found}. {place.choices}".strip())
    if len(unclear) > MOST_LISTED:
        warn(f"The table has {len(unclear) - MOST_LISTED:,} more like that.")
    narrower = f"--country {finder.usual_country}" if finder.usual_country else "--country"
    say(
        f"For each of the {len(unclear):,}, write a number under `choice`, mend the town or its "
        f"region, or fill in lat and lon. Then run this again. {narrower}, --largest or --ask may "
        "settle many.",
        errors=True,
    )
    raise typer.Exit(BAD_INPUT)
