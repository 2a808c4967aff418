"""Find a good design, then prove that nothing beats it."""

from __future__ import annotations

import math

import attrs
from numpy.random import Generator

from coldchain_hub import Problem
from coldchain_hub.formulation import (
    Bounds,
    compile_bounds,
    complete_model_refusal,
    count_site_pairs,
    least_objective,
)
from coldchain_hub.solvers import FEATURES_V1, FEATURES_V2, Context, Solver, option
from coldhub_milp import tuning
from coldhub_milp.proof import Proof


@attrs.frozen
class ExactOptions:
    decompose: bool = option(True, "false hands SCIP one complete MILP")
    gap: float = option(0.0, "stop once the design is proven within this share", least=0, most=1)


class ExactSolver(Solver):
    """Exact: discards backbones by valid bounds, and gives SCIP what they cannot settle."""

    Options = ExactOptions
    supports = FEATURES_V2

    def refuse(self, problem: Problem, options: ExactOptions) -> str | None:
        if not options.decompose and (refusal := complete_model_refusal(problem)):
            return f"{refusal}, and decompose=true needs no such model"
        return None

    def prepare(self, problem: Problem, options: ExactOptions) -> None:
        compile_bounds()

    def solve(self, problem: Problem, options: ExactOptions, context: Context) -> None:
        context.progress(None, "looking for a good design")
        context.bound(least_objective(problem))
        _find_good_design(problem, context)
        context.progress(None, "bounding")
        weights = context.best.scenario_weights if context.best else None
        bounds = Bounds(problem, weights, context.stop_flag)
        proof = Proof(problem, context, options.gap)
        proof.claim(bounds.overall)
        is_better_whole = _has_small_complete_model(problem) and bounds.count > tuning.FEW_BACKBONES
        if options.decompose and not is_better_whole:
            _rule_out_backbones(proof, bounds)
        else:
            context.progress(None, "solving the complete model")
            proof.solve_whole(options.gap)
        _explain_any_gap(proof)


def _find_good_design(problem: Problem, context: Context) -> None:
    search = context.search
    for start in context.starts:
        context.offer(search.improve(search.repair(start, context.rng).design))
    descents, patience = tuning.FEWEST_DESCENTS, tuning.HEAVY_PATIENCE
    if not search.heavy:
        more = len(problem.sites) // tuning.SITES_PER_DESCENT
        descents, patience = min(tuning.MOST_DESCENTS, descents + more), tuning.PATIENCE

    def descend(rng: Generator) -> None:
        if not (context.should_stop() and context.best):
            context.offer(search.improve(search.sketch(rng), patience))

    # SCIP settles a small model sooner than more descents would find that there is no design.
    for _ in range(1 if _has_small_complete_model(problem) else tuning.ATTEMPTS):
        context.map(descend, context.rng.spawn(descents))
        if context.best or context.should_stop():
            return


def _has_small_complete_model(problem: Problem) -> bool:
    """With no pairs of sites, the complete model is small and tight.

    It also has the limits and the range of counts in its bound, which listing backbones has not.
    """
    if problem.features <= FEATURES_V1:
        return False
    return count_site_pairs(problem) == 0 and complete_model_refusal(problem) is None


def _rule_out_backbones(proof: Proof, bounds: Bounds) -> None:
    has_a_gap = math.isfinite(proof.cutoff - bounds.overall)
    if has_a_gap and bounds.count > tuning.MANY_BACKBONES:
        for stage in tuning.STAGES:
            proof.rule_out_below(bounds, bounds.overall + stage * (proof.cutoff - bounds.overall))
    proof.rule_out_below(bounds, math.inf)


def _explain_any_gap(proof: Proof) -> None:
    """A search that ran to its end leaves a gap only where rounding could hide a better design."""
    context = proof.context
    if context.best is None or context.should_stop():
        return
    objective = context.best.objective
    if objective - proof.bound > (proof.gap + tuning.OPTIMAL_GAP) * abs(objective):
        context.details.setdefault(
            "note",
            "the objective is a small difference between satisfaction and the costs, so rounding "
            "could hide a better design",
        )
