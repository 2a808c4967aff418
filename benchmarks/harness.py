"""Runs solvers on the cases with known answers, each run in a process of its own. POSIX only."""

from __future__ import annotations

import json
import multiprocessing
import resource
import sys
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

import coldchain_hub as ch
from coldchain_hub.testing import sample_problem

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"
MATCH = 1e-6  # published optima are rounded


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
    entries = [
        *_entries("optima.json"),
        *_entries("additions-optima.json"),
        *(
            {**entry, "group": "any"}
            for entry in _entries("published.json")
            if entry["group"] in ("ap", "hundreds") and entry["set"].get("network.hubs") == "any"
        ),
    ]
    return [
        Case(e["group"], e["problem"], e["set"], e["optimum"])
        for e in entries
        if e["group"] in groups
    ]


def published(*groups: str) -> list[Case]:
    entries = (entry for entry in _entries("published.json") if entry["group"] in groups)
    return [Case(e["group"], e["problem"], e["set"], e["optimum"]) for e in entries]


def _entries(file: str) -> list[dict[str, Any]]:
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


def measure(
    case: Case, solver: str, *, until_optimum: bool = False, **settings: Any
) -> dict[str, Any]:
    """One run. `error` is how far its objective is above the known optimum, as a share."""
    problem, optimum = case.load(), case.optimum

    def error(objective: float | None) -> float | None:
        return (
            None if objective is None or optimum is None else (objective - optimum) / abs(optimum)
        )

    def reached(now: Any) -> bool:
        return until_optimum and now.objective is not None and (error(now.objective) or 0) <= MATCH

    result, network = ch.solve(problem, solver, progress=reached, **settings), problem.network
    name = Path(case.overrides.get("data.benchmark", case.file.removesuffix("/problem.toml"))).stem
    return {
        "group": case.group,
        "case": f"{name}{' capacitated' * ('network.hub_capacity' in case.overrides)} "
        f"{len(problem.sites)}/{network.hubs}/{network.centrals}",
        "solver": solver,
        "seed": result.seed,
        "status": result.status,
        "objective": result.objective,
        "error": error(result.objective),
        "bound": result.bound,
        "gap": result.gap,
        "seconds": result.seconds,
        "found_after": result.history[-1][0] if result.history else None,
        "megabytes": peak_megabytes(),
    }


def run_all(chosen: Iterable[Case], solver: str, seeds: int = 1, **settings: Any) -> pd.DataFrame:
    warm_up(solver)
    return pd.DataFrame(
        [
            isolated(measure, case, solver, seed=seed, **settings)
            for case in chosen
            for seed in range(seeds)
        ]
    )
