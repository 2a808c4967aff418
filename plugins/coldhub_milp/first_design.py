"""The design to beat."""

from __future__ import annotations

from numpy.random import Generator

from coldchain_hub import Problem
from coldchain_hub.solvers import Context
from coldhub_milp import tuning


def offer_quick_design(context: Context) -> None:
    """From the user's starts, or else from nothing. Hubs move only where that is quick."""
    search = context.search
    for start in context.starts:
        context.offer(search.repair(start, context.rng))
    if not (context.best and context.starts):
        backbone = search.construct(context.rng)
        context.offer(
            search.improve(backbone) if search.swaps_quickly else search.allocate(backbone)
        )


def polish_best_design(context: Context) -> None:
    """One short descent, unless that would take longer than the relaxation does."""
    best, search = context.best, context.search
    if best is None:
        return
    has_few_hubs = len(best.design.backbone.pairs) <= tuning.MOST_HUBS_TO_MOVE
    if search.swaps_quickly or (has_few_hubs and not search.heavy):
        context.offer(search.improve(best.design, tuning.SHORT_PATIENCE))


def offer_feasible_design(context: Context) -> None:
    """A few short descents at a time, until one ends feasible."""
    for _ in range(tuning.ATTEMPTS):
        if context.best or context.should_stop():
            return
        _descend(context, tuning.FEWEST_DESCENTS, tuning.SHORT_PATIENCE)


def offer_good_design(problem: Problem, context: Context, attempts: int) -> None:
    """Descend from several starts. If none ends feasible, try again, so many times in all."""
    descents, patience = tuning.FEWEST_DESCENTS, tuning.SHORT_PATIENCE
    if not context.search.heavy:
        more = len(problem.sites) // tuning.SITES_PER_DESCENT
        descents, patience = min(tuning.MOST_DESCENTS, descents + more), tuning.PATIENCE
    for _ in range(attempts):
        _descend(context, descents, patience)
        if context.best or context.should_stop():
            return


def _descend(context: Context, descents: int, patience: int) -> None:
    search = context.search

    def descend(rng: Generator) -> None:
        if not (context.should_stop() and context.best):
            context.offer(search.improve(search.sketch(rng), patience))

    context.map(descend, context.rng.spawn(descents))
