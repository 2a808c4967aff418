"""Any move of the backbone: whether it is allowed, making it, and pricing it."""

from __future__ import annotations

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Record
from coldchain_hub.search.books import copy_state, price_afresh
from coldchain_hub.search.layout import CHANGE_CENTRAL, RELINK, SWAP_HUB, Space
from coldchain_hub.search.moves import change_central, relink, replace_hub, swap_hub
from coldchain_hub.search.traffic import shift, update_links


@inlined
def is_allowed(space: Space, move: Record) -> bool:
    """Whether a move still applies, and keeps to the candidates and the required sites."""
    if move.kind == RELINK:
        return relink.is_allowed(space, move.subject, move.target)
    if move.kind == CHANGE_CENTRAL:
        return change_central.is_allowed(space, move.subject, move.target)
    if move.kind == SWAP_HUB:
        return swap_hub.is_allowed(space, move.subject, move.target)
    return replace_hub.is_allowed(space, move.subject, move.target, move.link)


@inner
def apply(space: Space, move: Record) -> None:
    """Make the trial the state after a move, but for its books, and note the changed slots."""
    state, trial = space.state, space.trial
    hubs, central = trial.hubs, trial.central
    copy_state(state, trial)
    if move.kind == RELINK:
        relink.rewire(central, move.subject, move.target)
    elif move.kind == CHANGE_CENTRAL:
        change_central.rewire(space, hubs, central, move.subject, move.target, move.link)
    else:
        if move.kind == SWAP_HUB:
            swap_hub.rewire(hubs, move.subject, move.target)
        else:
            replace_hub.rewire(space, hubs, central, move.subject, move.target, move.link)
        shift(space, trial, move.target, move.subject)  # a hub is its own hub
    for slot in range(len(hubs)):
        relinked = hubs[central[slot]] != state.hubs[state.central[slot]]
        space.scratch.changed[slot] = relinked or hubs[slot] != state.hubs[slot]
    update_links(space, trial)


@inlined
def price(space: Space, move: Record) -> None:
    """Leave the exact price of a move in the trial's books."""
    apply(space, move)
    price_afresh(space, space.trial)
