"""The benchmark page's tables on Pareto fronts."""

from __future__ import annotations

import json
import time
from typing import Any

import numpy as np
import pandas as pd
from harness import CASES, Case
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize
from solver_tables import percent

import coldchain_hub as ch
from coldchain_hub.solvers import Context

OBJECTIVES = ("transport", "delivery_time", "operations", "spoilage")
TURKEY_SECONDS = 60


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
                for seed in range(5)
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


def weighted_sums(problem: ch.Problem, options: Any, context: Context) -> None:
    """Local search under one weighting after another: each objective alone, then random blends."""
    typical = ch.evaluate(
        problem, context.search.improve(context.search.construct(context.rng)).design
    )
    sizes, found = np.array([typical.metrics[name] or 1 for name in OBJECTIVES]), []
    shares = [*np.eye(4) + 1e-5, *context.rng.dirichlet([0.6] * 4, 10_000)]

    def descend(task: tuple[Any, np.random.Generator]) -> None:
        if context.time_left > 2:
            search = context.search.with_weights(
                dict(zip(OBJECTIVES, task[0] / sizes, strict=True))
            )
            found.append(search.improve(search.sketch(task[1])))

    context.map(descend, zip(shares, context.rng.spawn(len(shares)), strict=True))
    context.offer_front(found, OBJECTIVES)


def stock_pymoo(problem: ch.Problem, options: Any, context: Context) -> None:
    """pymoo's own operators on a key for each site. The highest keys are the hubs."""

    def decode(keys: Any) -> Any:
        ranked = np.argsort(-keys)[: problem.network.hubs].tolist()
        return context.search.nearest(
            context.search.backbone_of(ranked, ranked[: problem.network.centrals])
        )

    class Keys(ElementwiseProblem):
        def _evaluate(self, keys: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            metrics = ch.evaluate(problem, (scored := decode(keys)).design).metrics
            out["F"], out["G"] = [metrics[name] for name in OBJECTIVES], [scored.excess]

    keys = Keys(n_var=len(problem.sites), n_obj=4, n_ieq_constr=1, xl=0, xu=1)
    last = minimize(keys, NSGA2(pop_size=500), ("time", context.time_left - 3), seed=0).pop
    context.offer_front(map(decode, last.get("X")), OBJECTIVES)


def turkey_fronts() -> pd.DataFrame:
    problem, fronts, seconds = Case("", "turkey.toml", {}).load(), {}, {}
    for name, solver in (
        ("nsga2", "nsga2"),
        ("weighted sums", weighted_sums),
        ("stock pymoo operators", stock_pymoo),
    ):
        started, options = (
            time.perf_counter(),
            {"objectives": OBJECTIVES} if solver == "nsga2" else {},
        )
        fronts[name] = ch.solve(problem, solver, time_limit=TURKEY_SECONDS, options=options).front
        seconds[name] = round(time.perf_counter() - started)
    union = fronts["nsga2"].merge(*fronts.values())
    alone = {
        name: ch.solve(problem.with_weights({name: 1}), "ga").objective for name in OBJECTIVES[:2]
    }
    rows = [
        {
            "method": name,
            "s": seconds[name],
            "points": len(front),
            "hypervolume": round(front.hypervolume(union.ideal, union.nadir), 4),
            **{
                f"{metric} above ga": percent(front.ideal[metric] / best - 1)
                for metric, best in alone.items()
            },
        }
        for name, front in fronts.items()
    ]
    return pd.DataFrame(rows)
