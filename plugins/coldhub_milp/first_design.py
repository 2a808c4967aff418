"""The design to beat."""

from __future__ import annotations

from numpy.random import Generator

from coldchain_hub import Backbone, Design, Problem
from coldchain_hub.search import Scored, iterated_local_search, restart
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
    if not (context.best or context.should_stop()):
        _multi_start(context, tuning.FEWEST_DESCENTS, tuning.SHORT_PATIENCE, tuning.ATTEMPTS)


def offer_good_design(problem: Problem, context: Context, attempts: int) -> None:
    """Descend from several starts. If none ends feasible, try again, so many times in all."""
    descents, patience = tuning.FEWEST_DESCENTS, tuning.SHORT_PATIENCE
    if not context.search.heavy:
        more = len(problem.sites) // tuning.SITES_PER_DESCENT
        descents, patience = min(tuning.MOST_DESCENTS, descents + more), tuning.PATIENCE
    _multi_start(context, descents, patience, attempts)


def _multi_start(context: Context, descents: int, patience: int, rounds: int) -> None:
    """Rounds of descents from random backbones, until the run has a feasible design."""

    def descend(start: Design | Backbone, rng: Generator) -> Scored:
        found = context.search.improve(start, patience)
        context.offer(found)  # at once, since a round may take long
        return found

    iterated_local_search(
        context.search,
        context.rng,
        perturbations=[restart] * descents,
        descend=descend,
        rounds=rounds,
        until=lambda _: context.best is not None,
        map=context.map,
    )
