"""Evaluating a saved design on a problem that may have changed since."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import attrs

from coldchain_hub.checks import warnings_of
from coldchain_hub.errors import DataWarning, InputError, listing
from coldchain_hub.evaluation.designs import DesignLike, require_problem, solution_in
from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.files import PathLike
from coldchain_hub.io.designs import require_routes
from coldchain_hub.io.old_claims import without_claims, without_old_claims
from coldchain_hub.io.results import FORMAT, json_safe, read_result_document, result_of
from coldchain_hub.model.criteria import HUB_COUNT, TOTAL
from coldchain_hub.model.front import Front, narrowed
from coldchain_hub.model.front_point import FrontPoint
from coldchain_hub.model.objective import OPTIMALITY_GAP, relative_gap
from coldchain_hub.model.overrides import merge_overrides
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Alternative, Result, Status, Step
from coldchain_hub.model.solution import Solution
from coldchain_hub.routing.evaluator import evaluate
from coldchain_hub.routing.saved_designs import design_for


def reevaluate(problem: Problem, design: DesignLike, role: str = "The design") -> Evaluation:
    """Evaluate a design, without any of its own treatments or routes that no longer apply."""
    require_problem(problem)
    solution = solution_in(problem, design_for(problem, design, role))
    return evaluate(problem, solution, drop_stale_treatments=True)


def with_evaluation(result: Result, evaluation: Evaluation) -> Result:
    """Return the result with the design, the problem and every figure of an evaluation.

    The bound carries over only if the problem is still the one that it was proven for.
    """
    problem = evaluation.problem
    same_problem = result.problem_hash == problem.fingerprint
    marks = {"format": FORMAT, "frees_idle_sites": result.frees_idle_sites}
    result = without_old_claims(result, problem, marks) if same_problem else without_claims(result)
    bound = result.bound if evaluation.feasible else None
    gap = None if bound is None else relative_gap(evaluation.objective, bound)
    status: Status = "optimal" if gap is not None and abs(gap) <= OPTIMALITY_GAP else "feasible"
    return attrs.evolve(
        result,
        alternatives=_current_alternatives(problem, result),
        status=status if evaluation.feasible else "unknown",
        solution=evaluation.solution,
        objective=evaluation.objective,
        bound=None if gap is None or gap < -OPTIMALITY_GAP else bound,
        metrics=evaluation.metrics,
        violations=evaluation.violations,
        warnings=warnings_of(problem),
        overrides=problem.overrides,
        weights=problem.objective.weights,
        problem_hash=problem.fingerprint,
        frees_idle_sites=True,
        is_estimate=problem.tours is not None,
        problem=problem,
    )


def under_overrides(problem: Problem, stored: Mapping[str, Any]) -> Problem:
    """The problem with a result's stored overrides on top of its own."""
    overrides = merge_overrides(problem.overrides, stored)
    if problem.source is None or json_safe(overrides, "inf") == json_safe(problem.overrides, "inf"):
        return problem
    return problem.source.derive(overrides, lenient=True)


def reevaluation_notice(name: object) -> str:
    return (
        f"The data has changed since {name} was saved, or one of our defaults has (see the "
        "changelog), so its design is re-evaluated."
    )


def read_result(path: PathLike, problem: Problem | None = None) -> Result:
    """Read a result file. Without its `problem` it has the saved figures, and cannot be plotted.

    A file of format 1 loses its bound, "optimal" and "infeasible" where they may be false, with a
    DataWarning. It nearly always takes the `problem` to tell that they stand. The problem that was
    solved also adds the metrics that came after the file was saved, such as `life_used`.

    If the problem now gives other figures, because its data or one of our defaults has changed,
    the result is evaluated again under its own overrides and loses its bound, with a DataWarning.
    """
    saved = read_result_document(path)
    result = result_of(saved, str(path), problem)
    if problem is None:
        return without_old_claims(result, None, saved)
    if result.problem_hash == problem.fingerprint:  # or new figures would be mixed with saved ones
        result = _with_later_metrics(problem, result)
    if solved := as_solved(problem, result.overrides, result.problem_hash):
        if result.solution:
            require_routes(solved, result.solution, str(path))
        return without_old_claims(result, solved, saved)
    warnings.warn(reevaluation_notice(path), DataWarning, stacklevel=2)
    return reevaluated_result(under_overrides(problem, result.overrides), without_claims(result))


def _with_later_metrics(problem: Problem, result: Result) -> Result:
    """A result of this very problem, with the metrics that it was saved without."""

    def metrics_of(saved: Result | Alternative) -> Mapping[str, float]:
        if saved.solution and saved.metrics and problem.objective.weights.keys() - saved.metrics:
            with contextlib.suppress(InputError):  # a design that was edited is refused when used
                return {**evaluate(problem, saved.solution).metrics, **saved.metrics}
        return saved.metrics

    return attrs.evolve(
        result,
        metrics=metrics_of(result),
        weights={**problem.objective.weights, **result.weights},
        alternatives=[attrs.evolve(each, metrics=metrics_of(each)) for each in result.alternatives],
        front=current_front(problem, result),
    )


def reevaluated_result(problem: Problem, result: Result) -> Result:
    """A result with its design, its alternatives and its front all evaluated on this problem."""
    if result.solution is None:
        return attrs.evolve(without_claims(result), status="unknown", problem=problem)
    if result.problem_hash not in ("", problem.fingerprint):
        result = attrs.evolve(with_step(problem, result, "evaluate"), history=())
    try:
        front = current_front(problem, result)
    except InputError as error:  # the design is still worth having
        warnings.warn(f"Re-evaluation leaves out the front. {error}", DataWarning, stacklevel=3)
        front = None
    result = attrs.evolve(result, front=front)
    return with_evaluation(result, reevaluate(problem, result))


def data_has_changed(problem: Problem, result: Result) -> bool:
    """Whether the problem differs from a result's by more than its overrides."""
    return as_solved(problem, result.overrides, result.problem_hash) is None


def as_solved(problem: Problem, overrides: Mapping[str, Any], fingerprint: str) -> Problem | None:
    """The problem that has a result's fingerprint: this one, perhaps under its overrides."""
    if fingerprint in ("", problem.fingerprint):
        return problem
    if problem.source and problem.overrides != overrides:
        with contextlib.suppress(InputError):
            derived = problem.source.derive(overrides, lenient=True)
            return derived if derived.fingerprint == fingerprint else None
    return None


def with_step(
    problem: Problem, result: Result, command: Literal["pick", "evaluate"], *flags: str
) -> Result:
    """A result that also records this command, given on this problem."""
    earlier = result.steps or [Step("run", result.overrides)]
    step = Step(command, problem.overrides, flags, data_has_changed(problem, result))
    return attrs.evolve(result, steps=[*earlier, step])


def _current_alternatives(problem: Problem, result: Result) -> Sequence[Alternative]:
    """On another problem, those that are still feasible, in their new order and with no proof."""
    if result.problem_hash == problem.fingerprint:
        return result.alternatives
    evaluated = [reevaluate(problem, old, "An alternative") for old in result.alternatives]
    feasible = [
        Alternative(solution=each.solution, objective=each.objective, metrics=each.metrics)
        for each in evaluated
        if each.feasible
    ]
    if lost := len(evaluated) - len(feasible):
        warnings.warn(
            f"Left out {lost:,} of the alternatives, which now break constraints.",
            DataWarning,
            stacklevel=4,
        )
    return sorted(feasible, key=lambda alternative: alternative.objective)


def current_front(problem: Problem, result: Result) -> Front | None:
    """A result's front, evaluated again if the problem has changed or its points lack a metric."""
    if result.front is None:
        return None
    if result.problem_hash == problem.fingerprint:
        return _with_all_metrics(result.front, problem)
    known = (*problem.objective.weights, TOTAL, HUB_COUNT)
    if lost := [name for name in result.front.objectives if name not in known]:
        raise InputError(
            f"The front trades off {listing(lost)}, which this problem does not measure. "
            "Use the problem that it was made for, or make a new front."
        )
    return _reevaluated_front(problem, result.front)


def _reevaluated_front(problem: Problem, front: Front) -> Front | None:
    """The points that are still feasible and efficient, under their old numbers."""
    numbers: dict[Solution, int | None] = {}
    points, changed = [], 0
    for point in front:
        with warnings.catch_warnings(record=True, action="always", category=DataWarning) as stale:
            evaluation = reevaluate(problem, point)
        solution = evaluation.solution
        changed += bool(stale)
        if evaluation.feasible:
            numbers.setdefault(solution, point.number)
            points.append(FrontPoint(evaluation.metrics, solution, objective=evaluation.objective))
    if changed:
        warnings.warn(
            f"In {changed:,} of the front's points, some saved treatments or routes no longer "
            "apply, so the default ones are used for those lanes.",
            DataWarning,
            stacklevel=3,
        )
    if not points:
        return None
    left = Front(front.objectives, points, problem)
    return narrowed(left, [attrs.evolve(point, number=numbers[point.solution]) for point in left])


def _with_all_metrics(front: Front, problem: Problem) -> Front:
    """A front of this very problem, with any figures evaluated that its points were saved without.

    The saved figures stay, so that each point keeps its number.
    """

    def completed(point: FrontPoint) -> FrontPoint:
        has_metrics = all(metric in point.metrics for metric in problem.objective.weights)
        if has_metrics and point.objective is not None:
            return point
        evaluation = evaluate(problem, point.solution)
        metrics = {**evaluation.metrics, **point.metrics}
        return FrontPoint(metrics, point.solution, objective=evaluation.objective)

    return Front(front.objectives, [completed(point) for point in front], problem)
