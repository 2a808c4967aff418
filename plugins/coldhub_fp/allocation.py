"""Allocates the sites to one backbone: by its own small LP, and a MIP if that stays fractional."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from coldchain_hub import Backbone, Design, Problem
from coldchain_hub.formulation import allocation_model, count_site_pairs, own_hubs_only
from coldchain_hub.solvers import Context
from coldhub_fp.kernel import Kernel, nearest_links
from coldhub_fp.relaxation import TOLERANCE, Relaxation
from coldhub_scip import minimise

SMALL_MIP = 8_000  # columns
MIP_NODES = 300


class Allocator:
    def __init__(self, problem: Problem, context: Context, kernel: Kernel) -> None:
        self.problem, self.context, self.kernel = problem, context, kernel
        self.done: set[Backbone] = set()
        self._pairs = count_site_pairs(problem)

    @property
    def _incumbent(self) -> float:
        return self.context.best.objective if self.context.best else math.inf

    def allocate(self, backbone: Backbone) -> None:
        problem, context = self.problem, self.context
        if backbone in self.done or context.should_stop():
            return
        self.done.add(backbone)
        nearest = nearest_links(context, backbone.links, 6 if self._pairs < 10_000 else 3)
        permitted = own_hubs_only(problem, backbone, nearest)
        relaxation = Relaxation(problem, context, self.kernel, backbone.links, permitted)
        if (
            not relaxation.solve(give_up_above=self._incumbent)
            or relaxation.value > self._incumbent
        ):
            return
        point = relaxation.by_link()
        priced = context.offer(Design(backbone, np.array(backbone.hubs)[point.argmax(axis=1)]))
        if not priced.feasible or priced.objective > relaxation.value + 1e-4 * abs(
            relaxation.value
        ):
            small = self._pairs * permitted.sum(axis=1).max() ** 2 <= SMALL_MIP
            self.finish(backbone, permitted if small else point > TOLERANCE)

    def finish(self, backbone: Backbone, permitted: NDArray[np.bool_]) -> None:
        """Settle by MIP the sites that still have a choice, unless they are too many."""
        choices = permitted.sum(axis=1)
        if choices[choices > 1].sum() ** 2 <= 8 * SMALL_MIP and not self.context.should_stop():
            self.context.details["mip_solves"] += 1
            model = allocation_model(self.problem, backbone, permitted)
            minimise(model, self.context, self._incumbent, gap=1e-5, nodes=MIP_NODES)
