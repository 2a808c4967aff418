"""The origin bound: each origin keeps one hub, while each of its lanes leaves wherever is best.

A real design sends all lanes to one destination through the same last hub. Letting each choose its
own can only lower the price, and then the origins no longer depend on each other:

    bound = Σ over origins of the least, over first hubs a, of
            its unpaired lanes on a + Σ over its lanes of the least, over last hubs b, of its price.

That is worked out first with linear prices, which is quick, then with the floor on freshness at
each lane's least time, and at last with every lane's true price. A lane that may bypass the hubs
has no linear price, and so counts only in the last two.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import COLLECTION, COST, DISTRIBUTION, Array, Packed, Records
from coldchain_hub.evaluation.linear import FLOW_OUT, LANES_OUT
from coldchain_hub.evaluation.rules.freshness import freshness_floor
from coldchain_hub.evaluation.rules.lane import price_if_feasible
from coldchain_hub.evaluation.rules.limits import SHADE
from coldchain_hub.evaluation.rules.route import inbound_time, leg, outbound_time
from coldchain_hub.evaluation.vectors import dot
from coldchain_hub.model.features import FEATURES_V3
from coldchain_hub.model.shortcuts import Shortcut

ORIGIN_BOUND = Shortcut("the origin bound", FEATURES_V3)


class Demand(NamedTuple):
    """The paired lanes, by origin."""

    flow: Array  # [origin's row, destination]
    origin_row: Array  # [origin]
    number: Array  # like `flow`: how many lanes
    traffic: Array  # [site, kind of traffic]
    first_lane: Array  # [origin]: where its `lanes` begin
    lanes: Array
    flows: Array  # [lane]
    linear_flows: Array  # [lane]: what the linear prices take its flow for
    alone: Array  # [hub's row, site]: the site's unpaired lanes; infinite if it may not use the hub
    hub_row: Array  # [hub]
    own_load: Array  # [site]: the least load that it has as a hub
    stop: Array


class Sieve(NamedTuple):
    """Scratch space of one thread. Prices are linear ones, for each unit of flow."""

    routes: Records  # [first slot, last slot]
    access: Records  # [slot, site]: its legs to and from the hub, and `Demand.alone`
    onward_price: Array  # [first slot, destination]: by the best last hub
    onward_time: Array
    slowest: Array  # [first slot]: the least time in which it could reach every receiver
    values: Array  # [site, slot]: the site's share of the linear bound, on that slot
    best: Array  # [site]: the least of its values
    floors: Array  # [lane]: its floor on freshness
    site_floors: Array  # [origin]: the sum of its lanes' floors


@inlined
def _onward_price(packed: Packed, sieve: Sieve, a: int, b: int, destination: int) -> float:
    rules, route = packed.rules[0], sieve.routes[a, b]
    between = rules.transport_weight * route.cost + rules.flow_time_weight * route.time
    price: float = between + sieve.access[b, destination].out_price
    return price


@inner
def fill_access(packed: Packed, demand: Demand, sieve: Sieve, hubs: Array) -> None:
    cost_weight, time_weight = packed.rules[0].transport_weight, packed.rules[0].flow_time_weight
    for slot in range(len(hubs)):
        hub = hubs[slot]
        for site in range(len(packed.sites)):
            access = sieve.access[slot, site]
            collection = leg(packed, COST, COLLECTION, site, hub)
            distribution = leg(packed, COST, DISTRIBUTION, hub, site)
            access.in_time = inbound_time(packed, site, hub)
            access.out_time = outbound_time(packed, hub, site)
            access.in_price = cost_weight * collection + time_weight * access.in_time
            access.out_price = cost_weight * distribution + time_weight * access.out_time
            access.alone = demand.alone[demand.hub_row[hub], site]
        for other in range(len(hubs)):
            if other != slot:  # a hub is its own hub
                sieve.access[slot, hubs[other]].alone = math.inf


@inlined
def _fill_onward(packed: Packed, sieve: Sieve, a: int) -> bool:
    """The best from one first hub to each site. False if some site can use no hub."""
    slowest = -math.inf
    for site in range(len(packed.sites)):
        price = time = consolidated = math.inf
        for b in range(len(sieve.routes)):
            route, access = sieve.routes[a, b], sieve.access[b, site]
            if access.alone < math.inf:
                price = min(price, _onward_price(packed, sieve, a, b, site))
                time = min(time, route.time + access.out_time)
                consolidated = min(consolidated, route.consolidated_time + access.out_time)
        if price == math.inf:
            return False
        sieve.onward_price[a, site] = price
        sieve.onward_time[a, site] = time
        if packed.sites[site].receives:
            slowest = max(slowest, consolidated)
    sieve.slowest[a] = slowest
    return True


@inlined
def _linear_value(packed: Packed, demand: Demand, sieve: Sieve, site: int, a: int) -> float:
    """An origin's share on one slot, without freshness."""
    rules, access = packed.rules[0], sieve.access[a, site]
    least_consolidation = (access.in_time + sieve.slowest[a]) * SHADE
    if packed.sites[site].sends and least_consolidation > rules.consolidation_limit:
        return math.inf
    value: float = access.alone
    lanes = demand.traffic[site, LANES_OUT]
    if lanes > 0 and value < math.inf:
        value += demand.traffic[site, FLOW_OUT] * access.in_price
        row = demand.origin_row[site]
        value += dot(demand.flow, row, sieve.onward_price, a)
        if rules.delivery_time_weight > 0:
            time = lanes * access.in_time + dot(demand.number, row, sieve.onward_time, a)
            value += rules.delivery_time_weight * time
    return value


@inner
def linear_bound(packed: Packed, demand: Demand, sieve: Sieve) -> float:
    """The bound without freshness. Leaves each site's share in `values` and `best`."""
    for a in range(len(sieve.routes)):
        if not _fill_onward(packed, sieve, a):
            return math.inf
    total = 0.0
    for site in range(len(packed.sites)):
        least = math.inf
        for a in range(len(sieve.routes)):
            value = sieve.values[site, a] = _linear_value(packed, demand, sieve, site, a)
            least = min(least, value)
        sieve.best[site] = least
        total += least
    return total


@inner
def fill_floors(packed: Packed, demand: Demand, sieve: Sieve) -> float:
    """Each lane's freshness floor at its least time, straight after `linear_bound`."""
    total = 0.0
    for site in range(len(packed.sites)):
        sieve.site_floors[site] = 0.0
        for entry in range(demand.first_lane[site], demand.first_lane[site + 1]):
            index = demand.lanes[entry]
            lane = packed.lanes[index]
            time = math.inf
            for a in range(len(sieve.routes)):
                if sieve.values[site, a] < math.inf:
                    onward = sieve.onward_time[a, lane.destination]
                    time = min(time, sieve.access[a, site].in_time + onward)
            if lane.may_bypass:
                time = 0.0
            sieve.floors[index] = freshness_floor(packed, lane, demand.flows[index], time)
            sieve.site_floors[site] += sieve.floors[index]
        total += sieve.site_floors[site]
    return total


@inlined
def _true_lane_price(
    packed: Packed, demand: Demand, sieve: Sieve, index: int, a: int, plain: bool
) -> float:
    """A lane's true price from one slot, by its best last hub."""
    lane, flow = packed.lanes[index], demand.linear_flows[index]
    lane_rate = 0.0 if lane.may_bypass else packed.rules[0].delivery_time_weight
    true_flow = demand.flows[index]
    first = sieve.access[a, lane.origin]
    so_far = flow * first.in_price + lane_rate * first.in_time + sieve.floors[index]
    least = math.inf
    for turn in range(2):  # the cheapest last hub goes first, since it rules most others out
        for b in range(len(sieve.routes)):
            last = sieve.access[b, lane.destination]
            onward = _onward_price(packed, sieve, a, b, lane.destination)
            is_cheapest = onward <= sieve.onward_price[a, lane.destination]
            if is_cheapest != (turn == 0) or last.alone == math.inf:
                continue
            floor = so_far + flow * onward + lane_rate * (sieve.routes[a, b].time + last.out_time)
            if floor < least:
                price = price_if_feasible(packed, lane, sieve.routes, a, b, true_flow, plain)
                least = min(least, price)
    return least


@inlined
def _sum_true_prices(
    packed: Packed, demand: Demand, sieve: Sieve, site: int, a: int, plain: bool
) -> float:
    value: float = sieve.access[a, site].alone
    for entry in range(demand.first_lane[site], demand.first_lane[site + 1]):
        value += _true_lane_price(packed, demand, sieve, demand.lanes[entry], a, plain)
    return value


@inner
def _true_value(packed: Packed, demand: Demand, sieve: Sieve, site: int, a: int) -> float:
    """An origin's share on one slot, with every lane priced in full."""
    if packed.rules[0].plain:
        return _sum_true_prices(packed, demand, sieve, site, a, True)
    return _sum_true_prices(packed, demand, sieve, site, a, False)


@inner
def sharpen(packed: Packed, demand: Demand, sieve: Sieve, bound: float, cutoff: float) -> float:
    """Replace each origin's floor by its true value, until the bound reaches the cutoff."""
    for site in range(len(packed.sites)):
        if bound >= cutoff:
            break
        floor = sieve.site_floors[site]
        least = math.inf
        for turn in range(2):  # as for last hubs, the most promising goes first
            for a in range(len(sieve.routes)):
                value = sieve.values[site, a]
                is_best = value <= sieve.best[site]
                if is_best == (turn == 0) and value + floor < least:
                    least = min(least, _true_value(packed, demand, sieve, site, a))
        bound += least - sieve.best[site] - floor
    return bound
