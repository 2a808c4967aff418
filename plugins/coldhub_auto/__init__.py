"""The default solver: a good design quickly, then a proof where one is in reach."""

from __future__ import annotations

import math

import attrs

from coldchain_hub import Problem
from coldchain_hub.formulation import Bounds, compile_bounds
from coldchain_hub.solvers import Context, Solver, option

__all__ = ["Auto"]

# Backbones × the work of bounding one, up to which proofs tend to take under a minute. Freshness
# weakens the cheap bounds, so far more backbones need the dear ones.
IN_REACH, IN_REACH_WITH_FRESHNESS = 1e12, 1.5e10
MOST_SITES_TO_BOUND = 1_200


@attrs.frozen
class AutoOptions:
    budget: float = option(60.0, "most seconds to spend when there is no time limit", least=1)


class Auto(Solver):
    """The default: ga for a good design, then milp for a proof if one is in reach."""

    Options = AutoOptions

    def prepare(self, problem: Problem, options: AutoOptions) -> None:
        compile_bounds()

    def solve(self, problem: Problem, options: AutoOptions, context: Context) -> None:
        budget = options.budget if context.time_left == math.inf else context.time_left
        deadline, hubs, centrals = (
            context.seconds + budget,
            problem.network.hubs,
            problem.network.centrals,
        )
        sets = math.comb(int(problem.network.hub_candidates.sum()), hubs)
        backbones = sets * math.comb(hubs, centrals) * centrals ** (hubs - centrals)
        reach = IN_REACH_WITH_FRESHNESS if "freshness" in problem.features else IN_REACH
        work = len(problem.lanes) + 10 * len(problem.sites) * hubs
        in_reach = backbones * work <= reach * budget / 60
        ran: list[str] = []
        context.details["ran"] = ran

        def run(solver: str, seconds: float, **settings: int) -> None:
            ran.append(solver)
            context.details[solver] = context.run(solver, settings, time_limit=seconds)

        if in_reach:
            run("ga", budget / 3, generations=2, population=8)
            run("milp", deadline - context.seconds)
            return
        run("ga", budget * 0.85, generations=30)
        if len(problem.sites) <= MOST_SITES_TO_BOUND and not context.should_stop():
            context.progress(None, "bounding")
            ran.append("a p-median bound")
            weights = context.best.scenario_weights if context.best else None
            bound = Bounds(problem, weights, context.stop_flag).overall
            context.prove_infeasible() if bound == math.inf else context.bound(bound)
