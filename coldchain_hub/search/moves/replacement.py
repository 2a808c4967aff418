"""Estimates the replacement of each hub by one site, for all hubs in one pass over the sites.

As in Whitaker's (1983) interchange for the p-median problem, every site takes the new hub if that
is cheaper, and those of the closing hub take the new hub or their next best.
"""

from __future__ import annotations

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.rules.opening import net_opening_cost
from coldchain_hub.search.access import row_of
from coldchain_hub.search.centrals import is_flat, nearest_central
from coldchain_hub.search.estimates import mean_inter_hub_rates, overload_estimate, rough_cost
from coldchain_hub.search.layout import Space


@inner
def estimate(space: Space, site: int) -> None:
    """Set each slot's `replacement_estimate`, for this site as the hub that takes its place."""
    packed, state, ranking = space.packed, space.state, space.ranking
    hubs, central = state.hubs, state.central
    own_central = hubs[nearest_central(space, hubs, central, site)]
    if is_flat(central) and packed.sites[site].can_be_central:
        own_central = site
    row = row_of(space, site, own_central)
    rates = mean_inter_hub_rates(space, site, own_central)
    for each in ranking.slots:
        each.replacement_estimate = each.saving = each.taken = 0.0
    has_multipliers = space.data.settings[0].has_multipliers
    gain = taken = 0.0
    for other in range(len(state.slot_of)):
        now, own = ranking.sites[other], ranking.slots[state.slot_of[other]]
        cost = rough_cost(space, other, site, row, rates)
        if cost < now.here:
            gain += now.here - cost
        else:
            own.replacement_estimate += max(0.0, min(cost, now.next_best) - now.here)
        if has_multipliers and cost < max(now.here, now.next_best):
            own.saving += max(0.0, now.next_best - max(cost, now.here))
            if cost < now.here:
                taken += space.data.sizes[other]
            else:
                own.taken += space.data.sizes[other]
    for slot in range(len(hubs)):
        is_central = central[slot] == slot
        opening = net_opening_cost(packed, site, is_central)
        closing = net_opening_cost(packed, hubs[slot], is_central)
        if has_multipliers:
            correction = _capacity_correction(space, slot, site, gain, taken)
        else:
            correction = overload_estimate(space, slot, site)
        ranking.slots[slot].replacement_estimate += opening - closing - gain + correction


@inlined
def _capacity_correction(space: Space, slot: int, site: int, gain: float, taken: float) -> float:
    """Correct an estimate that was made under capacity multipliers.

    What the closing hub's sites no longer pay for its multiplier is no real saving. And a new hub
    that is too small turns away the sites that save least, whose savings for each unit are assumed
    to be spread evenly down to zero.
    """
    own, sites, state = space.ranking.slots[slot], space.packed.sites, space.state
    multiplier, capacity = state.multipliers[slot], sites[state.hubs[slot]].capacity
    correction: float = multiplier * capacity if multiplier > 0 else 0.0
    if taken + own.taken > sites[site].capacity:
        turned_away = 1 - sites[site].capacity / (taken + own.taken)
        correction += (gain + own.saving) * turned_away * turned_away
    return correction
