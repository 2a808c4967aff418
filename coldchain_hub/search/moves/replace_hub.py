"""A hub closes, and a site anywhere opens in its role, with links of its own.

The subject is the closing hub's slot and the target the site. The link is the slot of the new
hub's central, or NEAREST. Only the search makes this move, so it has no class.
"""

from __future__ import annotations

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Array
from coldchain_hub.evaluation.rules.opening import net_opening_price
from coldchain_hub.search.access import row_of
from coldchain_hub.search.estimates import mean_link_prices, overload_guess, rough_price
from coldchain_hub.search.layout import NEAREST, Space
from coldchain_hub.search.linking import is_flat, nearest_central, relink_around
from coldchain_hub.search.moves import swap_hub


@inlined
def is_allowed(space: Space, slot: int, site: int, link: int) -> bool:
    central = space.state.central
    if link != NEAREST and (central[link] != link or central[slot] == slot):
        return False
    return swap_hub.is_allowed(space, slot, site)


@inlined
def rewire(space: Space, hubs: Array, central: Array, slot: int, site: int, link: int) -> None:
    hubs[slot] = site
    if central[slot] == slot:
        relink_around(space, hubs, central, slot)
    elif link == NEAREST:
        central[slot] = nearest_central(space, hubs, central, site)
    else:
        central[slot] = link


@inner
def estimate(space: Space, site: int) -> None:
    """Fill in each slot's `replacement_estimate`, for a site that would take its place.

    As in a p-median interchange, every site takes the new hub if that is better. Those of the
    closing hub take the new hub or their next best.
    """
    packed, state, ranking = space.packed, space.state, space.ranking
    hubs, central = state.hubs, state.central
    own_central = hubs[nearest_central(space, hubs, central, site)]
    if is_flat(central) and packed.sites[site].can_be_central:
        own_central = site
    row = row_of(space, site, own_central)
    links = mean_link_prices(space, site, own_central)
    for each in ranking.slots:
        each.replacement_estimate = each.saving = each.taken = 0.0
    is_rented = space.guide.settings[0].rented
    gain = taken = 0.0
    for other in range(len(state.slot_of)):
        now, own = ranking.sites[other], ranking.slots[state.slot_of[other]]
        price = rough_price(space, other, site, row, links)
        if price < now.here:
            gain += now.here - price
        else:
            own.replacement_estimate += max(0.0, min(price, now.next_best) - now.here)
        if is_rented and price < max(now.here, now.next_best):
            own.saving += max(0.0, now.next_best - max(price, now.here))
            if price < now.here:
                taken += space.guide.sizes[other]
            else:
                own.taken += space.guide.sizes[other]
    for slot in range(len(hubs)):
        is_central = central[slot] == slot
        opening = net_opening_price(packed, site, is_central)
        closing = net_opening_price(packed, hubs[slot], is_central)
        if is_rented:
            crowding = _crowding(space, slot, site, gain, taken)
        else:
            crowding = overload_guess(space, slot, site)
        ranking.slots[slot].replacement_estimate += opening - closing - gain + crowding


@inlined
def _crowding(space: Space, slot: int, site: int, gain: float, taken: float) -> float:
    """The rent that the closing hub's sites no longer pay was no real saving.

    And if the new hub cannot take all that want it, it turns the least keen away. Their savings
    for each unit are taken to be spread evenly down to zero.
    """
    own, sites, rent = space.ranking.slots[slot], space.packed.sites, space.state.rents[slot]
    crowding: float = rent * sites[space.state.hubs[slot]].capacity if rent > 0 else 0.0
    if taken + own.taken > sites[site].capacity:
        turned_away = 1 - sites[site].capacity / (taken + own.taken)
        crowding += (gain + own.saving) * turned_away * turned_away
    return crowding
