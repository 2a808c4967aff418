"""The first incumbent, by local search. The better it is, the more the first bounds prune."""

from __future__ import annotations

from numpy.random import Generator

from coldchain_hub import Backbone, Design, Problem
from coldchain_hub.exact import (
    BranchAndBound,
    Domain,
    Strategy,
    find_cover,
    has_small_complete_model,
    has_tight_depots,
    is_wide,
    polish_incumbent,
    relaxed_root,
    wants_network_bound,
)
from coldchain_hub.search import Scored, iterated_local_search, restart
from coldchain_hub.solvers import Context
from coldhub_milp.limits import settle_a_limit

# A round of the multi-start search has a few descents, and one more for every few sites.
FEWEST_DESCENTS, SITES_PER_DESCENT, MOST_DESCENTS = 2, 4, 48
PATIENCE, SHORT_PATIENCE = 60, 20  # backbone moves that may fail in a row
ROUNDS = 4  # while no design is feasible


def find_incumbent(search: BranchAndBound, strategy: Strategy) -> None:
    """Search for as long as is likely to pay under this strategy."""
    problem, context = search.original, search.context
    context.progress(None, "looking for a good design")
    find_cover(problem, context, quickly=True)  # a descent is slowest where there is no design
    if search.is_proven:
        return
    _offer_quick_design(context)
    if not context.best and (hubs := find_cover(problem, context)):
        context.offer(context.search.allocate(context.search.construct(context.rng, hubs)))
    if search.is_proven:
        return
    if strategy is Strategy.TOO_LARGE and "multiple_allocation" in problem.features:
        return  # there will be only a bound, which a better incumbent would not raise
    ends_at_a_bound = strategy is Strategy.TOO_LARGE and wants_network_bound(problem, strategy)
    if ends_at_a_bound and context.best and context.starts:
        return  # that bound needs the time, and a better incumbent would not raise it
    if strategy in (Strategy.CENTRALS_FIRST, Strategy.TOO_LARGE):
        search.claim(search.root_bound.value)  # in case the time runs out before the next bound
    is_relaxed_whole = strategy is Strategy.RELAXATION
    if is_relaxed_whole and not search.incumbent and _rounds_well(problem):
        search.explore(relaxed_root(search, strategy))  # rounding is quicker here than descents
    if problem.limits and not (context.best or search.is_proven):
        _multi_start(context, FEWEST_DESCENTS, SHORT_PATIENCE, 1)
        if not context.best:
            settle_a_limit(problem, context)
    if search.is_proven:
        return
    polish_incumbent(context)
    if is_relaxed_whole and not (context.best or context.should_stop()):
        _multi_start(context, FEWEST_DESCENTS, SHORT_PATIENCE, ROUNDS)
    # The relaxation soon suggests designs of its own, and a given start saves slow descents.
    if context.best and (
        is_relaxed_whole
        or strategy is Strategy.OPTION_MODEL
        or (context.starts and context.search.heavy)
    ):
        return
    # SCIP settles a small model sooner than more descents would find that it has no design.
    rounds = 1 if has_small_complete_model(problem) else ROUNDS
    if context.search.heavy:
        _multi_start(context, FEWEST_DESCENTS, SHORT_PATIENCE, rounds)
    else:
        descents = min(MOST_DESCENTS, FEWEST_DESCENTS + len(problem.sites) // SITES_PER_DESCENT)
        _multi_start(context, descents, PATIENCE, rounds)


def _rounds_well(problem: Problem) -> bool:
    return has_tight_depots(problem) or is_wide(problem, Domain.of_problem(problem))


def _offer_quick_design(context: Context) -> None:
    """From the user's starts, or else from nothing. Hubs move only where that is quick."""
    search = context.search
    for start in context.starts:
        context.offer(search.repair(start, context.rng))
    for design in search.promising[:1]:
        context.offer(search.allocate(design.backbone, design))
    if not (context.best and (context.starts or search.promising)):
        descend = search.improve if search.swaps_quickly else search.allocate
        context.offer(descend(search.construct(context.rng)))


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
