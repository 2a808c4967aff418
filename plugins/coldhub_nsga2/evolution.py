"""The generations of NSGA-II, which feed the archive."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import ClassVar

import attrs
from pymoo.algorithms.moo.nsga2 import NSGA2

from coldchain_hub import Problem
from coldchain_hub.search import Scored
from coldchain_hub.solvers import FEATURES_V3, Context
from coldhub_nsga2.archive import Archive
from coldhub_nsga2.breeding import Breeder
from coldhub_nsga2.operators import (
    Genome,
    NetworkCrossover,
    NetworkMutation,
    NetworkProblem,
    as_variables,
    genomes_of,
)
from coldhub_nsga2.options import GENERATIONS, FrontOptions

NEVER = ("n_gen", 10**9)  # pymoo wants a rule for stopping, but the loop here decides
SEED_RANGE = 2**31  # pymoo's seed is drawn from the run's generator, below this


@attrs.frozen
class Evolution:
    """Fills the archive. It is a solver of its own, so that it can have a shorter time limit."""

    archive: Archive
    options: FrontOptions
    has_time_limit: bool
    supports: ClassVar = FEATURES_V3

    def solve(self, problem: Problem, _: object, context: Context) -> None:
        archive = self.archive
        context.progress(None, "finding each objective's optimum")
        breeder = Breeder(problem, context, archive)
        seeds = breeder.seeds()
        archive.add(seeds)
        algorithm = self._algorithm(breeder, seeds, context)
        last = self._last_generation()
        idle_generations = 0
        for generation in itertools.count():
            context.details["generations"] = generation
            stalled = idle_generations >= self.options.stall
            if context.should_stop() or generation == last or stalled:
                return
            share_done = generation / last if last else None
            context.progress(share_done, f"generation {generation}, {len(archive.points):,} points")
            children = _next_generation(algorithm)
            pushed = breeder.push_extremes(generation)
            added = archive.add([*children, *pushed])
            idle_generations = 0 if added else idle_generations + 1

    def _last_generation(self) -> int | None:
        if self.options.generations is None and not self.has_time_limit:
            return GENERATIONS
        return self.options.generations

    def _algorithm(self, breeder: Breeder, seeds: Sequence[Scored], context: Context) -> NSGA2:
        founders = [Genome.of(seed, mix=context.rng.random()) for seed in seeds]
        algorithm = NSGA2(
            pop_size=self.options.population,
            sampling=as_variables(founders),
            crossover=NetworkCrossover(breeder, self.options.crossover_rate),
            mutation=NetworkMutation(breeder),
            eliminate_duplicates=False,
        )
        seed = int(context.rng.integers(SEED_RANGE))
        algorithm.setup(NetworkProblem(self.archive), termination=NEVER, seed=seed)
        return algorithm


def _next_generation(algorithm: NSGA2) -> list[Scored]:
    """Have pymoo breed, price and select once. Return all children, survivors or not."""
    offspring = algorithm.ask()
    algorithm.evaluator.eval(algorithm.problem, offspring)
    algorithm.tell(infills=offspring)
    return [genome.scored for genome in genomes_of(offspring.get("X"))]
