"""`tours`: builds tours for a design and for its alternatives, and returns the best.

The designs are searched pass by pass, side by side. One that falls too far behind is dropped, so
most of the time goes to those that could win.
"""

from __future__ import annotations

import functools
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np

from coldchain_hub.analysis.reevaluation import reevaluate
from coldchain_hub.checks.shortfall import shortfalls_of
from coldchain_hub.delivery import tuning
from coldchain_hub.delivery.naming import require_tours, tour_plan_of
from coldchain_hub.delivery.search import TourSearch, rank
from coldchain_hub.delivery.vrp import without_penalty_warnings
from coldchain_hub.errors import InputError
from coldchain_hub.evaluation.designs import DesignLike, require_problem
from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.evaluation.real_tours import loads_of_visits
from coldchain_hub.evaluation.rules.limits import with_tolerance
from coldchain_hub.evaluation.tour_estimate import too_much_for_a_visit
from coldchain_hub.evaluation.violations import MOST_OF_A_KIND
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Ending, Result
from coldchain_hub.model.tour_plan import RoutedDesign, TourPlan
from coldchain_hub.solvers.budget import DEFAULT_BUDGET
from coldchain_hub.solvers.run import require_settings
from coldchain_hub.solvers.threads import available_threads, map_on_threads

Watcher = Callable[[float, float], object]


def tours(
    problem: Problem,
    result: DesignLike,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Watcher | None = None,
) -> TourPlan:
    """Build real delivery tours for a design, and for each alternative if it is a result with any.

    The tours keep the limits of `[tours]` and the hubs' capacities, and arrive in time for every
    deadline, promise and shelf life that the design kept under the estimate. They may serve border
    sites from another hub. Ctrl-C ends the search, and returns the best tours so far.

    Args:
        problem: It must have a `[tours]` table.
        result: A result, or a design in any form that `evaluate` takes.
        time_limit: In seconds, 60 by default, or inf. The search ends sooner once it stops gaining.
            Its first pass, which makes the first tours, is finished whatever the limit.
        seed: The same seed gives the same tours, unless the time limit cuts the search short.
        threads: By default, all cores are used.
        progress: Called after each pass, with the share of the time that is used and the best
            objective.

    Raises:
        InputError: No tour can serve some site, in any of the designs. It names those sites.
    """
    require_problem(problem)
    require_settings(seed, time_limit, threads)
    require_servable(problem)
    others = result.alternatives if isinstance(result, Result) else ()
    plans = [reevaluate(problem, design) for design in (result, *others)]
    faults = [_unservable_sites(plan) for plan in plans]
    if all(faults):
        raise InputError("No tour can serve some sites in this design.", *faults[0])
    race = _Race(DEFAULT_BUDGET if time_limit is None else time_limit, progress)
    searches = {n: TourSearch(plan, seed) for n, plan in enumerate(plans) if not faults[n]}
    ended = race.run(list(searches.values()), threads or available_threads())
    winner = min(searches, key=lambda number: rank(searches[number].best))
    return attrs.evolve(
        tour_plan_of(searches[winner].best),
        alternative=winner,
        designs=[_outcome(n, plan, searches, race.dropped) for n, plan in enumerate(plans)],
        seed=int(seed),
        seconds=race.seconds,
        ended=ended,
    )


def require_servable(problem: Problem) -> None:
    """Refuse a problem for which no tours can be built, whatever the design."""
    visits = require_tours(problem).visits
    for shortfall in shortfalls_of(problem):
        if shortfall.kind == "tour":
            raise InputError(shortfall.message)
    is_stop = (np.bincount(problem.lanes.destination, each) > 0 for each in problem.lanes.flows.T)
    if (count := sum(visits[: len(each)] @ each for each in is_stop)) > tuning.MOST_LISTED_VISITS:
        raise InputError(
            f"The tours would make {count:,.0f} visits in all scenarios together; the limit is "
            f"{tuning.MOST_LISTED_VISITS:,}. Give the flows and tours.visits for a shorter period."
        )


def _unservable_sites(plan: Evaluation) -> list[str]:
    """The estimate lets a split lane take more tours than it has visits, and real tours cannot."""
    problem, loads = plan.problem, loads_of_visits(plan)
    if faults := [each.message for each in plan.violations if each.kind == "tour"]:
        return faults
    terms = require_tours(problem)
    overfull = np.flatnonzero(loads.max(axis=0) > with_tolerance(terms.capacity))
    return [
        too_much_for_a_visit(problem, site, loads[:, site] * terms.visits[site])
        for site in overfull[:MOST_OF_A_KIND].tolist()
    ]


class _Race:
    """The clock, and the passes of all designs that could still win."""

    def __init__(self, time_limit: float, progress: Watcher | None) -> None:
        self._started, self._time_limit, self._progress = time.perf_counter(), time_limit, progress
        self._interrupted = threading.Event()
        self.dropped: list[TourSearch] = []

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def run(self, searches: Sequence[TourSearch], threads: int) -> Ending:
        field, margin = list(searches), tuning.FIRST_MARGIN
        is_over: Callable[[], bool] = self._interrupted.is_set
        try:
            while field := [search for search in field if not search.is_finished]:
                if is_over():
                    return "time_limit"
                self._finish(functools.partial(_run_a_pass, field, is_over, threads))
                leader = min((search.best for search in searches), key=rank)
                broken, objective = rank(leader)
                cutoff = broken, objective + margin * leader.weighted_cost
                self.dropped += [search for search in field if rank(search.best) > cutoff]
                field = [search for search in field if search not in self.dropped]
                margin = max(margin * tuning.MARGIN_FACTOR, tuning.LEAST_MARGIN)
                is_over = self._is_over  # only Ctrl-C cuts the first pass short
                if self._progress:
                    self._progress(min(1.0, self.seconds / self._time_limit), objective)
        except KeyboardInterrupt:
            return "interrupted"
        return "time_limit" if self._is_over() else "finished"

    def _finish(self, work: Callable[[], None]) -> None:
        """Ctrl-C cuts the work short, but is raised only once that has kept what it gained."""
        with without_penalty_warnings(), ThreadPoolExecutor(1) as pool:
            try:
                pool.submit(work).result()
            except KeyboardInterrupt:
                self._interrupted.set()
                raise

    def _is_over(self) -> bool:
        return self._interrupted.is_set() or self.seconds >= self._time_limit


def _run_a_pass(field: Sequence[TourSearch], is_over: Callable[[], bool], threads: int) -> None:
    """The best design comes first, in case the time runs out."""
    field = sorted(field, key=lambda search: rank(search.best))
    tasks = [(search, task) for search in field for task in search.next_pass(is_over)]
    done = map_on_threads(lambda each: (each[0], each[1]()), tasks, threads)
    for search in field:
        search.take([improved for owner, improved in done if owner is search])


def _outcome(
    number: int, plan: Evaluation, searches: Mapping[int, TourSearch], dropped: Sequence[TourSearch]
) -> RoutedDesign:
    design = RoutedDesign(alternative=number, hubs=plan.solution.hubs, estimate=plan.objective)
    if number not in searches:
        return design
    best = searches[number].best
    return attrs.evolve(
        design,
        objective=best.routed.objective,
        feasible=not best.violations,
        dropped=searches[number] in dropped,
        moved=int((best.plan.design.hub_of != plan.design.hub_of).sum()),
    )
