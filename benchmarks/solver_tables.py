"""The benchmark page's tables on solvers that seek one design."""

from __future__ import annotations

import tempfile
import time
from pathlib import Path

import highspy
import pandas as pd
from harness import MATCH, Case, cases, isolated, published, run_all

import coldchain_hub as ch
from coldchain_hub.solvers.budget import DEFAULT_BUDGET

SMALL, MIDDLE = ("table9", "paper", "cold"), ("extended", "medium")
*LARGE, COUNTRY = cases("large")


def percent(share: float | None) -> str:
    return "–" if pd.isna(share) else f"{round(100 * share, 3) + 0.0:.3f}%"


def to_target(solver: str) -> str:
    """The label of runs that stop at the known value, which no user's run can do."""
    return f"{solver}, to target"


def by_group(runs: pd.DataFrame, label: str, clock: str = "seconds") -> pd.DataFrame:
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
            "median s": round(part[clock].median(), 2),
            "worst s": round(part[clock].max(), 2),
            "peak MB": round(part.megabytes.max()),
        }
        for group, part in runs.groupby("group", sort=False)
    ]
    return pd.DataFrame(rows)


def by_run(runs: pd.DataFrame, *columns: str) -> pd.DataFrame:
    shown = runs.assign(
        error=runs.error.map(percent),
        gap=runs.gap.map(percent),
        s=runs.seconds.round(2),
        MB=runs.megabytes.round().astype(int),
    )
    return shown[[*columns, "status", "error", "gap", "s", "MB"]]


def fp() -> pd.DataFrame:
    runs = run_all([*cases(*SMALL, *MIDDLE, "infeasible"), *LARGE], "fp")
    alone = run_all(cases("paper", "cold", "medium"), "fp", options={"search": False})
    paper = run_all(cases("paper", "cold"), "fp", options={"preset": "paper"})
    return pd.concat(
        [
            by_group(runs, "fp"),
            by_group(alone, "fp, search=false"),
            by_group(paper, "fp, paper preset"),
        ]
    )


def fp_gaps() -> pd.DataFrame:
    runs = run_all(published("ap"), "fp", time_limit=30)
    table = by_group(runs, "fp").drop(columns=["solver", "no design", "mean error"])
    return table.assign(**{"worst gap": percent(runs.gap.max())})


def ga() -> pd.DataFrame:
    limits = ((cases(*SMALL), 2), ([*cases(*MIDDLE), *LARGE], 10))
    runs = pd.concat(
        [run_all(chosen, "ga", 5, time_limit=limit, until_optimum=True) for chosen, limit in limits]
    )
    to_the_end = run_all([*cases(*SMALL, *MIDDLE), *LARGE], "ga")
    paper = run_all(
        [*cases("table9", "paper", "medium"), *LARGE], "ga", options={"preset": "paper"}
    )
    return pd.concat(
        [
            by_group(to_the_end, "ga"),
            by_group(runs, to_target("ga"), "seconds_to_best"),
            by_group(paper, "ga, paper preset"),
        ]
    )


def milp() -> pd.DataFrame:
    exact = run_all(cases(*SMALL, "infeasible", *MIDDLE), "milp", time_limit=60)
    default = run_all(cases("table9", "cold"), "auto", time_limit=DEFAULT_BUDGET)
    return pd.concat([by_group(exact, "milp"), by_group(default, "auto")])


def planning() -> pd.DataFrame:
    """`ga` and `fp` stop at the known optimum, and their time is when they found their best."""
    chosen = cases("additions", "studies", "any")
    feasible = [case for case in chosen if case.optimum is not None]
    largest = [case for case in feasible if case.file.startswith("grocer-1500")]
    others = [case for case in feasible if case not in largest]
    ga_runs = pd.concat(
        [
            run_all(others, "ga", 5, time_limit=10, until_optimum=True),
            run_all(largest, "ga", 5, time_limit=60, until_optimum=True),
        ]
    )
    with_additions = [case for case in feasible if case.group != "any"]
    fp_runs = run_all(with_additions, "fp", time_limit=60, until_optimum=True)
    return pd.concat(
        [
            by_group(ga_runs, to_target("ga"), "seconds_to_best"),
            by_group(fp_runs, to_target("fp"), "seconds_to_best"),
            by_group(run_all(cases("additions"), "milp", time_limit=30), "milp"),
        ]
    )


def trucks() -> pd.DataFrame:
    small = cases("trucks")
    found = run_all(small, "ga", 5, time_limit=5, until_optimum=True)
    parts = [
        by_group(found, to_target("ga"), "seconds_to_best"),
        by_group(run_all(small, "milp", time_limit=120), "milp"),
    ]
    return pd.concat(parts)


def parcels() -> pd.DataFrame:
    plans = (("ga", 5, 20), ("fp", 1, 60), ("auto", 1, 60))
    runs = [
        run_all(cases("parcels"), solver, seeds, time_limit=limit).assign(limit=limit)
        for solver, seeds, limit in plans
    ]
    return by_run(pd.concat(runs), "solver", "limit", "seed").drop(columns="status")


def country() -> pd.DataFrame:
    plans = (("ga", 5, 15), ("fp", 1, 60))
    runs = [
        run_all([COUNTRY], solver, seeds, time_limit=limit).assign(limit=limit)
        for solver, seeds, limit in plans
    ]
    return by_run(pd.concat(runs), "solver", "limit", "seed").drop(columns=["gap", "status"])


def exported(case: Case) -> dict[str, object]:
    with tempfile.TemporaryDirectory() as folder:
        started, highs = time.perf_counter(), highspy.Highs()
        ch.export_model(case.load(), path := Path(folder, "model.mps"))
        highs.silent()
        highs.setOptionValue("mip_rel_gap", 3e-7)
        highs.readModel(str(path))
        highs.run()
    status = "optimal" if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else "unknown"
    objective, seconds = highs.getInfo().objective_function_value, time.perf_counter() - started
    return {
        "status": status,
        "objective": objective,
        "error": abs(objective / case.optimum - 1),
        "seconds": seconds,
        "megabytes": 0,
    }


def complete_models() -> pd.DataFrame:
    tiny = [case for case in cases("table9", "paper") if case.overrides["data.first"] <= 10]
    runs = {
        "milp, decompose=false": run_all(tiny, "milp", options={"decompose": False}),
        "cvxpy": run_all(tiny, "cvxpy"),
        "export, then HiGHS": pd.DataFrame([isolated(exported, case) for case in tiny]),
    }
    table = pd.concat([by_group(part.assign(group=""), label) for label, part in runs.items()])
    return table.drop(columns=["group", "no design", "mean error", "peak MB"])
