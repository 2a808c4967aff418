"""Simulated annealing of a whole design (Kirkpatrick, Gelatt and Vecchi, 1983).

A random move that worsens the score by d is accepted with probability exp(−d / T), where the
temperature T falls geometrically. That is the same as d < T × an exponential random number, so all
random numbers are drawn beforehand and the compiled loop needs no generator.

Where a few large sites nearly fill the hubs, good designs are far apart and infeasible ones lie
between them. So the penalty on the excess rises from a low value again and again, as in strategic
oscillation. The result is the best design that was visited, judged under the full penalty.
"""

from __future__ import annotations

import math

import numpy as np

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Record, Records
from coldchain_hub.search import layout, tuning
from coldchain_hub.search.layout import Space
from coldchain_hub.search.moves import backbone, reassign
from coldchain_hub.search.totals import copy_state, hard_penalty, is_hub, recompute_totals, score_of


def draw_schedule(rng: np.random.Generator, scale: float, many_sites: int) -> Records:
    """Draw all steps of an annealing. `many_sites` is the number of sites, or 0 if it is small."""
    steps, (hottest, coldest) = tuning.ANNEALING_STEPS, tuning.TEMPERATURES
    if many_sites:
        steps = min(tuning.STEPS_PER_SITE * many_sites, tuning.MOST_ANNEALING_STEPS)
        hottest, coldest = (share / many_sites for share in tuning.TEMPERATURES_PER_SITE)
    schedule = np.empty(steps, layout.ANNEALING_STEP)
    schedule["kind"], schedule["first"], schedule["second"] = rng.random((3, steps))
    temperatures = scale * np.geomspace(hottest, coldest, steps)
    schedule["threshold"] = temperatures * rng.standard_exponential(steps)
    cycle = scale * np.geomspace(*tuning.ANNEALED_PENALTY, steps // tuning.PENALTY_CYCLES)
    schedule["penalty"] = np.resize(cycle, steps)
    return schedule


@inlined
def _try_site(space: Space, step: Record, penalty: float, most: float) -> None:
    """Move a site to another's hub, or exchange the two, if the score stays below `most`."""
    state = space.state
    site, other = int(step.first * len(state.slot_of)), int(step.second * len(state.slot_of))
    slot = state.slot_of[other]
    if is_hub(state, site) or slot == state.slot_of[site]:
        return
    if not space.data.settings[0].small:
        staying = reassign.estimate(space, state, site, state.slot_of[site])
        if reassign.estimate(space, state, site, slot) > tuning.ANNEALED_REACH * staying:
            return
    if step.kind < tuning.ANNEALED_EXCHANGES and not is_hub(state, other):
        reassign.exchange(space, state, site, other)
        if score_of(space, state, penalty) >= most:
            reassign.exchange(space, state, site, other)
        return
    reassign.take_out(space, state, site)
    objective, excess = reassign.evaluate(space, state, site, slot)
    if objective + penalty * excess < most:
        reassign.apply(space, state, site, slot)


@inlined
def _try_backbone(space: Space, step: Record, penalty: float, most: float) -> None:
    """Make a random move of the backbone, if the score stays below `most`.

    Mostly a hub is swapped for one of its own sites. If the site that was drawn is a hub, that hub
    takes another central, or another hub becomes central in its place.
    """
    state, move = space.state, space.ranking.moves[0]
    site = int(step.first * len(state.slot_of))
    move.subject, move.target, move.central = state.slot_of[site], site, layout.NEAREST
    move.kind = layout.SWAP_HUB
    if step.kind > 1 - tuning.ANNEALED_FAR_SWAPS:
        move.subject = int(step.second * len(state.hubs))
    elif is_hub(state, site):
        move.target = move.central = int(step.second * len(state.hubs))
        is_central = state.central[move.subject] == move.subject
        move.kind = layout.CHANGE_CENTRAL if is_central else layout.RELINK
    if backbone.is_allowed(space, move.kind, move.subject, move.target, move.central):
        backbone.evaluate(space, move)
        if score_of(space, space.trial, penalty) < most:
            copy_state(space.trial, state)


@inner
def anneal(space: Space) -> None:
    """Make the steps of the schedule, and end with the best design visited as the state."""
    state, best, schedule = space.state, space.best, space.schedule
    least = math.inf
    for step in schedule:
        penalty = step.penalty
        most = score_of(space, state, penalty) + step.threshold
        if step.kind < 1 - tuning.ANNEALED_BACKBONE_MOVES:
            _try_site(space, step, penalty, most)
        else:
            _try_backbone(space, step, penalty, most)
        if score_of(space, state, hard_penalty(space)) < least:
            least = score_of(space, state, hard_penalty(space))
            copy_state(state, best)
        if space.data.stop[0]:
            break
    copy_state(best, state)
    recompute_totals(space, state)
