"""The benchmark page's tables on the suites of `bench`."""

from __future__ import annotations

from typing import Any

import pandas as pd
from harness import THREADS
from solver_tables import by_group, percent

import coldchain_hub as ch
from coldchain_hub.solvers.budget import DEFAULT_BUDGET

GA_SECONDS = 10


def _runs(suite: str, solver: str, **settings: Any) -> pd.DataFrame:
    return ch.bench(suite=suite, solvers=[solver], workers=1, threads=THREADS, **settings).assign(
        group=suite
    )


def small() -> pd.DataFrame:
    tables = [by_group(_runs("small", solver, seeds=1), solver) for solver in ("auto", "fp", "ga")]
    return pd.concat(tables).drop(columns="group")


def large() -> pd.DataFrame:
    default = _runs("large", "auto", seeds=1, time_limit=DEFAULT_BUDGET)
    found = _runs("large", "ga", seeds=1, time_limit=GA_SECONDS)
    return pd.DataFrame(
        {
            "problem": default["problem"],
            "known value": default["known_source"],
            "error": default["error"].map(percent),
            "gap": default["gap"].map(percent),
            "s": default["seconds"].round(1),
            "ga's error": found["error"].map(percent),
        }
    )
