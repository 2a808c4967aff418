"""Evaluates a trial by only the lanes that it reroutes, where there are too many to redo all.

This is exact if the objective is a sum over lanes and hubs, and only lanes have constraints.
"""

from __future__ import annotations

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.rules.lane import cost_if_feasible
from coldchain_hub.evaluation.rules.route import slots_of
from coldchain_hub.search import tuning
from coldchain_hub.search.layout import Space, State
from coldchain_hub.search.totals import copy, copy_state, opening_total


@inlined
def _evaluate_changed_lanes(space: Space, state: State, plain: bool) -> float:
    packed, scratch, change = space.packed, space.scratch, 0.0
    for index in range(len(packed.lanes)):
        lane, cost = packed.lanes[index], scratch.lane_costs[index]
        if scratch.rerouted[lane.destination] or (lane.paired and scratch.rerouted[lane.origin]):
            first, last = slots_of(lane, state.slot_of)
            cost = cost_if_feasible(packed, lane, state.routes, first, last, lane.flow, plain)
            change += cost - scratch.lane_costs[index]
        scratch.trial_lane_costs[index] = cost
    return change


@inner
def _change_in_lanes(space: Space, state: State) -> float:
    """What the lanes of the `rerouted` sites add to the cost. Infinite if one is infeasible."""
    if space.packed.rules[0].plain:
        return _evaluate_changed_lanes(space, state, True)
    return _evaluate_changed_lanes(space, state, False)


@inner
def note_lane_costs(space: Space) -> None:
    """Store the cost of every lane in the state."""
    for site in range(len(space.scratch.rerouted)):
        space.scratch.rerouted[site] = True
    _change_in_lanes(space, space.state)
    copy(space.scratch.trial_lane_costs, space.scratch.lane_costs)


@inner
def keep_if_lanes_gain(space: Space) -> bool:
    """Make the trial the state if it is cheaper, and return whether it was."""
    state, trial, scratch = space.state, space.trial, space.scratch
    for site in range(len(state.slot_of)):
        slot = trial.slot_of[site]
        scratch.rerouted[site] = scratch.changed[slot] or slot != state.slot_of[site]
    opening = opening_total(space, trial) - opening_total(space, state)
    change = _change_in_lanes(space, trial) + opening
    if not change < -tuning.CLEAR_GAIN * space.data.settings[0].scale:
        return False
    trial.totals.objective[0] = state.totals.objective[0] + change
    copy_state(trial, state)
    copy(scratch.trial_lane_costs, scratch.lane_costs)
    return True
