"""Local search over which site uses which hub."""

from __future__ import annotations

import math

from coldchain_hub.pricing.compiling import inlined, inner, merged
from coldchain_hub.pricing.kernels.layout import Packed
from coldchain_hub.search.kernels.books import (
    HARD,
    consolidation_excess,
    copy,
    excess_of,
    find_slowest,
    linear_price,
    objective_of,
    reassign,
    score_of,
    shift,
    tally,
    widen_slowest,
)
from coldchain_hub.search.kernels.layout import CONSOLIDATION_EXCESS, Guide, State, Work

NOISE = 1e-11  # of the scale: a smaller gain is rounding
MOST_PASSES = 60
FEW_SLOTS = 6


@inlined
def _too_far(guide: Guide, state: State, site: int, here: int, slot: int, slack: float) -> bool:
    """Whether the longer access outweighs all that the links could save, were they a metric."""
    slots, traffic = len(state.hubs), guide.traffic
    saving = 0.0
    for block in range(4 if guide.tuning[0].counted else 2):
        saving += traffic[site, block] * state.tariff[here, block * slots + slot]
    extra = guide.access[state.hubs[slot], site] - guide.access[state.hubs[here], site]
    far: bool = slots > FEW_SLOTS and extra > saving + slack
    return far


@inner
def follow_prices(packed: Packed, guide: Guide, state: State, work: Work) -> None:
    """Move sites to or from the changed slots by their linear price alone. Voids the books."""
    restricted = guide.tuning[0].restricted
    for _ in range(2):
        for site in range(len(state.slot_of)):
            here = best = state.slot_of[site]
            if state.hubs[here] == site:
                continue
            barred = restricted and not packed.usable[site, state.hubs[here]]
            least = math.inf
            for slot in range(len(state.hubs)):
                if slot == here or not (work.changed[here] or work.changed[slot]):
                    continue
                if restricted and not packed.usable[site, state.hubs[slot]]:
                    continue
                if not barred and _too_far(guide, state, site, here, slot, 0.0):
                    continue
                if least == math.inf and not barred:
                    least = linear_price(guide, state, site, here)
                price = linear_price(guide, state, site, slot)
                if price < least:
                    best, least = slot, price
            shift(guide, state, site, best)


@inner
def best_reassignment(
    packed: Packed,
    guide: Guide,
    state: State,
    work: Work,
    site: int,
    penalty: float,
    margin: float,
    focused: bool,
) -> tuple[int, float]:
    """A site's best other slot (-1 if none is worth pricing), and what moving there would add.

    Slots are priced in full if their linear price is within `margin`, or if the site has a part
    in a broken constraint. `focused` looks only at moves to or from a changed slot.
    """
    tuning, here, hubs = guide.tuning[0], state.slot_of[site], state.hubs
    excess = excess_of(packed, guide, hubs, state.books)
    staying = linear_price(guide, state, site, here)
    slack = margin * staying if margin < math.inf else margin
    promising = False
    for slot in range(len(hubs)):
        work.prices[slot] = math.inf
        wanted = slot != here and (not focused or work.changed[here] or work.changed[slot])
        if wanted and not _too_far(guide, state, site, here, slot, slack):
            work.prices[slot] = linear_price(guide, state, site, slot)
            promising |= work.prices[slot] < staying + slack
    if not promising and excess == 0:
        return -1, 0.0
    without, trial, limit = work.books[0], work.books[1], packed.rules[0].consolidation_limit
    copy(state.books, without)
    tally(packed, guide, state, without, site, here, -1.0, False)
    if tuning.consolidated:
        find_slowest(packed, hubs, state.slot_of, work.slowest, site)
        without[CONSOLIDATION_EXCESS] = consolidation_excess(state.routes, work.slowest, limit)
    to_blame = excess > 0 and excess_of(packed, guide, hubs, without) < excess - 1e-9
    before = objective_of(packed, state.books, work.weights)
    best, least = -1, math.inf
    for slot in range(len(hubs)):
        if slot == here or not (to_blame or work.prices[slot] < staying + slack):
            continue
        copy(without, trial)
        tally(packed, guide, state, trial, site, slot, 1.0, False)
        if tuning.consolidated:
            inbound, outbound = work.slowest[0, slot], work.slowest[1, slot]
            widen_slowest(packed, work.slowest, site, slot, hubs[slot])
            trial[CONSOLIDATION_EXCESS] = consolidation_excess(state.routes, work.slowest, limit)
            work.slowest[0, slot], work.slowest[1, slot] = inbound, outbound
        worsening = excess_of(packed, guide, hubs, trial) - excess
        change = objective_of(packed, trial, work.weights) - before
        change += penalty * worsening if abs(worsening) > 1e-9 else 0.0
        if change < least:
            best, least = slot, change
    return best, least


@merged
def _descend(
    packed: Packed,
    guide: Guide,
    state: State,
    work: Work,
    penalty: float,
    margin: float,
    focused: bool,
) -> None:
    """Move one site at a time while that pays."""
    count, quiet = len(state.slot_of), 0
    for visit in range(count * (2 if focused else MOST_PASSES)):
        site, quiet = visit % count, quiet + 1
        if quiet > count or guide.stop[0]:
            return
        if state.hubs[state.slot_of[site]] != site:
            slot, change = best_reassignment(
                packed, guide, state, work, site, penalty, margin, focused
            )
            if slot >= 0 and change < -NOISE * guide.tuning[0].scale:
                reassign(packed, guide, state, site, slot)
                quiet = 0


@merged
def _move_pairs(packed: Packed, guide: Guide, state: State, work: Work, margin: float) -> bool:
    """Move a site although that alone does not pay, if a second move then makes up for it."""
    scale, hubs, improved = guide.tuning[0].scale, state.hubs, False
    for site in range(len(state.slot_of)):
        for slot in range(len(hubs)):
            here = state.slot_of[site]
            if hubs[here] == site or slot == here or guide.stop[0]:
                continue
            pressed = guide.tuning[0].small and excess_of(packed, guide, hubs, state.books) > 0
            staying = linear_price(guide, state, site, here)
            if not pressed and linear_price(guide, state, site, slot) > staying * (1 + margin):
                continue
            before = score_of(packed, guide, state, work, HARD * scale)
            reassign(packed, guide, state, site, slot)
            least = (
                before - score_of(packed, guide, state, work, HARD * scale) - 1e3 * NOISE * scale
            )
            second, second_slot = site, here
            for other in range(len(state.slot_of)):
                there = state.slot_of[other]
                if other == site or hubs[there] == other or (there != slot and there != here):
                    continue
                target, change = best_reassignment(
                    packed, guide, state, work, other, HARD * scale, margin, False
                )
                if target >= 0 and change < least:
                    second, second_slot, least = other, target, change
            reassign(packed, guide, state, second, second_slot)
            improved |= second != site
    return improved


@inner
def allocate(packed: Packed, guide: Guide, state: State, work: Work, cutoff: float) -> None:
    """Improve the allocation, mending broken constraints under a growing penalty.

    With a finite `cutoff` this is a trial: it starts around the changed slots, and gives up once
    it is unlikely to get below the cutoff.
    """
    tuning, capacitated = guide.tuning[0], packed.rules[0].capacitated
    hard, hope, trial = HARD * tuning.scale, tuning.hope * tuning.scale, cutoff < math.inf
    broken = excess_of(packed, guide, state.hubs, state.books) > 0
    penalty = 0.3 * tuning.scale / len(state.hubs) if broken else hard
    focused, margin = trial and not tuning.small, tuning.margin * (1 if trial else 3)
    for _ in range(MOST_PASSES):
        _descend(packed, guide, state, work, penalty, margin, focused)
        if score_of(packed, guide, state, work, penalty) > cutoff + hope / 5:
            return
        broken = excess_of(packed, guide, state.hubs, state.books) > 0
        if focused:
            focused = False
        elif broken and penalty < hard:
            penalty = min(hard, penalty * 20)
        else:
            penalty = hard
            if not (capacitated or (tuning.small and not trial)):
                return
            if not _move_pairs(packed, guide, state, work, 0.15 if tuning.small else 0.0):
                return
