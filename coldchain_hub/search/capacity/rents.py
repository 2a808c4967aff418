"""Finds the rents, by an auction: one hub at a time keeps the keenest sites that fit."""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Array
from coldchain_hub.evaluation.rules.assignment import may_use
from coldchain_hub.evaluation.selection import threshold
from coldchain_hub.search import tuning
from coldchain_hub.search.books import hard_penalty
from coldchain_hub.search.layout import NO_SLOT, Market, Space, State
from coldchain_hub.search.traffic import has_traffic, link_price, shift


@inner
def fill_prices(space: Space, state: State) -> None:
    """Each site's linear price on each slot, with its partners where they are now."""
    guide, market = space.guide, space.market
    is_restricted, is_paired = guide.settings[0].restricted, has_traffic(space)
    for slot in range(len(state.hubs)):
        hub, row = state.hubs[slot], state.rows[slot]
        market.slots[slot].capacity = space.packed.sites[hub].capacity
        for site in range(len(state.slot_of)):
            price = guide.ranking_access[row, site]
            if is_paired:
                price += link_price(state, site, slot)
            if is_restricted and not may_use(space.packed, site, hub):
                price += hard_penalty(space)
            market.prices[site, slot] = price
    for slot in range(len(state.hubs)):
        tie(market, state.hubs[slot], slot)


@inlined
def tie(market: Market, site: int, slot: int) -> None:
    """Leave a site no other slot."""
    for other in range(len(market.slots)):
        if other != slot:
            market.prices[site, other] = math.inf


@inlined
def best_slot(market: Market, rents: Array, site: int, other_than: int) -> tuple[int, float]:
    """And what the site pays there, rent included. NO_SLOT if it has none."""
    best, least, size = NO_SLOT, math.inf, market.sites[site].size
    for slot in range(len(rents)):
        paid = market.prices[site, slot] + rents[slot] * size
        if paid < least and slot != other_than:
            best, least = slot, paid
    return best, least


@inlined
def move(market: Market, site: int, slot: int) -> None:
    bidder = market.sites[site]
    market.slots[bidder.slot].load -= bidder.size
    market.slots[slot].load += bidder.size
    bidder.slot = slot


@inlined
def _take_bids(market: Market, rents: Array, slot: int) -> tuple[int, float]:
    """Note the most rent that each site would pay. Returns how many bid, and the room for them."""
    count, room = 0, market.slots[slot].capacity
    for site in range(len(market.sites)):
        bidder = market.sites[site]
        bidder.bid = 0.0
        if bidder.size == 0:
            continue
        if bidder.slot == slot:
            bidder.next_best, elsewhere = best_slot(market, rents, site, slot)
        else:
            elsewhere = market.prices[site, bidder.slot] + rents[bidder.slot] * bidder.size
        saving = elsewhere - market.prices[site, slot]
        if saving == math.inf:
            bidder.bid = math.inf
            room -= bidder.size
        elif saving > 0:
            bidder.bid = saving / bidder.size
            market.items[count].key = -bidder.bid
            market.items[count].weight = bidder.size
            count += 1
    return count, room


@inner
def _auction(market: Market, rents: Array, slot: int) -> int:
    """Let a hub's room, and say how many sites moved.

    A rent that has to rise goes up to the lowest bid that won. At the highest that lost, two full
    hubs would pass the same site back and forth for ever.
    """
    count, room = _take_bids(market, rents, slot)
    highest_lost = max(0.0, -threshold(market.items, count, max(0.0, room)))
    lowest_won, moved = tuning.MOST_OVERBID * highest_lost, 0
    for site in range(len(market.sites)):
        bidder = market.sites[site]
        if bidder.bid > highest_lost:
            lowest_won = min(lowest_won, bidder.bid)
            if bidder.slot != slot:
                move(market, site, slot)
                moved += 1
        elif bidder.slot == slot and bidder.size > 0:
            move(market, site, bidder.next_best)
            moved += 1
    if not highest_lost < rents[slot] <= lowest_won:
        rents[slot] = lowest_won
    return moved


@inlined
def _lower_all(rents: Array) -> bool:
    """Only their differences move sites, and some hub has room to spare. Says if they fell."""
    least = math.inf
    for rent in rents:
        least = min(least, rent)
    for slot in range(len(rents)):
        rents[slot] -= least
    return least > 0


@inner
def find_rents(market: Market, rents: Array, rounds: int, give_up: float) -> float:
    """Start from the given rents. Returns a bound on the sum of the prices of any sites that fit.

    It ends early once that reaches `give_up`.
    """
    for each in market.slots:
        each.load = 0.0
    for site in range(len(market.sites)):
        slot, _ = best_slot(market, rents, site, NO_SLOT)
        market.sites[site].slot = slot
        market.slots[slot].load += market.sites[site].size
    bound = _bound(market, rents)
    for _ in range(rounds):
        if bound >= give_up:
            break
        moved = 0
        for slot in range(len(rents)):
            if rents[slot] > 0 or market.slots[slot].load > market.slots[slot].capacity:
                moved += _auction(market, rents, slot)
        fell = _lower_all(rents)
        bound = max(bound, _bound(market, rents))
        if moved == 0 and not fell:
            break
    return bound


@inner
def _bound(market: Market, rents: Array) -> float:
    """What all sites pay, less the rent on all the room there is."""
    total = total_price(market)
    for slot in range(len(rents)):
        if rents[slot] > 0:
            total += rents[slot] * (market.slots[slot].load - market.slots[slot].capacity)
    return total


@inlined
def total_price(market: Market) -> float:
    total = 0.0
    for site in range(len(market.sites)):
        total += market.prices[site, market.sites[site].slot]
    return total


@inner
def follow_market(space: Space, state: State) -> None:
    """Put the sites where the market has them. Voids the books."""
    for site in range(len(state.slot_of)):
        shift(space, state, site, space.market.sites[site].slot)


@inner
def follow_state(market: Market, state: State) -> None:
    """Put the market's sites where the state has them."""
    for each in market.slots:
        each.load = 0.0
    for site in range(len(market.sites)):
        market.sites[site].slot = state.slot_of[site]
        market.slots[state.slot_of[site]].load += market.sites[site].size
