"""Lagrangian relaxation of a master problem that has no cuts, by subgradient ascent alone.

`lagrangian/location.py` has the bound and why it is valid. It converges to the bound of the LP, and
far sooner where there are many sites to a hub.

Side rows, which it meets only where an LP would be too large, are dualised too. Their duals move by
the sign of each row's violation, in strides that grow until the sign changes, as in Rprop
(Riedmiller and Braun, 1993). Any duals of 0 or more are valid.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from coldchain_hub.exact import tuning
from coldchain_hub.exact.lagrangian.location import LagrangianBound, step_scales
from coldchain_hub.exact.lagrangian.subgradient import StepSchedule
from coldchain_hub.exact.node import Node, Report
from coldchain_hub.exact.relaxations.protocol import Relaxation, RelaxationRequest
from coldchain_hub.model.values import Floats


class LagrangianRelaxation(Relaxation):
    def __init__(self, request: RelaxationRequest) -> None:
        self.master = self._master = request.master
        self._state = request.state
        self._row_duals = np.zeros(len(request.master.site_terms.most))

    @staticmethod
    def applies(request: RelaxationRequest) -> bool:
        """Where an LP would be too large; or where there are no side rows or cuts to need one.

        With few sites to a hub the LP is small all the same, and its points round far better.
        """
        master, hubs = request.master, request.state.usual_hubs
        has_large_hubs = len(master.costs) > tuning.FEW_SITES_TO_A_HUB * hubs
        return master.is_wide or (master.is_plain and has_large_hubs)

    def solve_root(self, node: Node, report: Report) -> Node:
        schedules = self._schedules(afresh=node.multipliers is None)
        if len(self._row_duals) and not self._row_duals.any():
            node = self._with_row_duals(node, report)
        for schedule in schedules:
            node = self._ascend(node, schedule)
            report(node.bound)
        return node

    def solve_child(self, node: Node) -> Node:
        return self._ascend(node, tuning.CHILD_ASCENT)

    def fork(self) -> Relaxation | None:
        """A child changes nothing in it. But two wide ones at once would take too much memory."""
        return None if self._master.is_wide else self

    def solve_perturbed(self, node: Node, surcharges: Floats) -> Floats | None:
        if node.multipliers is None or node.scales is None:
            return None
        location = self._master.dualised(node.domain, self._row_duals, [])
        location.costs[node.domain.facilities.own] += surcharges
        best = location.ascend(
            node.multipliers, node.scales, tuning.ROUND_ASCENT, math.inf, self._state.stop_flag
        )
        return best.averaged_point()

    def _schedules(self, *, afresh: bool) -> tuple[StepSchedule, ...]:
        if self._master.is_wide:
            return tuning.WIDE_ASCENTS if afresh else tuning.WIDE_ASCENTS[-1:]
        return tuning.ROOT_ASCENTS if afresh else (tuning.CHILD_ASCENT,)

    def _with_row_duals(self, node: Node, report: Report) -> Node:
        """Raise the dual of each violated row and lower that of each slack one."""
        site_terms, duals = self._master.site_terms, self._row_duals.copy()
        strides = np.full(len(duals), tuning.FIRST_STRIDE * self._master.magnitude)
        last_signs, best_bound = np.zeros(len(duals)), -math.inf
        for _ in range(tuning.ROW_ROUNDS):
            if self._is_over(node):
                break
            node, found = self._ascend_at(duals, node, tuning.ROW_ASCENT)
            bound = max(node.bound, found.bound)
            node = attrs.evolve(node, bound=bound, multipliers=found.multipliers)
            report(bound)
            if found.bound > best_bound:
                best_bound, self._row_duals = found.bound, duals
            signs = np.sign(site_terms.matrix @ _served_once(found).ravel() - site_terms.most)
            del found  # it is large
            signs[(signs < 0) & (duals == 0)] = 0
            if not signs.any():
                break
            strides[signs * last_signs > 0] *= tuning.STRIDE_GROWTH
            strides[signs * last_signs < 0] *= tuning.STRIDE_SHRINKAGE
            duals, last_signs = np.maximum(duals + signs * strides, 0), signs
        return node

    def _is_over(self, node: Node) -> bool:
        return node.is_pruned(self._state.cutoff) or self._state.should_stop()

    def _ascend(self, node: Node, schedule: StepSchedule) -> Node:
        if self._is_over(node):
            return node
        node, best = self._ascend_at(self._row_duals, node, schedule)
        mean = best.averaged_point()
        # The facilities at the best bound may lack the room that those of the mean point have.
        has_capacities = len(self._master.site_terms.knapsacks.capacity)
        self._state.suggest(node.domain, mean if has_capacities else best.integral_point())
        return node.after(best, mean, self._state.cutoff)

    def _ascend_at(
        self, row_duals: Floats, node: Node, schedule: StepSchedule
    ) -> tuple[Node, LagrangianBound]:
        state = self._state
        location = self._master.dualised(node.domain, row_duals, [])
        scales, multipliers = node.scales, node.multipliers
        if scales is None or multipliers is None:
            scales = step_scales(location.costs, state.usual_hubs)
            multipliers = location.first_multipliers(scales)
        best = location.ascend(multipliers, scales, schedule, state.cutoff, state.stop_flag)
        return attrs.evolve(node, scales=scales), best


def _served_once(lagrangian: LagrangianBound) -> Floats:
    """The averaged point, with each site's shares summing to 1. One with none takes its best."""
    point = lagrangian.averaged_point()
    unserved = np.flatnonzero(~point.any(axis=1))
    point[unserved] = lagrangian.integral_point()[unserved]
    point /= point.sum(axis=1, keepdims=True).clip(tuning.LP_ZERO)
    return point
