"""Lists the moves of a backbone that are worth trying, each with its estimate."""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Record
from coldchain_hub.search import tuning
from coldchain_hub.search.estimates import survey
from coldchain_hub.search.layout import (
    CHANGE_CENTRAL,
    NEAREST,
    NO_SLOT,
    RELINK,
    REPLACE_HUB,
    SWAP_HUB,
    Space,
)
from coldchain_hub.search.linking import is_flat
from coldchain_hub.search.moves import change_central, relink, replace_hub, swap_hub


def most_moves(candidates: int, slots: int, *, thorough: bool) -> int:
    """How many moves `rank_moves` may list."""
    replacements = slots**2 if thorough else 1
    return slots**2 + candidates * (1 + replacements)


@inner
def _add(space: Space, kind: int, subject: int, target: int, link: int, estimate: float) -> None:
    ranking = space.ranking
    move = ranking.moves[ranking.listed[0]]
    move.kind = kind
    move.subject = subject
    move.target = target
    move.link = link
    move.estimate = estimate
    ranking.listed[0] += 1


@inner
def _add_moves_among_hubs(space: Space, moving_hubs: bool) -> None:
    central = space.state.central
    for slot in range(len(central)):
        for target in range(len(central)):
            if relink.is_allowed(space, slot, target):
                _add(space, RELINK, slot, target, NEAREST, relink.estimate(space, slot, target))
            near = len(central) <= tuning.MANY_HUBS or central[target] == slot
            if moving_hubs and near and change_central.is_allowed(space, slot, target):
                estimate = change_central.estimate(space, slot, target)
                _add(space, CHANGE_CENTRAL, slot, target, NEAREST, estimate)


@inner
def _add_swap(space: Space, site: int) -> None:
    """The site in place of its own hub. Of the two ways to judge that, the kinder counts."""
    own, central = space.state.slot_of[site], space.state.central
    if swap_hub.is_allowed(space, own, site):
        estimate = swap_hub.estimate(space, own, site)
        if central[own] != own or is_flat(central):  # moving a central moves its hubs' links too
            estimate = min(estimate, space.ranking.slots[own].replacement_estimate)
        _add(space, SWAP_HUB, own, site, NEAREST, estimate)


@inner
def _add_best_replacement(space: Space, site: int) -> None:
    best, least = NO_SLOT, math.inf
    for slot in range(len(space.state.hubs)):
        estimate = space.ranking.slots[slot].replacement_estimate
        if slot == space.state.slot_of[site] or estimate >= least:
            continue
        if replace_hub.is_allowed(space, slot, site, NEAREST):
            best, least = slot, estimate
    if best != NO_SLOT:
        _add(space, REPLACE_HUB, best, site, NEAREST, least)


@inner
def _add_every_replacement(space: Space, site: int) -> None:
    """Of every hub, under every central, but for what `_add_swap` has listed."""
    own, central = space.state.slot_of[site], space.state.central
    for slot in range(len(central)):
        estimate = space.ranking.slots[slot].replacement_estimate
        if central[slot] == slot:
            if slot != own and replace_hub.is_allowed(space, slot, site, NEAREST):
                _add(space, REPLACE_HUB, slot, site, NEAREST, estimate)
            continue
        for link in range(len(central)):
            is_the_swap = slot == own and link == central[own]
            if not is_the_swap and replace_hub.is_allowed(space, slot, site, link):
                _add(space, REPLACE_HUB, slot, site, link, estimate)


@inner
def rank_moves(space: Space, moving_hubs: bool) -> None:
    """List the moves of links and, if `moving_hubs`, those of hubs and centrals too."""
    state = space.state
    space.ranking.listed[0] = 0
    survey(space)
    _add_moves_among_hubs(space, moving_hubs)
    if not moving_hubs:
        return
    for site in range(len(state.slot_of)):
        is_open = state.hubs[state.slot_of[site]] == site
        if is_open or not space.packed.sites[site].can_be_hub or space.guide.stop[0]:
            continue
        replace_hub.estimate(space, site)
        _add_swap(space, site)
        if space.guide.settings[0].thorough:
            _add_every_replacement(space, site)
        else:
            _add_best_replacement(space, site)


@inlined
def take_best(space: Space) -> Record:
    """The listed move with the least estimate, which then goes to the back."""
    moves = space.ranking.moves
    best = 0
    for index in range(space.ranking.listed[0]):
        if moves[index].estimate < moves[best].estimate:
            best = index
    moves[best].estimate = math.inf
    return moves[best]
