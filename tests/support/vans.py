"""Small problems with tours, and what a list of tours costs and breaks, in plain Python."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

import coldchain_hub as ch

TOURS = {"capacity": 12, "cost": 50, "per_distance": 1}


def shops(places, depots=(("depot", 0, 0),), columns=None, tours=None, **settings):
    """`places` has each shop's id, x, y and demand. Every depot is open."""
    ids, x, y, demand = zip(*((*depot, 0) for depot in depots), *places, strict=True)
    network = {"hubs": len(depots), "centrals": "all", "hub_candidates": list(ids[: len(depots)])}
    return ch.build(
        sites={"id": ids, "x": x, "y": y, "demand": demand, **(columns or {})},
        flows=None,
        data={"demand": "demand"},
        network=network | settings.pop("network", {}),
        tours=TOURS | (tours or {}),
        **settings,
    )


def row_of_shops(**settings):
    """Six shops in a row, 100 from the depot. A van holds the goods of three."""
    return shops([(name, 100, 10 * n - 25, 4) for n, name in enumerate("abcdef")], **settings)


def scattered(seed, count, **settings):
    rng = np.random.default_rng(seed)
    places = [(f"s{n}", *rng.uniform(0, 100, 2), rng.integers(1, 8)) for n in range(count)]
    return shops(places, [("west", 25, 50), ("east", 75, 50)], **settings)


def path_length(matrix, path):
    return sum(matrix[start, end] for start, end in itertools.pairwise(path))


def assert_tours_keep_the_rules(problem, plan):
    """For a problem whose lanes all go through the hubs. Returns what the tours cost on average."""
    terms, at, mean_cost = problem.tours, problem.sites.position, 0
    space = np.array([product.space for product in problem.products])[problem.lanes.product]
    for scenario, flows in zip(problem.scenarios, problem.lanes.flows.T, strict=True):
        loads = np.bincount(problem.lanes.destination, flows * space, len(problem.sites))
        loads[[at(hub) for hub in plan.solution.hubs]] = 0
        visited = Counter()
        for tour in (each for each in plan.tours if each.scenario in (None, scenario.name)):
            stops = [at(site) for site in tour.stops]
            path = [at(tour.hub), *stops, at(tour.hub)]
            load = sum(loads[stops] / terms.visits[stops])
            distance = problem.distances.scale * path_length(problem.distances.matrix, path)
            time = path_length(problem.time.matrix, path) + terms.drop_time * len(stops)
            assert (tour.load, tour.distance, tour.time) == pytest.approx((load, distance, time))
            assert load <= terms.capacity * (1 + 1e-9)
            assert time <= terms.max_time * (1 + 1e-9)
            assert len(stops) <= terms.max_drops
            assert {plan.solution.hub_of[site] for site in tour.stops} == {tour.hub}
            visited.update((site, tour.round) for site in stops)
            cost = terms.cost + terms.per_drop * len(stops) + terms.per_distance * distance
            mean_cost += scenario.probability * cost
        rounds = ((site, range(int(terms.visits[site]))) for site in np.flatnonzero(loads))
        assert visited == Counter((site, each + 1) for site, own in rounds for each in own)
    return mean_cost


def least_cost_of_tours(problem):
    """By enumeration, over all tours and all allocations to the candidates, with one visit each."""
    terms, distances, times = problem.tours, problem.distances, problem.time.matrix
    hubs = np.flatnonzero(problem.network.hub_candidates).tolist()
    loads = dict(zip(problem.lanes.destination.tolist(), problem.mean_flows, strict=True))

    def cheapest_tour(hub, stops):
        if sum(map(loads.get, stops)) > terms.capacity or len(stops) > terms.max_drops:
            return math.inf
        paths = ([hub, *order, hub] for order in itertools.permutations(stops))
        time_left = terms.max_time - terms.drop_time * len(stops)
        in_time = (path for path in paths if path_length(times, path) <= time_left)
        shortest = min((path_length(distances.matrix, path) for path in in_time), default=math.inf)
        return terms.cost + terms.per_distance * distances.scale * shortest

    sets = [
        frozenset(each) for n in range(len(loads) + 1) for each in itertools.combinations(loads, n)
    ]
    served = {}
    for hub in hubs:
        one = {stops: cheapest_tour(hub, stops) for stops in sets[1:]}
        least = {frozenset(): 0}
        for stops in sets[1:]:
            least[stops] = min(one[some] + least[stops - some] for some in one if some <= stops)
        room = problem.network.hub_capacity[hub]
        served[hub] = {s: cost for s, cost in least.items() if sum(map(loads.get, s)) <= room}
    first, second = served.values()
    return min(cost + second.get(sets[-1] - stops, math.inf) for stops, cost in first.items())
