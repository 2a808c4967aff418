"""Lower bounds on single lanes, whatever the backbone."""

from __future__ import annotations

import math

from coldchain_hub.pricing.compiling import inlined, kernel
from coldchain_hub.pricing.kernels.lane import fill_route, is_late, price_lane
from coldchain_hub.pricing.kernels.layout import NEVER, Array, Packed, Record, Records
from coldchain_hub.pricing.kernels.reference import by_reference

# Sums in another order differ in their last bits, and a bound on a time must never be too high.
SHADE = 1 - 1e-12


@inlined
def freshness_floor(
    packed: Packed, cheapest: Array, lane: Record, flow: float, time: float
) -> float:
    """The least that satisfaction, treatment and spoilage add to a lane that takes `time` or more.

    `cheapest[operation]` holds its least cost and its least unit cost at any site.
    """
    rules, product, time = packed.rules[0], packed.products[lane.product], time * SHADE
    if time > lane.deadline:
        return math.inf
    least = (
        math.inf if is_late(lane, time) else -rules.satisfaction_weight * product.fresh_satisfaction
    )
    if lane.fresh_for >= lane.deadline:
        return least
    for operation in range(product.first_operation, product.end_operation):
        terms = packed.operations[operation]
        if time <= terms.until and cheapest[operation, 0] < math.inf:
            price = cheapest[operation, 0] + cheapest[operation, 1] * flow
            least = min(
                least,
                rules.operations_weight * price - rules.satisfaction_weight * terms.satisfaction,
            )
    if product.spoiling != NEVER:
        loss = (
            product.spoilage_penalty * max(0.0, time - lane.fresh_for) + product.unit_value * flow
        )
        least = min(least, rules.spoilage_weight * loss)
    return least


@kernel
def fill_floors(whole: Packed, cheapest: Array, flows: Array, times: Array) -> None:
    """Replace each lane's least delivery time by its freshness floor."""
    packed = by_reference(whole)
    for lane in range(len(times)):
        times[lane] = freshness_floor(
            packed, cheapest, packed.lanes[lane], flows[lane], times[lane]
        )


@kernel
def add_unpaired(
    whole: Packed, lanes: Array, flows: Array, hubs: Array, routes: Records, alone: Array
) -> None:
    """Add to `alone[hub, destination]` the price of lanes that stop at that hub only."""
    packed = by_reference(whole)
    for hub in hubs:
        fill_route(packed, routes[0], hub, hub, hub, hub)
        fill_route(packed, routes[1], hub, hub, hub, hub)
        routes[1].is_central[0] = 0
        for index in lanes:
            lane, least = packed.lanes[index], math.inf
            for role in range(2):
                rate, constant, excess = price_lane(packed, lane, routes[role])
                least = min(least, math.inf if excess > 0 else rate * flows[index] + constant)
            alone[hub, lane.destination] += least
