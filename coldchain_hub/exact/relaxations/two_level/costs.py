"""Fills the table of costs for one set of centrals.

A lane's freshness is bounded at the least time that its origin's facility allows, and charged to
the origin. Where both its sites use one hub the lane may be quicker, and the difference is a
refund.
"""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner, vectorised
from coldchain_hub.evaluation.layout import TIME, Array, Packed
from coldchain_hub.evaluation.rules.freshness import freshness_lower_bound
from coldchain_hub.evaluation.rules.route import inbound_time
from coldchain_hub.exact.relaxations.two_level.layout import (
    NO_SLOT,
    CostTable,
    TwoLevelData,
    WarmStart,
    is_facility,
)
from coldchain_hub.exact.relaxations.two_level.splits import fill_across


@vectorised
def _add_steps(
    costs: Array, up: float, down: float, sent: Array, received: Array, refunds: Array
) -> None:
    for site in range(len(costs)):
        costs[site] += up * sent[site] + down * received[site] - (up + down) * refunds[site]


@inner
def fill_linear_costs(
    packed: Packed, data: TwoLevelData, warm_start: WarmStart, table: CostTable
) -> None:
    """Fill in every cost but freshness, for the table's `centrals`."""
    costs, slots = table.costs, len(table.centrals)
    table.has_freshness[0] = False
    for place in range(len(data.hubs)):
        table.slot_of[place] = NO_SLOT
    for slot in range(slots):
        table.slot_of[table.centrals[slot]] = slot
    fill_across(packed, data, table)
    for place in range(len(data.hubs)):
        for slot in range(slots):
            row, central = costs[place * slots + slot], table.centrals[slot]
            access, exists = data.access[place], is_facility(table, place, slot)
            for site in range(len(row)):
                row[site] = access[site] if exists else math.inf
            for kind in range(len(data.sent)):
                up = data.hub_step[kind, place, central]
                down = data.hub_step[kind, central, place]
                refunds = warm_start.refunds[kind, place]
                _add_steps(row, up, down, data.sent[kind], data.received[kind], refunds)
            for other in table.centrals:  # a central is on its own facility
                if other != place:
                    row[data.hubs[other]] = math.inf
            if place == central:
                row[data.hubs[place]] += data.as_central[place]


@vectorised
def _lower_where_allowed(least: Array, costs: Array, down: float, outbound: Array) -> None:
    for site in range(len(least)):
        time = down + outbound[site] if costs[site] < math.inf else math.inf
        least[site] = (time if time < least[site] else least[site]) + 0.0  # as in `paths.py`


@inlined
def _fill_onward(data: TwoLevelData, table: CostTable) -> None:
    slots, sites = table.onward.shape
    for slot in range(slots):
        for site in range(sites):
            table.leaving[slot, site] = math.inf
        for place in range(len(data.hubs)):
            down, costs = (
                data.hub_time[table.centrals[slot], place],
                table.costs[place * slots + slot],
            )
            _lower_where_allowed(table.leaving[slot], costs, down, data.outbound_time[place])
    for slot in range(slots):
        for site in range(sites):
            least = math.inf
            for last in range(slots):
                across = data.central_time[table.centrals[slot], table.centrals[last]]
                least = min(least, across + table.leaving[last, site])
            table.onward[slot, site] = least


@inlined
def _add_freshness_from(
    packed: Packed,
    data: TwoLevelData,
    warm_start: WarmStart,
    table: CostTable,
    row: int,
    origin: int,
) -> None:
    place, slot = row // len(table.centrals), row % len(table.centrals)
    hub, costs = data.hubs[place], table.costs[row]
    to_central = packed.handling[TIME, hub] + data.hub_time[place, table.centrals[slot]]
    to_central += inbound_time(packed, origin, hub)
    for entry in range(data.first_timed[origin], data.first_timed[origin + 1]):
        lane = packed.lanes[data.timed_lanes[entry]]
        time = to_central + table.onward[slot, lane.destination]
        apart = freshness_lower_bound(packed, lane, data.flows[entry], time)
        together = data.together[place, entry] if costs[lane.destination] < math.inf else math.inf
        if apart == math.inf:  # a refund must be finite
            apart = together
        costs[origin] += apart
        if together < apart:
            pair = data.pair_of[entry]
            table.savings[row, pair] += apart - together
            table.saved_at[0] += 1
            table.saved_at[table.saved_at[0]] = row * table.savings.shape[1] + pair
            for_the_first = (apart - together) * warm_start.shares[place, pair]
            costs[data.pairs[pair, 0]] -= for_the_first
            costs[data.pairs[pair, 1]] -= apart - together - for_the_first


@inner
def add_freshness(
    packed: Packed, data: TwoLevelData, warm_start: WarmStart, table: CostTable
) -> None:
    """Add the bound on freshness to the linear costs. It rises as variables are fixed.

    An assignment that costs more than its site's `worth_timing` is of no use to the ascent, and
    gets only the bound that holds on any route.
    """
    slots = len(table.centrals)
    _fill_onward(data, table)
    for entry in range(table.saved_at[0]):  # few were written, and the table is large
        table.savings.flat[table.saved_at[1 + entry]] = 0.0
    table.saved_at[0] = 0
    for row in range(len(table.costs)):
        costs, own_site = table.costs[row], data.hubs[row // slots]
        for site in range(len(costs) if costs[own_site] < math.inf else 0):
            if costs[site] + table.across[row % slots, site] < table.worth_timing[site]:
                _add_freshness_from(packed, data, warm_start, table, row, site)
            else:
                costs[site] += data.floors[site]
    table.has_freshness[0] = True
