"""The cases with known answers, and `ch.bench` or HiGHS on them. POSIX only."""

from __future__ import annotations

import itertools
import json
import math
import multiprocessing
import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import highspy
import pandas as pd

import coldchain_hub as ch
from coldchain_hub.testing import sample_problem

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"
MATCH = 1e-6  # published optima are rounded
THREADS = 2


@attrs.frozen
class Case:
    group: str
    file: str
    overrides: dict[str, Any]
    optimum: float | None = None

    def load(self) -> ch.Problem:
        with warnings.catch_warnings(action="ignore", category=ch.DataWarning):
            return ch.load(CASES / self.file, self.overrides)


def cases(*groups: str) -> list[Case]:
    if not CASES.is_dir():
        sys.exit(f"The benchmark cases are not in {CASES}.")
    listed = [
        *entries("optima.json"),
        *entries("additions-optima.json"),
        *(
            {**entry, "group": "any"}
            for entry in entries("published.json")
            if entry["group"] in ("ap", "hundreds") and entry["set"].get("network.hubs") == "any"
        ),
    ]
    return [
        Case(e["group"], e["problem"], e["set"], best_known(e))
        for e in listed
        if e["group"] in groups
    ]


def best_known(entry: dict[str, Any]) -> float | None:
    """An entry's value, or the better one that our runs have found since."""
    found = json.loads(Path(__file__).with_name("best_known.json").read_text())
    ours = [
        e["value"] for e in found if (e["problem"], e["set"]) == (entry["problem"], entry["set"])
    ]
    recorded: float | None = entry.get("plan_optimum", entry["optimum"])
    return recorded and min([recorded, *ours])


def facility_problem(entry: dict[str, Any], allocation: str) -> ch.Problem:
    """A capacitated facility location problem of outside.json."""
    file = (CASES / entry["file"]).resolve().as_posix()
    with tempfile.TemporaryDirectory() as folder:
        keys = f'data.benchmark = "{file}"\ndata.layout = "facility"\n'
        Path(folder, "problem.toml").write_text(f'{keys}network.allocation = "{allocation}"\n')
        return ch.load(folder)


class HighsRun(NamedTuple):
    """The objective and the gap are NaN if it found no solution."""

    objective: float
    gap: float
    seconds: float


def by_highs(problem: ch.Problem, seconds: float) -> HighsRun:
    """HiGHS on the exported model, to our own tolerance. Writing and reading it are not timed."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", MATCH)
    highs.setOptionValue("time_limit", float(seconds))
    highs.setOptionValue("threads", THREADS)
    with tempfile.TemporaryDirectory() as folder:
        ch.export_model(problem, path := Path(folder, "model.mps"))
        highs.readModel(str(path))
    started = time.perf_counter()
    highs.run()
    outcome, taken = highs.getInfo(), time.perf_counter() - started
    if outcome.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return HighsRun(math.nan, math.nan, taken)
    return HighsRun(outcome.objective_function_value, outcome.mip_gap, taken)


def published(*groups: str) -> list[Case]:
    listed = (entry for entry in entries("published.json") if entry["group"] in groups)
    return [Case(e["group"], e["problem"], e["set"], e["optimum"]) for e in listed]


def entries(file: str) -> list[dict[str, Any]]:
    return list(json.loads((CASES / file).read_text()))


def warm_up(*solvers: str) -> None:
    """Import and compile here, so that no run pays for it."""
    for solver in solvers:
        ch.solve(sample_problem(sites=3), solver, threads=1, time_limit=2)


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def isolated(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(function, *arguments, **keywords).result()


def run_all(
    chosen: Iterable[Case],
    solver: Any,
    seeds: int = 1,
    *,
    until_optimum: bool = False,
    time_limit: float = math.inf,
    threads: int = THREADS,
    options: dict[str, Any] | None = None,
) -> pd.DataFrame:
    """A row of `ch.bench` for each run. One runs at a time, and each group has a new process."""
    tables = []
    for group, members in itertools.groupby(chosen, lambda case: case.group):
        numbered = {str(number): case for number, case in enumerate(members)}
        problems = {name: case.load() for name, case in numbered.items()}
        known = {name: case.optimum for name, case in numbered.items() if case.optimum is not None}
        with warnings.catch_warnings(action="ignore", category=ch.DataWarning):
            table = ch.bench(
                problems,
                solvers=[solver],
                seeds=seeds,
                time_limit=time_limit,
                known=known,
                options=options,
                target=MATCH,
                stop_at_target=until_optimum,
                workers=1,
                threads=threads,
            )
        titles = {name: _title(case, problems[name]) for name, case in numbered.items()}
        tables.append(table.assign(group=group, case=table["problem"].map(titles)))
    return pd.concat(tables, ignore_index=True)


def measure(case: Case, solver: Any, **settings: Any) -> dict[str, Any]:
    """One run, in a process of its own."""
    return dict(run_all([case], solver, **settings).iloc[0])


def _title(case: Case, problem: ch.Problem) -> str:
    file = case.overrides.get("data.benchmark", case.file.removesuffix("/problem.toml"))
    capacitated = " capacitated" * ("network.hub_capacity" in case.overrides)
    counts = f"{len(problem.sites)}/{problem.network.hubs}/{problem.network.centrals}"
    return f"{Path(file).stem}{capacitated} {counts}"
