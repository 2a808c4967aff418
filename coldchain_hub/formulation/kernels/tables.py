"""The true price of lanes for given pairs of hubs."""

from __future__ import annotations

import math

from coldchain_hub.pricing.compiling import kernel
from coldchain_hub.pricing.kernels.lane import price_lane
from coldchain_hub.pricing.kernels.layout import Array, Packed, Records
from coldchain_hub.pricing.kernels.reference import by_reference


@kernel
def add_lane_prices(
    whole: Packed,
    routes: Records,
    choices: Array,
    flows: Array,
    pair_of: Array,
    alone: Array,
    tables: Array,
) -> None:
    """Add each lane's price to its pair's table, or to `alone` if its pair is -1.

    `choices[site]` lists rows of `routes`, padded with -1. A broken constraint costs infinity.
    """
    packed = by_reference(whole)
    for index in range(len(packed.lanes)):
        lane, pair = packed.lanes[index], pair_of[index]
        for b in range(choices.shape[1]):
            last = choices[lane.destination, b]
            for a in range(choices.shape[1] if pair >= 0 else 1):
                first = choices[lane.origin, a] if pair >= 0 else last
                if first < 0 or last < 0:
                    continue
                rate, constant, excess = price_lane(packed, lane, routes[first, last])
                price = math.inf if excess > 0 else rate * flows[index] + constant
                if pair < 0:
                    alone[lane.destination, b] += price
                elif lane.origin < lane.destination:
                    tables[pair, a, b] += price
                else:
                    tables[pair, b, a] += price
