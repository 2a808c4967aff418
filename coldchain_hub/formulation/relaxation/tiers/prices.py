"""Fills the board for a set of centrals."""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner, vectorised
from coldchain_hub.evaluation.layout import TIME, Array, Packed
from coldchain_hub.evaluation.rules.freshness import freshness_floor
from coldchain_hub.evaluation.rules.route import inbound_time, outbound_time
from coldchain_hub.formulation.relaxation.tiers.layout import (
    NO_SLOT,
    Board,
    Learned,
    Tiers,
    is_link,
)
from coldchain_hub.formulation.relaxation.tiers.splits import fill_across


@vectorised
def _add_steps(
    prices: Array, up: float, down: float, sent: Array, received: Array, refunds: Array
) -> None:
    for site in range(len(prices)):
        prices[site] += up * sent[site] + down * received[site] - (up + down) * refunds[site]


@inner
def fill_linear_prices(packed: Packed, tiers: Tiers, learned: Learned, board: Board) -> None:
    """For the board's `centrals`."""
    prices, slots = board.prices, len(board.centrals)
    board.has_freshness[0] = False
    for place in range(len(tiers.hubs)):
        board.slot_of[place] = NO_SLOT
    for slot in range(slots):
        board.slot_of[board.centrals[slot]] = slot
    fill_across(packed, tiers, board)
    for place in range(len(tiers.hubs)):
        for slot in range(slots):
            row, central = prices[place * slots + slot], board.centrals[slot]
            access, exists = tiers.access[place], is_link(board, place, slot)
            for site in range(len(row)):
                row[site] = access[site] if exists else math.inf
            for kind in range(len(tiers.sent)):
                up, down = (
                    tiers.hub_step[kind, place, central],
                    tiers.hub_step[kind, central, place],
                )
                refunds = learned.refunds[kind, place]
                _add_steps(row, up, down, tiers.sent[kind], tiers.received[kind], refunds)
            for other in board.centrals:  # a central is on its own link
                if other != place:
                    row[tiers.hubs[other]] = math.inf
            if place == central:
                row[tiers.hubs[place]] += tiers.as_central[place]


@inlined
def _fill_onward(packed: Packed, tiers: Tiers, board: Board) -> None:
    slots, sites = board.onward.shape
    for slot in range(slots):
        for site in range(sites):
            least = math.inf
            for place in range(len(tiers.hubs)):
                if board.prices[place * slots + slot, site] < math.inf:
                    down = tiers.hub_time[board.centrals[slot], place]
                    least = min(least, down + outbound_time(packed, tiers.hubs[place], site))
            board.leaving[slot, site] = least
    for slot in range(slots):
        for site in range(sites):
            least = math.inf
            for last in range(slots):
                across = tiers.central_time[board.centrals[slot], board.centrals[last]]
                least = min(least, across + board.leaving[last, site])
            board.onward[slot, site] = least


@inlined
def _add_freshness_on(
    packed: Packed, tiers: Tiers, learned: Learned, board: Board, place: int, slot: int
) -> None:
    hub, row = tiers.hubs[place], place * len(board.centrals) + slot
    prices, savings = board.prices[row], board.savings[row]
    to_central = packed.handling[TIME, hub] + tiers.hub_time[place, board.centrals[slot]]
    for pair in range(len(savings)):
        savings[pair] = 0.0
    for entry in range(len(tiers.timed_lanes)):
        lane = packed.lanes[tiers.timed_lanes[entry]]
        if prices[lane.origin] == math.inf:
            continue
        onward = to_central + board.onward[slot, lane.destination]
        time = inbound_time(packed, lane.origin, hub) + onward
        apart = freshness_floor(packed, lane, tiers.flows[entry], time)
        together = tiers.together[place, entry] if prices[lane.destination] < math.inf else math.inf
        if apart == math.inf:  # a refund must be finite
            apart = together
        prices[lane.origin] += apart
        if together < apart:
            pair = tiers.pair_of[entry]
            savings[pair] += apart - together
            for_the_first = (apart - together) * learned.shares[place, pair]
            prices[tiers.pairs[pair, 0]] -= for_the_first
            prices[tiers.pairs[pair, 1]] -= apart - together - for_the_first


@inner
def add_freshness(packed: Packed, tiers: Tiers, learned: Learned, board: Board) -> None:
    """To the linear prices. The more choices are ruled out, the higher it is."""
    slots = len(board.centrals)
    _fill_onward(packed, tiers, board)
    for place in range(len(tiers.hubs)):
        for slot in range(slots):
            if board.prices[place * slots + slot, tiers.hubs[place]] < math.inf:
                _add_freshness_on(packed, tiers, learned, board, place, slot)
    board.has_freshness[0] = True
