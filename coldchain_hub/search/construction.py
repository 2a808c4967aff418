"""Making backbones that have the right counts, candidates and required sites."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats
from coldchain_hub.search import tuning
from coldchain_hub.search.linking import link_to_nearest


def complete_backbone(
    problem: Problem,
    access: Floats,
    rng: np.random.Generator,
    hubs: Iterable[int],
    centrals: Iterable[int],
) -> Backbone:
    """Take as many of the given hubs and centrals as are allowed, in order, and draw the rest."""
    allowed, centrals = Backbones(problem.network), list(centrals)
    chosen = _choose_hubs(allowed, access, rng, [*hubs, *centrals])
    wishes = [*centrals, *rng.permutation(chosen)]
    return link_to_nearest(
        problem, chosen, allowed.centrals_among(chosen, wishes, problem.network.centrals)
    )


def _choose_hubs(
    allowed: Backbones, access: Floats, rng: np.random.Generator, wishes: Sequence[int]
) -> list[int]:
    wanted = allowed.network.hubs
    chosen = np.flatnonzero(allowed.network.required_hubs).tolist()
    for hub in wishes:
        if (
            len(chosen) < wanted
            and allowed.next_hubs(chosen, wanted, allowed.network.centrals)[hub]
        ):
            chosen.append(int(hub))
    served = access[chosen].min(axis=0) if chosen else access[rng.integers(len(access))]
    while len(chosen) < wanted:
        # As in k-means++, a site that is dear to serve so far is a likely place for a hub.
        base_odds = tuning.BASE_ODDS * served.mean() or 1.0
        odds = allowed.next_hubs(chosen, wanted, allowed.network.centrals) * (served + base_odds)
        chosen.append(int(rng.choice(len(odds), p=odds / odds.sum())))
        served = np.minimum(served, access[chosen[-1]])
    return chosen


def rough_design(problem: Problem) -> Design:
    """Well-spread hubs with every site on the nearest: a typical design, at almost no cost."""
    cost = problem.cost.matrix
    backbone = complete_backbone(problem, cost, np.random.default_rng(0), (), ())
    hubs = np.array(backbone.hubs)
    hub_of = hubs[cost[hubs].argmin(axis=0)]
    hub_of[hubs] = hubs
    return Design(backbone, hub_of)
