"""A bench in a sentence and two tables. A run with no design is counted, never dropped."""

from __future__ import annotations

import numpy as np
import pandas as pd

from coldchain_hub.errors import listing
from coldchain_hub.report.wording import counted, percent

FAULTS = {"invalid": "refused", "failed": "failed on"}


def errors_of(table: pd.DataFrame) -> pd.Series:
    """Each run's error, or where no value is known, how far it is above the best run."""
    return table["error"].fillna(table["above_best"])


def median_seconds(runs: pd.DataFrame) -> float:
    """To the target. It is infinite unless more than half of the runs got there."""
    return float(runs["seconds_to_target"].fillna(np.inf).median())


def headline(table: pd.DataFrame, target: float) -> str:
    reached = table["seconds_to_target"].notna().groupby(table["solver"], sort=False)
    counts = reached.agg(["sum", "size"]).sort_values("sum", ascending=False, kind="stable")
    scores = [f"{solver} in {hits:,} of {runs:,}" for solver, hits, runs in counts.itertuples()]
    goal = "the known value"
    if table["known"].isna().any():
        goal = "the best run" if table["known"].isna().all() else f"{goal}, or else the best run"
    problems = counted(table["problem"].nunique(), "problem")
    return f"On {problems}, runs within {percent(target)} of {goal}: {'; '.join(scores)}."


def solver_table(table: pd.DataFrame) -> pd.DataFrame:
    """Mean errors are over the problems on which every run has a design, so that they compare."""
    errors = 100 * errors_of(table)
    is_common = errors.notna().groupby(table["problem"]).transform("all")
    common = table["problem"][is_common].nunique()
    scope = "" if is_common.all() else f" on {counted(common, 'problem')}"
    rows = [
        {
            "Solver": solver,
            "Runs": len(runs),
            "At target": runs["seconds_to_target"].count(),
            "Proven": runs["status"].isin(["optimal", "infeasible"]).sum(),
            "No design": runs["objective"].isna().sum(),
            f"Mean error{scope} (%)": _rounded(errors[runs.index][is_common].mean()),
            "Worst error (%)": _rounded(errors[runs.index].max()),
            "Median s to target": round(median_seconds(runs), 3),
            "Median s in all": round(runs["seconds"].median(), 2),
        }
        for solver, runs in table.groupby("solver", sort=False)
    ]
    return pd.DataFrame(rows)


def problem_table(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each problem and solver, over the seeds. One run with no design voids its mean."""
    errors = 100 * errors_of(table)
    rows = [
        {
            "Problem": problem,
            "Solver": solver,
            "At target": f"{runs['seconds_to_target'].count()}/{len(runs)}",
            "Best error (%)": _rounded(errors[runs.index].min()),
            "Mean error (%)": _rounded(errors[runs.index].mean(skipna=False)),
            "Worst error (%)": _rounded(errors[runs.index].max(skipna=False)),
            "Worst proven gap (%)": _rounded(100 * runs["gap"].max(skipna=False)),
            "Median s to target": round(median_seconds(runs), 3),
        }
        for (problem, solver), runs in table.groupby(["problem", "solver"], sort=False)
    ]
    return pd.DataFrame(rows)


def reference_table(table: pd.DataFrame) -> pd.DataFrame:
    problems = table.groupby("problem", sort=False)
    sources = problems["known_source"].first().replace("", "none known: the best run of this bench")
    values = problems["known"].first().fillna(problems["objective"].min())
    return pd.DataFrame(
        {"Problem": values.index, "Value": values.array, "What it is": sources.array}
    )


def faults_of(table: pd.DataFrame) -> list[str]:
    """A sentence for each solver that refused problems or failed on them."""
    faulty = table[table["status"].isin(list(FAULTS))]
    return [
        f"{solver} {FAULTS[status]} {listing(runs['problem'].unique())}. "
        f"The first reason: {runs['reason'].iloc[0]}"
        for (solver, status), runs in faulty.groupby(["solver", "status"], sort=False)
    ]


def _rounded(percentage: float) -> float:
    return round(float(percentage), 4) + 0.0
