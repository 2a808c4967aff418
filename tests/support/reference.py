"""The model in plain Python, as the manual states it. It shares no code with the evaluator.

This file prices a whole plan, `reference_lanes` lists the options of one lane, `reference_seasons`
makes a problem of each season, `reference_equipment` has the sizes and the vehicles,
`reference_tours` estimates the tours, and `reference_routing` finds the best routing. A routing is
a list of (option, share).
"""

import math
from collections import Counter
from typing import NamedTuple

from tests.support.reference_equipment import (
    default_size,
    holds,
    link_amounts,
    size_amounts,
    sizes_at,
)
from tests.support.reference_lanes import (
    clock,
    default_way,
    ends_with_hubs,
    exceeds,
    may_use,
    mean_flow,
    through_hubs,
    weighted_sum,
)
from tests.support.reference_seasons import by_season, every_lane, routed_apart


def ways(problem, design):
    """The default option of each lane."""
    return [default_way(own, lane, design) for own, lane in every_lane(problem)]


def price(problem, design, routing=None):
    """The objective, the metrics and the kinds of violation, by default on default options."""
    chances = [scenario.probability for scenario in problem.scenarios]
    routing = routing or [(way, 1) for way in ways(problem, design)]
    totals = scenario_totals(problem, design, routing)
    metrics = {
        metric: sum(chance * total[metric] for chance, total in zip(chances, totals, strict=True))
        for metric in problem.objective.weights
    }
    broken = set().union(
        *(way.violations for way, _ in routing),
        design_violations(problem, design),
        total_violations(problem, routing, metrics),
        equipment_violations(problem, design, routing),
    )
    return risk(problem, totals, chances), metrics, broken


def scenario_totals(problem, design, routing):
    """The metrics of each scenario."""
    totals = []
    for own, parts in by_season(problem, routing):
        links = list(link_amounts(own, parts, getattr(routing, "vehicles", {})))
        for scenario in range(len(own.scenarios)):
            totals.append(total := backbone_amounts(own, dict(design.backbone.pairs)))
            for way, share in parts:
                total.update(part_amounts(way, share, scenario))
            for amounts, _ in links:
                total.update(amounts[scenario])
    for hub, loads, size in sized_hubs(problem, design, routing):
        for total, load in zip(totals, loads, strict=True):
            total.update(size_amounts(problem, hub, size, load) if size else {})
    return totals


def part_amounts(way, share, scenario):
    """A share scales everything but the `cost` of an operation."""
    whole = way.amounts(way.problem.lanes.flows[way.lane, scenario])
    amounts = Counter({metric: share * amount for metric, amount in whole.items()})
    amounts["operations"] += (1 - share) * way.treatment.cost if way.treatment else 0
    return amounts


def hub_loads(problem, design, routing):
    """For each hub, its load in each scenario."""
    used = Counter()
    for each, use in total_uses(routing).items():
        used[each.site, each.scenario] += use if each.kind == "capacity" else 0
    return {
        hub: [used[hub, scenario.name] for scenario in problem.scenarios]
        for hub in design.backbone.hubs
    }


def sized_hubs(problem, design, routing):
    """Each hub with its loads and its size, which is None if it cannot have that, or any."""
    for hub, loads in hub_loads(problem, design, routing).items() if problem.sizes else ():
        size = getattr(routing, "sizes", {}).get(hub) or default_size(problem, hub, loads)
        yield hub, loads, size if size in sizes_at(problem, hub) else None


def equipment_violations(problem, design, routing):
    sized, named = sized_hubs(problem, design, routing), getattr(routing, "vehicles", {})
    least = problem.network.min_hub_load
    loads = hub_loads(problem, design, routing) if least.any() else {}
    links = (link_amounts(own, parts, named) for own, parts in by_season(problem, routing))
    return broken_among(
        {
            "size": all(size and holds(size, hub, held) for hub, held, size in sized),
            "min_load": not any(exceeds(least[h], problem.probabilities @ loads[h]) for h in loads),
            "range": not named or all(may_run for each in links for _, may_run in each),
        }
    )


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


def broken_among(rules):
    return {kind for kind, kept in rules.items() if not kept}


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


def design_violations(problem, design):
    """Those that no routing can mend."""
    return set().union(*(_design_violations(own, design) for own in routed_apart(problem)))


def _design_violations(problem, design):
    hub_of, central_of = design.hub_of.tolist(), dict(design.backbone.pairs)
    network, lanes = problem.network, problem.lanes
    origins = set(lanes.origin[lanes.has_origin].tolist())
    senders = {site for site in origins if not network.direct_senders[site]}

    def has_hubs(lane):
        """A site that is the end of no lane is idle."""
        is_single = problem.products[lanes.product[lane]].allocation == "single"
        return all(
            any(
                may_use(problem, site, hub) for hub in ([hub_of[site]] if is_single else central_of)
            )
            for site in ends_with_hubs(problem, lane)
        )

    def consolidated(origin, destination):
        first, last = hub_of[origin], hub_of[destination]
        route = through_hubs(
            problem, origin, first, last, destination, central_of, through_centrals=True
        )
        return clock(problem, route)[1]

    return backbone_violations(problem, central_of) | broken_among(
        {
            "assignment": all(map(has_hubs, range(len(lanes)))),
            "consolidation_deadline": not any(
                exceeds(consolidated(origin, destination), problem.time.consolidation_deadline)
                for origin in senders
                for destination in set(lanes.destination.tolist())
            ),
        }
    )


class Allowance(NamedTuple):
    """A supply or a capacity at one site in one scenario. `product` is None if all share it."""

    kind: str
    product: str | None
    site: int
    scenario: str
    limit: float


def uses(way):
    """What the whole lane takes of each allowance."""
    network, product, taken = way.problem.network, way.product, Counter()
    stops = way.route.stops[:1] if network.capacity_counts == "sent" else way.route.stops
    names = [scenario.name for scenario in way.problem.scenarios]
    for scenario, flow in zip(names, way.problem.lanes.flows[way.lane], strict=True):
        load = flow * product.space
        for stop in stops:
            taken[Allowance("capacity", None, stop, scenario, network.hub_capacity[stop])] += load
        if (site := way.supplier) is not None:
            taken[Allowance("supply", product.name, site, scenario, product.supply[site])] += flow
            taken[Allowance("supply", None, site, scenario, network.source_capacity[site])] += load
    return taken


def total_uses(routing):
    totals = Counter()
    for way, share in routing:
        totals.update({allowance: share * amount for allowance, amount in uses(way).items()})
    return totals


def promised_flow(problem):
    return sum(
        mean_flow(problem, lane)
        for lane, destination in enumerate(problem.lanes.destination)
        if problem.service and problem.service.within[destination] < math.inf
    )


def most_overdue(problem):
    return (1 - problem.service.share) * promised_flow(problem) if problem.service else math.inf


def total_violations(problem, routing, metrics):
    """Those that depend on sums over lanes."""

    def is_past(metric, limit):
        value = metrics[metric]
        return exceeds(limit, value) if metric == "satisfaction" else exceeds(value, limit)

    overused = {each.kind for each, use in total_uses(routing).items() if exceeds(use, each.limit)}
    return overused | broken_among(
        {
            "service": not exceeds(metrics["overdue"], most_overdue(problem)),
            "limit": not any(is_past(metric, limit) for metric, limit in problem.limits.items()),
        }
    )
