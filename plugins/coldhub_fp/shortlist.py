"""Good backbones from outside the pump, and the few links that they suggest."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from coldchain_hub import Backbone, evaluate
from coldhub_fp import tuning
from coldhub_fp.watch import Watch
from coldhub_scip.relaxed import Bounded, Choices


class Screening:
    """By local search if it `searches`, and otherwise by drawing designs at random."""

    def __init__(self, watch: Watch, *, searches: bool) -> None:
        self._watch, self.searches = watch, searches

    @cached_property
    def backbones(self) -> list[Backbone]:
        """The best comes first. A design on it is offered, and becomes the watch's stand-in."""
        watch = self._watch
        watch.context.progress(None, "screening backbones")
        with watch.keeping_to(tuning.SCREENING_SHARE):
            backbones = self._passed_by_descents() if self.searches else self._drawn()
        watch.context.offer(watch.stand_in.design)
        return backbones

    def _passed_by_descents(self) -> list[Backbone]:
        watch, context = self._watch, self._watch.context
        search = context.search
        if search.heavy:
            descents, patience = tuning.HEAVY_DESCENTS, tuning.HEAVY_PATIENCE
        else:
            extra = len(watch.problem.sites) // tuning.SITES_PER_EXTRA_DESCENT
            descents = min(tuning.MOST_DESCENTS, tuning.LEAST_DESCENTS + extra)
            patience = tuning.PATIENCE
        backbones = search.screen(
            context.rng, descents, tuning.BACKBONES_KEPT, patience, self._map_while_there_is_time
        )
        watch.stand_in = evaluate(watch.problem, search.allocate(backbones[0]).design)
        return backbones

    def _map_while_there_is_time(
        self, descend: Callable[[Generator], list[Any]], generators: Sequence[Generator]
    ) -> list[list[Any]]:
        def descend_in_time(generator: Generator) -> list[Any]:
            is_late = self._watch.should_stop() and generator is not generators[0]
            return [] if is_late else descend(generator)

        return self._watch.context.map(descend_in_time, generators)

    def _drawn(self) -> list[Backbone]:
        watch = self._watch
        drawn = [(not watch.stand_in.feasible, watch.stand_in.objective, watch.stand_in.design)]
        while len(drawn) < tuning.DRAWN_DESIGNS and not watch.should_stop():
            priced = evaluate(watch.problem, watch.rounder.random_design())
            drawn.append((not priced.feasible, priced.objective, priced.design))
        designs = [design for *_, design in sorted(drawn, key=lambda each: each[:2])]
        watch.stand_in = evaluate(watch.problem, designs[0])
        return [design.backbone for design in designs]


def shortlisted_node(watch: Watch, backbones: Sequence[Backbone], most_links: int) -> Bounded:
    """For a problem too large to relax whole: the first backbone's links, and the others' hubs.

    With two levels those go to the nearest of its centrals, since an LP chooses centrals badly.
    """
    problem, leader = watch.problem, backbones[0]
    room = max(most_links, len(leader.hubs) + tuning.SPARE_LINKS)
    central_of, centrals = dict(leader.pairs), np.array(leader.centrals)
    is_flat = "hierarchy" not in problem.features
    for hub in (hub for backbone in backbones for hub in backbone.hubs):
        if hub not in central_of and len(central_of) < room:
            nearest = int(centrals[problem.nearness.between(hub, centrals).argmin()])
            central_of[hub] = hub if is_flat else nearest
    choices = Choices.of_links(problem, central_of.items())
    if not is_flat:
        choices = choices.with_hubs(centrals)
    return Bounded(choices, -math.inf, choices.point_of(watch.stand_in.design))
