"""How designs are seeded, crossed and mutated, by the core's local search."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from coldchain_hub import Backbone, Design, Problem
from coldchain_hub.search import Reassign, Scored, Search
from coldchain_hub.solvers import Context
from coldhub_nsga2 import tuning
from coldhub_nsga2.archive import ParetoArchive
from coldhub_nsga2.mixes import Floats

Crossover = Callable[[Design, Design, Search, Generator], Backbone]
Mutation = Callable[[Backbone, Search, Generator], Backbone | Design]

WEIGHTS_CHANGE_FEASIBILITY = {"bypass", "limits", "sources"}


class Variation:
    """Local search minimises one weighted sum, so this keeps searches under many weights.

    Attributes:
        by_objective: A search for each objective, which improves that end of the front.
        weighted_sums: Searches for the front's middle, under the problem's and random weights.
    """

    def __init__(self, problem: Problem, context: Context, archive: ParetoArchive) -> None:
        self.problem = problem
        self.context = context
        self.archive = archive
        self.patience = tuning.HEAVY_PATIENCE if context.search.heavy else tuning.PATIENCE
        sample = context.search.nearest(context.search.construct(context.rng))
        sizes = np.abs(archive.costs_of(sample)).max(axis=0)
        # Another metric of the same design says nothing of the size of one that is 0 here.
        has_size = sizes > 0
        self._units = np.where(has_size, sizes, 1.0)
        tie_break = tuning.TIE_BREAK * has_size
        self.by_objective = [self._search(alone + tie_break) for alone in np.eye(len(sizes))]
        self.weighted_sums: list[Search] = [context.search]

    def _search(self, shares: Floats) -> Search:
        """A search in which each objective has its share, whatever its unit."""
        weights = (shares / self._units).tolist()
        by_name = dict(zip(self.archive.objectives, weights, strict=True))
        return self.context.search.with_weights(by_name)

    def seeds(self) -> list[Scored]:
        """Local optima of each objective, of the problem's total, and of random weighted sums."""
        context = self.context
        heavy = context.search.heavy
        repeats = tuning.HEAVY_DESCENTS_PER_OBJECTIVE if heavy else tuning.DESCENTS_PER_OBJECTIVE
        found = [context.search.repair(start, context.rng) for start in context.starts]
        found += self._descend([*self.by_objective, context.search] * repeats)
        self.archive.add(found)
        self._add_weighted_sums()
        if not heavy:
            found += self._descend(self.weighted_sums)
        return found

    def _add_weighted_sums(self) -> None:
        """Draw random weights, in units of the range that each objective has in the archive."""
        if self.archive.points:
            spans = np.ptp(self.archive.costs, axis=0)
            self._units = np.where(spans > 0, spans, self._units)
        cells_each = len(self.problem.sites) ** 2 + tuning.CELLS_PER_LANE * len(self.problem.lanes)
        count = min(tuning.MOST_WEIGHTED_SUMS, tuning.WEIGHTED_SUM_CELLS // cells_each)
        alphas = np.full(len(self.by_objective), tuning.DIRICHLET_ALPHA)
        for shares in self.context.rng.dirichlet(alphas, count):
            if not self.context.should_stop():
                self.weighted_sums.append(self._search(shares + tuning.TIE_BREAK))

    def _descend(self, searches: Sequence[Search]) -> list[Scored]:
        """One descent from a random backbone in each search."""

        def descend(task: tuple[Search, Generator]) -> Scored:
            search, rng = task
            return self._rescored(search.improve(search.sketch(rng), self.patience))

        generators = self.context.rng.spawn(len(searches))
        return self.context.map(descend, zip(searches, generators, strict=True))

    def improve_extremes(self, generation: int) -> list[Scored]:
        """Try to improve the ends of the front whose turn it is in this generation."""
        count = tuning.EXTREMES_PER_GENERATION
        turns = range(count * generation, count * (generation + 1))
        objectives = [turn % len(self.by_objective) for turn in turns]
        tasks = zip(objectives, self.context.rng.spawn(count), strict=True)
        return self.context.map(lambda task: self._improve_extreme(*task), tasks)

    def _improve_extreme(self, objective: int, rng: Generator) -> Scored:
        """Shake the best design in one objective, and descend in that objective again."""
        search = self.by_objective[objective]
        extremes = self.archive.extremes()
        if not extremes or rng.random() < tuning.RESTART_CHANCE:
            return self._rescored(search.improve(search.construct(rng), self.patience))
        hubs = rng.permutation(extremes[objective].backbone.hubs)
        dropped = rng.integers(0, tuning.MOST_HUBS_SHAKEN, endpoint=True)
        start = search.construct(rng, hubs[dropped:].tolist(), hub_count=len(hubs))
        return self._rescored(search.improve(start, self.patience))

    def cross(
        self, mother: Design, father: Design, rng: Generator, operator: Crossover | None
    ) -> Design:
        """On shared hubs, mix the allocations. Otherwise mix the hubs, and allocate anew."""
        if mother.backbone.hubs == father.backbone.hubs:
            follows_mother = rng.random(len(mother.hub_of)) < tuning.MOTHERS_SHARE
            return Design(mother.backbone, np.where(follows_mother, mother.hub_of, father.hub_of))
        search = self._any_search(rng)
        if operator:
            return search.nearest(operator(mother, father, search, rng)).design
        hubs = rng.permutation(mother.backbone.hubs + father.backbone.hubs).tolist()
        centrals = rng.permutation(mother.backbone.centrals + father.backbone.centrals).tolist()
        child = search.construct(
            rng,
            hubs,
            centrals,
            hub_count=len(mother.backbone.hubs),
            central_count=len(mother.backbone.centrals),
        )
        return search.nearest(child).design

    def mutate(self, design: Design, rng: Generator, operator: Mutation | None) -> Scored:
        return self._rescored(self._mutated(design, rng, operator))

    def _rescored(self, scored: Scored) -> Scored:
        """Other weights mean other routes and treatments, which may change what is feasible."""
        if self.problem.features & WEIGHTS_CHANGE_FEASIBILITY:
            return self.context.search.score(scored.design)
        return scored

    def _mutated(self, design: Design, rng: Generator, operator: Mutation | None) -> Scored:
        """Reassign some sites, descend, or move and reallocate, under any search's weights.

        One draw picks the kind: its low end reassigns, and its high end descends. The lowest
        draws first swap the design for one of the archive, and then draw again.
        """
        search = self._any_search(rng)
        draw = rng.random()
        if draw < tuning.ARCHIVE_CHANCE and self.archive.designs:
            design = self.archive.designs[rng.integers(len(self.archive.designs))]
            draw = rng.random()
        small = len(design.hub_of) <= tuning.SMALL_PROBLEM_SITES
        reassign_chance = tuning.SMALL_REASSIGN_CHANCE if small else tuning.REASSIGN_CHANCE
        if draw < reassign_chance:
            return search.score(_reassign_some_sites(design, rng))
        if draw > 1 - tuning.DESCENT_CHANCE:
            return search.improve(design, self.patience // tuning.DESCENT_PATIENCE_DIVISOR)
        if rng.random() < tuning.MOVE_CHANCE:
            backbone = design.backbone
            moved = operator(backbone, search, rng) if operator else search.perturb(design, rng)
            if isinstance(moved, Backbone):
                return search.allocate(moved, design)
            design = moved
        return search.allocate(design.backbone, design)

    def _any_search(self, rng: Generator) -> Search:
        searches = self.by_objective + self.weighted_sums
        return searches[rng.integers(len(searches))]


def _reassign_some_sites(design: Design, rng: Generator) -> Design:
    count = rng.integers(1, tuning.MOST_SITES_REASSIGNED, endpoint=True)
    for site in rng.integers(len(design.hub_of), size=count).tolist():
        is_hub = design.hub_of[site] == site
        if not is_hub:
            hub = int(rng.choice(design.backbone.hubs))
            design = Reassign(site, hub).apply(design)
    return design
