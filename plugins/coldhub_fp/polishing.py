"""The local search that follows the pump."""

from __future__ import annotations

from coldchain_hub.search import iterated_local_search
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
        iterated_local_search(
            search,
            context.rng,
            best,
            idle_rounds=tuning.HEAVY_IDLE_ROUNDS if search.heavy else tuning.IDLE_ROUNDS,
            until=lambda _: watch.is_proven,
            offer=lambda found: watch.offer(found.design),
            map=context.map,
        )
        if watch.best:
            allocator.allocate(watch.best.design.backbone)
