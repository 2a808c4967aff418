"""Find a good design, then prove that nothing beats it."""

from __future__ import annotations

import math

import attrs

from coldchain_hub import Problem
from coldchain_hub.formulation import Bounds, compile_bounds, complete_model, complete_model_refusal
from coldchain_hub.solvers import Context, Solver, option
from coldhub_milp.proof import Proof
from coldhub_scip import minimise

MANY_BACKBONES = 20_000_000
STAGES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8)


@attrs.frozen
class ExactOptions:
    decompose: bool = option(True, "false hands SCIP one complete MILP")
    gap: float = option(0.0, "stop once the design is proven within this share", least=0, most=1)


class ExactSolver(Solver):
    """Exact: discards backbones by valid bounds, and gives SCIP what they cannot settle."""

    Options = ExactOptions

    def refuse(self, problem: Problem, options: ExactOptions) -> str | None:
        refusal = None if options.decompose else complete_model_refusal(problem)
        return refusal and f"{refusal}, and decompose=true needs no such model"

    def prepare(self, problem: Problem, options: ExactOptions) -> None:
        compile_bounds()

    def solve(self, problem: Problem, options: ExactOptions, context: Context) -> None:
        context.progress(None, "looking for a good design")
        context.bound(_trivial_bound(problem))
        _find_incumbent(problem, context)
        context.progress(None, "bounding")
        weights = context.best.scenario_weights if context.best else None
        bounds, proof = (
            Bounds(problem, weights, context.stop_flag),
            Proof(problem, context, options.gap),
        )
        proof.claim(bounds.overall)
        if not options.decompose:
            context.progress(None, "solving the complete model")
            if whole := complete_model(problem, should_stop=context.should_stop):
                proof.claim(
                    minimise(
                        whole, context, proof.cutoff, gap=options.gap, on_bound=proof.claim
                    ).bound
                )
            return
        # Where the whole proof may be out of reach, lower targets first raise the bound on the way.
        for stage in STAGES if context.best and bounds.count > MANY_BACKBONES else ():
            proof.rule_out_below(bounds, bounds.overall + stage * (proof.cutoff - bounds.overall))
        proof.rule_out_below(bounds, math.inf)


def _trivial_bound(problem: Problem) -> float:
    """Every metric but satisfaction only adds to the objective."""
    rewards = [
        max([p.fresh_satisfaction, *(o.satisfaction for o in p.operations)])
        for p in problem.products
    ]
    return 0.0 - problem.objective.weights["satisfaction"] * max(rewards) * len(problem.lanes)


def _find_incumbent(problem: Problem, context: Context) -> None:
    search = context.search
    for start in context.starts:
        context.offer(search.improve(search.repair(start, context.rng).design))
    starts, patience = (2, 20) if search.heavy else (min(48, 2 + len(problem.sites) // 4), 60)
    for _ in range(4):
        context.map(
            lambda rng: (
                (context.should_stop() and context.best)
                or context.offer(search.improve(search.sketch(rng), patience))
            ),
            context.rng.spawn(starts),
        )
        if context.best or context.should_stop():
            return
