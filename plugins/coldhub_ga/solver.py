"""Breed backbones, and let local search allocate the sites of each child."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

from numpy.random import Generator

from coldchain_hub import Backbone, Design, Problem
from coldchain_hub.search import Scored
from coldchain_hub.solvers import Context, Solver
from coldhub_ga.individual import Individual
from coldhub_ga.toolbox import GeneticOptions, make_toolbox


class GeneticAlgorithm(Solver):
    """A memetic algorithm on DEAP: the best designs for large networks; proves nothing."""

    Options = GeneticOptions

    def solve(self, problem: Problem, options: GeneticOptions, context: Context) -> None:
        settings = options.completed(context.search)
        breeder = Breeder(settings, context)
        limited = settings.generations is not None or context.time_left < math.inf
        history: list[float | None] = []
        context.details.update(generations=0, restarts=0, history=history)
        population, idle = breeder.founders(context.starts), 0
        for generation in itertools.count():
            history.append(context.best.objective if context.best else None)
            context.details["generations"] = generation
            share = generation / settings.generations if settings.generations else None
            context.progress(share, f"generation {generation}")
            if context.should_stop() or generation == settings.generations:
                break
            if idle >= settings.stall and settings.preset == "memetic":
                if not limited:
                    break
                population, idle = breeder.founders(()), 0
                context.details["restarts"] += 1
            else:
                leader = population[0].scored
                population = breeder.next_generation(population)
                idle = 0 if _clearly_better(population[0].scored, leader) else idle + 1
        if context.best and settings.preset == "memetic" and not context.should_stop():
            context.offer(context.search.improve(context.best.design))


def _clearly_better(new: Scored, old: Scored) -> bool:
    gain = old.objective - new.objective
    return new.excess < old.excess - 1e-9 or gain > 1e-6 * abs(old.objective)


class Breeder:
    """Makes individuals on any number of threads alike, since each has its own generator."""

    def __init__(self, options: Any, context: Context) -> None:
        self.options, self.context, self.search = options, context, context.search
        self.toolbox = make_toolbox(options, self.search)

    def founders(self, starts: Sequence[Design]) -> list[Individual]:
        def found(task: tuple[Design | None, Generator]) -> list[Individual]:
            start, rng = task
            if self.context.should_stop() and self.context.best:
                return []
            return self._develop(
                self.search.repair(start, rng).design if start else self.toolbox.found(rng), rng
            )

        generators = self.context.rng.spawn(max(self.options.population, len(starts)))
        return self._survivors(self.context.map(found, itertools.zip_longest(starts, generators)))

    def next_generation(self, population: list[Individual]) -> list[Individual]:
        options, toolbox, parents = self.options, self.toolbox, [i.scored for i in population]

        def breed(rng: Generator) -> list[Individual]:
            if self.context.should_stop():
                return []
            mother, father = (toolbox.select(parents, rng).design for _ in range(2))
            child = mother.backbone
            if rng.random() < options.crossover_rate:
                child = toolbox.mate(mother, father, self.search, rng)
            clone = child.hubs in (mother.backbone.hubs, father.backbone.hubs)
            if rng.random() < options.mutation_rate or (clone and options.preset == "memetic"):
                child = toolbox.mutate(child, self.search, rng)
            return self._develop(child, rng)

        children = self.context.map(breed, self.context.rng.spawn(options.population))
        return self._survivors([population, *children])

    def _develop(self, start: Backbone | Design, rng: Generator) -> list[Individual]:
        scored, best = self.toolbox.develop(start, rng), self.context.best
        if scored.feasible and (
            best is None or scored.objective <= best.objective + 1e-9 * abs(best.objective)
        ):
            self.context.offer(scored)
        return [Individual(scored)]

    def _survivors(self, groups: Sequence[list[Individual]]) -> list[Individual]:
        survivors: list[Individual] = self.toolbox.survive(list(itertools.chain(*groups)))
        return survivors
