"""`coldhub sweep`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coldchain_hub.cli.arguments import (
    AsJson,
    Baseline,
    Options,
    Overrides,
    ProblemFile,
    RunsFolder,
    Scheduler,
    Seeds,
    Threads,
    TimeLimit,
    takes,
)
from coldchain_hub.cli.terminal import NO_DESIGN, printable, say, show_json, show_table

if TYPE_CHECKING:
    from coldchain_hub.analysis.outlooks import SweepStudy

MOST_ROWS = 60


def sweep(
    problem_file: ProblemFile,
    output: RunsFolder,
    vary: Annotated[
        list[str] | None,
        takes(
            "KEY=V1,V2,…", "A key of the problem file, or option.NAME. Ranges: 2..8 or 0.5..1:0.1."
        ),
    ] = None,
    case: Annotated[
        list[str] | None, takes("'NAME: KEY=V; …'", "A named case, with what it changes.")
    ] = None,
    cases: Annotated[
        Path | None, takes("FILE", "A TOML file with a table of overrides for each case.")
    ] = None,
    keep: Annotated[
        str | None, takes("DESIGN", "Start from this, and evaluate it for its regret.")
    ] = None,
    baseline: Baseline = None,
    decide: Annotated[
        list[str] | None, takes("KEY", "A varied key that is yours to choose, as hubs are.")
    ] = None,
    assume: Annotated[
        list[str] | None, takes("KEY", "A varied key that is not: each value gets a best run.")
    ] = None,
    solver: Annotated[
        list[str] | None, takes("NAME", "One or more solvers. Default: auto.")
    ] = None,
    seeds: Seeds = 1,
    time_limit: TimeLimit = None,
    threads: Threads = None,
    overrides: Overrides = None,
    options: Options = None,
    workers: Annotated[
        int | None, takes("N", "Local processes. Default: one for each core.")
    ] = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Solve for every combination of some settings: how many hubs, what if."""
    from coldchain_hub.sweeps.axes import read_axes
    from coldchain_hub.sweeps.cases import read_cases
    from coldchain_hub.sweeps.run_limit import require_run_count, seeds_of

    # Too many runs are refused before Dask and the solvers are loaded, which takes seconds.
    each_seed, axes, named = seeds_of(seeds), read_axes(vary or ()), read_cases(case or (), cases)
    solvers = solver or ["auto"]
    require_run_count(math.prod(map(len, [*axes.values(), solvers, each_seed])) * (len(named) or 1))

    from coldchain_hub.cli.inputs import problem_path
    from coldchain_hub.cli.progress import progress_of_runs
    from coldchain_hub.io.settings import parse_assignments
    from coldchain_hub.sweeps.dispatch import Machines
    from coldchain_hub.sweeps.run import SweepRequest, study_of

    wanted = SweepRequest(
        vary=axes,
        cases=named,
        solvers=solvers,
        seeds=each_seed,
        overrides=parse_assignments(overrides or (), "--set"),
        options=parse_assignments(options or (), "--option"),
        time_limit=time_limit,
        keep=keep,
        baseline=baseline,
        decide=decide or (),
        assume=assume or (),
    )
    machines = Machines(workers, threads, scheduler)
    with progress_of_runs("Sweep", output) as progress:
        study = study_of(problem_path(problem_file), wanted, machines, output, progress)
    show_json(study.table.to_dict("records")) if as_json else _show(study, output)
    raise typer.Exit(0 if study.table["objective"].notna().any() else NO_DESIGN)


def _show(study: SweepStudy, output: Path) -> None:
    from coldchain_hub.report import sweep_tables

    say(printable(" ".join(sweep_tables.sweep_answer(study))), "bold")
    for caveat in sweep_tables.caveats(study):
        say(printable(caveat), "yellow")
    show_table(sweep_tables.run_table(study, MOST_ROWS))
    count = len(study.table)
    shown = f" These are the best {MOST_ROWS} of {count:,} runs." if count > MOST_ROWS else ""
    say(f"\n{sweep_tables.MARKS}{shown}")
    if study.kept:
        show_table(sweep_tables.regret_table(study).head(MOST_ROWS))
        if (more := len(study.outlooks) - MOST_ROWS) > 0:
            say(f"… and {more:,} more assumptions.")
    say(f"\nAll runs are in {output / 'results.csv'}, and the page is {output / 'index.html'}.")
