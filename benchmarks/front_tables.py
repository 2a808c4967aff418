"""The benchmark page's tables on Pareto fronts."""

from __future__ import annotations

import json

import pandas as pd
from harness import CASES, Case
from solver_tables import percent

import coldchain_hub as ch

SEEDS = 5


def exact_fronts() -> pd.DataFrame:
    rows = []
    for entry in json.loads((CASES / "fronts.json").read_text()):
        problem = Case("", entry["problem"], entry["set"]).load()
        ideal, nadir = (
            dict(zip(entry["objectives"], entry[key], strict=True)) for key in ("ideal", "nadir")
        )
        for most in (5000, 500):
            fronts = [
                ch.solve(
                    problem, "nsga2", seed=seed, time_limit=20, options={"max_points": most}
                ).front
                for seed in range(SEEDS)
            ]
            rows.append(
                {
                    "sites": len(problem.sites),
                    "exact points": entry["points"],
                    "max_points": most,
                    "fewest points": min(map(len, fronts)),
                    "least hypervolume": percent(
                        min(f.hypervolume(ideal, nadir) for f in fronts) / entry["hypervolume"]
                    ),
                    "worst transport error": percent(
                        max(f.ideal["transport"] for f in fronts) / ideal["transport"] - 1
                    ),
                }
            )
    return pd.DataFrame(rows)
