"""The benchmark page's tables on proofs of large cases."""

from __future__ import annotations

import math
import statistics
import tempfile
import time
from pathlib import Path

import highspy
import pandas as pd
from harness import Case, cases, isolated, measure, published, run_all, warm_up
from solver_tables import COUNTRY, by_group, by_run, percent

import coldchain_hub as ch
from coldchain_hub.solvers.budget import DEFAULT_BUDGET

EXAMPLE = str(Path(ch.__file__).parent / "example_data" / "problem.toml")
HIGHS_LIMIT = 30.0
Status = highspy.HighsModelStatus


def hub_location() -> pd.DataFrame:
    runs = run_all(published("ap", "ap-capacitated", "hundreds"), "milp", time_limit=120)
    table = by_group(runs, "milp").drop(columns=["solver", "no design", "mean error"])
    worst_gaps = runs.groupby("group", sort=False).gap.max()
    return table.assign(**{"worst gap": [percent(gap) for gap in worst_gaps]})


def p_median() -> pd.DataFrame:
    chosen = [case for case in published("p-median") if "rl5934" not in str(case.overrides)]
    return by_run(pd.concat(run_all([case], "milp", time_limit=60) for case in chosen), "case")


def two_levels() -> pd.DataFrame:
    cities = list(ch.load(EXAMPLE).sites.ids)
    examples = [
        Case(group, EXAMPLE, {"network.hubs": hubs, **overrides})
        for group, overrides in (
            ("example, 2 to 8 hubs", {}),
            ("the same, all cities", {"network.hub_candidates": cities}),
        )
        for hubs in range(2, 9)
    ]
    counts = {"network.hubs": 8, "network.centrals": 3}
    others = [
        Case("turkey 81/4/2", "turkey.toml", {}),
        Case("AP 50/8/3", "ap.toml", {"data.benchmark": "../data/AP50.txt", **counts}),
        Case("AP 100/8/3", "ap.toml", {"data.benchmark": "../data/AP100.txt", **counts}),
        Case("country 1000/12/3", COUNTRY.file, {}),
    ]
    runs = run_all([*examples, *others], "milp", time_limit=60)
    table = by_group(runs, "milp")[["group", "runs", "proven", "median s", "worst s", "peak MB"]]
    worst_gaps = runs.groupby("group", sort=False).gap.max()
    return table.assign(**{"worst gap": [percent(gap) for gap in worst_gaps]})


def studies() -> pd.DataFrame:
    """What a planner asks beyond one design, and the largest study."""
    warm_up("auto", "epsilon")
    grocer = Case("", "grocer-400/problem.toml", {}).load()
    near = ch.solve(grocer, "milp", time_limit=math.inf, alternatives=3)
    proven = sum(alternative.proven for alternative in near.alternatives)
    rows = [("grocer-400, `--alternatives 3`", f"{proven} proven", near.seconds)]
    for metric in ("overdue", "co2"):
        options = {"against": metric, "points": 10}
        traded = ch.solve(grocer, "epsilon", time_limit=120, options=options)
        outcome = f"{len(traded.front)} proven points"
        rows.append((f"grocer-400, `epsilon` against `{metric}`", outcome, traded.seconds))
    large = ch.solve(Case("", "grocer-1500/problem.toml", {}).load())
    rows.append(("grocer-1500, the default run", f"a gap of {percent(large.gap)}", large.seconds))
    return pd.DataFrame(rows, columns=["question", "answer", "s"]).round(1)


def highs_seconds(case: Case) -> float:
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 3e-7)
    highs.setOptionValue("time_limit", HIGHS_LIMIT)
    with tempfile.TemporaryDirectory() as folder:
        ch.export_model(case.load(), path := Path(folder, "model.mps"))
        highs.readModel(str(path))
    started = time.perf_counter()
    highs.run()
    assert highs.getModelStatus() in (Status.kOptimal, Status.kTimeLimit), case
    return min(time.perf_counter() - started, HIGHS_LIMIT)


def against_highs() -> pd.DataFrame:
    warm_up("auto")
    rows = []
    for case in cases("studies", "chains"):
        if case.file.startswith("grocer-1500"):  # its optimum is not known
            continue
        ours, theirs = (
            measure(case, "auto", time_limit=DEFAULT_BUDGET),
            isolated(highs_seconds, case),
        )
        changed = ", ".join(key.split(".")[-1] for key in case.overrides)
        rows.append(
            {
                "case": case.file.split("/")[0],
                "changed": changed or "–",
                "status": ours["status"],
                "error": percent(ours["error"]),
                "s": round(ours["seconds"], 2),
                "HiGHS s": round(theirs, 2),
                "times as fast": theirs / ours["seconds"],
            }
        )
    mean = statistics.geometric_mean(row["times as fast"] for row in rows)
    rows.append({"case": "geometric mean", "times as fast": mean})
    return pd.DataFrame(rows).round({"times as fast": 1}).fillna("")
