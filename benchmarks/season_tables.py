"""Seasons: what twelve of them cost against one, and a grocer's with depot sizes against HiGHS."""

from __future__ import annotations

import functools
import math
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
from generated import months_of_a_chain, write_seasonal_chain
from harness import THREADS, Case, by_highs, entries, isolated, peak_megabytes, warm_up

import coldchain_hub as ch

STORES, CANDIDATES = 400, 30
GAP, SECONDS, GROCER_SECONDS = 1e-3, 300, 60
AVERAGE_MONTH = 4
_ANY_DEPOT = {"network.hub_capacity": math.inf}
_ANY_PLANT = {"products.chilled.supply": math.inf, "products.frozen.supply": math.inf}
LIMITED = {
    "nothing": _ANY_DEPOT | _ANY_PLANT,
    "depots": _ANY_PLANT,
    "plants": _ANY_DEPOT,
    "plants and depots": {},
}


def _run(folder: Path, overrides: dict[str, Any]) -> tuple[float, float, float]:
    """The seconds, the gap and the peak megabytes of a proof."""
    problem = ch.load(folder, overrides)
    result = ch.solve(problem, "milp", options={"gap": GAP}, time_limit=SECONDS, threads=THREADS)
    return result.seconds, math.inf if result.gap is None else result.gap, peak_megabytes()


def twelve_seasons() -> pd.DataFrame:
    warm_up("milp")
    rows = []
    with tempfile.TemporaryDirectory() as name:
        write_seasonal_chain(Path(name), STORES, CANDIDATES)
        for limited, keys in LIMITED.items():
            one, twelve = (
                isolated(_run, Path(name), keys | months_of_a_chain(months))
                for months in ([AVERAGE_MONTH], range(1, 13))
            )
            rows.append(
                {
                    "limited": limited,
                    "s, one": f"{one[0]:.2f}",
                    "s, twelve": f"{twelve[0]:.2f}",
                    "ratio": f"{twelve[0] / one[0]:.1f}",
                    "gaps": f"{one[1]:.3%}, {twelve[1]:.3%}",
                    "peak MB": f"{one[2]:.0f}, {twelve[2]:.0f}",
                }
            )
    return pd.DataFrame(rows)


def _by_default(problem: ch.Problem) -> tuple[float, float, float]:
    result = ch.solve(problem, time_limit=GROCER_SECONDS, threads=THREADS)
    return result.objective, result.gap, result.seconds


def grocer_with_sizes() -> pd.DataFrame:
    rows, highs = [], functools.partial(by_highs, seconds=GROCER_SECONDS)
    for entry in entries("plans-optima.json"):
        if entry["group"] == "seasons":
            problem = Case(entry["group"], entry["problem"], entry["set"]).load()
            for solver, run in {"default": _by_default, "HiGHS": highs}.items():
                objective, gap, seconds = isolated(run, problem)
                figures = f"{objective:,.0f}", f"{gap:.2%}", round(seconds, 1)
                rows.append((problem.products[0].allocation, solver, *figures))
    return pd.DataFrame(rows, columns=["allocation", "solver", "objective", "proven gap", "s"])
