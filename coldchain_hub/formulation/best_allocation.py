"""The best use of hubs that are already chosen."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence

from coldchain_hub.formulation.allocation import own_hubs_only
from coldchain_hub.formulation.pairwise import DualAscent, PairPrices
from coldchain_hub.formulation.site_pairs import count_site_pairs
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.search import Scored, Search

MOST_BACKBONES = 300
MOST_TABLE_CELLS = 2_000_000
FINALISTS = 3


def allocate_well(search: Search, backbone: Backbone, like: Design | None = None) -> Scored:
    """Local search, and where affordable dual ascent, which nearly always finds the optimum."""
    problem = search.problem
    found = [search.allocate(backbone, start) for start in {None, like}]
    if count_site_pairs(problem) * len(backbone.links) ** 2 <= MOST_TABLE_CELLS:
        ascent = DualAscent(PairPrices(problem, backbone.links, own_hubs_only(problem, backbone)))
        if ascent.advance(100) < math.inf:
            found.append(search.allocate(backbone, Design(backbone, ascent.favourites)))
    return min(
        found, key=lambda scored: (scored.excess, scored.objective, scored.design.hub_of.tolist())
    )


def link_and_allocate(
    search: Search,
    hubs: Sequence[int],
    choices_of_centrals: Iterable[Sequence[int]],
    like: Design | None = None,
) -> Scored:
    """The best design on these hubs, with one of the given sets of centrals."""
    found, choices = [], list(itertools.islice(choices_of_centrals, MOST_BACKBONES))
    for centrals in choices:
        ways = len(choices) * len(centrals) ** (len(hubs) - len(centrals))
        if ways <= MOST_BACKBONES and not search.heavy:
            options = ([hub] if hub in centrals else centrals for hub in hubs)
            found += [
                search.allocate(Backbone(zip(hubs, links, strict=True)))
                for links in itertools.product(*options)
            ]
        else:
            found.append(search.relink(search.link(hubs, centrals), like))
    finalists = [] if search.heavy else sorted(found)[:FINALISTS]
    return min(
        found + [allocate_well(search, scored.design.backbone, like) for scored in finalists]
    )
