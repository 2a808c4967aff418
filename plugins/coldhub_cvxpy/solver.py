"""Hands the complete model to a backend of CVXPY, and decides what its answer proves."""

from __future__ import annotations

import math

import attrs

from coldchain_hub import InputError, Problem
from coldchain_hub.formulation import (
    DesignModel,
    compile_models,
    complete_model,
    complete_model_refusal,
    least_objective,
)
from coldchain_hub.solvers import FEATURES_V8, Context, Solver, option, time_budget
from coldhub_cvxpy.messages import BackendAnswer, BackendTask
from coldhub_cvxpy.process import worker_process

# Two objectives that differ by more than this share of their terms do not differ by rounding.
TOLERANCE = 1e-6
FALLBACK_NOTE = "the design is from local search: the backend had none as good"


@attrs.frozen
class CvxpyOptions:
    backend: str = option("HIGHS", "any MIP solver that CVXPY finds, such as SCIP or GUROBI")
    gap: float = option(0.0, "stop once the design is proven within this share", least=0, most=1)
    budget: float = time_budget()


class CvxpySolver(Solver):
    """The complete MILP on any MIP solver that CVXPY finds: exact, but only for small problems."""

    Options = CvxpyOptions
    supports = FEATURES_V8

    def refuse(self, problem: Problem, options: CvxpyOptions) -> str | None:
        return complete_model_refusal(problem)

    def prepare(self, problem: Problem, options: CvxpyOptions) -> None:
        with worker_process() as worker:
            backends = worker.backends
        if options.backend.upper() not in backends:
            raise InputError(
                f"CVXPY finds no MIP solver '{options.backend}'. It finds {', '.join(backends)}."
            )
        compile_models()

    def solve(self, problem: Problem, options: CvxpyOptions, context: Context) -> None:
        context.progress(None, f"solving with {options.backend.upper()}")
        context.bound(least_objective(problem))
        # Local search sets the model's scale. Without a design, the model first asks for any.
        heuristic = context.search.improve(context.search.construct(context.rng))
        ceiling = heuristic.objective if heuristic.feasible else -math.inf
        doubt = _solve_to_scale(problem, options, context, ceiling)
        found, fallback = context.best, context.offer(heuristic)
        as_good = fallback.objective + TOLERANCE * fallback.magnitude
        if doubt:
            caveat = "Any design may be from local search"
            context.details["note"] = f"no proof rests on the model, since {doubt}. {caveat}"
        elif fallback.feasible and (found is None or found.objective > as_good):
            context.details["note"] = FALLBACK_NOTE


def _solve_to_scale(
    problem: Problem, options: CvxpyOptions, context: Context, ceiling: float
) -> str | None:
    """Offer the backend's design and claim its bound, or return why it cannot be trusted."""
    while whole := complete_model(problem, should_stop=context.should_stop, ceiling=ceiling):
        if whole.doubt:
            return whole.doubt
        answer = _ask(whole, options, context)
        context.details.update(answer.details)
        if answer.values is not None:
            context.offer(whole.plan(answer.values))
        if answer.out_of_time:
            context.ran_out_of_time()
        if answer.doubt:
            return answer.doubt
        if answer.bound > ceiling + TOLERANCE * whole.magnitude > -math.inf:
            return "the backend ruled out a design that is feasible"
        if answer.bound == math.inf:
            context.prove_infeasible()
            break
        if context.best is None or context.best.objective >= whole.out_of_scale_below:
            context.bound(min(answer.bound, ceiling))  # costs are true only up to the ceiling
            break
        ceiling = context.best.objective
    return None


def _ask(whole: DesignModel, options: CvxpyOptions, context: Context) -> BackendAnswer:
    """Solve in the worker process. The answer is empty if the run is stopped meanwhile."""
    if context.should_stop():
        return BackendAnswer({})
    task = BackendTask(
        model=whole.model,
        magnitude=whole.magnitude,
        backend=options.backend.upper(),
        gap=options.gap,
        seconds=context.time_left,
        threads=context.threads,
    )
    with worker_process() as worker, context.on_stop(worker.kill):
        answer = worker.ask(task)
    if answer is None and not context.should_stop():
        raise RuntimeError("the process that runs CVXPY ended without an answer")
    return answer or BackendAnswer({})
