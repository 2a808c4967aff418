"""Allocates the sites to one backbone: by its own small LP, and a MIP if that stays fractional."""

from __future__ import annotations

import math

import numpy as np

from coldchain_hub import Backbone, Design, Problem
from coldchain_hub.formulation import allocation_model, count_site_pairs, own_hubs_only
from coldchain_hub.solvers import Context
from coldhub_fp import tuning
from coldhub_fp.relaxation import Relaxation
from coldhub_fp.shortlist import Flags, Shortlist, nearest_links
from coldhub_scip import minimise


class Allocator:
    """Turns backbones into designs and offers them. `done` has those that it has had."""

    def __init__(self, problem: Problem, context: Context, shortlist: Shortlist) -> None:
        self.problem = problem
        self.context = context
        self.shortlist = shortlist
        self.done: set[Backbone] = set()
        self._pairs = count_site_pairs(problem)

    @property
    def _best_objective(self) -> float:
        return self.context.best.objective if self.context.best else math.inf

    def allocate(self, backbone: Backbone) -> None:
        """Offer a design on this backbone, unless its LP already costs more than the best."""
        if backbone in self.done or self.context.should_stop():
            return
        self.done.add(backbone)
        permitted = self._choices(backbone)
        relaxation = Relaxation(
            self.problem, self.context, self.shortlist.leader, backbone.links, permitted
        )
        solved = relaxation.solve(give_up_above=self._best_objective)
        if not solved or relaxation.value > self._best_objective:
            return
        point = relaxation.by_link()
        hub_of = np.array(backbone.hubs)[point.argmax(axis=1)]
        rounded = self.context.offer(Design(backbone, hub_of))
        good_enough = relaxation.value + tuning.ROUNDING_GAP * abs(relaxation.value)
        if rounded.feasible and rounded.objective <= good_enough:
            return
        most_choices = permitted.sum(axis=1).max()
        if self._pairs * most_choices**2 <= tuning.SMALL_MIP_COLUMNS:
            self.finish_by_mip(backbone, permitted)
        else:
            used_by_lp = point > tuning.TOLERANCE
            self.finish_by_mip(backbone, used_by_lp)

    def _choices(self, backbone: Backbone) -> Flags:
        """[site, link]: each site's nearest hubs, and for a hub only itself."""
        large = self._pairs >= tuning.LARGE_PROBLEM_PAIRS
        count = tuning.LARGE_ALLOCATION_CHOICES if large else tuning.ALLOCATION_CHOICES
        nearest = nearest_links(self.context, backbone.links, count)
        return own_hubs_only(self.problem, backbone, nearest)

    def finish_by_mip(self, backbone: Backbone, permitted: Flags) -> None:
        """Settle by MIP the sites that still have a choice, unless they are too many."""
        choices = permitted.sum(axis=1)
        open_choices = choices[choices > 1].sum()
        if open_choices**2 > tuning.MOST_MIP_SIZE or self.context.should_stop():
            return
        self.context.details["mip_solves"] += 1
        model = allocation_model(self.problem, backbone, permitted, ceiling=self._best_objective)
        minimise(
            model, self.context, self._best_objective, gap=tuning.MIP_GAP, nodes=tuning.MIP_NODES
        )
