"""A tighter bound on freshness, which charges both ends of a lane where there is memory to.

At its least time, a lane is bounded as if its destination used whichever facility suits this one
origin. So the destination's facilities are sorted into *arrivals*: under each central, the central
itself or a lower hub. With L[f, a] for the bound on freshness from facility f by arrival a, the
destination pays a dual π[a] for its own arrival, and the origin pays

    the least, over arrivals a, of L[f, a] − π[a].

The sum never exceeds L at the true arrival, so any duals are valid. Subgradient ascent moves them.
"""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import TIME, Packed
from coldchain_hub.evaluation.rules.freshness import freshness_lower_bound
from coldchain_hub.evaluation.rules.route import inbound_time, outbound_time
from coldchain_hub.exact.relaxations.two_level.layout import (
    NO_SLOT,
    CostTable,
    TwoLevelData,
    WarmStart,
)


@inlined
def _arrival_of(table: CostTable, place: int, slot: int) -> int:
    arrival: int = 2 * slot + (table.slot_of[place] == NO_SLOT)
    return arrival


@inlined
def _fill_last_legs(packed: Packed, data: TwoLevelData, table: CostTable) -> None:
    times, slots = table.arrivals.last_legs, len(table.centrals)
    for index in range(times.size):
        times.flat[index] = math.inf
    for row in range(len(table.costs)):
        place, slot = row // slots, row % slots
        arrival, down = _arrival_of(table, place, slot), data.hub_time[table.centrals[slot], place]
        for site in range(times.shape[1]):
            if table.costs[row, site] < math.inf:
                time = down + outbound_time(packed, data.hubs[place], site)
                times[arrival, site] = min(times[arrival, site], time)


@inlined
def _fill_bounds(packed: Packed, data: TwoLevelData, table: CostTable, entry: int) -> None:
    """Its `scale` is the mean of what its lower bounds are above the least."""
    arrivals, slots = table.arrivals, len(table.centrals)
    lane, flow = packed.lanes[data.timed_lanes[entry]], data.flows[entry]
    least, total, count = math.inf, 0.0, 0
    for row in range(len(table.costs)):
        place, central = row // slots, table.centrals[row % slots]
        arrivals.charged[entry, row] = 0.0
        arrivals.saved[entry, row] = 0.0
        if table.costs[row, lane.origin] == math.inf:
            continue
        hub = data.hubs[place]
        at_central = inbound_time(packed, lane.origin, hub) + packed.handling[TIME, hub]
        at_central += data.hub_time[place, central]
        for arrival in range(2 * slots):
            time = at_central + data.central_time[central, table.centrals[arrival // 2]]
            time += arrivals.last_legs[arrival, lane.destination]
            lower_bound = (
                freshness_lower_bound(packed, lane, flow, time) if time < math.inf else math.inf
            )
            arrivals.lower_bounds[entry, row, arrival] = lower_bound
            if lower_bound < math.inf and place == central:
                least = min(least, lower_bound)
                total += lower_bound
                count += 1
    arrivals.scales[entry] = total / count - least if count else 0.0


@inner
def _charge(
    packed: Packed, data: TwoLevelData, warm_start: WarmStart, table: CostTable, entry: int
) -> None:
    """Add the lane's `pull` to its duals, and bring its sites' costs up to date."""
    arrivals, costs, slots = table.arrivals, table.costs, len(table.centrals)
    lane, pair = packed.lanes[data.timed_lanes[entry]], data.pair_of[entry]
    duals, pull = arrivals.duals[entry], arrivals.pull[entry]
    lower_bounds = arrivals.lower_bounds[entry]
    charged, refunds = arrivals.charged[entry], arrivals.saved[entry]
    first, second = data.pairs[pair, 0], data.pairs[pair, 1]
    origin, destination = lane.origin, lane.destination
    for arrival in range(len(duals)):
        duals[arrival] += pull[arrival]
    for place in range(len(data.hubs)):
        for slot in range(slots):
            row, own = place * slots + slot, _arrival_of(table, place, slot)
            costs[row, destination] += pull[own]
            if costs[row, origin] == math.inf:
                continue
            charge, best = math.inf, own
            for arrival in range(len(duals)):
                left = lower_bounds[row, arrival] - duals[arrival]
                best = arrival if left < charge else best
                charge = left if left < charge else charge
            together = math.inf
            if costs[row, destination] < math.inf:
                together = data.together[place, entry] - duals[own]
            if charge == math.inf:  # a refund must be finite
                charge = together
            refund = charge - together if together < charge else 0.0
            if refund != refunds[row]:
                more = refund - refunds[row]
                costs[row, first] -= more * warm_start.shares[place, pair]
                costs[row, second] -= more * (1 - warm_start.shares[place, pair])
                table.savings[row, pair] += more
                refunds[row] = refund
            costs[row, origin] += charge - charged[row]
            charged[row] = charge
            arrivals.best[entry, row] = best
    for arrival in range(len(duals)):
        pull[arrival] = 0.0


@inner
def add_freshness_at_both_ends(
    packed: Packed, data: TwoLevelData, warm_start: WarmStart, table: CostTable
) -> None:
    """Add it to the linear costs of a table whose savings are 0. The first duals are in `pull`."""
    _fill_last_legs(packed, data, table)
    for entry in range(len(data.timed_lanes)):
        _fill_bounds(packed, data, table, entry)
        _charge(packed, data, warm_start, table, entry)
    table.has_freshness[0] = True


@inlined
def note_arrivals(
    packed: Packed,
    data: TwoLevelData,
    warm_start: WarmStart,
    table: CostTable,
    row: int,
    step: float,
) -> None:
    """An open facility's `area` pulls up the arrivals that are made, and down those counted on."""
    arrivals, slots = table.arrivals, len(table.centrals)
    place, own = row // slots, _arrival_of(table, row // slots, row % slots)
    for entry in range(len(arrivals.duals)):
        lane, pair = packed.lanes[data.timed_lanes[entry]], data.pair_of[entry]
        leaves, arrives = table.area[lane.origin], table.area[lane.destination]
        if leaves + arrives == 0 or (leaves == arrives and arrivals.best[entry, row] == own):
            continue
        refunded = 0.0
        if arrivals.saved[entry, row] > 0:
            first, second = table.area[data.pairs[pair, 0]], table.area[data.pairs[pair, 1]]
            refunded = second + warm_start.shares[place, pair] * (first - second)
        length = step * arrivals.scales[entry]
        arrivals.pull[entry, own] += length * (arrives - refunded)
        arrivals.pull[entry, arrivals.best[entry, row]] -= length * (leaves - refunded)


@inlined
def update_arrivals(
    packed: Packed, data: TwoLevelData, warm_start: WarmStart, table: CostTable
) -> None:
    pull = table.arrivals.pull
    for entry in range(len(pull)):
        is_pulled = False
        for arrival in range(pull.shape[1]):
            is_pulled |= pull[entry, arrival] != 0
        if is_pulled:
            _charge(packed, data, warm_start, table, entry)
