"""Bounds for hub sets and backbones, in which each origin keeps one hub while each of its lanes
leaves the backbone wherever is best."""

from __future__ import annotations

import math
from typing import NamedTuple

from coldchain_hub.formulation.kernels.floors import SHADE, freshness_floor
from coldchain_hub.pricing.compiling import inlined, inner, kernel
from coldchain_hub.pricing.kernels.lane import (
    fill_route,
    inbound_time,
    opening_cost,
    outbound_time,
    price_lane,
)
from coldchain_hub.pricing.kernels.layout import Array, Packed, Records
from coldchain_hub.pricing.kernels.reference import by_reference
from coldchain_hub.pricing.kernels.vectors import dot

# The layers of `Sieve.legs`.
IN_PRICE, IN_TIME, OUT_PRICE, OUT_TIME, ALONE = range(5)


class Demand(NamedTuple):
    """The paired lanes, by origin."""

    flow: Array  # [origin, destination]
    number: Array  # [origin, destination]
    totals: Array  # [origin]: flow, lanes
    first_lane: Array
    lanes: Array
    flows: Array  # by lane
    alone: Array  # [hub, site]: the site's unpaired lanes; infinite if it may not use the hub
    cheapest: Array
    own_load: Array  # [site]: the least load that it has as a hub, in its worst scenario
    stop: Array


class Sieve(NamedTuple):
    """Scratch space of one thread."""

    routes: Records
    legs: Array  # [layer, slot, site]
    onward_price: Array  # [first slot, destination]
    onward_time: Array
    slowest: Array  # [first slot]
    values: Array  # [site, slot]
    best: Array  # [site]
    floors: Array  # by lane
    site_floors: Array


@inlined
def _link_price(packed: Packed, sieve: Sieve, a: int, b: int) -> float:
    rules, route = packed.rules[0], sieve.routes[a, b]
    price: float = rules.transport_weight * route.cost + rules.flow_time_weight * route.time
    return price


@inner
def _fill_legs(packed: Packed, demand: Demand, sieve: Sieve, hubs: Array) -> None:
    rules, legs = packed.rules[0], sieve.legs
    for slot in range(len(hubs)):
        hub = hubs[slot]
        for site in range(len(packed.sites)):
            inbound, outbound = inbound_time(packed, site, hub), outbound_time(packed, hub, site)
            collection = rules.transport_weight * rules.collection * packed.cost[site, hub]
            delivery = rules.transport_weight * rules.distribution * packed.cost[hub, site]
            legs[IN_TIME, slot, site], legs[OUT_TIME, slot, site] = inbound, outbound
            legs[IN_PRICE, slot, site] = collection + rules.flow_time_weight * inbound
            legs[OUT_PRICE, slot, site] = delivery + rules.flow_time_weight * outbound
            legs[ALONE, slot, site] = demand.alone[hub, site]
        for other in range(len(hubs)):
            if other != slot:
                legs[ALONE, slot, hubs[other]] = math.inf


@inner
def _fill_best_routes(packed: Packed, routes: Records, hubs: Array, centrals: int) -> None:
    """Routes that no backbone on these hubs can beat in cost or in time."""
    rules, sites, slots = packed.rules[0], packed.sites, len(hubs)
    cost_factor = rules.cost_hub_link if centrals == 1 else rules.cost_central_link
    time_factor = rules.time_hub_link if centrals == 1 else rules.time_central_link
    if centrals < slots:
        cost_factor, time_factor = (
            min(cost_factor, rules.cost_hub_link),
            min(time_factor, rules.time_hub_link),
        )
    for a in range(slots):
        for b in range(slots):
            arrival = sites[hubs[b]]
            routes[a, b].cost = (
                0.0
                if a == b
                else cost_factor * packed.cost[hubs[a], hubs[b]] + arrival.cost_handling
            )
            routes[a, b].time = (
                0.0
                if a == b
                else time_factor * packed.time[hubs[a], hubs[b]] + arrival.time_handling
            )
    for via in range(slots if centrals < slots else 0):
        for a in range(slots):
            for b in range(slots):
                routes[a, b].cost = min(
                    routes[a, b].cost, routes[a, via].cost + routes[via, b].cost
                )
                routes[a, b].time = min(
                    routes[a, b].time, routes[a, via].time + routes[via, b].time
                )
    for a in range(slots):
        for b in range(slots):
            routes[a, b].cost += sites[hubs[a]].cost_handling
            routes[a, b].time += sites[hubs[a]].time_handling
            routes[a, b].consolidated_time = routes[a, b].time


@inner
def _linear_bound(packed: Packed, demand: Demand, sieve: Sieve) -> float:
    """The bound without freshness. Leaves each site's share in `values` and `best`."""
    rules, legs, slots, count = packed.rules[0], sieve.legs, len(sieve.routes), len(packed.sites)
    for a in range(slots):
        sieve.slowest[a] = -math.inf
        for site in range(count):
            price = time = consolidated = math.inf
            for b in range(slots):
                if legs[ALONE, b, site] < math.inf:
                    price = min(price, _link_price(packed, sieve, a, b) + legs[OUT_PRICE, b, site])
                    time = min(time, sieve.routes[a, b].time + legs[OUT_TIME, b, site])
                    consolidated = min(
                        consolidated, sieve.routes[a, b].consolidated_time + legs[OUT_TIME, b, site]
                    )
            if price == math.inf:
                return math.inf
            sieve.onward_price[a, site], sieve.onward_time[a, site] = price, time
            if packed.sites[site].receives:
                sieve.slowest[a] = max(sieve.slowest[a], consolidated)
    total = 0.0
    for site in range(count):
        least = math.inf
        for a in range(slots):
            value = legs[ALONE, a, site]
            if (
                packed.sites[site].sends
                and (legs[IN_TIME, a, site] + sieve.slowest[a]) * SHADE > rules.consolidation_limit
            ):
                value = math.inf
            if demand.totals[site, 1] > 0 and value < math.inf:
                value += demand.totals[site, 0] * legs[IN_PRICE, a, site] + dot(
                    demand.flow, site, sieve.onward_price, a
                )
                if rules.delivery_time_weight > 0:
                    time = demand.totals[site, 1] * legs[IN_TIME, a, site] + dot(
                        demand.number, site, sieve.onward_time, a
                    )
                    value += rules.delivery_time_weight * time
            sieve.values[site, a], least = value, min(least, value)
        sieve.best[site] = least
        total += least
    return total


@inner
def _fill_floors(packed: Packed, demand: Demand, sieve: Sieve) -> float:
    """Each lane's freshness floor at its least time, straight after `_linear_bound`."""
    total = 0.0
    for site in range(len(packed.sites)):
        sieve.site_floors[site] = 0.0
        for entry in range(demand.first_lane[site], demand.first_lane[site + 1]):
            index, time = demand.lanes[entry], math.inf
            lane = packed.lanes[index]
            for a in range(len(sieve.routes)):
                if sieve.values[site, a] < math.inf:
                    time = min(
                        time, sieve.legs[IN_TIME, a, site] + sieve.onward_time[a, lane.destination]
                    )
            sieve.floors[index] = freshness_floor(
                packed, demand.cheapest, lane, demand.flows[index], time
            )
            sieve.site_floors[site] += sieve.floors[index]
        total += sieve.site_floors[site]
    return total


@inner
def _true_value(packed: Packed, demand: Demand, sieve: Sieve, site: int, a: int) -> float:
    """An origin's share on one slot, with every lane priced in full."""
    legs, slots, lane_rate = sieve.legs, len(sieve.routes), packed.rules[0].delivery_time_weight
    value: float = legs[ALONE, a, site]
    for entry in range(demand.first_lane[site], demand.first_lane[site + 1]):
        index, least = demand.lanes[entry], math.inf
        lane, flow = packed.lanes[index], demand.flows[index]
        start = (
            flow * legs[IN_PRICE, a, site]
            + lane_rate * legs[IN_TIME, a, site]
            + sieve.floors[index]
        )
        for sweep in range(2):  # the cheapest exit first: it rules most others out
            for b in range(slots):
                onward = _link_price(packed, sieve, a, b) + legs[OUT_PRICE, b, lane.destination]
                if (onward <= sieve.onward_price[a, lane.destination]) == (sweep == 1):
                    continue
                time = sieve.routes[a, b].time + legs[OUT_TIME, b, lane.destination]
                if (
                    legs[ALONE, b, lane.destination] < math.inf
                    and start + flow * onward + lane_rate * time < least
                ):
                    rate, constant, excess = price_lane(packed, lane, sieve.routes[a, b])
                    least = min(least, math.inf if excess > 0 else rate * flow + constant)
        value += least
    return value


@inner
def _sharpen(packed: Packed, demand: Demand, sieve: Sieve, bound: float, cutoff: float) -> float:
    """Replace each origin's floor by its true value, until the bound reaches the cutoff."""
    for site in range(len(packed.sites)):
        if bound >= cutoff:
            break
        least, floor = math.inf, sieve.site_floors[site]
        for sweep in range(2):
            for a in range(len(sieve.routes)):
                value = sieve.values[site, a]
                if (value <= sieve.best[site]) == (sweep == 0) and value + floor < least:
                    least = min(least, _true_value(packed, demand, sieve, site, a))
        bound += least - sieve.best[site] - floor
    return bound


@inner
def _opening(packed: Packed, hubs: Array, pattern: Array) -> float:
    """The weighted opening costs of a backbone, or infinity if its centrals are not allowed."""
    total = 0.0
    for slot in range(len(hubs)):
        site, central = packed.sites[hubs[slot]], pattern[slot] == slot
        if (central and not site.can_be_central) or (site.must_be_central and not central):
            return math.inf
        total += packed.rules[0].fixed_weight * opening_cost(
            packed, hubs[slot], hubs[pattern[slot]]
        )
    return total


@kernel
def sift(
    problem: tuple[Packed, Demand],
    scratch: Sieve,
    sets: Array,
    patterns: Array,
    floor: float,
    volume: float,
    cutoff: float,
    bounds: Array,
) -> None:
    """Fill `bounds[hub set, pattern]` wherever it is below the cutoff.

    A pattern gives the slot of each slot's central. `floor` bounds the freshness terms of all
    paired lanes, and `volume` is the largest flow of a scenario.
    """
    packed, demand, sieve = (
        by_reference(problem[0]),
        by_reference(problem[1]),
        by_reference(scratch),
    )
    slots, timed, centrals = sets.shape[1], packed.rules[0].timed, 0
    for slot in range(slots):
        centrals += patterns[0, slot] == slot
    for row in range(len(sets)):
        hubs, opening, room = sets[row], 0.0, 0.0
        for hub in hubs:
            opening += packed.rules[0].fixed_weight * opening_cost(
                packed, hub, hub if centrals == slots else -1
            )
            room += (
                packed.sites[hub].capacity
                if demand.own_load[hub] * SHADE <= packed.sites[hub].capacity
                else -1e300
            )
        if demand.stop[0] or room < volume * SHADE:
            continue
        _fill_legs(packed, demand, sieve, hubs)
        _fill_best_routes(packed, sieve.routes, hubs, centrals)
        linear, freshness = _linear_bound(packed, demand, sieve), floor
        if timed and opening + linear + floor < cutoff:
            freshness = _fill_floors(packed, demand, sieve)
        for column in range(len(patterns) if opening + linear + freshness < cutoff else 0):
            pattern = patterns[column]
            bound = _opening(packed, hubs, pattern) + freshness
            if bound + linear >= cutoff or demand.stop[0]:
                continue
            for a in range(slots):
                for b in range(slots):
                    fill_route(
                        packed,
                        sieve.routes[a, b],
                        hubs[a],
                        hubs[pattern[a]],
                        hubs[pattern[b]],
                        hubs[b],
                    )
            bound += _linear_bound(packed, demand, sieve)
            bounds[row, column] = _sharpen(packed, demand, sieve, bound, cutoff) if timed else bound
