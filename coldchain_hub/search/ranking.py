"""Lists the candidate moves of a backbone, each with an estimate of what it adds to the cost."""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Record
from coldchain_hub.search import tuning
from coldchain_hub.search.centrals import is_flat
from coldchain_hub.search.estimates import overload_estimate, summarise_state
from coldchain_hub.search.layout import (
    CHANGE_CENTRAL,
    NEAREST,
    NO_SLOT,
    RELINK,
    REPLACE_HUB,
    SWAP_HUB,
    Space,
)
from coldchain_hub.search.moves import backbone, replacement


def most_moves(candidates: int, slots: int, *, all_replacements: bool) -> int:
    """How many moves `rank_moves` may list."""
    replacements = slots**2 if all_replacements else 1
    return slots**2 + candidates * (1 + replacements)


@inner
def _add(space: Space, kind: int, subject: int, target: int, central: int, estimate: float) -> None:
    ranking = space.ranking
    move = ranking.moves[ranking.listed[0]]
    move.kind = kind
    move.subject = subject
    move.target = target
    move.central = central
    move.estimate = estimate
    ranking.listed[0] += 1


@inner
def _add_moves_among_hubs(space: Space, moving_hubs: bool) -> None:
    central = space.state.central
    for slot in range(len(central)):
        for target in range(len(central)):
            if backbone.is_allowed(space, RELINK, slot, target, NEAREST):
                estimate = backbone.estimate(space, RELINK, slot, target)
                _add(space, RELINK, slot, target, NEAREST, estimate)
            wanted = moving_hubs and (len(central) <= tuning.MANY_HUBS or central[target] == slot)
            if wanted and backbone.is_allowed(space, CHANGE_CENTRAL, slot, target, NEAREST):
                estimate = backbone.estimate(space, CHANGE_CENTRAL, slot, target)
                _add(space, CHANGE_CENTRAL, slot, target, NEAREST, estimate)


@inner
def _add_swap(space: Space, site: int) -> None:
    """List the swap of a site for its own hub, with the lower of its two estimates."""
    own, central = space.state.slot_of[site], space.state.central
    if backbone.is_allowed(space, SWAP_HUB, own, site, NEAREST):
        estimate = backbone.estimate(space, SWAP_HUB, own, site)
        estimate += overload_estimate(space, own, site)
        if central[own] != own or is_flat(central):  # that estimate ignores a central's lower hubs
            estimate = min(estimate, space.ranking.slots[own].replacement_estimate)
        _add(space, SWAP_HUB, own, site, NEAREST, estimate)


@inner
def _add_best_replacement(space: Space, site: int) -> None:
    best, least = NO_SLOT, math.inf
    for slot in range(len(space.state.hubs)):
        estimate = space.ranking.slots[slot].replacement_estimate
        if slot == space.state.slot_of[site] or estimate >= least:
            continue
        if backbone.is_allowed(space, REPLACE_HUB, slot, site, NEAREST):
            best, least = slot, estimate
    if best != NO_SLOT:
        _add(space, REPLACE_HUB, best, site, NEAREST, least)


@inner
def _add_every_replacement(space: Space, site: int) -> None:
    """List the site in place of every hub, under every central, except what `_add_swap` lists."""
    own, central = space.state.slot_of[site], space.state.central
    for slot in range(len(central)):
        estimate = space.ranking.slots[slot].replacement_estimate
        if central[slot] == slot:
            if slot != own and backbone.is_allowed(space, REPLACE_HUB, slot, site, NEAREST):
                _add(space, REPLACE_HUB, slot, site, NEAREST, estimate)
            continue
        for chosen in range(len(central)):
            is_the_swap = slot == own and chosen == central[own]
            if not is_the_swap and backbone.is_allowed(space, REPLACE_HUB, slot, site, chosen):
                _add(space, REPLACE_HUB, slot, site, chosen, estimate)


@inner
def rank_moves(space: Space, moving_hubs: bool) -> None:
    """List the moves of hubs to other centrals and, if `moving_hubs`, all other backbone moves."""
    state = space.state
    space.ranking.listed[0] = 0
    summarise_state(space)
    _add_moves_among_hubs(space, moving_hubs)
    if not moving_hubs:
        return
    for site in range(len(state.slot_of)):
        is_open = state.hubs[state.slot_of[site]] == site
        if is_open or not space.packed.sites[site].can_be_hub or space.data.stop[0]:
            continue
        replacement.estimate(space, site)
        _add_swap(space, site)
        if space.data.settings[0].all_replacements:
            _add_every_replacement(space, site)
        else:
            _add_best_replacement(space, site)


@inlined
def take_best(space: Space) -> Record:
    """Return the listed move with the least estimate, which is then ranked last."""
    moves = space.ranking.moves
    best = 0
    for index in range(space.ranking.listed[0]):
        if moves[index].estimate < moves[best].estimate:
            best = index
    moves[best].estimate = math.inf
    return moves[best]
