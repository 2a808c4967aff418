"""Allocates the sites to one backbone: by its own small LP, and a MIP if that leaves a gap."""

from __future__ import annotations

import math

from coldchain_hub import Backbone
from coldchain_hub.formulation import allocation_model, count_site_pairs
from coldhub_fp import tuning
from coldhub_fp.relaxation import Relaxation, with_nearest_links
from coldhub_fp.watch import Watch
from coldhub_scip import minimise
from coldhub_scip.relaxed import Bounded, Choices, Flags


class Allocator:
    """Turns backbones into designs and offers them.

    Attributes:
        done: The backbones that it has had.
        affordable: How many it can allocate in a few seconds.
    """

    def __init__(self, watch: Watch) -> None:
        self.watch = watch
        self.done: set[Backbone] = set()
        self._pairs = count_site_pairs(watch.problem)
        self.affordable = 1 + tuning.ALLOCATION_BUDGET // (self._pairs + len(watch.problem.sites))

    def allocate(self, backbone: Backbone) -> None:
        """Offer a design on this backbone, unless its LP already costs more than the best."""
        watch, problem = self.watch, self.watch.problem
        if backbone in self.done or watch.should_stop():
            return
        self.done.add(backbone)
        choices = with_nearest_links(problem, Choices.of_backbone(problem, backbone), None)
        relaxation = Relaxation(watch, Bounded(choices, -math.inf))
        node = relaxation.node
        good_enough = node.bound + tuning.ROUNDING_GAP * abs(node.bound)
        if relaxation.is_closed or node.point is None or watch.cutoff <= good_enough:
            return
        if node.choices.backbone != backbone:
            return
        permitted = node.choices.live
        if self._size_of(permitted) > tuning.SMALL_MIP_COLUMNS:
            permitted = node.point > tuning.TOLERANCE
        self.finish_by_mip(backbone, permitted)

    def finish_by_mip(self, backbone: Backbone, permitted: Flags) -> None:
        """Settle by MIP the sites that still have a choice, unless they are too many."""
        watch, context = self.watch, self.watch.context
        if self._size_of(permitted) > tuning.MOST_MIP_COLUMNS or watch.should_stop():
            return
        context.details["mip_solves"] += 1
        best = watch.best.objective if watch.best else math.inf
        model = allocation_model(watch.problem, backbone, permitted, ceiling=best)
        minimise(
            model, context, best, gap=tuning.MIP_GAP, nodes=tuning.MIP_NODES, offer=watch.offer
        )

    def _size_of(self, permitted: Flags) -> float:
        """About how many columns of the MIP would be undecided."""
        counts = permitted.sum(axis=1)
        undecided = float(counts[counts > 1].sum())
        return undecided + self._pairs * (undecided / len(counts)) ** 2
