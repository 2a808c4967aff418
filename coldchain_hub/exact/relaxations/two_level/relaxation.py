"""The two-level bound as a relaxation. The package's own docstring has the method."""

from __future__ import annotations

import copy

import attrs

from coldchain_hub.exact import tuning
from coldchain_hub.exact.node import Node, Report
from coldchain_hub.exact.relaxations.protocol import PairCosts, Relaxation, RelaxationRequest


class TwoLevelRelaxation(Relaxation):
    def __init__(self, request: RelaxationRequest) -> None:
        self._state = request.state
        self._bounds = request.state.central_set_bounds.fork()

    @staticmethod
    def applies(request: RelaxationRequest) -> bool:
        """Where the centrals are decided, and a lower bound on the costs of pairs will do."""
        is_tiered = "hierarchy" in request.state.problem.features
        return request.pair_costs is PairCosts.ANY and is_tiered and request.domain.fixes_centrals

    def fork(self) -> Relaxation:
        forked = copy.copy(self)
        forked._bounds = self._bounds.fork()
        return forked

    def solve_root(self, node: Node, report: Report) -> Node:
        """The bound on freshness rises as variables are fixed, so it goes on while many are."""
        state, scales = self._state, self._bounds.scales
        node = attrs.evolve(node, scales=scales)
        while not (node.is_pruned(state.cutoff) or state.should_stop()):
            count_before = node.domain.count
            found = self._bounds.ascend(node.domain, tuning.TWO_LEVEL_ASCENT, state.cutoff)
            location = found.location
            node = attrs.evolve(node, bound=max(node.bound, found.bound), domain=location.domain)
            if node.is_pruned(state.cutoff):
                break
            best = location.ascend(
                found.multipliers, scales, tuning.FINAL_ASCENT, state.cutoff, state.stop_flag
            )
            state.suggest(node.domain, best.integral_point())
            node = node.after(best, best.averaged_point(found.frequencies), state.cutoff)
            report(node.bound)
            if node.domain.count > tuning.WORTH_ANOTHER_ASCENT * count_before:
                break
        return node
