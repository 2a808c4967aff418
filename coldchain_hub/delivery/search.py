"""The search for the tours of one design, by decomposition.

It starts from a tour for each stop. Each *pass* then partitions every round's tours into groups of
neighbours, and PyVRP improves each group as a problem of its own. New groups in each pass let the
gains spread, as in POPMUSIC (Taillard and Voß, 2002). A group may hold tours of several hubs, and
border sites then move between them. Each group gets a share of a hub's spare room, so the groups of
a pass are independent, and can run side by side.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from coldchain_hub.delivery import tuning
from coldchain_hub.delivery.borders import borders_of
from coldchain_hub.delivery.vrp import Deliveries, Reallocation, Route, VehicleRouting
from coldchain_hub.delivery.windows import latest_arrivals
from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.evaluation.real_tours import Circuit, TourEvaluation, drive, loads_of_visits
from coldchain_hub.evaluation.rules.limits import with_tolerance
from coldchain_hub.evaluation.rules.stop_spacing import rounds_of
from coldchain_hub.model.design import Design
from coldchain_hub.model.values import Floats, Indices
from coldchain_hub.routing.best_routing import TO_OFFER
from coldchain_hub.routing.evaluator import routed

Stop = Callable[[], bool]


class Improved(NamedTuple):
    """Some `routes` of the round at a `position`."""

    position: int
    routes: Sequence[Route]


class TourSearch:
    """The search for one plan's tours. `best` is the evaluation of the best so far.

    The search goes on from its *current* tours. PyVRP makes those cheaper to drive, so they fall
    behind the best only if their arrival times cost more. Each evaluation has its own plan, in
    which sites may have other hubs than they were given.
    """

    def __init__(self, plan: Evaluation, seed: int) -> None:
        problem = plan.problem
        assert problem.tours
        self._given = plan
        self._rng, self._hubs = np.random.default_rng(seed), plan._arrays.hubs
        loads, latest = loads_of_visits(plan), latest_arrivals(plan)
        self._borders = borders_of(plan, loads, latest)
        self._rounds: list[Deliveries] = []
        self._routes: list[list[Route]] = []
        for scenario, own in enumerate(loads):
            windows = latest[scenario if problem.reroutes else 0]
            for stops, rounds in rounds_of(problem.tours.visits, own > 0):
                self._rounds.append(Deliveries(scenario, rounds, own, windows))
                slots = plan._arrays.slot_of[stops].tolist()
                self._routes.append(list(map(Route, slots, stops[:, None])))
        self._schedule = itertools.chain(tuning.FIRST_PASSES, itertools.cycle(tuning.LATER_PASSES))
        self._kind, self._effort = next(self._schedule)
        self._idle_passes = self._refusals = 0
        self.best = self._current = self._evaluated(plan, self._routes)

    @property
    def is_finished(self) -> bool:
        return self._idle_passes >= len(tuning.LATER_PASSES) or not self._rounds

    @property
    def _plan(self) -> Evaluation:
        return self._current.plan

    def next_pass(self, is_over: Stop) -> Iterator[Callable[[], Improved]]:
        """The tasks of a pass, which may run in any order. Give what they return to `take`."""
        for position, routes in enumerate(self._routes):
            moves_sites = position == 0 and self._may_move_sites()
            for group in self._groups(routes, across_hubs=moves_sites):
                terms = self._terms_of(group) if moves_sites else None
                seed = int(self._rng.integers(2**31))
                yield functools.partial(self._improve, position, group, terms, seed, is_over)

    def take(self, improved: Sequence[Improved]) -> None:
        """End a pass. If it moved sites, it counts only if the evaluator finds it better."""
        routes: list[list[Route]] = [[] for _ in self._rounds]
        for position, some in improved:
            routes[position] += some
        evaluation, before = self._evaluated(self._plan_for(routes[0]), routes), self.best
        if evaluation.plan is self._plan:
            self._routes, self._current = routes, evaluation
        elif self._gains_by_its_moves(evaluation):
            self._routes, self._current, self._refusals = routes, evaluation, 0
        else:
            self._refusals += 1
        self.best = min(before, self._current, key=rank)
        gain = before.routed.objective - self.best.routed.objective
        is_idle = gain <= tuning.LEAST_GAIN * before.routed.magnitude
        is_later = (self._kind, self._effort) in tuning.LATER_PASSES
        self._idle_passes = self._idle_passes + 1 if is_idle and is_later else 0
        self._kind, self._effort = next(self._schedule)

    def _gains_by_its_moves(self, evaluation: TourEvaluation) -> bool:
        """Moved sites must lower the objective, and break no rule or promise to do so.

        `borders.py` bars such moves one by one, but the lanes may have been routed afresh since.
        """
        harms = [_harms(each) for each in (evaluation.routed, self._current.routed, self._given)]
        is_harmless = (harms[0] <= with_tolerance(np.maximum(*harms[1:]))).all()
        is_as_feasible = evaluation.plan.feasible or not self._plan.feasible
        return bool(is_harmless) and is_as_feasible and rank(evaluation) < rank(self._current)

    def _may_move_sites(self) -> bool:
        is_due = self._kind != "keep"
        return is_due and self._borders is not None and self._refusals < tuning.MOST_REFUSALS

    def _groups(self, routes: Sequence[Route], *, across_hubs: bool) -> Iterator[list[Route]]:
        """Each group is a route at random with the nearest that are left, by their middle stops."""
        distances = self._plan.problem.distances
        assert distances
        slots, sizes, middles = np.array(
            [(slot, len(stops), stops[len(stops) // 2]) for slot, stops in routes]
        ).T
        left = self._rng.permutation(len(routes))
        while len(left):
            others = left if across_hubs else left[slots[left] == slots[left[0]]]
            away = distances.between(middles[left[0]], middles[others])
            others = others[np.argsort(away, kind="stable")]
            stops = np.cumsum(sizes[others])
            count = max(tuning.LEAST_TOURS, (stops <= tuning.STOPS_IN_A_SUBPROBLEM).sum())
            taken = others[: max(1, min(count, (stops <= tuning.MOST_STOPS_IN_A_SUBPROBLEM).sum()))]
            yield [routes[position] for position in taken]
            left = left[~np.isin(left, taken)]

    def _terms_of(self, group: Sequence[Route]) -> Reallocation:
        """A stop has a *claim*, as large as its load, on its own hub and on its nearest one.

        A group may use every hub that it has claims on, even one with no tour in it. Of each hub's
        slack it gets the share that it has of all claims on that hub.
        """
        borders, first, tours = self._borders, self._rounds[0], self._plan.problem.tours
        assert borders and tours
        slot_of, count = self._plan._arrays.slot_of, len(self._hubs)
        stops, repeats = np.concatenate([route.stops for route in group]), len(first.rounds)

        def claims(sites: Indices) -> Floats:
            own, nearest, loads = slot_of[sites], borders.nearest[sites], first.loads[sites]
            return np.bincount(np.append(own, nearest), np.tile(loads, 2), count).astype(float)

        slots = np.flatnonzero(of_the_group := claims(stops))
        shares = of_the_group[slots] / claims(np.arange(len(slot_of)))[slots] / repeats
        carried = np.bincount(slot_of, first.loads * tours.visits, count)
        may_lose = shares * (carried - borders.least_loads)[slots].clip(0)
        may_gain = shares * (borders.most_loads - carried)[slots].clip(0)
        costs = borders.costs[np.ix_(slots, stops)] / repeats
        return Reallocation(slots, costs, may_lose, may_gain, self._kind == "exchange")

    def _improve(
        self,
        position: int,
        routes: Sequence[Route],
        terms: Reallocation | None,
        seed: int,
        is_over: Stop,
    ) -> Improved:
        stops, asked = sum(len(route.stops) for route in routes), self._rounds[position]
        if stops > 1 and not is_over():
            routing = VehicleRouting(self._plan.problem, self._hubs, asked, routes, terms)
            found = routing.improved(self._effort * stops, seed, is_over)
            routes = [Route(slot, self._oriented(asked, slot, stops)) for slot, stops in found]
        return Improved(position, routes)

    def _oriented(self, asked: Deliveries, slot: int, stops: Indices) -> Indices:
        """The tour in reverse, if that is no longer and gets the goods there sooner on average."""
        problem, hub, reverse = self._plan.problem, self._hubs[slot], stops[::-1]
        ahead, back = drive(problem, hub, stops), drive(problem, hub, reverse)
        lengths = np.array([[each.distances[-1], each.times[-1]] for each in (ahead, back)])
        is_no_longer = (lengths[1] <= lengths[0] * (1 + 1e-12)).all()
        is_sooner = asked.loads[reverse] @ back.times[:-1] < asked.loads[stops] @ ahead.times[:-1]
        is_in_time = (back.times[:-1] <= asked.latest[reverse]).all()
        return reverse if is_no_longer and is_sooner and is_in_time else stops

    def _plan_for(self, routes: Sequence[Route]) -> Evaluation:
        """The plan in which each stop has the hub of its route. Hubs keep their sizes."""
        plan, hub_of = self._plan, self._plan.design.hub_of.copy()
        for slot, stops in routes:
            hub_of[stops] = self._hubs[slot]
        if (hub_of == plan.design.hub_of).all():
            return plan
        solution = Design(plan.design.backbone, hub_of).to_solution(plan.problem)
        solution = attrs.evolve(solution, size_of=plan.solution.size_of)
        return routed(plan.problem, solution, TO_OFFER).evaluation

    def _evaluated(self, plan: Evaluation, routes: Sequence[Sequence[Route]]) -> TourEvaluation:
        circuits = [
            Circuit(asked.scenario, asked.rounds, int(self._hubs[slot]), stops)
            for asked, own in zip(self._rounds, routes, strict=True)
            for slot, stops in own
        ]
        return TourEvaluation(plan, circuits)


def rank(evaluation: TourEvaluation) -> tuple[int, float]:
    """Lower is better: the kinds of constraint that it breaks, and then its objective."""
    return len({each.kind for each in evaluation.violations}), evaluation.routed.objective


def _harms(evaluation: Evaluation) -> Floats:
    return np.array([evaluation.metrics["overdue"], evaluation.shares["spoiled"]])
