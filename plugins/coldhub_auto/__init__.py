"""The default solver: a good design quickly, then a proof where one is in reach."""

from __future__ import annotations

import math

import attrs

from coldchain_hub import Problem
from coldchain_hub.formulation import (
    Bounds,
    compile_bounds,
    complete_model_refusal,
    count_backbones,
    count_site_pairs,
)
from coldchain_hub.solvers import FEATURES_V1, FEATURES_V2, Context, Solver, option

__all__ = ["Auto"]

# Backbones × the work of bounding one, up to which proofs tend to take under a minute. Freshness
# weakens the cheap bounds, so far more backbones need the dear ones.
IN_REACH, IN_REACH_WITH_FRESHNESS = 1e12, 1.5e10
MINUTE = 60
WORK_PER_SITE_AND_HUB = 10  # counted in lanes
MOST_SITES_TO_BOUND = 1_200
# Before a proof, `ga` only has to find a good start. Without one, it gets most of the budget.
SHARE_BEFORE_PROOF, GA_BEFORE_PROOF = 1 / 3, {"generations": 2, "population": 8}
SHARE_WITHOUT_PROOF, GA_WITHOUT_PROOF = 0.85, {"generations": 30}
# A complete model may be too large to prove in the budget, so its start should be a good design.
GA_BEFORE_COMPLETE_MODEL = {"generations": 10}


@attrs.frozen
class AutoOptions:
    budget: float = option(60.0, "most seconds to spend when there is no time limit", least=1)


class Auto(Solver):
    """The default: ga for a good design, then milp for a proof if one is in reach."""

    Options = AutoOptions
    supports = FEATURES_V2

    def prepare(self, problem: Problem, options: AutoOptions) -> None:
        compile_bounds()

    def solve(self, problem: Problem, options: AutoOptions, context: Context) -> None:
        budget = options.budget if context.time_left == math.inf else context.time_left
        deadline = context.seconds + budget
        context.details["ran"] = []
        in_reach = _proof_is_in_reach(problem, budget)
        if in_reach or _has_small_complete_model(problem):
            settings = GA_BEFORE_PROOF if in_reach else GA_BEFORE_COMPLETE_MODEL
            _run(context, "ga", settings, budget * SHARE_BEFORE_PROOF)
            _run(context, "milp", {}, deadline - context.seconds)
            return
        _run(context, "ga", GA_WITHOUT_PROOF, budget * SHARE_WITHOUT_PROOF)
        if len(problem.sites) <= MOST_SITES_TO_BOUND and not context.should_stop():
            _bound(problem, context)


def _proof_is_in_reach(problem: Problem, seconds: float) -> bool:
    reach = IN_REACH_WITH_FRESHNESS if "freshness" in problem.features else IN_REACH
    work = len(problem.lanes) + WORK_PER_SITE_AND_HUB * len(problem.sites) * problem.network.hubs
    return count_backbones(problem) * work <= reach * seconds / MINUTE


def _has_small_complete_model(problem: Problem) -> bool:
    """Whether `milp` will hand SCIP the whole problem, as it does where no lane pairs sites."""
    if problem.features <= FEATURES_V1:
        return False
    return count_site_pairs(problem) == 0 and complete_model_refusal(problem) is None


def _run(context: Context, solver: str, options: dict[str, int], seconds: float) -> None:
    context.details["ran"].append(solver)
    details = context.details[solver] = context.run(solver, options, time_limit=seconds)
    if "note" in details:
        context.details["note"] = details["note"]


def _bound(problem: Problem, context: Context) -> None:
    context.progress(None, "bounding")
    context.details["ran"].append("a p-median bound")
    weights = context.best.scenario_weights if context.best else None
    bound = Bounds(problem, weights, context.stop_flag).overall
    if bound == math.inf:
        context.prove_infeasible()
    else:
        context.bound(bound)
