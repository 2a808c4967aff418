"""Fills the room that the rents leave, by moving one or two of the *marginal* sites at a time."""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Array
from coldchain_hub.evaluation.selection import threshold
from coldchain_hub.search import tuning
from coldchain_hub.search.capacity.rents import best_slot, move
from coldchain_hub.search.layout import NO_SITE, Market


@inner
def list_marginal(market: Market, rents: Array) -> int:
    """The sites that would lose least on their next best slot, for their size. Says how many."""
    full = 0
    for slot in range(len(rents)):
        full += rents[slot] > 0
    for site in range(len(market.sites)):
        bidder = market.sites[site]
        bidder.next_best, elsewhere = best_slot(market, rents, site, bidder.slot)
        bidder.regret = math.inf
        may_move = elsewhere < math.inf and bidder.size > 0
        if may_move and (rents[bidder.slot] > 0 or rents[bidder.next_best] > 0):
            paid = market.prices[site, bidder.slot] + rents[bidder.slot] * bidder.size
            bidder.regret = (elsewhere - paid) / math.sqrt(bidder.size)
        market.items[site].key = bidder.regret
        market.items[site].weight = 1.0
    wanted = float(tuning.MARGINAL_SITES_PER_HUB * full)
    first_left_out = threshold(market.items, len(market.sites), wanted)
    count = 0
    for site in range(len(market.sites)):
        if market.sites[site].regret < first_left_out:
            market.marginal[count] = site
            count += 1
    return count


@inlined
def _added_overload(market: Market, slot: int, amount: float) -> float:
    beyond: float = market.slots[slot].load - market.slots[slot].capacity
    return max(0.0, beyond + amount) - max(0.0, beyond)


@inlined
def _change(market: Market, site: int, slot: int, penalty: float) -> float:
    """What moving a site adds, with a penalty on each unit of overload."""
    bidder = market.sites[site]
    overload = _added_overload(market, slot, bidder.size)
    overload += _added_overload(market, bidder.slot, -bidder.size)
    change: float = market.prices[site, slot] - market.prices[site, bidder.slot]
    return change + penalty * overload


@inner
def _best_move(market: Market, count: int, penalty: float) -> tuple[int, int, float]:
    """The site, its new slot, and what that adds."""
    best, best_slot, least = NO_SITE, 0, math.inf
    for site in market.marginal[:count]:
        for slot in range(len(market.slots)):
            if slot != market.sites[site].slot:
                change = _change(market, site, slot, penalty)
                if change < least:
                    best, best_slot, least = site, slot, change
    return best, best_slot, least


@inner
def _push_in(market: Market, count: int, site: int, slot: int, penalty: float, gain: float) -> bool:
    """Move a site to a full slot, if with another site's leaving that gains enough."""
    here = market.sites[site].slot
    least = -gain - _change(market, site, slot, penalty)
    move(market, site, slot)
    second, second_slot = site, here
    for other in market.marginal[:count]:
        if other == site or market.sites[other].slot != slot:
            continue
        for target in range(len(market.slots)):
            if target != slot:
                change = _change(market, other, target, penalty)
                if change < least:
                    second, second_slot, least = other, target, change
    move(market, second, second_slot)
    return second != site


@inner
def fill_room(market: Market, rents: Array, penalty: float, least_gain: float) -> None:
    """`penalty` is for each unit of overload."""
    count = list_marginal(market, rents)
    for _ in range(tuning.MOST_PASSES):
        for _ in range(count):
            site, slot, change = _best_move(market, count, penalty)
            if not change < -least_gain:
                break
            move(market, site, slot)
        improved = False
        for site in market.marginal[:count]:
            for slot in range(len(market.slots)):
                here = market.sites[site].slot
                is_overloaded = market.slots[here].load > market.slots[here].capacity
                is_cheaper = market.prices[site, slot] < market.prices[site, here]
                if is_cheaper or (is_overloaded and slot == market.sites[site].next_best != here):
                    improved |= _push_in(market, count, site, slot, penalty, least_gain)
        if not improved:
            return
