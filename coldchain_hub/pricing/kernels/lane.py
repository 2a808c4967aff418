"""The price of one lane. The evaluator, moves and bounds all come here."""

from __future__ import annotations

import math

from coldchain_hub.pricing.compiling import inlined, inner
from coldchain_hub.pricing.kernels.layout import (
    IF_CHEAPER,
    NEVER,
    NO_OPERATION,
    TOLERANCE,
    Array,
    Packed,
    Record,
)

# Every broken constraint counts at least this much, so that a search removes small ones too.
BREACH = 0.02


@inner
def fill_route(
    packed: Packed, route: Record, first: int, first_central: int, last_central: int, last: int
) -> None:
    """Work out the stops, cost and time from one hub to another, through their centrals."""
    rules, sites = packed.rules[0], packed.sites
    route.first, route.last, route.stops = first, last, 1
    route.stop[0], route.reach[0], route.is_central[0] = first, 0.0, first == first_central
    cost, clock, here = sites[first].cost_handling, sites[first].time_handling, first
    for leg in range(3):
        there = first_central if leg == 0 else last_central if leg == 1 else last
        if there == here:
            continue
        cost_factor = rules.cost_central_link if leg == 1 else rules.cost_hub_link
        time_factor = rules.time_central_link if leg == 1 else rules.time_hub_link
        cost += cost_factor * packed.cost[here, there] + sites[there].cost_handling
        clock += time_factor * packed.time[here, there]
        route.stop[route.stops], route.reach[route.stops] = there, clock
        route.is_central[route.stops] = leg < 2
        route.stops += 1
        clock += sites[there].time_handling
        here = there
    route.consolidated_time = clock
    if first == last:  # goods within one hub's area skip the central
        route.stops = 1
        cost, clock = sites[first].cost_handling, sites[first].time_handling
    route.cost, route.time = cost, clock


@inlined
def inbound_time(packed: Packed, site: int, hub: int) -> float:
    """The clock when a site's goods reach a hub."""
    time: float = packed.sites[site].start + packed.time[site, hub]
    return time


@inlined
def outbound_time(packed: Packed, hub: int, site: int) -> float:
    """The time from leaving a hub until the goods are unloaded at a site."""
    time: float = packed.time[hub, site] + packed.sites[site].unloading
    return time


@inlined
def travel(packed: Packed, lane: Record, route: Record) -> tuple[float, float, float]:
    """A lane's unit cost, its arrival time at the first hub, and its delivery time."""
    rules = packed.rules[0]
    unit_cost = (
        rules.collection * packed.cost[lane.origin, route.first]
        + route.cost
        + rules.distribution * packed.cost[route.last, lane.destination]
    )
    arrival = inbound_time(packed, lane.origin, route.first)
    return (
        unit_cost,
        arrival,
        arrival + route.time + outbound_time(packed, route.last, lane.destination),
    )


@inlined
def is_late(lane: Record, time: float) -> bool:
    late: bool = time > lane.fresh_for * (1 + TOLERANCE)
    return late


@inlined
def in_window(operation: Record, time: float) -> bool:
    inside: bool = operation.after < time <= operation.until
    return inside


@inlined
def offered(packed: Packed, operation: int, route: Record, stop: int, arrival: float) -> bool:
    """Whether a stop of a route can perform an operation, the delivery time aside."""
    terms = packed.operations[operation]
    possible: bool = (
        (route.is_central[stop] != 0 or not terms.central_only)
        and arrival + route.reach[stop] <= terms.reach_by
        and packed.tariffs[operation, route.stop[stop]].cost < math.inf
    )
    return possible


@inlined
def spoilage_of(product: Record, lane: Record, time: float) -> float:
    loss: float = (
        product.spoilage_penalty * (time - lane.fresh_for) + product.unit_value * lane.flow
    )
    return loss


@inlined
def default_treatment(
    packed: Packed, lane: Record, route: Record, arrival: float, time: float
) -> tuple[int, int]:
    """The operation and site that treat a late lane, or NO_OPERATION if it spoils."""
    rules, product = packed.rules[0], packed.products[lane.product]
    best, best_site = NO_OPERATION, -1
    best_score = best_price = best_satisfaction = best_size = 0.0
    for operation in range(product.first_operation, product.end_operation):
        terms = packed.operations[operation]
        if not in_window(terms, time):
            continue
        satisfaction = terms.satisfaction
        reward = rules.satisfaction_weight * satisfaction
        first = 1 if terms.central_only and route.is_central[0] == 0 else 0
        for stop in range(first, min(route.stops, first + 1 if terms.uniform else 4)):
            if not offered(packed, operation, route, stop, arrival):
                continue
            tariff = packed.tariffs[operation, route.stop[stop]]
            price = tariff.cost + tariff.unit_cost * lane.flow
            charge = rules.operations_weight * price
            score, size = charge - reward, max(charge, reward)
            if best == NO_OPERATION:
                better = True
            elif abs(score - best_score) > TOLERANCE * max(size, best_size):
                better = score < best_score
            else:
                better = price < best_price or (
                    price == best_price and satisfaction > best_satisfaction
                )
            if better:
                best, best_site = operation, route.stop[stop]
                best_score, best_price, best_satisfaction, best_size = (
                    score,
                    price,
                    satisfaction,
                    size,
                )
    if product.spoiling == IF_CHEAPER and best != NO_OPERATION:
        loss = rules.spoilage_weight * spoilage_of(product, lane, time)
        if loss < best_score - TOLERANCE * best_size:
            return NO_OPERATION, -1
    return best, best_site


@inlined
def overrun(value: float, limit: float) -> float:
    """How badly a value exceeds its limit: 0 if it does not, else up to about 1."""
    return BREACH + (value - limit) / value if value > limit else 0.0


@inlined
def freshness_terms(
    packed: Packed, lane: Record, route: Record, arrival: float, time: float
) -> tuple[float, float, float]:
    """What satisfaction, treatment and spoilage add to `price_lane`'s three figures."""
    rules, product = packed.rules[0], packed.products[lane.product]
    excess = overrun(time, lane.deadline)
    if not is_late(lane, time):
        return 0.0, -rules.satisfaction_weight * product.fresh_satisfaction, excess
    operation, site = default_treatment(packed, lane, route, arrival, time)
    if operation == NO_OPERATION:
        if product.spoiling == NEVER:
            excess += overrun(time, lane.fresh_for)
        lateness = product.spoilage_penalty * (time - lane.fresh_for)
        return rules.spoilage_weight * product.unit_value, rules.spoilage_weight * lateness, excess
    tariff = packed.tariffs[operation, site]
    reward = rules.satisfaction_weight * packed.operations[operation].satisfaction
    weight = rules.operations_weight
    return weight * tariff.unit_cost, weight * tariff.cost - reward, excess


@inlined
def price_lane(packed: Packed, lane: Record, route: Record) -> tuple[float, float, float]:
    """A lane's share of the objective as (rate, constant, excess), with the default treatment.

    The share is rate × flow + constant at any scenario's flow. The excess is above zero if the
    lane misses its deadline or spoils when it must not.
    """
    rules = packed.rules[0]
    unit_cost, arrival, time = travel(packed, lane, route)
    rate, constant, excess = freshness_terms(packed, lane, route, arrival, time)
    rate += rules.transport_weight * unit_cost + rules.flow_time_weight * time
    return rate, constant + rules.delivery_time_weight * time, excess


@inlined
def opening_cost(packed: Packed, hub: int, central: int) -> float:
    """The `fixed` metric of one hub."""
    site = packed.sites[hub]
    cost: float = site.hub_cost + (site.central_cost if hub == central else 0.0)
    return cost


@inner
def tail_weights(values: Array, probability: Array, tail: float, weights: Array) -> float:
    """Average the worst `tail` share of the scenarios, and note what each counts for."""
    for scenario in range(len(values)):
        weights[scenario] = 0.0
    left, mean = tail, 0.0
    for _ in range(len(values)):
        worst = -1
        for scenario in range(len(values)):
            if weights[scenario] == 0 and (worst < 0 or values[scenario] > values[worst]):
                worst = scenario
        share = min(probability[worst], left)
        weights[worst] = share / tail if tail > 0 else 1.0
        mean += weights[worst] * values[worst]
        left -= share
        if left <= 0:
            break
    return mean
