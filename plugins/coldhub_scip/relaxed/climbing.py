"""Bounds that need no LP."""

from __future__ import annotations

import attrs
import numpy as np

from coldchain_hub.formulation.relaxation import CentralSets, Schedule, Terms, scales_of
from coldhub_scip.relaxed import tuning
from coldhub_scip.relaxed.nodes import Bounded, Report, Watcher, mean_point, whole_point


class Climbing:
    """For terms with no rows and no cuts, where a climb finds the LP's bound far sooner."""

    def __init__(self, terms: Terms, watcher: Watcher) -> None:
        self._terms, self._watcher = terms, watcher

    @staticmethod
    def suits(terms: Terms, hubs: int) -> bool:
        """With few sites to a hub the LP is small, and its points are far easier to round."""
        return terms.are_plain and len(terms.prices) > tuning.FEW_SITES_TO_A_HUB * hubs

    def root(self, node: Bounded, report: Report) -> Bounded:
        schedules = tuning.ROOT_CLIMBS if node.multipliers is None else (tuning.CHILD_CLIMB,)
        for schedule in schedules:
            node = self._climbed(node, schedule)
            report(node.bound)
        return node

    def child(self, node: Bounded) -> Bounded:
        return self._climbed(node, tuning.CHILD_CLIMB)

    def _climbed(self, node: Bounded, schedule: Schedule) -> Bounded:
        watcher = self._watcher
        if node.is_closed(watcher.cutoff) or watcher.should_stop():
            return node
        priced = self._terms.priced(node.choices, np.zeros(0), [])
        scales, multipliers = node.scales, node.multipliers
        if scales is None or multipliers is None:
            scales = scales_of(priced.prices, watcher.usual_hubs)
            multipliers = priced.first_multipliers(scales)
        best = priced.climbed(multipliers, scales, schedule, watcher.cutoff, watcher.stop_flag)
        watcher.suggest(node.choices, whole_point(best))
        node = attrs.evolve(node, scales=scales)
        return node.after(best, mean_point(best, best.shares), watcher.cutoff)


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
