"""The local search that follows the pump."""

from __future__ import annotations

from numpy.random import Generator

from coldchain_hub import Design
from coldchain_hub.search import Scored, Search
from coldhub_fp import tuning
from coldhub_fp.allocation import Allocator
from coldhub_fp.shortlist import Screening

# Under these, a descent is often stopped by a constraint well short of the best design.
CONSTRAINTS = {"capacity", "consolidation_deadline", "limits", "service"}


def polish(allocator: Allocator, screening: Screening) -> None:
    """Descend from the best design and the best screened one, and go on if constraints bind."""
    watch, context = allocator.watch, allocator.watch.context
    search = context.search
    _ = screening.backbones
    watch.catch_up()
    starts = dict.fromkeys([watch.leader.design, watch.stand_in.design])
    best = min(context.map(search.improve, starts))
    watch.offer(best.design)
    is_tight = search.small and watch.problem.features & CONSTRAINTS
    if not best.feasible or is_tight or watch.problem.trucks:
        _persevere(allocator, best)


def _persevere(allocator: Allocator, best: Scored) -> None:
    """Shake the best design so far and descend again, until that has long stopped paying."""
    watch, context = allocator.watch, allocator.watch.context
    search = context.search

    anneals = search.small or (watch.problem.trucks and not search.heavy)

    def attempt(rng: Generator) -> Scored:
        start = _shaken(best.design, search, rng)
        return search.improve(search.anneal(start, rng).design if anneals else start)

    most_idle_rounds = 1 if search.heavy else tuning.IDLE_ROUNDS
    idle_rounds = 0
    while idle_rounds < most_idle_rounds and not (watch.should_stop() or watch.is_proven):
        found = min(context.map(attempt, context.rng.spawn(tuning.ATTEMPTS)))
        idle_rounds += 1
        if found < best:
            best, idle_rounds = found, 0
            watch.offer(best.design)
    if watch.best:
        allocator.allocate(watch.best.design.backbone)


def _shaken(design: Design, search: Search, rng: Generator) -> Design:
    for _ in range(rng.integers(1, tuning.MOST_SHAKING_MOVES, endpoint=True)):
        if move := search.random_move(design, rng):
            design = move.apply(design)
    return design
