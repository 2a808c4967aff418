"""`coldhub sweep`."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from coldchain_hub.cli.arguments import (
    AsJson,
    Options,
    Overrides,
    ProblemFile,
    RunsFolder,
    Scheduler,
    Seeds,
    Threads,
    TimeLimit,
    Workers,
)
from coldchain_hub.cli.terminal import (
    NO_DESIGN,
    say,
    show_json,
    show_table,
)
from coldchain_hub.errors import InputError

MOST_ROWS = 60


def sweep(
    problem_file: ProblemFile,
    output: RunsFolder,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=V1,V2,…",
            help="A key of the problem file, or option.NAME. Ranges: 2..8 or 0.5..1:0.1.",
        ),
    ] = None,
    solver: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="One or more solvers. Default: auto.")
    ] = None,
    seeds: Seeds = 1,
    time_limit: TimeLimit = None,
    threads: Threads = None,
    overrides: Overrides = None,
    options: Options = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Solve for every combination of some settings: how many hubs, what if."""
    import coldchain_hub as ch
    from coldchain_hub.cli.inputs import problem_path
    from coldchain_hub.cli.progress import progress_of_runs
    from coldchain_hub.io.settings import parse_assignments
    from coldchain_hub.report.sweep_page import summary_table
    from coldchain_hub.sweeps.plan import parse_values

    axes: dict[str, list[Any]] = {}
    for text in vary or ():
        key, _, values = text.partition("=")
        if not values or key.strip() in axes:
            raise InputError(f"--vary takes KEY=V1,V2,… and each key once, not '{text}'.")
        axes[key.strip()] = parse_values(values)
    with progress_of_runs("Sweep", output) as progress:
        table = ch.sweep(
            problem_path(problem_file),
            axes,
            solvers=solver or ["auto"],
            seeds=seeds,
            output=output,
            overrides=parse_assignments(overrides or (), "--set"),
            options=parse_assignments(options or (), "--option"),
            time_limit=time_limit,
            workers=workers,
            threads=threads,
            scheduler=scheduler,
            progress=progress,
        )
    if as_json:
        show_json(table.to_dict("records"))
    else:
        summary = summary_table(table, list(axes), MOST_ROWS)
        counts = table["hub_count"]
        if counts[counts > 0].nunique() > 1 and counts.tolist() != axes.get("network.hubs"):
            summary.insert(len(summary.columns) - 1, "open", counts)
        show_table(summary)
        say(
            f"\n★ marks the best of {len(table):,} runs. "
            f"All are in {output / 'results.csv'}, with plots in {output / 'index.html'}."
        )
    raise typer.Exit(0 if table["objective"].notna().any() else NO_DESIGN)
