"""Hands a gap that the pump has left to the branch-and-bound, for a bounded amount of work.

It is tried only where that work is likely to end in a proof, which then spares the safeguard and
the polish. The work is counted and not timed, and is done on one thread, so that a seed repeats.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence

import attrs

from coldchain_hub.exact import (
    BranchAndBound,
    NewRelaxation,
    Node,
    PairCosts,
    Strategy,
    choose_strategy,
    compile_for,
    relaxing_strategy,
    roots,
)
from coldchain_hub.formulation import count_site_pairs
from coldhub_fp import tuning
from coldhub_fp.centrals import CentralsFirst
from coldhub_fp.state import PumpState

# Under these, the MIP of a single leaf can take longer than all the rest.
HARD_LEAVES = {"capacity", "limits", "min_load", "service", "sizes", "tail", "trucks"}


def close_gap(state: PumpState, sets: CentralsFirst) -> None:
    """Branch on the sets of centrals that are still open, or else enumerate the backbones."""
    problem = state.original
    if state.is_proven or not state.incumbent or state.should_stop():
        return
    if state.problem is not problem or problem.features & HARD_LEAVES:
        return
    if not 0 < count_site_pairs(problem) <= tuning.MOST_BRANCHING_PAIRS:
        return
    open_nodes = sets.open_nodes()
    if state.is_proven or not (open_nodes or choose_strategy(problem) is Strategy.ENUMERATION):
        return
    state.context.progress(None, "branching")
    state.context.compile(lambda: compile_for(problem, relaxing_strategy(problem)))
    search = _BoundedSearch(state)
    if open_nodes:
        search.explore(_OpenNodes(search, open_nodes, search.bound))
    else:
        for root in roots(search, Strategy.ENUMERATION):
            search.explore(root)
    state.catch_up()


class _BoundedSearch(BranchAndBound):
    """Stops once its work reaches the budget. It keeps its counts out of the pump's details."""

    def __init__(self, pump: PumpState) -> None:
        _ = pump.context.search  # made here, so that the copy shares it
        context = copy.copy(pump.context)
        context.threads, context.details = 1, {}
        super().__init__(pump.original, context)
        self._pump, self._work_left = pump, tuning.BRANCHING_BUDGET

    def count(self, figure: str, amount: int = 1) -> None:
        self._work_left -= tuning.BRANCHING_WORK.get(figure, 0) * amount

    def should_stop(self) -> bool:
        return self._work_left < 0 or self._pump.should_stop()

    def claim(self, bound: float) -> None:
        self._pump.catch_up()
        self._pump.claim(bound)


@attrs.define(eq=False)
class _OpenNodes:
    """A root whose children are given."""

    search: BranchAndBound
    nodes: Sequence[Node]
    bound: float
    holds_memory: bool = False

    def process(self, report: object) -> Iterable[NewRelaxation]:
        return [NewRelaxation(self.search, node, PairCosts.ANY) for node in self.nodes]
