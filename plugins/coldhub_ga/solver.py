"""Breed backbones, and let local search allocate the sites of each child."""

from __future__ import annotations

import itertools
import math

from coldchain_hub import Problem
from coldchain_hub.search import Scored
from coldchain_hub.solvers import FEATURES_V3, Context, Solver
from coldhub_ga import tuning
from coldhub_ga.breeding import Breeder
from coldhub_ga.options import GeneticOptions, Settings
from coldhub_ga.records import Records


class GeneticAlgorithm(Solver):
    """A memetic algorithm on DEAP: the best designs for large networks; proves nothing."""

    Options = GeneticOptions
    supports = FEATURES_V3

    def solve(self, problem: Problem, options: GeneticOptions, context: Context) -> None:
        context.offer_rough_design()
        settings = options.completed(context.search)
        _evolve(settings, context)
        if context.best and settings.preset == "memetic" and not context.should_stop():
            context.offer(context.search.improve(context.best.design))


def _evolve(settings: Settings, context: Context) -> None:
    """Breed up to the limit. A memetic run that stalls starts afresh, or ends if it has none."""
    breeder = Breeder(settings, context)
    has_limit = settings.generations is not None or context.time_left < math.inf
    records = Records(context)
    population = breeder.founders(context.starts)
    idle_generations, has_met_the_famous = 0, True
    for generation in itertools.count():
        records.note(generation, population)
        share_done = generation / settings.generations if settings.generations else None
        context.progress(share_done, f"generation {generation}")
        if context.should_stop() or generation == settings.generations:
            return
        stalled = settings.preset == "memetic" and idle_generations >= settings.stall
        if stalled and not has_limit:
            return
        if stalled and not has_met_the_famous:
            population = breeder.with_newcomers(population, records.hall_of_fame)
            idle_generations, has_met_the_famous = 0, True
        elif stalled:
            population = breeder.founders(starts=())
            has_met_the_famous = False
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
