"""The model in plain Python, as the manual states it. It shares no code with the evaluator.

This file prices a whole design, and `reference_lanes` one lane.
"""

import math
from collections import Counter

from tests.support.reference_lanes import (
    clock,
    default_way,
    exceeds,
    through_hubs,
    trip_amounts,
    trips_for,
    trucked_legs,
    weighted_sum,
)


def ways(problem, design):
    """The way that each lane takes."""
    hub_of, central_of = design.hub_of.tolist(), dict(design.backbone.pairs)
    return [default_way(problem, lane, hub_of, central_of) for lane in range(len(problem.lanes))]


def price(problem, design):
    """The objective, the metrics and the kinds of violation."""
    hub_of, central_of = design.hub_of.tolist(), dict(design.backbone.pairs)
    taken, chances = ways(problem, design), [s.probability for s in problem.scenarios]
    totals = [backbone_amounts(problem, central_of) for _ in chances]
    for way, flows in zip(taken, problem.lanes.flows, strict=True):
        for total, flow in zip(totals, flows, strict=True):
            total.update(way.amounts(flow))
    for scenario, total in enumerate(totals):
        total.update(truck_amounts(problem, taken, scenario))
    metrics = {
        metric: sum(chance * total[metric] for chance, total in zip(chances, totals, strict=True))
        for metric in problem.objective.weights
    }
    broken = set().union(
        *(way.violations for way in taken),
        backbone_violations(problem, central_of),
        shape_violations(problem, hub_of, central_of),
        total_violations(problem, taken, metrics),
    )
    return risk(problem, totals, chances), metrics, broken


def truck_amounts(problem, taken, scenario):
    loads, amounts = Counter(), Counter()
    for way in taken:
        load = problem.lanes.flows[way.lane, scenario] * way.product.space
        for leg, truck in trucked_legs(problem, way.route):
            loads[leg, truck, way.lane if leg.tier == "bypass" else None] += load
    for (leg, truck, _), load in loads.items():
        amounts.update(trip_amounts(problem, leg, truck, trips_for(truck, load)))
    return amounts


def opened_and_closed(network, hubs):
    existing = set(network.existing_hubs.nonzero()[0].tolist())
    return set(hubs) - existing, existing - set(hubs)


def backbone_amounts(problem, central_of):
    network = problem.network
    opened, closed = opened_and_closed(network, central_of)
    rent = sum(network.hub_cost[hub] for hub in central_of)
    rent += sum(network.central_cost[central] for central in set(central_of.values()))
    once = sum(network.opening_cost[hub] for hub in opened)
    once += sum(network.closing_cost[hub] for hub in closed)
    own = {metric.name: sum(metric.hub[hub] for hub in central_of) for metric in problem.metrics}
    return Counter(own, fixed=rent + once / network.periods)


def risk(problem, totals, chances):
    tail, sums = problem.objective.tail, [weighted_sum(problem, total) for total in totals]
    if tail == 0:
        return max(sums)
    left, mean = tail, 0
    for value, chance in sorted(zip(sums, chances, strict=True), reverse=True):
        mean, left = mean + value * min(chance, left) / tail, max(0, left - chance)
    return mean


def broken_among(holds):
    return {kind for kind, kept in holds.items() if not kept}


def backbone_violations(problem, central_of):
    network, hubs, centrals = problem.network, set(central_of), set(central_of.values())
    enough_hubs = (network.fewest_hubs or network.hubs) <= len(hubs) <= network.hubs
    if network.all_central:
        enough_centrals = centrals == hubs
    else:
        fewest_centrals = network.fewest_centrals or network.centrals
        enough_centrals = fewest_centrals <= len(centrals) <= network.centrals
    opened, closed = opened_and_closed(network, hubs)
    return broken_among(
        {
            "count": enough_hubs and enough_centrals,
            "candidate": all(network.hub_candidates[list(hubs)])
            and all(network.central_candidates[list(centrals)]),
            "required": set(network.required_hubs.nonzero()[0]) <= hubs
            and set(network.required_centrals.nonzero()[0]) <= centrals,
            "changes": len(opened) + len(closed) <= network.max_changes,
        }
    )


def shape_violations(problem, hub_of, central_of):
    """Those that depend on the sites' hubs, whatever ways the lanes take."""
    network, time, lanes = problem.network, problem.time, problem.lanes
    origins = set(lanes.origin[lanes.has_origin].tolist())
    senders = {site for site in origins if not network.direct_senders[site]}
    receivers = set(lanes.destination.tolist())

    def may_use(site, hub):
        access = max(time.matrix[site, hub], time.matrix[hub, site])
        allowed = network.allowed is None or network.allowed[site, hub]
        return site == hub or (allowed and not exceeds(access, network.max_access_time[site]))

    def consolidated(origin, destination):
        first, last = hub_of[origin], hub_of[destination]
        route = through_hubs(origin, first, last, destination, central_of, through_centrals=True)
        return clock(problem, route)[1]

    return broken_among(
        {
            # Every other site is idle.
            "assignment": all(may_use(site, hub_of[site]) for site in senders | receivers),
            "consolidation_deadline": not any(
                exceeds(consolidated(origin, destination), time.consolidation_deadline)
                for origin in senders
                for destination in receivers
            ),
        }
    )


def total_violations(problem, taken, metrics):
    """Those that depend on sums over lanes."""
    network, loads = problem.network, Counter()
    for way, flows in zip(taken, problem.lanes.flows, strict=True):
        stops = way.route.stops
        for stop in stops[:1] if network.capacity_counts == "sent" else stops:
            for scenario, flow in enumerate(flows):
                loads[stop, scenario] += flow * way.product.space
    share = problem.service.share if problem.service else 0
    promised = sum(
        way.flow
        for way, destination in zip(taken, problem.lanes.destination, strict=True)
        if problem.service and problem.service.within[destination] < math.inf
    )

    def is_past(metric, limit):
        value = metrics[metric]
        return exceeds(limit, value) if metric == "satisfaction" else exceeds(value, limit)

    return broken_among(
        {
            "capacity": not any(
                exceeds(load, network.hub_capacity[hub]) for (hub, _), load in loads.items()
            ),
            "service": not exceeds(metrics["overdue"], (1 - share) * promised),
            "limit": not any(is_past(metric, limit) for metric, limit in problem.limits.items()),
        }
    )
