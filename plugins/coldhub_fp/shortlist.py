"""The few links that the pump's LP chooses among. A link is a hub with its central."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from coldchain_hub import Backbone, Design, Evaluation, Problem, evaluate
from coldchain_hub.formulation import count_site_pairs
from coldchain_hub.solvers import Context
from coldhub_fp import tuning

Links = tuple[tuple[int, int], ...]
Flags = NDArray[np.bool_]


@attrs.frozen(eq=False, kw_only=True)
class Shortlist:
    """The screened backbones, and what is drawn from them.

    Attributes:
        backbones: The best one, those of the user's starts, and then the others in order.
        leader: The best screened design, which sets the scale and the scenarios' weights.
        links: The (hub, central) links of as many backbones as there is room for.
        permitted: [site, link]: each site's nearest links.
        affordable: How many backbones can be allocated in a few seconds.
    """

    backbones: list[Backbone]
    leader: Evaluation
    links: Links
    permitted: Flags
    affordable: int


def make_shortlist(problem: Problem, context: Context, most_links: int) -> Shortlist:
    """Screen backbones by local search, and list the links of the best."""
    screened, leader = _screen(problem, context)
    given = [
        context.search.construct(context.rng, start.backbone.hubs, start.backbone.centrals)
        for start in context.starts
    ]
    backbones = list(dict.fromkeys([screened[0], *given, *screened]))
    room = max(most_links, len(screened[0].hubs) + tuning.SPARE_LINKS)
    links = _links_that_fit(backbones, room)
    pairs = count_site_pairs(problem) + 1  # never 0, since it divides
    choices = min(tuning.MOST_CHOICES, int(math.sqrt(tuning.TABLE_CELLS / pairs)))
    return Shortlist(
        backbones=backbones,
        links=links,
        permitted=nearest_links(context, links, choices, like=leader),
        leader=evaluate(problem, leader),
        affordable=1 + tuning.ALLOCATION_BUDGET // pairs,
    )


def _screen(problem: Problem, context: Context) -> tuple[list[Backbone], Design]:
    """The backbones that some descents pass, best first, and a design on the first."""
    search = context.search
    if search.heavy:
        descents = tuning.HEAVY_DESCENTS
        patience = tuning.HEAVY_PATIENCE
    else:
        extra = len(problem.sites) // tuning.SITES_PER_EXTRA_DESCENT
        descents = min(tuning.MOST_DESCENTS, tuning.LEAST_DESCENTS + extra)
        patience = tuning.PATIENCE
    for _ in range(tuning.MOST_SCREENINGS):
        backbones = search.screen(
            context.rng, descents, keep=tuning.BACKBONES_KEPT, patience=patience, map=context.map
        )
        leader = search.allocate(backbones[0])
        if leader.feasible or context.should_stop() or search.heavy:
            break
    return backbones, leader.design


def _links_that_fit(backbones: Sequence[Backbone], room: int) -> Links:
    """Take all of a backbone's links or none, so that every link belongs to a whole backbone."""
    links: set[tuple[int, int]] = set()
    for backbone in backbones:
        widened = links | set(backbone.links)
        if len(widened) <= room:
            links = widened
    return tuple(sorted(links))


def nearest_links(context: Context, links: Links, count: int, like: Design | None = None) -> Flags:
    """[site, link]: a site's own links, the one that it has in `like`, then the nearest."""
    always = -np.inf  # as a price, it ranks before any other
    hubs = np.array([hub for hub, _ in links])
    prices = context.search.access_prices(hubs.tolist()).T
    if like is not None:
        is_open = np.array([link in like.backbone.links for link in links])
        uses_its_hub = like.hub_of[:, None] == hubs
        prices[uses_its_hub & is_open] = always
    prices[hubs, np.arange(len(links))] = always
    rank = prices.argsort(axis=1, kind="stable").argsort(axis=1)
    permitted: Flags = rank < max(tuning.LEAST_CHOICES, count)
    permitted |= prices == always
    return permitted
