"""The few (hub, central) links that the pump's LP chooses among."""

from __future__ import annotations

import math

import attrs
import numpy as np
from numpy.typing import NDArray

from coldchain_hub import Backbone, Design, Evaluation, Problem, evaluate
from coldchain_hub.formulation import count_site_pairs
from coldchain_hub.solvers import Context

Links = tuple[tuple[int, int], ...]
TABLE_CELLS = 3_000_000  # pairs × choices², which sets the time of a round of cuts
MOST_CHOICES = 20
BATCHES = 12


@attrs.frozen(eq=False)
class Kernel:
    """The screened backbones, best first, and what is drawn from them.

    Attributes:
        leader: The best screened design, which sets the scale and the scenarios' weights.
        permitted: [site, link]: each site's nearest links.
        affordable: How many backbones can be allocated in a few seconds.
    """

    backbones: list[Backbone]
    leader: Evaluation
    links: Links
    permitted: NDArray[np.bool_]
    affordable: int


def screen(problem: Problem, context: Context, size: int) -> Kernel:
    search = context.search
    starts, patience = (2, 25) if search.heavy else (min(16, 4 + len(problem.sites) // 6), 120)
    for _ in range(BATCHES):  # more than one only if feasible backbones are rare
        backbones = search.screen(context.rng, starts, keep=200, patience=patience, map=context.map)
        leader = search.allocate(backbones[0])
        if leader.feasible or context.should_stop() or search.heavy:
            break
    given = [
        search.construct(context.rng, s.backbone.hubs, s.backbone.centrals) for s in context.starts
    ]
    backbones = list(dict.fromkeys([*backbones[:1], *given, *backbones]))
    links: set[tuple[int, int]] = set()
    for backbone in backbones:
        if len(links | set(backbone.links)) <= max(size, problem.network.hubs + 15):
            links.update(backbone.links)
    ordered, pairs = tuple(sorted(links)), count_site_pairs(problem) + 1
    permitted = nearest_links(
        context, ordered, min(MOST_CHOICES, int(math.sqrt(TABLE_CELLS / pairs))), leader.design
    )
    return Kernel(
        backbones, evaluate(problem, leader.design), ordered, permitted, 1 + 400_000 // pairs
    )


def nearest_links(
    context: Context, links: Links, count: int, like: Design | None = None
) -> NDArray[np.bool_]:
    """[site, link]: a site's own links, the one that it has in `like`, then the nearest."""
    hubs = np.array([hub for hub, _ in links])
    prices = context.search.access_prices(hubs.tolist()).T
    if like is not None:
        held = np.array([link in like.backbone.links for link in links])
        prices[(like.hub_of[:, None] == hubs) & held] = -np.inf
    prices[hubs, np.arange(len(links))] = -np.inf
    permitted: NDArray[np.bool_] = prices.argsort(axis=1, kind="stable").argsort(axis=1) < max(
        2, count
    )
    permitted |= prices == -np.inf
    return permitted
