"""Breed backbones, and let local search allocate the sites of each child."""

from __future__ import annotations

import itertools
import math

from coldchain_hub import Problem
from coldchain_hub.search import Scored
from coldchain_hub.solvers import FEATURES_V2, Context, Solver
from coldhub_ga import tuning
from coldhub_ga.breeding import Breeder
from coldhub_ga.options import GeneticOptions, Settings


class GeneticAlgorithm(Solver):
    """A memetic algorithm on DEAP: the best designs for large networks; proves nothing."""

    Options = GeneticOptions
    supports = FEATURES_V2

    def solve(self, problem: Problem, options: GeneticOptions, context: Context) -> None:
        settings = options.completed(context.search)
        _evolve(settings, context)
        if context.best and settings.preset == "memetic" and not context.should_stop():
            context.offer(context.search.improve(context.best.design))


def _evolve(settings: Settings, context: Context) -> None:
    """Breed up to the limit. A memetic run that stalls starts afresh, or ends if it has none."""
    breeder = Breeder(settings, context)
    has_limit = settings.generations is not None or context.time_left < math.inf
    history: list[float | None] = []
    context.details.update(generations=0, restarts=0, history=history)
    population = breeder.founders(context.starts)
    idle_generations = 0
    for generation in itertools.count():
        history.append(context.best.objective if context.best else None)
        context.details["generations"] = generation
        share_done = generation / settings.generations if settings.generations else None
        context.progress(share_done, f"generation {generation}")
        if context.should_stop() or generation == settings.generations:
            return
        stalled = settings.preset == "memetic" and idle_generations >= settings.stall
        if stalled and not has_limit:
            return
        if stalled:
            population = breeder.founders(starts=())
            idle_generations = 0
            context.details["restarts"] += 1
        else:
            best_before = population[0].scored
            population = breeder.next_generation(population)
            improved = _clearly_better(population[0].scored, best_before)
            idle_generations = 0 if improved else idle_generations + 1


def _clearly_better(new: Scored, old: Scored) -> bool:
    if new.excess < old.excess - tuning.LEAST_EXCESS_GAIN:
        return True
    gain = old.objective - new.objective
    return gain > tuning.LEAST_GAIN * abs(old.objective)
