"""Simulated annealing of a whole small design, through designs that break constraints.

Where a few large sites nearly fill the hubs, good designs are far apart, and a descent cannot pass
between them. So the penalty on the excess rises from a low one again and again.
"""

from __future__ import annotations

import math

import numpy as np

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Record, Records, records
from coldchain_hub.search import layout, tuning
from coldchain_hub.search.books import copy_state, hard_penalty, is_hub, price_afresh, score_of
from coldchain_hub.search.layout import Space
from coldchain_hub.search.moves import backbone, exchange, reassign


def throw_dice(rng: np.random.Generator, scale: float, many_sites: int) -> Records:
    """`many_sites` is their number if the problem is not small, and otherwise 0."""
    steps, (first_heat, last_heat) = tuning.ANNEALING_STEPS, tuning.HEAT
    if many_sites:
        steps = min(tuning.STEPS_PER_SITE * many_sites, tuning.MOST_ANNEALING_STEPS)
        first_heat, last_heat = (heat / many_sites for heat in tuning.HEAT_OF_A_SITE)
    kind, first, second = rng.random((3, steps))
    loss = scale * np.geomspace(first_heat, last_heat, steps) * rng.standard_exponential(steps)
    tide = scale * np.geomspace(*tuning.ANNEALED_PENALTY, steps // tuning.PENALTY_TIDES)
    penalty = np.resize(tide, steps)
    return records(
        layout.THROW, steps, kind=kind, first=first, second=second, loss=loss, penalty=penalty
    )


@inlined
def _try_site(space: Space, throw: Record, penalty: float, most: float) -> None:
    """A site goes to another's hub, or the two trade. It is kept if the score is below `most`."""
    state = space.state
    site, other = int(throw.first * len(state.slot_of)), int(throw.second * len(state.slot_of))
    slot = state.slot_of[other]
    if is_hub(state, site) or slot == state.slot_of[site]:
        return
    if not space.guide.settings[0].small:
        staying = reassign.estimate(space, state, site, state.slot_of[site])
        if reassign.estimate(space, state, site, slot) > tuning.ANNEALED_REACH * staying:
            return
    if throw.kind < tuning.ANNEALED_EXCHANGES and not is_hub(state, other):
        exchange.apply(space, state, site, other)
        if score_of(space, state, penalty) >= most:
            exchange.apply(space, state, site, other)
        return
    reassign.take_out(space, state, site)
    objective, excess = reassign.price(space, state, site, slot)
    if objective + penalty * excess < most:
        reassign.apply(space, state, site, slot)


@inlined
def _try_backbone(space: Space, throw: Record, penalty: float, most: float) -> None:
    """A hub gives way to a site, mostly one of its own; or takes another central, or hands over."""
    state, move = space.state, space.ranking.moves[0]
    site = int(throw.first * len(state.slot_of))
    move.subject, move.target, move.link = state.slot_of[site], site, layout.NEAREST
    move.kind = layout.SWAP_HUB
    if throw.kind > 1 - tuning.ANNEALED_FAR_SWAPS:
        move.subject = int(throw.second * len(state.hubs))
    elif is_hub(state, site):
        move.target = move.link = int(throw.second * len(state.hubs))
        is_central = state.central[move.subject] == move.subject
        move.kind = layout.CHANGE_CENTRAL if is_central else layout.RELINK
    if backbone.is_allowed(space, move):
        backbone.price(space, move)
        if score_of(space, space.trial, penalty) < most:
            copy_state(space.trial, state)


@inner
def anneal(space: Space) -> None:
    """Make the `dice` of moves, and end on the best design that they passed."""
    state, best, dice = space.state, space.best, space.dice
    least = math.inf
    for throw in dice:
        penalty = throw.penalty
        most = score_of(space, state, penalty) + throw.loss
        if throw.kind < 1 - tuning.ANNEALED_BACKBONE_MOVES:
            _try_site(space, throw, penalty, most)
        else:
            _try_backbone(space, throw, penalty, most)
        if score_of(space, state, hard_penalty(space)) < least:
            least = score_of(space, state, hard_penalty(space))
            copy_state(state, best)
        if space.guide.stop[0]:
            break
    copy_state(best, state)
    price_afresh(space, state)
