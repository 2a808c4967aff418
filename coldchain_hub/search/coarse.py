"""Judging a trial by only the lanes that it changes, where there are too many to price them all."""

from __future__ import annotations

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.rules.lane import price_if_feasible
from coldchain_hub.evaluation.rules.route import slots_of
from coldchain_hub.search import tuning
from coldchain_hub.search.books import copy, copy_state, opening_total
from coldchain_hub.search.layout import Space, State


@inlined
def _price_changed_lanes(space: Space, state: State, plain: bool) -> float:
    packed, scratch, change = space.packed, space.scratch, 0.0
    for index in range(len(packed.lanes)):
        lane, price = packed.lanes[index], scratch.lane_prices[index]
        if scratch.rerouted[lane.destination] or (lane.paired and scratch.rerouted[lane.origin]):
            first, last = slots_of(lane, state.slot_of)
            price = price_if_feasible(packed, lane, state.routes, first, last, lane.flow, plain)
            change += price - scratch.lane_prices[index]
        scratch.trial_lane_prices[index] = price
    return change


@inner
def _change_in_lanes(space: Space, state: State) -> float:
    """What the lanes of the `rerouted` sites add in a state. Infinite if one is unsound."""
    if space.packed.rules[0].plain:
        return _price_changed_lanes(space, state, True)
    return _price_changed_lanes(space, state, False)


@inner
def note_lane_prices(space: Space) -> None:
    """Those of the state."""
    for site in range(len(space.scratch.rerouted)):
        space.scratch.rerouted[site] = True
    _change_in_lanes(space, space.state)
    copy(space.scratch.trial_lane_prices, space.scratch.lane_prices)


@inner
def keep_if_lanes_gain(space: Space) -> bool:
    """Make the trial the state if it is cheaper. Only lanes may have constraints."""
    state, trial, scratch = space.state, space.trial, space.scratch
    for site in range(len(state.slot_of)):
        slot = trial.slot_of[site]
        scratch.rerouted[site] = scratch.changed[slot] or slot != state.slot_of[site]
    opening = opening_total(space, trial) - opening_total(space, state)
    change = _change_in_lanes(space, trial) + opening
    if not change < -tuning.CLEAR_GAIN * space.guide.settings[0].scale:
        return False
    trial.books.objective[0] = state.books.objective[0] + change
    copy_state(trial, state)
    copy(scratch.trial_lane_prices, scratch.lane_prices)
    return True
