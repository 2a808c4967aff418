"""The climb on a board. Beside the sites' multipliers, it moves the shares of the refunds.

Where an open link takes one site of a pair and not the other, that site was given a refund that it
has not earned, so some of its share goes to the other.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from coldchain_hub.evaluation.compiling import by_reference, inlined, inner, kernel, vectorised
from coldchain_hub.evaluation.layout import Array, Packed
from coldchain_hub.formulation.relaxation.climb import (
    Climb,
    keep_if_best,
    open_best_hubs,
    shrinkage_of,
    take_step,
)
from coldchain_hub.formulation.relaxation.lagrangian import FIRST_MULTIPLIER
from coldchain_hub.formulation.relaxation.tiers.arrivals import (
    add_freshness_at_both_ends,
    learn_arrivals,
    note_arrivals,
)
from coldchain_hub.formulation.relaxation.tiers.deadline import rule_out_slow_choices
from coldchain_hub.formulation.relaxation.tiers.layout import NO_SLOT, Board, Learned, Tiers
from coldchain_hub.formulation.relaxation.tiers.prices import add_freshness, fill_linear_prices
from coldchain_hub.formulation.relaxation.tiers.splits import charge_side

SHARE_STEP, ARRIVAL_STEP = 2.0, 0.5  # times the step of the multipliers
NO_PLACE = -1


class Batch(NamedTuple):
    """Sets of centrals to bound, each until its bound reaches the target."""

    sets: Array  # [set, slot]: places
    live: Array  # [row, site]: the choices of the only set; or no rows, for all choices
    required: Array  # [place]: whether it must be a hub
    bounds: Array
    target: float
    timed_floor: float  # on the freshness of the timed lanes, whatever the centrals


@vectorised
def _savings(prices: Array, offsets: Array) -> float:
    total = 0.0
    for site in range(len(prices)):
        reduced = prices[site] + offsets[site]
        total += reduced if reduced < 0 else 0.0
    return total


@vectorised
def _lower_to(least: Array, prices: Array, across: Array) -> None:
    for site in range(len(least)):
        price = prices[site] + across[site]
        least[site] = price if price < least[site] else least[site]


@inlined
def _start_sites(board: Board, climb: Climb) -> bool:
    """No multiplier need pass the price of a central, which is open. False if a site has none."""
    slots, least = len(board.centrals), board.area
    for site in range(len(least)):
        least[site] = math.inf
    for row in range(len(board.prices)):
        _lower_to(least, board.prices[row], board.across[row % slots])
    for position in range(len(least)):
        site = climb.sites[position]
        if least[position] == math.inf:
            return False
        site.direction = 0.0
        site.multiplier = least[position] + FIRST_MULTIPLIER * site.scale
        for slot in range(slots):
            price = board.prices[board.centrals[slot] * slots + slot, position]
            site.multiplier = min(site.multiplier, price + board.across[slot, position])
    return True


@inlined
def _evaluate(tiers: Tiers, board: Board, climb: Climb) -> float:
    slots, sites = board.offsets.shape
    for slot in range(slots):
        for site in range(sites):
            board.offsets[slot, site] = board.across[slot, site] - climb.sites[site].multiplier
    for place in range(len(tiers.hubs)):
        own_site = tiers.hubs[place]
        for slot in range(slots):
            prices, offsets = board.prices[place * slots + slot], board.offsets[slot]
            gain = max(0.0, prices[own_site] + offsets[own_site])
            if gain < math.inf:
                gain += _savings(prices, offsets)
            climb.links[place * slots + slot].gain = gain
    value = open_best_hubs(climb)
    for site in climb.sites:
        value += site.multiplier
    return value


@inner
def _pass_shares_on(tiers: Tiers, board: Board, shares: Array, step: float, place: int) -> None:
    """From the sites that are more often in the board's `area`. Notes the amounts in `moved`.

    The refunds of freshness at a `place` are settled on the way.
    """
    area, moved, slots = board.area, board.moved, len(board.centrals)
    for index in range(moved.size):
        moved.flat[index] = 0.0
    for site in range(len(area)):
        if area[site] == 0:
            continue
        for entry in range(tiers.first_partner[site], tiers.first_partner[site + 1]):
            partner = tiers.partners[entry]
            pair, other, before = partner.pair, partner.other, shares[partner.pair]
            if area[other] >= area[site] or before == (0.0 if partner.is_first else 1.0):
                continue
            shares[pair] = max(0.0, before - step) if partner.is_first else min(1.0, before + step)
            passed = abs(shares[pair] - before)
            for kind in range(len(moved)):
                moved[kind, site] -= passed * tiers.amounts[kind, pair]
                moved[kind, other] += passed * tiers.amounts[kind, pair]
            if place != NO_PLACE and board.has_freshness[0]:
                for row in range(place * slots, (place + 1) * slots):
                    board.prices[row, site] += passed * board.savings[row, pair]
                    board.prices[row, other] -= passed * board.savings[row, pair]


@inlined
def _learn_at_hub(tiers: Tiers, learned: Learned, board: Board, place: int, step: float) -> None:
    slots = len(board.centrals)
    _pass_shares_on(tiers, board, learned.shares[place], step, place)
    for kind in range(len(board.moved)):
        for site in range(len(board.area)):
            learned.refunds[kind, place, site] += board.moved[kind, site]
        for slot in range(slots):
            central = board.centrals[slot]
            both = tiers.hub_step[kind, place, central] + tiers.hub_step[kind, central, place]
            for site in range(len(board.area)):
                board.prices[place * slots + slot, site] -= both * board.moved[kind, site]


@inlined
def _learn(
    packed: Packed, tiers: Tiers, learned: Learned, board: Board, climb: Climb, step: float
) -> None:
    """From the links that `_evaluate` opened. Notes how many hubs each site lacks."""
    slots, sites = board.served.shape
    for index in range(board.served.size):
        board.served.flat[index] = 0.0
    for site in climb.sites:
        site.lacking = 1.0
    for place in range(len(tiers.hubs)):
        if not climb.hubs[place].open:
            continue
        row = climb.hubs[place].best_link
        for site in range(sites):
            gains = board.prices[row, site] + board.offsets[row % slots, site] < 0
            board.area[site] = gains or site == tiers.hubs[place]
            board.served[row % slots, site] += board.area[site]
            climb.sites[site].lacking -= board.area[site]
        note_arrivals(packed, tiers, learned, board, row, ARRIVAL_STEP * step)
        _learn_at_hub(tiers, learned, board, place, SHARE_STEP * step)
    learn_arrivals(packed, tiers, learned, board)
    for split in range(board.splits.used[0]):
        for site in range(sites):
            board.area[site] = 0.0
            for slot in range(slots):
                board.area[site] += board.served[slot, site] * board.splits.sides[split, slot]
        _pass_shares_on(tiers, board, board.splits.shares[split], SHARE_STEP * step, NO_PLACE)
        charge_side(board, split, board.moved, -2.0)


@inner
def _climb_on(
    packed: Packed, tiers: Tiers, learned: Learned, board: Board, climb: Climb, target: float
) -> float:
    if not _start_sites(board, climb):
        return math.inf
    pace = climb.pace[0]
    pace.best = -math.inf
    step, shrinkage = pace.first_step, shrinkage_of(pace)
    for taken in range(pace.steps + 1):
        keep_if_best(climb, _evaluate(tiers, board, climb), taken)
        if pace.best >= target or climb.stop[0] or taken == pace.steps:
            break
        _learn(packed, tiers, learned, board, climb, step)
        take_step(climb, step)
        step *= shrinkage
    best: float = pace.best
    return best


@inlined
def _rule_out(board: Board, live: Array) -> None:
    for row in range(live.shape[0]):
        for site in range(live.shape[1]):
            if not live[row, site]:
                board.prices[row, site] = math.inf


@kernel
def bound_sets(
    whole: Packed, fixed: Tiers, memory: Learned, arrays: Board, climbing: Climb, task: Batch
) -> None:
    """Freshness is dear to price, so a set without `live` choices is first tried without it."""
    packed, tiers, learned = by_reference(whole), by_reference(fixed), by_reference(memory)
    board, climb, batch = by_reference(arrays), by_reference(climbing), by_reference(task)
    is_timed = len(tiers.timed_lanes) > 0
    for position in range(len(batch.sets)):
        if climb.stop[0]:
            return
        for slot in range(len(board.centrals)):
            board.centrals[slot] = batch.sets[position, slot]
        fill_linear_prices(packed, tiers, learned, board)
        _rule_out(board, batch.live)
        if packed.rules[0].consolidation_limit < math.inf:
            rule_out_slow_choices(packed, tiers, board)
        for place in range(len(tiers.hubs)):
            climb.hubs[place].required = batch.required[place] or board.slot_of[place] != NO_SLOT
        bound = -math.inf
        if not (is_timed and len(batch.live)):
            target = batch.target - batch.timed_floor
            bound = batch.timed_floor + _climb_on(packed, tiers, learned, board, climb, target)
        if is_timed and bound < batch.target:
            if len(board.arrivals.duals):
                add_freshness_at_both_ends(packed, tiers, learned, board)
            else:
                add_freshness(packed, tiers, learned, board)
            bound = max(bound, _climb_on(packed, tiers, learned, board, climb, batch.target))
        batch.bounds[position] = bound
