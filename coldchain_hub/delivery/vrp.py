"""Some tours of one round as a vehicle routing problem, which PyVRP improves.

PyVRP (Wouda, Lan and Kool, 2024) runs an iterated local search on whole numbers. Loads and times
are rounded up on so fine a scale that the model's tolerance covers the rounding. So its feasible
tours are feasible here, and a vehicle that is exactly full still fits.

Its depots have no capacity and no cost for a site. Where sites may change hubs, each hub's vehicles
get a cost matrix of their own, in which an arc to a site includes that site's cost on the hub. A
candidate solution that a hub has no room for is discarded before the search can accept it.

Where a hub is nearly full, most candidates are discarded, since the search does not see why. So a
hub may instead be given a *limited fleet*, whose capacities add up to its room. PyVRP's own
penalties then lead to exchanges that keep the loads, though no load can shift between its tours.
"""

from __future__ import annotations

import contextlib
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyvrp
from pyvrp import search
from pyvrp.exceptions import PenaltyBoundWarning

from coldchain_hub.evaluation.rules.limits import with_tolerance
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, Indices

Matrix = Any  # of whole numbers; the type that PyVRP declares for it fits no real array

FULL = 10**12  # a vehicle's capacity, its `max_drops`, and the longest time that is limited
MOST_LOAD = int(with_tolerance(FULL))
USUAL_COST = 10**7  # of a tour to one stop
FORBIDDEN = 10**13  # the cost of an arc that must not be used, and the most that any has
SPARE_VEHICLES = 2
NEIGHBOURS = 30
# For each FULL of excess, in units of USUAL_COST: the first penalty, the least and the greatest.
PENALTIES = 30, 0.1, 10**5
# PyVRP's defaults suit far longer runs. So penalties adapt sooner, and late acceptance looks back
# over a fixed share of the iterations.
SOLUTIONS_BETWEEN_UPDATES, HISTORY_SHARE = 20, 0.04


class Route(NamedTuple):
    """The `stops` of a tour, from the hub in a `slot` of the backbone."""

    slot: int
    stops: Indices


class Deliveries(NamedTuple):
    """What each of these `rounds` of a scenario must deliver, and by when. Arrays go by site."""

    scenario: int
    rounds: range
    loads: Floats
    latest: Floats


class Reallocation(NamedTuple):
    """The terms on which sites may change hubs, for one round.

    Attributes:
        slots: Those of the hubs that they may use, in ascending order.
        costs: [hub, stop], as in `Borders`, for the stops of the routes in turn.
        may_lose: [hub]: how much load the hub's tours may lose.
        may_gain: [hub]: how much they may gain.
        limits_fleets: Whether each hub has a limited fleet.
    """

    slots: Indices
    costs: Floats
    may_lose: Floats
    may_gain: Floats
    limits_fleets: bool


class _Vehicle(NamedTuple):
    depot: int
    capacity: int


class VehicleRouting:
    """The problem of serving the stops of some `routes` at less cost than they do.

    Without `terms`, the routes are all of one hub.
    """

    def __init__(
        self,
        problem: Problem,
        hubs: Indices,
        asked: Deliveries,
        routes: Sequence[Route],
        terms: Reallocation | None,
    ) -> None:
        assert problem.tours
        self._problem, self._tours, self._asked, self._terms = problem, problem.tours, asked, terms
        self._slots = terms.slots if terms else np.array([routes[0].slot])
        depots = np.searchsorted(self._slots, [route.slot for route in routes])
        self._stops = np.concatenate([route.stops for route in routes])
        self._places = np.concatenate([hubs[self._slots], self._stops])
        sizes = [len(route.stops) for route in routes]
        self._depot_of = np.repeat(depots, sizes)
        self._deliveries = self._whole_deliveries()
        clients = np.split(np.arange(len(self._stops)), np.cumsum(sizes)[:-1])
        loads = [int(self._deliveries[visits, 0].sum()) for visits in clients]
        vehicles = self._vehicles(depots.tolist(), loads)
        self._fleet = Counter(vehicles)
        self._depots_of_types = [vehicle.depot for vehicle in self._fleet]
        self._data, types = self._problem_data(), list(self._fleet)
        self._start = pyvrp.Solution(
            self._data,
            [
                pyvrp.Route(self._data, visits.tolist(), types.index(vehicle))
                for visits, vehicle in zip(clients, vehicles[: len(routes)], strict=True)
            ],
        )

    def improved(self, iterations: int, seed: int, is_over: Callable[[], bool]) -> list[Route]:
        """The best routes that are found, which at worst are those that were given."""
        data, remaining = self._data, iter(range(iterations))
        first, least, most = (penalty * USUAL_COST / FULL for penalty in PENALTIES)
        penalties = pyvrp.PenaltyManager(
            ([first] * data.num_load_dimensions, first, first),
            pyvrp.PenaltyParams(SOLUTIONS_BETWEEN_UPDATES, min_penalty=least, max_penalty=most),
        )
        local_search = self._local_search(seed)
        descended = local_search(self._start, penalties.max_cost_evaluator(), True)
        start = descended if descended.is_feasible() else self._start
        history = pyvrp.IteratedLocalSearchParams(
            history_length=1 + int(HISTORY_SHARE * iterations)
        )
        iterated = pyvrp.IteratedLocalSearch(data, penalties, local_search, start, history)
        result = iterated.run(lambda _: next(remaining, None) is None or is_over(), False)
        return [
            Route(
                int(self._slots[self._depots_of_types[route.vehicle_type()]]),
                self._stops[[visit.idx for visit in route if visit.is_client()]],
            )
            for route in result.best.routes()
        ]

    def _local_search(self, seed: int) -> search.SearchMethod:
        data, rng = self._data, pyvrp.RandomNumberGenerator(seed)
        near = search.compute_neighbours(
            data, search.NeighbourhoodParams(num_neighbours=NEIGHBOURS)
        )
        local_search = search.LocalSearch(data, rng, near, search.PerturbationManager())
        for operator in search.OPERATORS:
            if operator.supports(data):
                local_search.add_operator(operator(data))
        if self._terms is None or len(self._slots) == 1:
            return local_search
        scale, loads = FULL / self._tours.capacity, self._loads_of_depots(self._start)
        least = loads - scale * self._terms.may_lose
        most = loads + scale * self._terms.may_gain

        last_feasible = self._start

        def within_hubs(
            solution: pyvrp.Solution, cost_evaluator: pyvrp.CostEvaluator, exhaustive: bool = False
        ) -> pyvrp.Solution:
            nonlocal last_feasible
            last_feasible = solution if solution.is_feasible() else last_feasible
            candidate = local_search(solution, cost_evaluator, exhaustive)
            loads = self._loads_of_depots(candidate)
            # Going back frees the search from an infeasible solution that no hub can repair.
            return candidate if ((least <= loads) & (loads <= most)).all() else last_feasible

        return within_hubs

    def _loads_of_depots(self, solution: pyvrp.Solution) -> Floats:
        loads = [0] * len(self._slots)
        for route in solution.routes():
            loads[self._depots_of_types[route.vehicle_type()]] += route.delivery()[0]
        return np.array(loads, float)

    def _whole_deliveries(self) -> Indices:
        """[stop, dimension]: its load and, if that is limited too, its one drop."""
        shares = [self._asked.loads[self._stops] / self._tours.capacity]
        if self._tours.max_drops < len(self._stops):
            shares.append(np.full(len(self._stops), 1 / self._tours.max_drops))
        return _rounded_up(FULL * np.transpose(shares)).clip(max=MOST_LOAD)

    def _vehicles(self, depots: list[int], loads: list[int]) -> list[_Vehicle]:
        """One for each route, given their depots and loads, and then each depot's spare ones."""
        room = np.full(len(self._slots), np.inf)
        if self._terms and self._terms.limits_fleets and len(self._slots) > 1:
            room = FULL / self._tours.capacity * self._terms.may_gain
        spares = [(depot, 0) for depot in range(len(room))] * SPARE_VEHICLES
        vehicles = []
        for depot, load in (*zip(depots, loads, strict=True), *spares):
            more = int(min(room[depot], MOST_LOAD - load))
            room[depot] -= more
            if load + more:  # equal loads may differ by their rounding, which is 1 for each stop
                vehicles.append(_Vehicle(depot, min(load + more + len(self._stops), MOST_LOAD)))
        return vehicles

    def _problem_data(self) -> pyvrp.ProblemData:
        depots, deliveries = len(self._slots), self._deliveries
        times, drop_time, latest, max_time = self._times()
        costs, cost_of_a_tour = self._costs()
        return pyvrp.ProblemData(
            [pyvrp.Location(0, 0)] * len(self._places),
            [
                pyvrp.Client(place, delivery, service_duration=drop_time, tw_late=end)
                for place, (delivery, end) in enumerate(
                    zip(deliveries.tolist(), latest.tolist(), strict=True), depots
                )
            ],
            [pyvrp.Depot(depot) for depot in range(depots)],
            [
                pyvrp.VehicleType(
                    count,
                    [capacity, MOST_LOAD][: deliveries.shape[1]],
                    start_depot=depot,
                    end_depot=depot,
                    fixed_cost=cost_of_a_tour,
                    shift_duration=max_time,
                    profile=depot,
                )
                for (depot, capacity), count in self._fleet.items()
            ],
            costs,
            [times] * depots,
        )

    def _times(self) -> tuple[Matrix, int, Indices, int]:
        """The matrix, `drop_time`, each stop's latest arrival and `max_time`, on PyVRP's scale."""
        places, depots, never = self._places, len(self._slots), np.iinfo(np.int64).max
        latest, max_time = self._asked.latest[self._stops], with_tolerance(self._tours.max_time)
        limits = np.append(latest, max_time)
        if np.isinf(limits).all():
            return np.zeros((len(places),) * 2, int), 0, np.full(len(latest), never), never
        scale = FULL / (limits[np.isfinite(limits)].max() or 1.0)
        times = _rounded_up(scale * self._problem.time.between(places[:, None], places))
        drop_time = int(_rounded_up(scale * np.array(self._tours.drop_time)))

        def rounded_down(limit: Floats, least: Indices) -> Indices:
            """Rounding must not make a stop late even on a tour of its own, which takes `least`."""
            whole = np.floor(scale * np.nan_to_num(limit, posinf=0)).astype(int)
            return np.where(np.isinf(limit), never, np.maximum(whole, least))

        own, clients = self._depot_of, np.arange(depots, len(places))
        there, back = times[own, clients], times[clients, own]
        shift = rounded_down(np.array(max_time), (there + drop_time + back).max())
        return times, drop_time, rounded_down(latest, there), int(shift)

    def _costs(self) -> tuple[list[Matrix], int]:
        """Each depot's matrix, and the cost of a tour, weighted and on PyVRP's scale."""
        problem, tours, places, depots = self._problem, self._tours, self._places, len(self._slots)
        assert problem.distances
        weights = problem.objective.weights
        of_a_tour = weights["transport"] * tours.cost
        rate = weights["transport"] * tours.per_distance
        rate += sum(weights[name] * amount for name, amount in tours.metrics.items())
        distances = problem.distances.scale * problem.distances.between(places[:, None], places)
        round_trip = 2 * distances[self._depot_of, np.arange(depots, len(places))].mean() or 1.0
        # Where distance is free, the shorter of two tours is still the one that a planner wants.
        rate = rate or (of_a_tour or 1.0) / round_trip / len(places) ** 2
        scale = USUAL_COST / (of_a_tour + rate * round_trip)
        on_hubs = np.zeros((depots, len(places)))
        if self._terms:
            on_hubs[:, depots:] = self._terms.costs
        matrices = [_rounded_up(scale * (rate * distances + on_hub)) for on_hub in on_hubs]
        for matrix in matrices:
            np.fill_diagonal(matrix, 0)
        return matrices, round(scale * of_a_tour)


def without_penalty_warnings() -> contextlib.AbstractContextManager[object]:
    """PyVRP warns if it finds few feasible solutions, which is no risk with a feasible start."""
    return warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning)


def _rounded_up(values: Floats) -> Indices:
    whole: Indices = np.ceil(np.minimum(values, FORBIDDEN)).astype(np.int64)
    return whole
