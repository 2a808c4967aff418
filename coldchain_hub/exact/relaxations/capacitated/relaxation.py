"""The capacitated bound as a relaxation. The package's own docstring has the method."""

from __future__ import annotations

import functools
import math

import attrs
import numpy as np

from coldchain_hub.exact import tuning
from coldchain_hub.exact.domain import Domain, Facilities
from coldchain_hub.exact.lagrangian.location import Knapsacks, LocationProblem
from coldchain_hub.exact.lagrangian.subgradient import StepSchedule
from coldchain_hub.exact.master.problem import has_tight_depots
from coldchain_hub.exact.node import Node, Report
from coldchain_hub.exact.relaxations.capacitated.annealing import anneal
from coldchain_hub.exact.relaxations.capacitated.bound import (
    CapacitatedBound,
    first_multipliers_and_scales,
)
from coldchain_hub.exact.relaxations.capacitated.heuristic import DepotSearch
from coldchain_hub.exact.relaxations.protocol import Relaxation, RelaxationRequest


class CapacitatedRelaxation(Relaxation):
    packs_sites = True

    def __init__(self, request: RelaxationRequest) -> None:
        self.master, self._state = request.master, request.state
        no_duals = np.zeros(len(request.master.site_terms.most))
        self._location = request.master.dualised(request.master.domain, no_duals, [])

    @staticmethod
    def applies(request: RelaxationRequest) -> bool:
        """Where the only side rows are capacities, and each site has one load on each hub."""
        if not (request.state.branches and has_tight_depots(request.state.problem)):
            return False
        return request.master.site_terms.has_only_knapsacks

    def solve_root(self, node: Node, report: Report) -> Node:
        state = self._state
        if state.depot_search and node.scales is not None:
            return self.solve_child(node)
        multipliers, scales = first_multipliers_and_scales(self._location, state.usual_hubs)
        node = attrs.evolve(node, multipliers=multipliers, scales=scales)
        found = self._ascend(node, tuning.CAPACITATED_FIRST_ASCENT)
        report(found.bound)
        state.depot_search = search = DepotSearch(state.context, found, scales)

        def is_settled() -> bool:
            return found.bound >= state.cutoff or state.should_stop()

        if not is_settled():
            search.round_root()
        if not is_settled():
            node = attrs.evolve(
                node, bound=max(node.bound, found.bound), multipliers=found.multipliers
            )
            search.root = found = self._ascend(node, tuning.CAPACITATED_ROOT_ASCENT)
            report(found.bound)
        if not is_settled():
            state.context.map(
                lambda thread: search.search_from_root(is_settled, dives=thread == 0),
                range(state.context.threads),
            )
        return self._after(node, found)

    def solve_child(self, node: Node) -> Node:
        state, search = self._state, self._state.depot_search
        assert search
        if node.is_pruned(state.cutoff):
            return node
        found = self._ascend(node, tuning.CAPACITATED_CHILD_ASCENT)
        if found.bound < state.cutoff and not len(found.fractional):
            search.assign(found)
        search.keep_up_with_a_node()
        return self._after(node, found)

    def fork(self) -> Relaxation:
        return self

    def _ascend(self, node: Node, schedule: StepSchedule) -> CapacitatedBound:
        assert node.multipliers is not None and node.scales is not None
        location, state = self._location.within(node.domain), self._state
        return CapacitatedBound(
            location, node.multipliers, node.scales, schedule, state.cutoff, state.stop_flag
        )

    def _after(self, node: Node, found: CapacitatedBound) -> Node:
        node = attrs.evolve(node, bound=max(node.bound, found.bound), multipliers=found.multipliers)
        if node.is_pruned(cutoff := self._state.cutoff):
            return node
        return attrs.evolve(
            node, domain=found.fix_by_reduced_cost(cutoff), point=found.averaged_point()
        )


@functools.cache
def compile_capacitated() -> None:
    """Bound and anneal two sites that may use two depots."""
    hubs, ones, stop = np.arange(2), np.ones((2, 2)), np.zeros(1, dtype=bool)
    domain = Domain(Facilities(hubs, hubs), ones > 0)
    location = LocationProblem(domain, ones, 0.0, 0.0, range(1, 3), Knapsacks(ones, 2 * ones[0]))
    CapacitatedBound(location, ones[0], ones[0], StepSchedule(1, 1.0, 1.0), math.inf, stop)
    anneal(ones, ones, ones, ones[0], 1, np.random.default_rng(0), stop)
