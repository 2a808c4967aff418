"""Choosing parents, by DEAP's operators or by a user's function."""

from __future__ import annotations

import contextlib
import functools
import inspect
import itertools
import random
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from deap import base, tools
from numpy.random import Generator

from coldchain_hub.search import Scored
from coldhub_ga import tuning
from coldhub_ga.individual import Individual

Selection = Callable[..., Any]
"""Either DEAP's `(individuals, k)`, or `(population, rng)`, which returns one `Scored`."""

_GLOBAL_GENERATORS = threading.Lock()


def tournament(individuals: Sequence[Any], k: int) -> Any:
    """DEAP's tournaments of two."""
    return tools.selTournament(individuals, k, tuning.TOURNAMENT_SIZE)


def roulette(individuals: Sequence[Any], k: int) -> Any:
    """DEAP's roulette wheel, with odds that grow with the lead over the worst."""
    return tools.selRoulette(individuals, k)


class SelectionFitness(base.Fitness):  # type: ignore[misc]
    """One value above 0, of which more is better: the only kind that all DEAP's operators take."""

    weights = (1.0,)


class Selectable:
    """A member of the population, in the form that DEAP's selection operators take."""

    def __init__(self, scored: Scored, fitness: float) -> None:
        self.scored, self.fitness = scored, SelectionFitness((fitness,))


def choose_parents(
    select: Selection, population: Sequence[Individual], count: int, rng: Generator
) -> list[Scored]:
    members = [individual.scored for individual in population]
    parameters = inspect.signature(select).parameters
    if "k" not in parameters:
        return [select(members, rng) for _ in range(count)]
    if "tournsize" in parameters and parameters["tournsize"].default is inspect.Parameter.empty:
        select = functools.partial(select, tournsize=tuning.TOURNAMENT_SIZE)
    with _global_generators_seeded(rng):
        chosen = select(_with_fitness(members), k=count)
    if not chosen:
        raise ValueError("the selection operator chose nobody")
    # Some operators return fewer than they are asked for, and some in order of fitness.
    parents = [each.scored for each in itertools.islice(itertools.cycle(chosen), count)]
    return [parents[position] for position in rng.permutation(count)]


def _with_fitness(members: Sequence[Scored]) -> list[Selectable]:
    """The fitness grows with the lead over the worst, which also works for negative objectives."""
    objectives = [scored.objective for scored in members if scored.feasible] or [0.0]
    worst, spread = max(objectives), np.ptp(objectives) or 1.0
    least = 1 / len(members)

    def fitness(scored: Scored) -> float:
        if scored.feasible:
            return least + float((worst - scored.objective) / spread)
        return tuning.INFEASIBLE_ODDS * least / (1 + scored.excess)

    return [Selectable(scored, fitness(scored)) for scored in members]


@contextlib.contextmanager
def _global_generators_seeded(rng: Generator) -> Iterator[None]:
    """DEAP's operators draw from the global generators. They are left as they were found."""
    seed = int(rng.integers(2**32))
    with _GLOBAL_GENERATORS:
        of_python, of_numpy = random.getstate(), np.random.get_state()
        random.seed(seed)
        np.random.seed(seed)
        try:
            yield
        finally:
            random.setstate(of_python)
            np.random.set_state(of_numpy)
