"""Seed with each objective's optimum, evolve with NSGA-II, and offer the archive as the front."""

from __future__ import annotations

import itertools
import math

import attrs
from numpy.random import default_rng
from pymoo.algorithms.moo.nsga2 import NSGA2

from coldchain_hub import METRICS, Problem, Solution, evaluate
from coldchain_hub.search import Search
from coldchain_hub.solvers import Context, Solver, option
from coldhub_nsga2.archive import Archive
from coldhub_nsga2.breeding import Breeder
from coldhub_nsga2.operators import (
    Genome,
    NetworkCrossover,
    NetworkMutation,
    NetworkProblem,
    as_variables,
)

GENERATIONS = 100
GRACE = 0.15  # seconds of pricing that go ahead even when time is up, so that there is a front


@attrs.frozen
class FrontOptions:
    objectives: tuple[str, ...] = option(METRICS[:4], "two or more metrics")
    max_points: int = option(500, "most points in the front", least=1)
    population: int = option(100, "designs in a generation", least=4)
    generations: int | None = option(
        None, f"{GENERATIONS}, or as many as fit in the time limit", least=0
    )
    stall: int = option(25, "generations without a new point before it stops", least=1)
    crossover_rate: float = option(0.3, "share of children with two parents", least=0, most=1)

    def __attrs_post_init__(self) -> None:
        if len(set(self.objectives) & set(METRICS)) < max(2, len(self.objectives)):
            raise ValueError(
                f"objectives must be two or more different metrics of {', '.join(METRICS)}, "
                f"not {', '.join(self.objectives)}."
            )


class Nsga2(Solver):
    """NSGA-II on pymoo: the trade-off between several metrics, as a Pareto front."""

    Options = FrontOptions

    def prepare(self, problem: Problem, options: FrontOptions) -> None:
        search = Search(problem)  # pricing one design's choices compiles what lists them
        _ = evaluate(
            problem, search.nearest(search.construct(default_rng(0))).design
        ).treatment_choices

    def solve(self, problem: Problem, options: FrontOptions, context: Context) -> None:
        archive = Archive(problem, options.objectives)
        evolution = Evolution(archive, options, context.time_left < math.inf)
        # Naming and pricing every point takes time too, which is set aside first.
        each = 3 * _pricing_time(problem, context)
        reserve = min(0.3 * context.time_left, 1.5 + 3 * each * options.max_points)
        limit = context.time_left - reserve if evolution.timed else None
        context.details.update(
            context.run(evolution, time_limit=limit), archive=len(archive.entries)
        )
        context.progress(None, "pricing the front")
        most = min(options.max_points, len(archive.entries))

        def hurry() -> bool:
            return context.should_stop() or context.time_left < 3 * each * most

        def in_time(entry: tuple[int, Solution]) -> bool:
            return entry[0] < max(1, GRACE / each) or not context.should_stop()

        # The most valuable points come first, so a front that is cut short is still a good one.
        ranked = enumerate(
            archive.solutions(min(most, 100) if context.should_stop() else most, hurry)
        )
        context.offer_front(
            (s for _, s in itertools.takewhile(in_time, ranked)), options.objectives
        )


def _pricing_time(problem: Problem, context: Context) -> float:
    design = context.search.nearest(context.search.construct(context.rng)).design
    started = context.seconds
    _ = evaluate(problem, design).treatment_choices
    return max(4e-4, context.seconds - started)


@attrs.frozen
class Evolution:
    """Fills the archive. It is a solver of its own, so that it can have a shorter time limit."""

    archive: Archive
    options: FrontOptions
    timed: bool

    def solve(self, problem: Problem, _: object, context: Context) -> None:
        archive, options = self.archive, self.options
        context.progress(None, "finding each objective's optimum")
        breeder = Breeder(problem, context, archive)
        seeds = breeder.seeds()
        archive.add(seeds)
        algorithm = NSGA2(
            pop_size=options.population,
            sampling=as_variables([Genome.of(seed, context.rng.random()) for seed in seeds]),
            crossover=NetworkCrossover(breeder, options.crossover_rate),
            mutation=NetworkMutation(breeder),
            eliminate_duplicates=False,
        )
        network = NetworkProblem(archive)
        algorithm.setup(
            network, termination=("n_gen", 10**9), seed=int(context.rng.integers(2**31))
        )
        last = options.generations if self.timed or options.generations is not None else GENERATIONS
        idle = 0
        for generation in itertools.count():
            context.details["generations"] = generation
            if context.should_stop() or generation == last or idle >= options.stall:
                return
            context.progress(
                generation / last if last else None,
                f"generation {generation}, {len(archive.entries):,} points",
            )
            offspring = algorithm.ask()
            algorithm.evaluator.eval(network, offspring)
            algorithm.tell(infills=offspring)
            turns = zip((2 * generation, 2 * generation + 1), context.rng.spawn(2), strict=True)
            pushed = context.map(
                lambda turn: breeder.push_extreme(turn[0] % len(breeder.own), turn[1]), turns
            )
            added = archive.add([*(genome.scored for genome in offspring.get("X")[:, 0]), *pushed])
            idle = 0 if added else idle + 1
