"""Local search over which site uses which hub."""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.rules.assignment import may_use
from coldchain_hub.search import tuning
from coldchain_hub.search.books import (
    excess_of,
    hard_penalty,
    is_hub,
    is_infeasible,
    objective_of,
    scale_of,
    score_of,
)
from coldchain_hub.search.layout import NO_SLOT, Space, State
from coldchain_hub.search.moves import reassign
from coldchain_hub.search.traffic import shift


@inlined
def _is_barred(space: Space, state: State, site: int, slot: int) -> bool:
    if space.guide.settings[0].restricted:
        return not may_use(space.packed, site, state.hubs[slot])
    return False


@inlined
def _cheapest_slot(space: Space, state: State, site: int) -> int:
    """By linear price, among the site's own slot and those that a backbone move has opened up."""
    changed = space.scratch.changed
    here = state.slot_of[site]
    best: int = here
    must_leave = _is_barred(space, state, site, here)
    least = math.inf
    for slot in range(len(state.hubs)):
        if slot == here or not (changed[here] or changed[slot]):
            continue
        if _is_barred(space, state, site, slot):
            continue
        if not must_leave:
            if reassign.is_too_far(space, state, site, slot, 0.0):
                continue
            if least == math.inf:  # most sites never get this far, so it is priced only now
                least = reassign.estimate(space, state, site, here)
        price = reassign.estimate(space, state, site, slot)
        if price < least:
            best, least = slot, price
    return best


@inner
def follow_linear_prices(space: Space, state: State) -> None:
    """Move sites to or from the changed slots by their linear price alone. Voids the books."""
    for _ in range(tuning.QUICK_PASSES):
        for site in range(len(state.slot_of)):
            if not is_hub(state, site):
                shift(space, state, site, _cheapest_slot(space, state, site))


@inlined
def _mark_promising(space: Space, state: State, site: int, margin: float, focused: bool) -> bool:
    """Note the slots whose linear price is within the margin, and say whether there is any."""
    changed, here = space.scratch.changed, state.slot_of[site]
    staying = reassign.estimate(space, state, site, here)
    slack = margin * abs(staying) if margin < math.inf else margin
    found = False
    for slot in range(len(state.hubs)):
        promising = False
        wanted = slot != here and (not focused or changed[here] or changed[slot])
        if wanted and not reassign.is_too_far(space, state, site, slot, slack):
            promising = reassign.estimate(space, state, site, slot) < staying + slack
        space.scratch.promising[slot] = promising
        found |= promising
    return found


@inner
def best_reassignment(
    space: Space, state: State, site: int, penalty: float, margin: float, focused: bool
) -> tuple[int, float]:
    """A site's best other slot, or NO_SLOT if none is worth pricing, and what moving would add.

    Slots are priced in full if their linear price is within `margin`, or if the site has a part
    in a broken constraint. `focused` looks only at moves to or from a changed slot.
    """
    excess = excess_of(space, state, state.books)
    if not _mark_promising(space, state, site, margin, focused) and excess == 0:
        return NO_SLOT, 0.0
    reassign.take_out(space, state, site)
    to_blame = False
    if excess > 0:
        relief = excess - excess_of(space, state, space.scratch.without_site)
        to_blame = relief > tuning.EXCESS_ROUNDING
    objective = objective_of(space, state.books)
    best, least = NO_SLOT, math.inf
    for slot in range(len(state.hubs)):
        if slot == state.slot_of[site] or not (to_blame or space.scratch.promising[slot]):
            continue
        new_objective, new_excess = reassign.price(space, state, site, slot)
        change = new_objective - objective
        if abs(new_excess - excess) > tuning.EXCESS_ROUNDING:
            change += penalty * (new_excess - excess)
        if change < least:
            best, least = slot, change
    return best, least


@inner
def _move_singly(space: Space, state: State, penalty: float, margin: float, focused: bool) -> None:
    """Move one site at a time, round and round, until none has moved for a whole pass."""
    count = len(state.slot_of)
    passes = tuning.QUICK_PASSES if focused else tuning.MOST_PASSES
    unmoved = 0
    for visit in range(count * passes):
        unmoved += 1
        if unmoved > count or space.guide.stop[0]:
            return
        site = visit % count
        if is_hub(state, site):
            continue
        slot, change = best_reassignment(space, state, site, penalty, margin, focused)
        if slot != NO_SLOT and change < -tuning.ROUNDING * scale_of(space, state):
            reassign.apply(space, state, site, slot)
            unmoved = 0


@inner
def _move_with_another(space: Space, state: State, site: int, slot: int, margin: float) -> bool:
    """Move a site, then the best other of the two slots if the pair pays. If not, move it back."""
    here, penalty = state.slot_of[site], hard_penalty(space)
    before = score_of(space, state, penalty)
    reassign.apply(space, state, site, slot)
    loss = score_of(space, state, penalty) - before
    least = -loss - tuning.CLEAR_GAIN * scale_of(space, state)
    second, second_slot = site, here
    for other in range(len(state.slot_of)):
        affected = state.slot_of[other] == slot or state.slot_of[other] == here
        affected |= len(state.books.sums) > 0 and space.guide.settings[0].small
        if other == site or not affected or is_hub(state, other):
            continue
        target, change = best_reassignment(space, state, other, penalty, margin, False)
        if target != NO_SLOT and change < least:
            second, second_slot = other, target
            least = change
    reassign.apply(space, state, second, second_slot)
    return second != site


@inlined
def _limit_charge(space: Space, state: State, site: int, slot: int) -> float:
    guide, row = space.guide, state.rows[slot]
    charge: float = guide.ranking_access[row, site] - guide.access[row, site]
    return charge


@inner
def move_pairs(space: Space, state: State) -> bool:
    """Make moves that do not pay alone, where a second makes up for them. Says if any did."""
    small = space.guide.settings[0].small
    margin = tuning.PAIR_MARGIN if small else 0.0
    improved = False
    for site in range(len(state.slot_of)):
        for slot in range(len(state.hubs)):
            here = state.slot_of[site]
            if slot == here or is_hub(state, site) or space.guide.stop[0]:
                continue
            staying = reassign.estimate(space, state, site, here)
            moving = reassign.estimate(space, state, site, slot)
            if not small:  # most sites that a limit holds back are rightly held
                moving += _limit_charge(space, state, site, slot)
                staying += _limit_charge(space, state, site, here)
            near = moving < staying + margin * abs(staying)
            if near or (small and is_infeasible(space, state)):
                improved |= _move_with_another(space, state, site, slot, margin)
    return improved


@inner
def allocate(space: Space, state: State, cutoff: float, gently: bool) -> None:
    """Improve the allocation, mending broken constraints, `gently` under a growing penalty.

    With a finite `cutoff` this is a trial: it starts around the changed slots, and gives up once
    it is unlikely to get below the cutoff.
    """
    settings = space.guide.settings[0]
    is_trial = cutoff < math.inf
    give_up = cutoff + tuning.ALLOCATED_TRIAL_FACTOR * settings.trial_margin * settings.scale
    margin = settings.site_margin * (1 if is_trial else tuning.FINAL_MARGIN_FACTOR)
    focused = is_trial and not settings.small
    rents_suffice = settings.rented and not settings.small
    has_totals = space.packed.rules[0].capacitated and not rents_suffice
    has_totals |= len(state.books.sums) > 0
    tries_pairs = has_totals or (settings.small and not is_trial)
    tries_pairs &= len(state.slot_of) <= tuning.MOST_SITES_FOR_PAIRS
    penalty = hard_penalty(space)
    if gently and is_infeasible(space, state):
        penalty = tuning.FIRST_PENALTY * settings.scale / len(state.hubs)
    for _ in range(tuning.MOST_PASSES):
        _move_singly(space, state, penalty, margin, focused)
        if score_of(space, state, penalty) > give_up:
            return
        if focused:
            focused = False
        elif is_infeasible(space, state) and penalty < hard_penalty(space):
            penalty = min(hard_penalty(space), penalty * tuning.PENALTY_GROWTH)
        else:
            penalty = hard_penalty(space)
            if not (tries_pairs and move_pairs(space, state)):
                return
