"""The benchmark page's tables on the suites of `bench`."""

from __future__ import annotations

from typing import Any

import pandas as pd
from solver_tables import by_group, percent, to_target

import coldchain_hub as ch


def _runs(suite: str, solver: str, **settings: Any) -> pd.DataFrame:
    return ch.bench(suite=suite, solvers=[solver], workers=1, **settings).assign(group=suite)


def small() -> pd.DataFrame:
    tables = [
        by_group(_runs("small", solver, stop_at_target=True), to_target(solver), "seconds_to_best")
        for solver in ("ga", "fp")
    ]
    tables.append(by_group(_runs("small", "milp", seeds=1, time_limit=60), "milp"))
    return pd.concat(tables).drop(columns="group")


def large() -> pd.DataFrame:
    exact = _runs("large", "milp", seeds=1, time_limit=60, threads=2)
    found = _runs("large", "ga", seeds=1, time_limit=20, stop_at_target=True)
    return pd.DataFrame(
        {
            "problem": exact["problem"],
            "known value": exact["known_source"],
            "milp error": exact["error"].map(percent),
            "milp gap": exact["gap"].map(percent),
            "milp s": exact["seconds"].round(1),
            "ga error": found["error"].map(percent),
            "ga s": found["seconds"].round(1),
        }
    )
