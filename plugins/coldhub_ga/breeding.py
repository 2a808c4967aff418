"""Makes the first population, and each generation from the one before."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

from numpy.random import Generator

from coldchain_hub import Backbone, Design
from coldchain_hub.search import Scored
from coldchain_hub.solvers import Context
from coldhub_ga import tuning
from coldhub_ga.individual import Individual
from coldhub_ga.operators import perturb_design, shift_centrals
from coldhub_ga.options import Settings
from coldhub_ga.toolbox import is_tiered_and_heavy, make_toolbox


class Reproduction:
    """Makes individuals. Each has its own generator, so the number of threads does not matter.

    A population has its best individual first. Once the run is to stop, None takes the place of
    each individual that is still to be made.
    """

    def __init__(self, settings: Settings, context: Context) -> None:
        self.settings = settings
        self.context = context
        self.search = context.search
        self.toolbox = make_toolbox(settings, self.search)
        has_limits = bool(self.search.problem.features & {"limits", "service"})
        self._perturbs = has_limits and settings.preset == "memetic"
        is_tight = self.search.small and "capacity" in self.search.problem.features
        has_trucks = bool(self.search.problem.trucks) and not self.search.heavy
        self._anneals = (is_tight or has_trucks) and settings.preset == "memetic"
        is_built_in = (settings.mutation, settings.crossover) == ("shake", "regional")
        self._shifts = is_tiered_and_heavy(self.search) and is_built_in
        self._relinks = self.search.swaps_quickly and settings.crossover == "relinking"

    def initial_population(self, starts: Sequence[Design]) -> list[Individual]:
        """A population of the given designs, filled up with random ones."""
        generators = self.context.rng.spawn(max(self.settings.population, len(starts)))
        tasks = itertools.zip_longest(starts, generators)
        return self.survivors_of(self.context.map(lambda task: self._initial(*task), tasks))

    def next_generation(self, population: list[Individual], idle: int) -> list[Individual]:
        """The survivors among a population and its children, after so many `idle` generations."""
        count, rng = self.settings.population, self.context.rng
        parents = self.toolbox.select(population, 2 * count, rng)
        families = zip(parents[:count], parents[count:], rng.spawn(count), strict=True)
        children = self.context.map(lambda family: self._child(*family, idle), families)
        return self.survivors_of([*population, *children])

    def _initial(self, start: Design | None, rng: Generator) -> Individual | None:
        if self.context.should_stop() and self.context.best:  # with no design yet, keep trying
            return None
        if start is None and self._anneals and rng.random() < tuning.ANNEALED_SHARE:
            drawn = self.search.nearest(self.search.construct(rng)).design
            return self._improved(self.search.anneal(drawn, rng).design, rng)
        if start is None:
            return self._improved(self.toolbox.sample(rng), rng)
        return self._improved(self.search.repair(start, rng).design, rng)

    def _child(
        self, parent: Scored, partner: Scored, rng: Generator, idle: int
    ) -> Individual | None:
        if self.context.should_stop():
            return None
        if self._perturbs and rng.random() < tuning.PERTURBED_SHARE:
            return self._improved(perturb_design(parent, self.search, rng), rng)
        if self._anneals and rng.random() < tuning.ANNEALED_SHARE:
            return self._offered(self.search.anneal(min(parent, partner).design, rng))
        if self._shifts and rng.random() < tuning.ONLY_SHIFTED_SHARE:
            return self._improved(shift_centrals(parent.design.backbone, self.search, rng), rng)
        mother, father = parent.design, partner.design
        if (
            self._relinks
            and idle >= tuning.IDLE_BEFORE_WIDENING
            and rng.random() < tuning.WIDENED_SHARE
        ):
            return self._improved(self.search.path_relink(mother, father, rng, widely=True), rng)
        child = mother.backbone
        if rng.random() < self.settings.crossover_rate:
            child = self.toolbox.mate(mother, father, self.search, rng)
        mutates_by_chance = rng.random() < self.settings.mutation_rate
        # A descent from a parent's own hubs would most likely end at that parent again.
        is_clone = child.hubs in (mother.backbone.hubs, father.backbone.hubs)
        must_mutate = is_clone and self.settings.preset == "memetic"
        if mutates_by_chance or must_mutate:
            child = self.toolbox.mutate(child, self.search, rng)
        return self._improved(child, rng)

    def _improved(self, start: Backbone | Design, rng: Generator) -> Individual:
        return self._offered(self.toolbox.improve(start, rng))

    def _offered(self, scored: Scored) -> Individual:
        if scored.feasible and self._may_be_best(scored):
            self.context.offer(scored)
        return Individual(scored)

    def _may_be_best(self, scored: Scored) -> bool:
        best = self.context.best
        if best is None:
            return True
        return scored.objective <= best.objective + tuning.OFFER_MARGIN * abs(best.objective)

    def survivors_of(self, individuals: Iterable[Individual | None]) -> list[Individual]:
        made = [individual for individual in individuals if individual is not None]
        survivors: list[Individual] = self.toolbox.survive(made)
        return survivors
