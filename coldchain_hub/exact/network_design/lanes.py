"""What each lane costs on each path through the hubs, apart from its trucks.

A *path* is a first hub k, its central c, the last hub's central d, and the last hub m. A stop may
equal the one before it, so the path within one hub is (k, k, k, k). A lane's cost is at least

    first[k] + up[k, c] + across[c, d] + down[d, m] + last[m].

In a flat network there is no step up or down, and `across` is the evaluator's own cost of the
cheapest option. With two levels, the terms hold what is a sum over legs and stops. Then `across`
also has the lower bound on freshness, at the least time of any path through c and d. What is left
out, such as a lane's share of the delivery tours, is never below zero.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation import layout
from coldchain_hub.evaluation.extent import greatest_reward
from coldchain_hub.evaluation.layout import BYPASS, COLLECTION, DISTRIBUTION, HUB_LINK, TIME
from coldchain_hub.evaluation.linear import LinearCosts
from coldchain_hub.evaluation.options import OPTIONS_AT_A_TIME, RoutingOptions
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.assignment import usable_of
from coldchain_hub.evaluation.rules.freshness import fill_freshness_bounds
from coldchain_hub.evaluation.rules.route import empty_routes, legs, routes_between, steps_between
from coldchain_hub.evaluation.rules.trucks import OBJECTIVE, trip_amounts
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, Indices
from coldchain_hub.routing.highs import Stop


class PathCosts(NamedTuple):
    """The terms of the formula. Hubs go by their position among the possible ones."""

    ends: Floats  # [lane, first or last, hub]
    across: Floats  # [lane, hub, hub]
    weights: Floats  # [lane, measure]: a step up or down costs these times its `steps`
    steps: Floats  # [measure, hub, hub]
    skipping: Floats  # [lane]: its least cost without the hubs, with the trucks of a bypass


def path_costs(problem: Problem, hubs: Indices, flows: Floats, should_stop: Stop) -> PathCosts:
    """The costs at these `flows` of a problem whose lanes all have an origin with its own hub."""
    lanes, count = problem.lanes, len(hubs)
    usable = usable_of(pack(problem), hubs)
    ends = np.where(np.stack([usable[lanes.origin], usable[lanes.destination]], 1), 0, np.inf)
    skipping = _skipping_costs(problem, flows)
    if Backbones(problem.network).flat:
        no_weights, no_steps = np.zeros((len(lanes), 0)), np.zeros((0, count, count))
        across = _flat_costs(problem, hubs, flows, should_stop)
        return PathCosts(ends, across, no_weights, no_steps, skipping)
    return _two_level_costs(problem, hubs, flows, ends, skipping)


def _flat_costs(problem: Problem, hubs: Indices, flows: Floats, should_stop: Stop) -> Floats:
    routes = routes_between(pack(problem), [(hub, hub) for hub in hubs.tolist()])
    costs = np.full((len(flows), len(hubs), len(hubs)), np.inf)
    for start in range(0, costs.size, OPTIONS_AT_A_TIME):
        if should_stop():  # then only the lower bound that needs no options is known
            return np.full(costs.shape, -greatest_reward(problem))
        positions = np.arange(start, min(start + OPTIONS_AT_A_TIME, costs.size))
        cases = np.array(np.unravel_index(positions, costs.shape))
        options = RoutingOptions.of_cases(problem, routes, cases)
        options = options.only(options.records["kind"] == layout.THROUGH_HUBS)
        unit, flat = options.amounts(OBJECTIVE)
        of_options = unit * flows[options.lane] + flat
        np.minimum.at(costs.ravel(), positions[options.records["case"]], of_options)
    return costs


def _two_level_costs(
    problem: Problem, hubs: Indices, flows: Floats, ends: Floats, skipping: Floats
) -> PathCosts:
    packed, lanes, linear = pack(problem), problem.lanes, LinearCosts(problem, flows)
    weights = {
        layout.COST: linear.cost_rate * flows * packed.products["cost_factor"][lanes.product],
        TIME: linear.time_weights,
    }
    for own, weight in enumerate(packed.own_weights):
        weights[layout.FIRST_OWN_MEASURE + own] = weight * flows
    weights = {measure: weight for measure, weight in weights.items() if weight.any()}

    def at_the_ends(measure: int) -> Floats:
        first = legs(packed, measure, COLLECTION, lanes.origin[:, None], hubs)
        last = legs(packed, measure, DISTRIBUTION, hubs, lanes.destination[:, None])
        return np.stack([first + packed.handling[measure, hubs], last], 1)

    across = _freshness_bounds(problem, hubs, flows, at_the_ends(TIME) + ends, linear.waiting)
    across += (linear.time_weights * linear.waiting)[:, None, None]
    steps = np.zeros((len(weights), len(hubs), len(hubs)))
    for row, (measure, weight) in enumerate(weights.items()):
        ends = ends + weight[:, None, None] * at_the_ends(measure)
        across += weight[:, None, None] * steps_between(packed, hubs, measure, layout.CENTRAL_LINK)
        steps[row] = steps_between(packed, hubs, measure, HUB_LINK)
    by_lane = np.array(list(weights.values())).reshape(len(weights), len(lanes)).T.copy()
    return PathCosts(ends, across, by_lane, steps, skipping)


def _freshness_bounds(
    problem: Problem, hubs: Indices, flows: Floats, end_times: Floats, waiting: Floats
) -> Floats:
    """[lane, central, central]: the lower bound at the least time through those two."""
    packed = pack(problem)
    steps, between = (
        steps_between(packed, hubs, TIME, tier) for tier in (HUB_LINK, layout.CENTRAL_LINK)
    )
    reaching = (end_times[:, 0, :, None] + steps).min(axis=1) + waiting[:, None]
    leaving = (steps + end_times[:, 1, None, :]).min(axis=2)
    times = reaching[:, :, None] + between + leaving[:, None, :]
    for one, other in np.ndindex(between.shape):
        has_path = np.isfinite(times[:, one, other])
        bounds = np.where(has_path, times[:, one, other], 0)
        fill_freshness_bounds(packed, flows, bounds)
        times[has_path, one, other] = bounds[has_path]
    costs: Floats = times
    return costs


def _skipping_costs(problem: Problem, flows: Floats) -> Floats:
    """A bypass counts even where it is infeasible, which can only lower the bound."""
    packed, lanes, costs = pack(problem), problem.lanes, np.full(len(flows), np.inf)
    for kind, flag, origins in (
        (layout.BYPASSING, "may_bypass", lanes.origin),
        (layout.UNSERVED, "may_go_unserved", lanes.destination),
    ):
        these = np.flatnonzero(packed.lanes[flag])
        starts, ends = origins[these], lanes.destination[these]
        records = layout.records(layout.OPTION, len(these), lane=these, kind=kind, origin=starts)
        records["operation"], records["site"] = layout.DEFAULT_TREATMENT, layout.NOWHERE
        unit, flat = RoutingOptions(problem, empty_routes(1).ravel(), records).amounts(OBJECTIVE)
        of_a_trip = trip_amounts(packed, OBJECTIVE, BYPASS, starts, ends)
        unit += packed.trip_shares["bypass"][these] * of_a_trip
        costs[these] = np.minimum(costs[these], unit * flows[these] + flat)
    return costs
