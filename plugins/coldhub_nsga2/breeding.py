"""How designs are seeded, crossed and mutated. All of it rests on the core's search blocks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from coldchain_hub import Design, Problem
from coldchain_hub.search import Reassign, Scored, Search
from coldchain_hub.solvers import Context
from coldhub_nsga2.archive import Archive

TIE_BREAK = 1e-5
MOST_BLENDS = 24
BLEND_CELLS = 20_000_000  # each blend keeps a matrix and the lanes


class Breeder:
    """Keeps a search for each objective, and for some blends of them."""

    def __init__(self, problem: Problem, context: Context, archive: Archive) -> None:
        self.problem, self.context, self.archive = problem, context, archive
        self.patience = 15 if context.search.heavy else 50
        sample = context.search.nearest(context.search.construct(context.rng))
        sizes = np.abs(archive.costs_of(sample)).max(axis=0)
        # Another metric of the same design says nothing of the size of one that is 0 here.
        self._units = np.where(sizes > 0, sizes, 1.0)
        count = len(archive.objectives)
        self.own = [self._search(np.eye(count)[k] + TIE_BREAK * (sizes > 0)) for k in range(count)]
        self.blends: list[Search] = [context.search]

    def _search(self, shares: Sequence[float]) -> Search:
        weights = (shares / self._units).tolist()
        return self.context.search.with_weights(
            dict(zip(self.archive.objectives, weights, strict=True))
        )

    def seeds(self) -> list[Scored]:
        """Each objective's own optimum, the problem's, and then those of blends between them."""
        context, searches = self.context, [*self.own, self.context.search]
        found = [context.search.repair(start, context.rng) for start in context.starts]
        found += self._descend(searches * (1 if context.search.heavy else 4))
        self.archive.add(found)
        if self.archive.entries:
            spans = np.ptp(self.archive.costs, axis=0)
            self._units = np.where(spans > 0, spans, self._units)
        affordable = BLEND_CELLS // (len(self.problem.sites) ** 2 + 10 * len(self.problem.lanes))
        for shares in context.rng.dirichlet(
            np.full(len(self.own), 0.6), min(MOST_BLENDS, affordable)
        ):
            if not context.should_stop():
                self.blends.append(self._search(shares + TIE_BREAK))
        return found + self._descend([] if context.search.heavy else self.blends)

    def _descend(self, searches: Sequence[Search]) -> list[Scored]:
        def descend(task: tuple[Search, Generator]) -> Scored:
            search, rng = task
            return search.improve(search.sketch(rng), self.patience)

        return self.context.map(
            descend, zip(searches, self.context.rng.spawn(len(searches)), strict=True)
        )

    def push_extreme(self, objective: int, rng: Generator) -> Scored:
        """Shake the best design in one objective, and descend in that objective again."""
        search, extremes = self.own[objective], self.archive.extremes()
        if not extremes or rng.random() < 0.3:
            return search.improve(search.construct(rng), self.patience)
        hubs = rng.permutation(extremes[objective].backbone.hubs)[rng.integers(3) :]
        return search.improve(search.construct(rng, hubs.tolist()), self.patience)

    def cross(self, mother: Design, father: Design, rng: Generator) -> Design:
        """On shared hubs, mix the allocations. Otherwise mix the hubs, and allocate anew."""
        first, second = mother.backbone, father.backbone
        if first.hubs == second.hubs:
            return Design(
                first, np.where(rng.random(len(mother.hub_of)) < 0.5, mother.hub_of, father.hub_of)
            )
        search = self._any_search(rng)
        hubs, centrals = (
            rng.permutation(sites).tolist()
            for sites in (first.hubs + second.hubs, first.centrals + second.centrals)
        )
        return search.nearest(search.construct(rng, hubs, centrals)).design

    def mutate(self, design: Design, rng: Generator) -> Scored:
        search, draw = self._any_search(rng), rng.random()
        if draw < 0.15 and self.archive.designs:  # the archive remembers what the population lost
            design, draw = (
                self.archive.designs[rng.integers(len(self.archive.designs))],
                rng.random(),
            )
        small = len(design.hub_of) <= 20
        if draw < (0.6 if small else 0.15):
            for site in rng.integers(len(design.hub_of), size=rng.integers(1, 4)).tolist():
                if design.hub_of[site] != site:
                    design = Reassign(site, int(rng.choice(design.backbone.hubs))).apply(design)
            return search.score(design)
        if draw > 0.99:
            return search.improve(design, self.patience // 3)
        if rng.random() < 0.7 and (move := search.random_move(design, rng)):
            design = move.apply(design)
        return search.allocate(design.backbone, design)

    def _any_search(self, rng: Generator) -> Search:
        searches = self.own + self.blends
        return searches[rng.integers(len(searches))]
