"""Seed with each objective's optimum, evolve with NSGA-II, and offer the archive as the front."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from coldchain_hub import Backbone, Design, InputError, Problem, Solution, evaluate
from coldchain_hub.solvers import FEATURES_V3, Context, Solver
from coldhub_nsga2 import tuning
from coldhub_nsga2.archive import Archive
from coldhub_nsga2.evolution import Evolution
from coldhub_nsga2.options import FrontOptions


class Nsga2(Solver):
    """NSGA-II on pymoo: the trade-off between several metrics, as a Pareto front."""

    Options = FrontOptions
    supports = FEATURES_V3

    def prepare(self, problem: Problem, options: FrontOptions) -> None:
        metrics = problem.objective.weights
        if not set(options.objectives) <= set(metrics):
            raise InputError(
                f"objectives must be two or more different metrics of {', '.join(metrics)}, "
                f"not {', '.join(options.objectives)}."
            )
        hub = int(problem.network.central_candidates.argmax())
        design = Design(Backbone({hub: hub}), [hub] * len(problem.sites))
        _ = evaluate(problem, design).treatment_choices  # compiles the code that lists them

    def solve(self, problem: Problem, options: FrontOptions, context: Context) -> None:
        archive = Archive(problem, options.objectives)
        evolution = Evolution(archive, options, has_time_limit=context.time_left < math.inf)
        point_seconds = _seconds_for_a_point(problem, context)
        time_limit = _time_for_evolution(context.time_left, point_seconds, options.max_points)
        details = context.run(evolution, time_limit=time_limit)
        context.details.update(details, archive=len(archive.points))
        context.progress(None, "pricing the front")
        _offer_front(archive, context, point_seconds, options.max_points)


def _seconds_for_a_point(problem: Problem, context: Context) -> float:
    """About how long it takes to name and price one point of the front."""
    design = context.search.nearest(context.search.construct(context.rng)).design
    started = context.seconds
    _ = evaluate(problem, design).treatment_choices
    measured = context.seconds - started
    return tuning.EVALUATIONS_PER_POINT * max(tuning.LEAST_EVALUATION_SECONDS, measured)


def _time_for_evolution(time_left: float, point_seconds: float, points: int) -> float | None:
    """The time limit, less a reserve for choosing and pricing the front's points."""
    if time_left == math.inf:
        return None
    wanted = tuning.THINNING_SECONDS + tuning.TIME_SAFETY * point_seconds * points
    reserve = min(tuning.MOST_RESERVE_SHARE * time_left, wanted)
    return time_left - reserve


def _offer_front(archive: Archive, context: Context, point_seconds: float, most: int) -> None:
    """Offer the most valuable points first, so that a front that is cut short is still good."""
    count = min(most, len(archive.points))
    pricing_seconds = tuning.TIME_SAFETY * point_seconds * count
    always_priced = max(1, tuning.GRACE_SECONDS / point_seconds)

    def hurry() -> bool:
        return context.should_stop() or context.time_left < pricing_seconds

    def while_time_lasts(solutions: Iterable[Solution]) -> Iterator[Solution]:
        for priced, solution in enumerate(solutions):
            if priced >= always_priced and context.should_stop():
                return
            yield solution

    if context.should_stop():
        count = min(count, tuning.GRACE_POINTS)
    context.offer_front(while_time_lasts(archive.solutions(count, hurry)), archive.objectives)
