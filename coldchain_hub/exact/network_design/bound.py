"""Says where the bound on whole trucks is worth its time, and raises it by subgradient ascent.

The ascent has rounds of growing length, so that a fair bound comes early. Within a round the steps
shrink geometrically, and sooner if its time would run out first.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import attrs

from coldchain_hub.evaluation.packing import pack
from coldchain_hub.exact.network_design.relaxation import NETWORK_DESIGN, NetworkRelaxation
from coldchain_hub.exact.state import SearchState
from coldchain_hub.exact.strategy import Strategy
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.samples import smallest_problem

FEW_SITES = 15  # so few are usually proven optimal, which this bound would only delay
MOST_COSTS = 20_000_000  # lanes × candidates²; a few such arrays are held at once
SHARE_BEFORE_PROOF = 0.5  # of the time that is left, where a proof may follow


class Round(NamedTuple):
    """The first and the last step are shares of what the incumbent pays for a unit of load."""

    steps: int
    first: float
    last: float


ROUNDS = (Round(100, 0.5, 0.01), Round(400, 0.15, 0.003), Round(1_600, 0.1, 0.002))


def wants_network_bound(problem: Problem, strategy: Strategy) -> bool:
    """Whether the bound holds and fits, and sees something that the strategy's own bounds miss."""
    if not (problem.trucks and NETWORK_DESIGN.covers(problem)):
        return False
    if strategy is not Strategy.TOO_LARGE and not any(each.whole_trips for each in problem.trucks):
        return False
    costs = len(problem.lanes) * int(Backbones(problem.network).possible_hubs.sum()) ** 2
    return bool((~problem.idle_sites).sum() > FEW_SITES and costs <= MOST_COSTS)


def claim_network_bound(state: SearchState, strategy: Strategy) -> None:
    """Claim the bound as it rises. The search must have an incumbent."""
    problem, context, weights = state.problem, state.context, state.scenario_weights
    if not (pack(problem).loads @ (problem.probabilities if weights is None else weights)).any():
        return
    share = 1.0 if strategy is Strategy.TOO_LARGE else SHARE_BEFORE_PROOF
    deadline = context.seconds + share * state.time_left
    relaxation = NetworkRelaxation(problem, weights, state.usual_hubs, state.should_stop)
    unit = (state.reference.magnitude + state.offset) / relaxation.load
    for steps, first, last in ROUNDS:
        began = context.seconds
        for step in range(steps):
            if (now := context.seconds) >= deadline or state.should_stop() or state.is_proven:
                return
            done = max(step / steps, (now - began) / (deadline - began))
            bound = relaxation.step(unit * first * (last / first) ** done, context.map)
            if bound > state.bound:
                state.claim(bound)


@functools.cache
def compile_network_bound() -> None:
    """Compile its kernels. Only a flat network needs those that list routing options."""
    problem = smallest_problem()
    flat = attrs.evolve(problem, network=problem.network.with_fields(centrals=2))
    NetworkRelaxation(flat, None, 2).step(1.0)
