"""Seeded problems with delivery tours, on top of all the other keys."""

import functools

import attrs
import numpy as np

from coldchain_hub.model.policies import Distances
from coldchain_hub.model.tours import Tours
from tests.support.equipped_problems import random_equipped_problem
from tests.support.random_problems import (
    Dice,
    random_planning_problem,
    random_routing_problem,
    random_truck_problem,
    with_random_limits,
)
from tests.support.seasonal_problems import (
    random_ageing_problem,
    random_seasonal_problem,
    random_sparse_problem,
)

DRAWS = [
    random_planning_problem,
    random_routing_problem,
    random_truck_problem,
    random_ageing_problem,
    random_seasonal_problem,
    random_equipped_problem,
    random_sparse_problem,
]


@functools.cache
def random_toured_problem(seed, sites=4):
    """The seeds take turns among the other kinds of random problem."""
    dice = Dice(seed + 7_000, sites)
    problem = with_tours(attrs.evolve(DRAWS[seed % len(DRAWS)](seed, sites), limits={}), dice)
    if dice.chance(0.3):
        names = ["transport", "flow_time", *(metric.name for metric in problem.metrics)]
        return with_random_limits(problem, dice, [dice.one_of(*names)])
    return problem


@functools.cache
def random_plain_toured_problem(seed, sites=5):
    """Hardly any rule but the tours, so that the shortcuts for linear costs take them for exact."""
    dice, no_limit = Dice(seed + 8_000, sites), np.full(sites, np.inf)
    problem = random_planning_problem(seed, sites)
    lanes = attrs.evolve(problem.lanes, deadline=np.full(len(problem.lanes), np.inf))
    products = [
        attrs.evolve(
            each,
            fresh_for=no_limit,
            operations=(),
            deadline=np.inf,
            max_leg_time=np.inf,
            **dice.maybe(0.7, cost_factor=1),
        )
        for each in problem.products
    ]
    timed = dice.one_of((), (), ("flow_time",), ("flow_time", "delivery_time"))
    counted = {"transport", "fixed", *timed, *(metric.name for metric in problem.metrics)}
    weights = {name: w * (name in counted) for name, w in problem.objective.weights.items()}
    problem = attrs.evolve(
        problem,
        lanes=lanes.by_scenario() if dice.chance(0.25) else lanes,
        products=products,
        network=attrs.evolve(problem.network, **dice.maybe(0.85, hub_capacity=no_limit)),
        time=attrs.evolve(problem.time, deadline=np.inf),
        objective=attrs.evolve(problem.objective, weights=weights, **dice.maybe(0.7, tail=1)),
        service=None,
        bypass=problem.bypass if dice.chance(0.15) else None,
        limits={},
    )
    return with_tours(problem, dice)


def with_tours(problem, dice):
    """Loads, drops and time each limit some tours. Some sites are too far for one, or too large."""
    lanes, sites = problem.lanes, len(dice.ids)
    visits = np.array([dice.one_of(1, 1, 2, 3) for _ in dice.ids]) ** dice.chance(0.7)
    loads = np.zeros((sites, lanes.flows.shape[1]))
    space = np.array([product.space for product in problem.products])
    np.add.at(loads, lanes.destination, lanes.flows * space[lanes.product, None])
    largest = (loads.max(axis=1) / visits).max()
    tours = Tours(
        capacity=largest * dice.one_of(0.4, 0.75, 1, 1, 1.5, 2.5, 10),
        visits=visits,
        cost=dice.one_of(0, 60, 600),
        per_distance=dice.one_of(0, 10, 40, 40),
        per_drop=dice.one_of(0, 25),
        drop_time=dice.one_of(0, 0.5, 1, 3),
        metrics={metric.name: dice.one_of(0, 8, 30) for metric in problem.metrics},
        **dice.maybe(0.4, max_drops=dice.one_of(1, 2, 3)),
        **dice.maybe(0.6, max_time=dice.one_of(11, 14, 18, 30)),
    )
    per_unit = dice.one_of(0, 0, problem.cost.distribution)
    return attrs.evolve(
        problem,
        tours=tours,
        distances=problem.distances or Distances(matrix=_without_loops(dice.matrix(1, 12))),
        cost=attrs.evolve(problem.cost, distribution=per_unit),
        products=[attrs.evolve(each, allocation="single") for each in problem.products],
        trucks=[truck for truck in problem.trucks if truck.tier != "distribution"],
    )


def _without_loops(matrix):
    return matrix * (1 - np.eye(len(matrix)))
