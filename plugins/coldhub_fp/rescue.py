"""A last search for a design that keeps a limit, where the shortlist held none."""

from __future__ import annotations

from numpy.random import Generator

from coldchain_hub import Design
from coldchain_hub.search import Scored, Search
from coldchain_hub.solvers import Context
from coldhub_fp import tuning


def rescue(context: Context, nearest_miss: Scored) -> None:
    """Shake the best design so far and descend again, until that has long stopped paying."""
    search, best = context.search, nearest_miss

    def attempt(rng: Generator) -> Scored:
        return search.improve(_shaken(best.design, search, rng))

    idle_rounds = 0
    while idle_rounds < tuning.RESCUE_IDLE_ROUNDS and not context.should_stop():
        found = min(context.map(attempt, context.rng.spawn(tuning.RESCUE_ATTEMPTS)))
        idle_rounds += 1
        if found < best:
            best, idle_rounds = found, 0
            context.offer(best)


def _shaken(design: Design, search: Search, rng: Generator) -> Design:
    for _ in range(rng.integers(1, tuning.MOST_RESCUE_MOVES, endpoint=True)):
        if move := search.random_move(design, rng):
            design = move.apply(design)
    return design
