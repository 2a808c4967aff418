"""Find a good design, then prove that nothing beats it."""

from __future__ import annotations

import math

import attrs

from coldchain_hub import Problem
from coldchain_hub.formulation import (
    compile_bounds,
    complete_model_refusal,
    count_backbones,
    count_site_pairs,
    least_objective,
)
from coldchain_hub.solvers import FEATURES_V3, Context, Solver, option, time_budget
from coldhub_milp import tuning
from coldhub_milp.campaign import Campaign
from coldhub_milp.centrals import EverySet
from coldhub_milp.first_design import (
    offer_feasible_design,
    offer_good_design,
    offer_quick_design,
    polish_best_design,
)
from coldhub_milp.proof import Proof
from coldhub_milp.tree import Relaxing
from coldhub_scip.relaxed import (
    Bounded,
    Choices,
    Method,
    compile_for,
    could_be_exact,
    count_table_entries,
    is_wide,
    method_for,
    routes_could_be_exact,
    two_medians_bound,
    wants_two_medians,
)


@attrs.frozen
class ExactOptions:
    decompose: bool = option(True, "false hands SCIP one complete MILP")
    gap: float = option(0.0, "stop once the design is proven within this share", least=0, most=1)
    budget: float = time_budget()


class ExactSolver(Solver):
    """Exact: bounds by a relaxation, and finishes by branch-and-cut in SCIP."""

    Options = ExactOptions
    supports = FEATURES_V3

    def refuse(self, problem: Problem, options: ExactOptions) -> str | None:
        if not options.decompose and (refusal := complete_model_refusal(problem)):
            return f"{refusal}, and decompose=true needs no such model"
        return None

    def prepare(self, problem: Problem, options: ExactOptions) -> None:
        if options.decompose:
            compile_for(problem, method_for(problem))
        else:
            compile_bounds()

    def solve(self, problem: Problem, options: ExactOptions, context: Context) -> None:
        context.progress(None, "looking for a good design")
        context.offer_rough_design()
        context.bound(least_objective(problem))
        proof = Proof(problem, context, options.gap)
        method = method_for(problem) if options.decompose else Method.LISTING
        offer_quick_design(context)
        if method in (Method.CENTRALS_FIRST, Method.TOO_LARGE):  # the next bound is long in coming
            proof.claim(proof.bounds.overall)
        if context.best is None and method is Method.RELAXING and _is_wide(problem):
            prove_by_relaxation(proof, method)  # its root leads to a design sooner than descents
        if not proof.is_done:
            _improve_on_it(problem, method, context)
        if options.decompose and context.best and wants_two_medians(problem):
            hubs = len(context.best.design.backbone.hubs)
            proof.claim(two_medians_bound(proof.bounds, hubs, context.stop_flag))
        context.progress(None, "bounding")
        is_whole = not options.decompose or _is_better_whole(problem, method, context)
        if is_whole:
            proof.claim(proof.bounds.overall)
            context.progress(None, "solving the complete model")
            proof.solve_whole(options.gap)
        elif context.best and method.relaxes and not (proof.is_done or context.should_stop()):
            prove_by_relaxation(proof, method)
        if not (is_whole or proof.is_done or context.should_stop() or "note" in context.details):
            _rule_out_backbones(proof)
        _explain_any_gap(proof)
        context.details["proven"] = proof.is_done


def prove_by_relaxation(proof: Proof, method: Method) -> None:
    """There must be a design to beat, unless the problem is wide."""
    campaign, problem = Campaign(proof), proof.problem
    if method is Method.CENTRALS_FIRST:
        proof.claim(proof.bounds.overall)
        campaign.agenda.work_through(EverySet(campaign, proof.bound))
        return
    choices = Choices.of_problem(problem)
    root = Bounded(choices, least_objective(problem), choices.point_of(campaign.best.design))
    tabled = not routes_could_be_exact(problem)
    tabled &= count_table_entries(problem, choices) <= tuning.MOST_ENTRIES
    campaign.agenda.work_through(Relaxing(campaign, root, tabled=tabled))


def _improve_on_it(problem: Problem, method: Method, context: Context) -> None:
    """The relaxation soon suggests designs of its own, and a given start saves slow descents."""
    polish_best_design(context)
    if method is Method.RELAXING:
        offer_feasible_design(context)
    if context.best and (method is Method.RELAXING or (context.starts and context.search.heavy)):
        return
    # SCIP settles a small model sooner than more descents would find that it has no design.
    attempts = 1 if _has_small_complete_model(problem) else tuning.ATTEMPTS
    offer_good_design(problem, context, attempts)


def _is_wide(problem: Problem) -> bool:
    return is_wide(problem, Choices.of_problem(problem))


def _has_small_complete_model(problem: Problem) -> bool:
    """With no pairs of sites, the complete model is small and tight."""
    return count_site_pairs(problem) == 0 and complete_model_refusal(problem) is None


def _is_better_whole(problem: Problem, method: Method, context: Context) -> bool:
    """The relaxation needs a design to beat, and has only a floor on `tail`."""
    if context.best and method.relaxes and could_be_exact(problem):
        return False
    return _has_small_complete_model(problem) and count_backbones(problem) > tuning.LISTED_ANYWAY


def _rule_out_backbones(proof: Proof) -> None:
    bounds = proof.bounds
    proof.claim(bounds.overall)
    has_a_gap = math.isfinite(proof.cutoff - bounds.overall)
    if has_a_gap and bounds.count > tuning.MANY_BACKBONES:
        for stage in tuning.STAGES:
            proof.rule_out_below(bounds, bounds.overall + stage * (proof.cutoff - bounds.overall))
    proof.rule_out_below(bounds, math.inf)


def _explain_any_gap(proof: Proof) -> None:
    """A search that ran to its end leaves a gap only where rounding could hide a better design."""
    context = proof.context
    if context.best and not (proof.is_done or context.should_stop()):
        context.details.setdefault(
            "note",
            "the objective is a small difference between satisfaction and the costs, so rounding "
            "could hide a better design",
        )
