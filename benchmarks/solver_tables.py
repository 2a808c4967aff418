"""The benchmark page's tables on solvers that seek one design."""

from __future__ import annotations

import pandas as pd
from harness import MATCH, cases, run_all

*_, COUNTRY = cases("large")


def percent(share: float | None) -> str:
    return "–" if pd.isna(share) else f"{round(100 * share, 3) + 0.0:.3f}%"


def by_group(runs: pd.DataFrame, label: str) -> pd.DataFrame:
    rows = [
        {
            "solver": label,
            "group": group,
            "runs": len(part),
            "at optimum": (part.error <= MATCH).sum(),
            "proven": part.status.isin(["optimal", "infeasible"]).sum(),
            "no design": part.objective.isna().sum(),
            "mean error": percent(part.error.astype(float).mean()),
            "worst error": percent(part.error.astype(float).max()),
            "median s": round(part.seconds.median(), 2),
            "worst s": round(part.seconds.max(), 2),
            "peak MB": round(part.megabytes.max()),
        }
        for group, part in runs.groupby("group", sort=False)
    ]
    return pd.DataFrame(rows)


def as_published() -> pd.DataFrame:
    runs = {
        "fp, search=false": ("fp", {"search": False}),
        "fp, paper preset": ("fp", {"preset": "paper"}),
        "ga, paper preset": ("ga", {"preset": "paper"}),
    }
    tables = [
        by_group(run_all(cases("paper", "cold"), solver, options=options), label)
        for label, (solver, options) in runs.items()
    ]
    return pd.concat(tables).drop(columns="peak MB")


def complete_models() -> pd.DataFrame:
    tiny = [case for case in cases("table9", "paper") if case.overrides["data.first"] <= 10]
    runs = {
        "milp": run_all(tiny, "milp"),
        "milp, decompose=false": run_all(tiny, "milp", options={"decompose": False}),
        "cvxpy": run_all(tiny, "cvxpy"),
    }
    table = pd.concat([by_group(part.assign(group=""), label) for label, part in runs.items()])
    return table.drop(columns=["group", "no design", "mean error", "peak MB"])
