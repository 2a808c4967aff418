"""Iterated local search (Lourenço, Martin and Stützle, 2003), with several attempts in a round.

It looks for a good design by walking from one local optimum to the next. In each round, every
attempt k perturbs the incumbent s and descends from there, and only an improvement is accepted:

    s_k = descend(perturbation_k(s))        s ← the best of s, s_1, …, s_n

Designs are compared by their constraint violation first and by their objective second, so the
same loop also looks for a feasible design. With `restart` as every perturbation it is a
multi-start local search. It is a heuristic, and proves nothing.

The attempts of a round are independent. Each has its own random generator, and their results are
taken in order, so one seed gives one design on any number of threads.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from numpy.random import Generator

from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.search import tuning
from coldchain_hub.search.blocks import Search
from coldchain_hub.search.scored import Scored

Perturbation = Callable[[Design, Search, Generator], Design | Backbone]


def restart(incumbent: Design, search: Search, rng: Generator) -> Backbone:
    """The perturbation that ignores the incumbent, and starts from a random backbone."""
    return search.sketch(rng)


def kick(incumbent: Design, search: Search, rng: Generator) -> Design:
    """The default perturbation: one to eight random moves.

    On a small problem, or on one with trucks, simulated annealing follows them, because a descent
    alone seldom leaves a local optimum there.
    """
    design = search.perturb(incumbent, rng, int(rng.integers(1, tuning.LONGEST_KICK + 1)))
    if search.small or (search.problem.trucks and not search.heavy):
        return search.anneal(design, rng).design
    return design


def iterated_local_search(
    search: Search,
    rng: Generator,
    start: Scored | None = None,
    *,
    perturbations: Sequence[Perturbation] = (kick,) * tuning.KICKS_IN_A_ROUND,
    descend: Callable[[Design | Backbone, Generator], Scored] | None = None,
    rounds: float = math.inf,
    idle_rounds: int = tuning.IDLE_ROUNDS,
    until: Callable[[Scored], bool] | None = None,
    offer: Callable[[Scored], object] | None = None,
    map: Callable[..., Iterable[Any]] = map,
) -> Scored:
    """Perturb the best design so far and descend again, round after round, and return the best.

    It also ends when the run is to stop. The design that it returns may be infeasible.

    Args:
        search: The search of the problem. In a solver, pass `context.search`.
        rng: The source of all random choices.
        start: The first incumbent. Without one, the first round starts from random backbones.
        perturbations: One function `(incumbent, search, rng)` for each attempt of a round, which
            returns a design or a backbone. The default is `kick`, eight times.
        descend: The local search, as a function `(start, rng)`. The default is `search.improve`.
        rounds: The most rounds to make.
        idle_rounds: The search ends after so many rounds in a row without an improvement.
        until: The search ends as soon as this function is true of the incumbent.
        offer: Is called with each new incumbent. In a solver, pass `context.offer`.
        map: Runs the attempts of a round. Pass `context.map` to spread them over threads.
    """
    if not perturbations or min(rounds, idle_rounds) < 1:
        raise ValueError("Iterated local search needs at least one perturbation and one round.")

    def attempt(incumbent: Scored | None, task: tuple[int, Generator]) -> Scored | None:
        number, rng = task
        if search.is_stopped and (incumbent or number):  # there must be one design to return
            return None
        if incumbent:
            perturbed = perturbations[number](incumbent.design, search, rng)
        else:
            perturbed = search.sketch(rng)
        return descend(perturbed, rng) if descend else search.improve(perturbed)

    if start and until and until(start):
        return start
    best, done, last_improving = start, 0, 0
    while best is None or not (
        search.is_stopped or done >= min(rounds, last_improving + idle_rounds)
    ):
        done += 1
        tasks = list(enumerate(rng.spawn(len(perturbations))))
        results: Iterable[Scored | None] = map(functools.partial(attempt, best), tasks)
        for found in results:
            if found and (best is None or found < best):
                best, last_improving = found, done
                if offer:
                    offer(found)
                if until and until(found):
                    return best
    return best
