"""Bounds that need no LP."""

from __future__ import annotations

import math

import attrs
import numpy as np

from coldchain_hub.formulation.relaxation import CentralSets, Lagrangian, Schedule, Terms, scales_of
from coldhub_scip.relaxed import tuning
from coldhub_scip.relaxed.nodes import Bounded, Floats, Report, Watcher, mean_point, whole_point


class Climbing:
    """For terms with no cuts, where a climb finds the LP's bound far sooner."""

    lp_solves = 0

    def __init__(self, terms: Terms, watcher: Watcher) -> None:
        self._terms, self._watcher = terms, watcher
        self._row_duals = np.zeros(len(terms.singles.most))

    @staticmethod
    def suits(terms: Terms, hubs: int) -> bool:
        """With few sites to a hub the LP is small, and its points are far easier to round."""
        has_large_hubs = len(terms.prices) > tuning.FEW_SITES_TO_A_HUB * hubs
        return terms.are_wide or (terms.are_plain and has_large_hubs)

    def root(self, node: Bounded, report: Report) -> Bounded:
        schedules = self._schedules(afresh=node.multipliers is None)
        if len(self._row_duals) and not self._row_duals.any():
            node = self._with_row_duals(node, report)
        for schedule in schedules:
            node = self._climbed(node, schedule)
            report(node.bound)
        return node

    def child(self, node: Bounded) -> Bounded:
        return self._climbed(node, tuning.CHILD_CLIMB)

    def steered(self, node: Bounded, surcharges: Floats) -> Floats | None:
        """As `Generation.steered`."""
        if node.multipliers is None or node.scales is None:
            return None
        priced = self._terms.priced(node.choices, self._row_duals, [])
        priced.prices[node.choices.links.own] += surcharges
        best = priced.climbed(
            node.multipliers, node.scales, tuning.ROUND_CLIMB, math.inf, self._watcher.stop_flag
        )
        return mean_point(best, best.shares)

    def _schedules(self, *, afresh: bool) -> tuple[Schedule, ...]:
        if self._terms.are_wide:
            return tuning.WIDE_CLIMBS if afresh else tuning.WIDE_CLIMBS[-1:]
        return tuning.ROOT_CLIMBS if afresh else (tuning.CHILD_CLIMB,)

    def _with_row_duals(self, node: Bounded, report: Report) -> Bounded:
        """Raise the dual of a broken row and lower that of a slack one, in strides that adapt."""
        singles, duals = self._terms.singles, self._row_duals.copy()
        strides = np.full(len(duals), tuning.FIRST_STRIDE * self._terms.magnitude)
        last_signs, best_bound = np.zeros(len(duals)), -math.inf
        for _ in range(tuning.ROW_ROUNDS):
            if self._is_over(node):
                break
            node, found = self._climbed_at(duals, node, tuning.ROW_CLIMB)
            bound = max(node.bound, found.bound)
            node = attrs.evolve(node, bound=bound, multipliers=found.multipliers)
            report(bound)
            if found.bound > best_bound:
                best_bound, self._row_duals = found.bound, duals
            signs = np.sign(singles.matrix @ _served_once(found).ravel() - singles.most)
            del found  # it is large
            signs[(signs < 0) & (duals == 0)] = 0
            if not signs.any():
                break
            strides[signs * last_signs > 0] *= tuning.STRIDE_GROWTH
            strides[signs * last_signs < 0] *= tuning.STRIDE_SHRINKAGE
            duals, last_signs = np.maximum(duals + signs * strides, 0), signs
        return node

    def _is_over(self, node: Bounded) -> bool:
        return node.is_closed(self._watcher.cutoff) or self._watcher.should_stop()

    def _climbed(self, node: Bounded, schedule: Schedule) -> Bounded:
        if self._is_over(node):
            return node
        node, best = self._climbed_at(self._row_duals, node, schedule)
        mean = mean_point(best, best.shares)
        # The links at the best bound may lack the room that those of the mean point have.
        has_capacities = len(self._terms.singles.knapsacks.capacity)
        self._watcher.suggest(node.choices, mean if has_capacities else whole_point(best))
        return node.after(best, mean, self._watcher.cutoff)

    def _climbed_at(
        self, row_duals: Floats, node: Bounded, schedule: Schedule
    ) -> tuple[Bounded, Lagrangian]:
        watcher = self._watcher
        priced = self._terms.priced(node.choices, row_duals, [])
        scales, multipliers = node.scales, node.multipliers
        if scales is None or multipliers is None:
            scales = scales_of(priced.prices, watcher.usual_hubs)
            multipliers = priced.first_multipliers(scales)
        best = priced.climbed(multipliers, scales, schedule, watcher.cutoff, watcher.stop_flag)
        return attrs.evolve(node, scales=scales), best


def _served_once(lagrangian: Lagrangian) -> Floats:
    """The mean point, with each site's shares summing to 1. One with none takes its best link."""
    point = mean_point(lagrangian, lagrangian.shares)
    unserved = np.flatnonzero(~point.any(axis=1))
    point[unserved] = whole_point(lagrangian)[unserved]
    point /= point.sum(axis=1, keepdims=True).clip(tuning.FRACTION)
    return point


class GivenCentrals:
    """For `Choices.of_centrals`. Freshness rises as choices are ruled out, so it goes in rounds."""

    def __init__(self, sets: CentralSets, watcher: Watcher) -> None:
        self._sets, self._watcher = sets.fork(), watcher

    def root(self, node: Bounded, report: Report) -> Bounded:
        watcher, sets = self._watcher, self._sets
        node = attrs.evolve(node, scales=sets.scales)
        while not (node.is_closed(watcher.cutoff) or watcher.should_stop()):
            before = node.choices.count
            climbed = sets.climbed(node.choices, tuning.CENTRALS_CLIMB, watcher.cutoff)
            node = attrs.evolve(node, bound=max(node.bound, climbed.bound))
            node = attrs.evolve(node, choices=climbed.priced.choices)
            if node.is_closed(watcher.cutoff):
                break
            best = climbed.priced.climbed(
                climbed.multipliers, sets.scales, tuning.POLISH, watcher.cutoff, watcher.stop_flag
            )
            watcher.suggest(node.choices, whole_point(best))
            node = node.after(best, mean_point(best, climbed.shares), watcher.cutoff)
            report(node.bound)
            if node.choices.count > tuning.WORTH_ANOTHER_CLIMB * before:
                break
        return node

    def child(self, node: Bounded) -> Bounded:
        return self.root(node, lambda _: None)
