"""Allocates a state by solving its assignment problem, and intensifies the search around that."""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.search import tuning
from coldchain_hub.search.capacity.beam import beam_search
from coldchain_hub.search.capacity.filling import fill_spare_capacity, list_marginal
from coldchain_hub.search.capacity.multipliers import (
    copy_from_state,
    copy_to_state,
    fill_costs,
    find_multipliers,
    fix_site,
)
from coldchain_hub.search.layout import NO_SITE, Space, State
from coldchain_hub.search.totals import copy, copy_state, hard_penalty, keep_if_better
from coldchain_hub.search.traffic import has_traffic, inter_hub_total, shift


@inlined
def _fill_costs_with(space: Space, state: State, fixed: int) -> None:
    fill_costs(space, state)
    if fixed != NO_SITE:
        fix_site(space.assignment, fixed, state.slot_of[fixed])


@inner
def _fill_and_copy(space: Space, state: State) -> None:
    """Fill the spare capacity, and copy the assignment to the state. Its totals become stale."""
    settings = space.data.settings[0]
    least_gain = tuning.CLEAR_GAIN * settings.scale
    penalty = hard_penalty(space) / settings.volume
    fill_spare_capacity(space.assignment, state.multipliers, penalty, least_gain)
    copy_to_state(space, state)


@inner
def allocate_by_multipliers(space: Space, state: State, cutoff: float, fixed: int) -> bool:
    """Reallocate all sites but `fixed`, which may be NO_SITE. The totals become stale.

    It gives up and returns False once the Lagrangian bound on the sites' linear cost reaches
    `cutoff`.
    """
    for turn in range(tuning.MULTIPLIER_PASSES if has_traffic(space) else 1):
        if turn > 0:
            copy_to_state(space, state)
        _fill_costs_with(space, state, fixed)
        most = cutoff + inter_hub_total(space, state)  # those costs count each lane at both ends
        if find_multipliers(space.assignment, state.multipliers, most) >= most:
            return False
    _fill_and_copy(space, state)
    return True


@inner
def reallocate(space: Space) -> None:
    """Reallocate the state by multipliers, if that improves its score."""
    copy_state(space.state, space.trial)
    allocate_by_multipliers(space, space.trial, math.inf, NO_SITE)
    copy(space.trial.multipliers, space.state.multipliers)
    keep_if_better(space)


@inner
def _list_by_size(space: Space, state: State) -> int:
    """List the state's marginal sites, the largest first, and return their number."""
    assignment = space.assignment
    fill_costs(space, state)
    copy_from_state(assignment, state)
    count, sites = list_marginal(assignment, state.multipliers), assignment.marginal
    for entry in range(1, count):
        site, place = sites[entry], entry
        while place and assignment.sites[sites[place - 1]].size < assignment.sites[site].size:
            sites[place] = sites[place - 1]
            place -= 1
        sites[place] = site
    return count


@inner
def _force_large_sites(space: Space) -> bool:
    """Force each large marginal site onto its next best hub, and reallocate the others.

    Returns whether any of these trials improved the state.
    """
    assignment, improved = space.assignment, False
    count = min(_list_by_size(space, space.state), len(assignment.forced_moves))
    for entry in range(count):
        assignment.forced_moves[entry].site = assignment.marginal[entry]
        assignment.forced_moves[entry].slot = assignment.sites[assignment.marginal[entry]].next_best
    for forced in assignment.forced_moves[:count]:
        copy_state(space.state, space.trial)
        shift(space, space.trial, forced.site, forced.slot)
        allocate_by_multipliers(space, space.trial, math.inf, forced.site)
        improved |= keep_if_better(space)
    return improved


@inner
def intensify_allocation(space: Space) -> None:
    """Repeat forced moves and beam search until neither improves the state.

    The linear costs hold only while few sites move, so they are renewed in each pass.
    """
    trial = space.trial
    for _ in range(tuning.MOST_PASSES):
        improved = _force_large_sites(space)
        copy_state(space.state, trial)
        beam_search(space.assignment, space.beam, trial.multipliers, _list_by_size(space, trial))
        _fill_and_copy(space, trial)
        if not (keep_if_better(space) or improved) or space.data.stop[0]:
            return
