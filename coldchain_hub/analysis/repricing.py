"""Pricing a saved design on a problem that may have changed since."""

from __future__ import annotations

import warnings

import attrs

from coldchain_hub.errors import DataWarning, InputError, listing
from coldchain_hub.io.old_claims import without_old_claims
from coldchain_hub.io.results import with_all_metrics
from coldchain_hub.model.design import Design
from coldchain_hub.model.front import Front, FrontPoint
from coldchain_hub.model.objective import OPTIMALITY_GAP, relative_gap
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Result, Status
from coldchain_hub.model.solution import Solution
from coldchain_hub.pricing.evaluation import Evaluation
from coldchain_hub.pricing.evaluator import evaluate


def priced_as_possible(problem: Problem, solution: Solution) -> tuple[Solution, Evaluation]:
    """Price a solution; if its own treatments no longer apply, with the default ones."""
    try:
        return solution, evaluate(problem, solution)
    except InputError:
        bare = attrs.evolve(solution, treatments=())
        priced = evaluate(problem, Design.from_solution(problem, bare))
    warnings.warn(
        "Some saved treatments no longer apply, so the default ones are used.",
        DataWarning,
        stacklevel=2,
    )
    return bare, priced


def with_solution(
    problem: Problem, result: Result, solution: Solution, priced: Evaluation
) -> Result:
    """A result about this solution, with every figure from its evaluation.

    The bound carries over only if the problem is still the one that it was proven for.
    """
    same_problem = result.problem_hash == problem.fingerprint
    bound = without_old_claims(result, problem).bound if same_problem and priced.feasible else None
    gap = None if bound is None else relative_gap(priced.objective, bound)
    status: Status = "optimal" if gap is not None and abs(gap) <= OPTIMALITY_GAP else "feasible"
    return attrs.evolve(
        result,
        status=status if priced.feasible else "unknown",
        solution=solution,
        objective=priced.objective,
        bound=None if gap is None or gap < -OPTIMALITY_GAP else bound,
        metrics=priced.metrics,
        violations=priced.violations,
        overrides=problem.overrides,
        weights=problem.objective.weights,
        problem_hash=problem.fingerprint,
        frees_idle_sites=True,
        problem=problem,
    )


def current_front(problem: Problem, result: Result) -> Front | None:
    """A result's front, priced again if the problem has changed or its points lack a metric."""
    if result.front is None:
        return None
    if result.problem_hash == problem.fingerprint:
        return with_all_metrics(result.front, problem)
    if lost := [name for name in result.front.objectives if name not in problem.objective.weights]:
        raise InputError(
            f"The front trades off {listing(lost)}, which this problem does not measure. "
            "Use the problem that it was made for, or make a new front."
        )
    repriced = (priced_as_possible(problem, point.solution) for point in result.front)
    points = [
        FrontPoint(priced.metrics, solution) for solution, priced in repriced if priced.feasible
    ]
    return Front(result.front.objectives, points, problem) if points else None
