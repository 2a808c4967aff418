"""Making backbones that have the right counts, candidates and required sites."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, Indices
from coldchain_hub.search.moves import ChangeCentral, Move, Reassign, Relink, SwapHub


def link_to_nearest(problem: Problem, hubs: Iterable[int], centrals: Sequence[int]) -> Backbone:
    hubs, cost = list(hubs), problem.cost.matrix
    distances = cost[np.ix_(hubs, centrals)] + cost[np.ix_(centrals, hubs)].T
    links = dict(zip(hubs, np.array(centrals)[distances.argmin(axis=1)].tolist(), strict=True))
    return Backbone({**links, **{central: central for central in centrals}})


def complete_backbone(
    problem: Problem,
    access: Floats,
    rng: np.random.Generator,
    hubs: Iterable[int],
    centrals: Iterable[int],
) -> Backbone:
    network, centrals = problem.network, list(centrals)
    can_lead = network.central_candidates
    chosen = np.flatnonzero(network.required_hubs).tolist()

    def eligible() -> Floats:
        leaders_only = network.centrals - can_lead[chosen].sum() >= network.hubs - len(chosen)
        sites = (can_lead if leaders_only else network.hub_candidates).astype(float)
        sites[chosen] = 0
        return sites

    for hub in [*hubs, *centrals]:
        if len(chosen) < network.hubs and eligible()[hub]:
            chosen.append(int(hub))
    served = access[chosen].min(axis=0) if chosen else access[rng.integers(len(access))]
    while len(chosen) < network.hubs:
        # As in k-means++, a site that is dear to serve so far is a likely place for a hub.
        odds = eligible() * (served + 1e-3 * served.mean() + 1e-100)
        chosen.append(int(rng.choice(len(odds), p=odds / odds.sum())))
        served = np.minimum(served, access[chosen[-1]])
    wishes = [*np.flatnonzero(network.required_centrals), *centrals, *rng.permutation(chosen)]
    leaders = [hub for hub in dict.fromkeys(map(int, wishes)) if hub in chosen and can_lead[hub]]
    return link_to_nearest(problem, chosen, leaders[: network.centrals])


def random_move(problem: Problem, design: Design, rng: np.random.Generator) -> Move | None:
    network, backbone = problem.network, design.backbone
    closed = design.hub_of != np.arange(len(design.hub_of))
    centrals = backbone.centrals
    others = [hub for hub in backbone.hubs if hub not in centrals]

    def any_of(sites: Sequence[int] | Indices) -> int:
        return int(sites[int(rng.integers(len(sites)))])

    for _ in range(100):
        kind, hub = rng.random(), any_of(backbone.hubs)
        if kind < 0.7:
            fit = closed & (
                network.central_candidates if hub in centrals else network.hub_candidates
            )
            near = fit & (design.hub_of == hub)
            if fit.any() and not network.required_hubs[hub]:
                return SwapHub(
                    hub, any_of(np.flatnonzero(near if kind < 0.35 and near.any() else fit))
                )
        elif kind < 0.95 and others:
            hub, central = any_of(others), any_of(centrals)
            if kind < 0.8 and (hub, central) not in backbone.links:
                return Relink(hub, central)
            if network.central_candidates[hub] and not network.required_centrals[central]:
                return ChangeCentral(central, hub)
        elif (
            kind >= 0.95
            and closed.any()
            and design.hub_of[site := any_of(np.flatnonzero(closed))] != hub
        ):
            return Reassign(site, hub)
    return None


def rough_design(problem: Problem) -> Design:
    """Well-spread hubs with every site on the nearest: a typical design, at almost no cost."""
    cost = problem.cost.matrix
    backbone = complete_backbone(problem, cost, np.random.default_rng(0), (), ())
    hubs = np.array(backbone.hubs)
    hub_of = hubs[cost[hubs].argmin(axis=0)]
    hub_of[hubs] = hubs
    return Design(backbone, hub_of)
