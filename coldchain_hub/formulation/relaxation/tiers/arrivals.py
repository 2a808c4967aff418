"""Charges freshness at both ends of a lane, where there is room to.

At its least time, a lane is priced as if its destination used whichever link suits this one origin.
So sort the destination's links into *arrivals*: under each central, on the central itself or on a
lower hub. The destination pays a dual for its arrival, and the origin the least, over arrivals, of
the floor on freshness less that dual. Any duals are valid, and the climb learns them.
"""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import TIME, Packed
from coldchain_hub.evaluation.rules.freshness import freshness_floor
from coldchain_hub.evaluation.rules.route import inbound_time, outbound_time
from coldchain_hub.formulation.relaxation.tiers.layout import NO_SLOT, Board, Learned, Tiers


@inlined
def _arrival_of(board: Board, place: int, slot: int) -> int:
    arrival: int = 2 * slot + (board.slot_of[place] == NO_SLOT)
    return arrival


@inlined
def _fill_last_legs(packed: Packed, tiers: Tiers, board: Board) -> None:
    times, slots = board.arrivals.last_legs, len(board.centrals)
    for index in range(times.size):
        times.flat[index] = math.inf
    for row in range(len(board.prices)):
        place, slot = row // slots, row % slots
        arrival, down = _arrival_of(board, place, slot), tiers.hub_time[board.centrals[slot], place]
        for site in range(times.shape[1]):
            if board.prices[row, site] < math.inf:
                time = down + outbound_time(packed, tiers.hubs[place], site)
                times[arrival, site] = min(times[arrival, site], time)


@inlined
def _fill_floors(packed: Packed, tiers: Tiers, board: Board, entry: int) -> None:
    """Its `scale` is the mean of what its floors are above the least."""
    arrivals, slots = board.arrivals, len(board.centrals)
    lane, flow = packed.lanes[tiers.timed_lanes[entry]], tiers.flows[entry]
    least, total, count = math.inf, 0.0, 0
    for row in range(len(board.prices)):
        place, central = row // slots, board.centrals[row % slots]
        arrivals.charged[entry, row] = 0.0
        arrivals.saved[entry, row] = 0.0
        if board.prices[row, lane.origin] == math.inf:
            continue
        hub = tiers.hubs[place]
        at_central = inbound_time(packed, lane.origin, hub) + packed.handling[TIME, hub]
        at_central += tiers.hub_time[place, central]
        for arrival in range(2 * slots):
            time = at_central + tiers.central_time[central, board.centrals[arrival // 2]]
            time += arrivals.last_legs[arrival, lane.destination]
            floor = freshness_floor(packed, lane, flow, time) if time < math.inf else math.inf
            arrivals.floors[entry, row, arrival] = floor
            if floor < math.inf and place == central:
                least = min(least, floor)
                total += floor
                count += 1
    arrivals.scales[entry] = total / count - least if count else 0.0


@inner
def _charge(packed: Packed, tiers: Tiers, learned: Learned, board: Board, entry: int) -> None:
    """Add the lane's `pull` to its duals, and bring its sites' prices up to date."""
    arrivals, prices, slots = board.arrivals, board.prices, len(board.centrals)
    lane, pair = packed.lanes[tiers.timed_lanes[entry]], tiers.pair_of[entry]
    duals, pull = arrivals.duals[entry], arrivals.pull[entry]
    floors, charged, refunds = (
        arrivals.floors[entry],
        arrivals.charged[entry],
        arrivals.saved[entry],
    )
    first, second = tiers.pairs[pair, 0], tiers.pairs[pair, 1]
    origin, destination = lane.origin, lane.destination
    for arrival in range(len(duals)):
        duals[arrival] += pull[arrival]
    for place in range(len(tiers.hubs)):
        for slot in range(slots):
            row, own = place * slots + slot, _arrival_of(board, place, slot)
            prices[row, destination] += pull[own]
            if prices[row, origin] == math.inf:
                continue
            charge, best = math.inf, own
            for arrival in range(len(duals)):
                left = floors[row, arrival] - duals[arrival]
                best = arrival if left < charge else best
                charge = left if left < charge else charge
            together = math.inf
            if prices[row, destination] < math.inf:
                together = tiers.together[place, entry] - duals[own]
            if charge == math.inf:  # a refund must be finite
                charge = together
            refund = charge - together if together < charge else 0.0
            if refund != refunds[row]:
                more = refund - refunds[row]
                prices[row, first] -= more * learned.shares[place, pair]
                prices[row, second] -= more * (1 - learned.shares[place, pair])
                board.savings[row, pair] += more
                refunds[row] = refund
            prices[row, origin] += charge - charged[row]
            charged[row] = charge
            arrivals.best[entry, row] = best
    for arrival in range(len(duals)):
        pull[arrival] = 0.0


@inner
def add_freshness_at_both_ends(
    packed: Packed, tiers: Tiers, learned: Learned, board: Board
) -> None:
    """To the linear prices, on a board whose savings are 0. The first duals are in `pull`."""
    _fill_last_legs(packed, tiers, board)
    for entry in range(len(tiers.timed_lanes)):
        _fill_floors(packed, tiers, board, entry)
        _charge(packed, tiers, learned, board, entry)
    board.has_freshness[0] = True


@inlined
def note_arrivals(
    packed: Packed, tiers: Tiers, learned: Learned, board: Board, row: int, step: float
) -> None:
    """An open link's `area` pulls up the arrivals that are made, and down those counted on."""
    arrivals, slots = board.arrivals, len(board.centrals)
    place, own = row // slots, _arrival_of(board, row // slots, row % slots)
    for entry in range(len(arrivals.duals)):
        lane, pair = packed.lanes[tiers.timed_lanes[entry]], tiers.pair_of[entry]
        leaves, arrives = board.area[lane.origin], board.area[lane.destination]
        if leaves + arrives == 0 or (leaves == arrives and arrivals.best[entry, row] == own):
            continue
        refunded = 0.0
        if arrivals.saved[entry, row] > 0:
            first, second = board.area[tiers.pairs[pair, 0]], board.area[tiers.pairs[pair, 1]]
            refunded = second + learned.shares[place, pair] * (first - second)
        length = step * arrivals.scales[entry]
        arrivals.pull[entry, own] += length * (arrives - refunded)
        arrivals.pull[entry, arrivals.best[entry, row]] -= length * (leaves - refunded)


@inlined
def learn_arrivals(packed: Packed, tiers: Tiers, learned: Learned, board: Board) -> None:
    pull = board.arrivals.pull
    for entry in range(len(pull)):
        is_pulled = False
        for arrival in range(pull.shape[1]):
            is_pulled |= pull[entry, arrival] != 0
        if is_pulled:
            _charge(packed, tiers, learned, board, entry)
