"""The compiled moves of the backbone: whether one is allowed, its estimate, and making it.

A move is given by its kind, a slot, a target and a central, as `layout.py` describes. A new kind
needs a branch in `is_allowed` and in `_change_backbone`, and a place in `ranking.py`.
"""

from __future__ import annotations

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Array, Record
from coldchain_hub.evaluation.rules.roles import keeps_changes, may_open_as, may_replace
from coldchain_hub.search.centrals import nearest_central, reassign_hubs_around
from coldchain_hub.search.estimates import access_change, inter_hub_change
from coldchain_hub.search.layout import CHANGE_CENTRAL, NEAREST, RELINK, REPLACE_HUB, Space
from coldchain_hub.search.totals import copy, copy_state, is_hub, recompute_totals
from coldchain_hub.search.traffic import shift, update_routes


@inner
def is_allowed(space: Space, kind: int, slot: int, target: int, central: int) -> bool:
    """Whether a move applies to the state, and keeps the rules on which hubs may be open."""
    packed, hubs, central_of = space.packed, space.state.hubs, space.state.central
    is_central = central_of[slot] == slot
    if kind == RELINK:
        return bool(not is_central and central_of[slot] != target and central_of[target] == target)
    if kind == CHANGE_CENTRAL:
        if not is_central or central_of[target] == target:
            return False
        return may_open_as(packed, hubs[slot], False) and may_open_as(packed, hubs[target], True)
    if central != NEAREST and (is_central or central_of[central] != central):
        return False
    if is_hub(space.state, target) or not may_replace(packed, hubs[slot], target, is_central):
        return False
    return keeps_changes(packed, hubs, hubs[slot], target)


@inner
def _change_backbone(
    space: Space, hubs: Array, central_of: Array, kind: int, slot: int, target: int, central: int
) -> None:
    """Make a move in the two arrays that describe a backbone."""
    if kind == RELINK:
        central_of[slot] = target
    elif kind == CHANGE_CENTRAL:
        for other in range(len(hubs)):
            if central_of[other] == slot or other == target:
                central_of[other] = target
        if central == NEAREST:
            reassign_hubs_around(space, hubs, central_of, target)
    else:
        hubs[slot] = target
    if kind == REPLACE_HUB:
        if central_of[slot] == slot:
            reassign_hubs_around(space, hubs, central_of, slot)
        elif central == NEAREST:
            central_of[slot] = nearest_central(space, hubs, central_of, target)
        else:
            central_of[slot] = central


@inner
def estimate(space: Space, kind: int, slot: int, target: int) -> float:
    """What a move adds to the linear cost if every site stays in its slot."""
    ranking = space.ranking
    copy(space.state.hubs, ranking.hubs)
    copy(space.state.central, ranking.central)
    _change_backbone(space, ranking.hubs, ranking.central, kind, slot, target, NEAREST)
    return access_change(space) + inter_hub_change(space)


@inner
def apply(space: Space, move: Record) -> None:
    """Set the trial to the state after a move, and mark the changed slots. Its totals are stale."""
    state, trial = space.state, space.trial
    hubs, central_of = trial.hubs, trial.central
    copy_state(state, trial)
    _change_backbone(space, hubs, central_of, move.kind, move.subject, move.target, move.central)
    if hubs[move.subject] != state.hubs[move.subject]:
        shift(space, trial, move.target, move.subject)  # a hub is allocated to itself
    for slot in range(len(hubs)):
        has_new_central = hubs[central_of[slot]] != state.hubs[state.central[slot]]
        space.scratch.changed[slot] = has_new_central or hubs[slot] != state.hubs[slot]
    update_routes(space, trial)


@inlined
def evaluate(space: Space, move: Record) -> None:
    """Set the trial to the state after a move, with its exact totals."""
    apply(space, move)
    recompute_totals(space, space.trial)
