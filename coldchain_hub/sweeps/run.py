"""Runs what a sweep's folder still lacks, saving each run as it ends."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from coldchain_hub.errors import InputError
from coldchain_hub.files import PathLike
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.problems import read_recipe
from coldchain_hub.io.recipe import Recipe
from coldchain_hub.io.settings import plain
from coldchain_hub.io.sheets import write_csv
from coldchain_hub.model.overrides import merge_overrides
from coldchain_hub.model.problem import Problem
from coldchain_hub.report.sweep_page import write_sweep_page
from coldchain_hub.solvers.run import require_settings
from coldchain_hub.sweeps.dispatch import Machines, do_runs, folder_for
from coldchain_hub.sweeps.folder import SEPARATOR, open_folder, read_sweep
from coldchain_hub.sweeps.plan import ONLY_PROBLEM, Run, plan_runs


def sweep(
    problem: Problem | PathLike,
    vary: Mapping[str, Iterable[Any]],
    *,
    solvers: Sequence[Any] = ("auto",),
    seeds: int | Iterable[int] = 1,
    output: PathLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> pd.DataFrame:
    """Solve every combination of some settings, and return the table that `read_sweep` describes.

    Args:
        problem: A problem from `load`, `build` or `example`, or the path of a problem file.
        vary: The values of each key of the problem file, or of each solver option as `option.NAME`.
        solvers: Names, or solver objects.
        seeds: How many, counted from 0; or the seeds themselves.
        output: A folder for the results. Runs that it already holds are not done again.
        overrides: Keys of the problem file, for every run.
        options: For every run whose solver has them.
        time_limit: For each run.
        workers: Local processes; one for each core by default.
        threads: For each run; by default the cores are shared out, or 1 on a cluster.
        scheduler: The address of a Dask cluster to use instead.
        progress: Called with the number of runs done and their total.
    """
    recipe = problem.source if isinstance(problem, Problem) else read_recipe(problem)
    if not isinstance(recipe, Recipe):
        raise InputError("Only a problem from `load`, `build` or `example` can be swept.")
    seeds = list(range(seeds) if isinstance(seeds, int) else map(int, seeds))
    require_settings(min(seeds, default=0), time_limit, threads)
    machines = Machines(workers, threads, scheduler)
    earlier = problem.overrides if isinstance(problem, Problem) else {}
    overrides = merge_overrides(earlier, plain(overrides or {}))
    solvers = [solvers] if isinstance(solvers, str) else solvers
    runs = plan_runs(recipe, overrides, vary, solvers, seeds, options or {}, time_limit)
    sample = _first_valid(recipe, runs)
    recipes = {ONLY_PROBLEM: recipe}
    with folder_for(output) as folder:
        missing = open_folder(folder, runs, recipes)
        try:
            do_runs(folder, missing, len(runs), recipes, machines, progress)
        finally:
            table = read_sweep(folder)
            write_csv(table, folder / "results.csv")
        if output is not None:
            names = dict(zip(sample.sites.ids, sample.sites.names, strict=True))
            hubs = [
                [names.get(hub, hub) for hub in text.split(SEPARATOR) if hub]
                for text in table["hubs"]
            ]
            write_sweep_page(table, list(vary), hubs, sample, folder / "index.html")
    return table


def _first_valid(recipe: Recipe, runs: Sequence[Run]) -> Problem:
    """Reads the data once here, to give its warnings, and to refuse it if no run could use it."""
    errors = []
    for overrides in {repr(run.overrides): run.overrides for run in runs}.values():
        try:
            problem = recipe.derive(overrides, findings := Findings())
        except InputError as error:
            errors.append(error)
        else:
            findings.warn()
            return problem
    raise errors[0]
