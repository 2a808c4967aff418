"""The benchmark page's tables on proofs of large cases."""

from __future__ import annotations

import math
import statistics
from pathlib import Path
from typing import Any

import pandas as pd
from harness import (
    CASES,
    THREADS,
    Case,
    by_highs,
    cases,
    entries,
    facility_problem,
    isolated,
    measure,
    published,
    run_all,
    warm_up,
)
from solver_tables import COUNTRY, by_group, percent

import coldchain_hub as ch
from coldchain_hub.solvers.budget import DEFAULT_BUDGET

FAULTS = CASES.parent / "faults" / "solving"
HIGHS_LIMIT, EARLY_SECONDS = 30.0, 5.0


def hub_location() -> pd.DataFrame:
    runs = run_all(published("ap", "ap-capacitated", "hundreds"), "auto", time_limit=DEFAULT_BUDGET)
    table = by_group(runs, "auto").drop(columns=["solver", "no design", "mean error"])
    worst_gaps = runs.groupby("group", sort=False).gap.max()
    return table.assign(**{"worst gap": [percent(gap) for gap in worst_gaps]})


def _default_run(problem: ch.Problem) -> tuple[dict[str, Any], list[tuple[float, float]]]:
    result = ch.solve(problem, threads=THREADS)
    figures = {"objective": result.objective, "gap": result.gap, "s": round(result.seconds, 1)}
    return {"status": result.status, **figures}, list(result.history)


def hard_cases() -> pd.DataFrame:
    def two_levels(sites: int) -> Case:
        keys = {
            "data.benchmark": f"../data/AP{sites}.txt",
            "network.hubs": 8,
            "network.centrals": 3,
        }
        return Case(f"AP, {sites} sites, 8 hubs, 3 centrals", "ap.toml", keys)

    def fault(name: str, **overrides: Any) -> Case:
        return Case(name, str(Path(FAULTS, name)), overrides)

    chosen = [
        *map(two_levels, (100, 125, 150, 200)),
        Case("country-1000", COUNTRY.file, {}),
        Case("parcels-60", "parcels-60/problem.toml", {}),
        fault("trucks-gap-and-sweep"),
        fault("cap-finds-nothing", **{"limits.co2": 1_549_192}),
        fault("impossible-radius-not-proven"),
    ]
    rows = []
    for case in chosen:
        run, history = isolated(_default_run, case.load())
        run["objective"] = f"{run['objective']:,.0f}" if history else "–"
        run["first design s"] = round(history[0][0], 1) if history else "–"
        rows.append({"case": case.group, **run, "gap": percent(run["gap"])})
    return pd.DataFrame(rows)


def _depots(entry: dict[str, Any]) -> dict[str, Any]:
    problem, best = facility_problem(entry, "single"), entry["best"]
    ours, history = _default_run(problem)
    early = min((value for seconds, value in history if seconds <= EARLY_SECONDS), default=math.nan)
    theirs, depots = by_highs(problem, DEFAULT_BUDGET), problem.network.hub_candidates.sum()
    return {
        "case": Path(entry["file"]).name.partition(".")[0],
        "depots × stores": f"{depots} × {len(problem.sites) - depots}",
        "error at 5 s": percent(early / best - 1),
        "error": percent(ours["objective"] / best - 1),
        "gap": percent(ours["gap"]),
        "s": ours["s"],
        "HiGHS: error": percent(theirs.objective / best - 1),
        "HiGHS: gap": percent(theirs.gap),
        "HiGHS: s": round(theirs.seconds, 1),
    }


def tight_depots() -> pd.DataFrame:
    chosen = [e for e in entries("outside.json") if e["group"] in ("holmberg", "yang", "tbed")]
    return pd.DataFrame([isolated(_depots, entry) for entry in chosen])


def against_highs() -> pd.DataFrame:
    warm_up("auto")
    rows = []
    for case in cases("studies", "chains"):
        if case.file.startswith("grocer-1500"):  # its optimum is not known
            continue
        ours = measure(case, "auto", time_limit=DEFAULT_BUDGET)
        theirs = min(isolated(by_highs, case.load(), HIGHS_LIMIT).seconds, HIGHS_LIMIT)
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
