"""Routing as a decision: the cases with known optima over all plans, and a chain with supplies."""

from __future__ import annotations

import math
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
from generated import write_supplied_chain
from harness import (
    MATCH,
    THREADS,
    Case,
    best_known,
    entries,
    facility_problem,
    isolated,
    peak_megabytes,
)

import coldchain_hub as ch

PROOF_SECONDS, CHAIN_SECONDS = 60, 120


def _plan_row(entry: dict[str, Any]) -> dict[str, Any]:
    problem = Case(entry["group"], entry["problem"], entry["set"]).load()
    best = best_known(entry)
    result = ch.solve(problem, "milp", time_limit=PROOF_SECONDS, threads=THREADS)
    if best is None:
        agrees = result.status == "infeasible"
    else:  # a value that was not proven may be beaten, but not the bound that came with it
        is_open = "plan_bound" in entry or "best known" in entry.get("source", "")
        least = entry.get("plan_bound", -math.inf) if is_open else best * (1 - MATCH)
        found = result.objective is not None and result.objective >= least
        agrees = found and (result.bound or -math.inf) <= best * (1 + MATCH)
    row = {
        "group": entry["group"],
        "proven": result.status in ("optimal", "infeasible"),
        "agrees": agrees,
        "seconds": result.seconds,
    }
    print(entry["problem"], entry["set"], result.objective, result.bound, row, file=sys.stderr)
    return row


def plans() -> pd.DataFrame:
    groups = "supply", "multiple", "decay", "sizes"
    chosen = [entry for entry in entries("plans-optima.json") if entry["group"] in groups]
    chosen += [entry for entry in entries("additions-optima.json") if entry["group"] != "parcels"]
    rows = pd.DataFrame(map(_plan_row, chosen))
    table = []
    for group, runs in rows.groupby("group", sort=False):
        proven = runs[runs["proven"]]
        figures = {
            "group": group,
            "cases": len(runs),
            "milp proves": len(proven),
            "slowest proof s": f"{proven['seconds'].max():.1f}" if len(proven) else "",
            "claims that agree": runs["agrees"].sum(),
        }
        table.append(figures)
    return pd.DataFrame(table)


def _published_problem(entry: dict[str, Any]) -> tuple[str, ch.Problem]:
    if "problem" in entry:
        name = Path(entry["set"]["data.benchmark"]).stem
        problem = Case(entry["group"], entry["problem"], entry["set"]).load()
        return f"{name}, {problem.network.hubs} hubs", problem
    return Path(entry["file"]).name.partition(".")[0], facility_problem(entry, "multiple")


def multiple_allocation() -> pd.DataFrame:
    rows = []
    for entry in entries("outside.json"):
        if entry["group"] in ("ap-multiple", "or-library-split"):
            name, problem = _published_problem(entry)
            result = ch.solve(problem, time_limit=PROOF_SECONDS, threads=THREADS)
            figures = f"{entry['best']:,.2f}", f"{result.objective:,.2f}", result.status
            rows.append((name, *figures, round(result.seconds, 1)))
    return pd.DataFrame(rows, columns=["case", "published", "objective", "status", "s"])


def _chain_run(folder: Path, overrides: dict[str, Any]) -> dict[str, Any]:
    result = ch.solve(ch.load(folder, overrides), time_limit=CHAIN_SECONDS, threads=THREADS)
    return {
        "first design s": round(result.history[0][0], 1),
        "run s": round(result.seconds, 1),
        "proven gap": f"{result.gap:.3%}",
        "peak MB": round(peak_megabytes()),
    }


def supplied_chains() -> pd.DataFrame:
    depots = {"unlimited": {"network.hub_capacity": math.inf}, "tight": {}}
    with tempfile.TemporaryDirectory() as name:
        isolated(write_supplied_chain, Path(name), 50_000, 200)
        rows = [
            {"depots": kind, **isolated(_chain_run, Path(name), keys)}
            for kind, keys in depots.items()
        ]
    return pd.DataFrame(rows)
