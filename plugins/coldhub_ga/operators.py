"""Crossover and mutation. DEAP has none for sets of sites on a map.

A user's operator has the same signature as these. Crossovers and mutations only list the hubs and
centrals that they would like, in order. `search.construct` takes as many as the problem allows,
and draws any that are missing, so an operator need not mind candidates. It says how many it wants,
which counts where the problem leaves that free.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypedDict

import numpy as np
from numpy.random import Generator

from coldchain_hub import Backbone, Design
from coldchain_hub.search import Scored, Search
from coldhub_ga import tuning

Crossover = Callable[[Design, Design, Search, Generator], Backbone]
Mutation = Callable[[Backbone, Search, Generator], Backbone]


def relinking(mother: Design, father: Design, search: Search, rng: Generator) -> Backbone:
    """A backbone on the path from the mother's hubs to the father's."""
    return search.path_relink(mother, father, rng)


def regional(mother: Design, father: Design, search: Search, rng: Generator) -> Backbone:
    """The mother's hubs around a random site, and the father's elsewhere."""
    site = rng.integers(len(mother.hub_of))
    distance = search.problem.nearness.between(site, np.arange(len(mother.hub_of)))
    nearest_first = sorted(mother.backbone.hubs, key=lambda hub: distance[hub])
    near = nearest_first[: _draw_cut(mother.backbone, rng)]
    far = sorted(father.backbone.hubs, key=lambda hub: -distance[hub])
    near_centrals = [hub for hub in near if hub in mother.backbone.centrals]
    centrals = rng.permutation([*near_centrals, *father.backbone.centrals]).tolist()
    return search.construct(rng, near + far, centrals, **_counts_between(mother, father, rng))


def single_point(mother: Design, father: Design, search: Search, rng: Generator) -> Backbone:
    """The mother's hubs up to a random place in her list, and the father's from there on."""
    cut = _draw_cut(mother.backbone, rng)
    hubs = mother.backbone.hubs[:cut] + father.backbone.hubs[cut:]
    centrals = mother.backbone.centrals + father.backbone.centrals
    return search.construct(rng, hubs, centrals, **_counts_between(mother, father, rng))


class Counts(TypedDict):
    """The arguments that tell `search.construct` how many hubs and centrals to take."""

    hub_count: int
    central_count: int


def counts_of(backbone: Backbone) -> Counts:
    return Counts(hub_count=len(backbone.hubs), central_count=len(backbone.centrals))


def _counts_between(mother: Design, father: Design, rng: Generator) -> Counts:
    def between(hers: int, his: int) -> int:
        if hers == his:
            return hers
        return int(rng.integers(min(hers, his), max(hers, his), endpoint=True))

    hers, his = mother.backbone, father.backbone
    return Counts(
        hub_count=between(len(hers.hubs), len(his.hubs)),
        central_count=between(len(hers.centrals), len(his.centrals)),
    )


def _draw_cut(backbone: Backbone, rng: Generator) -> int:
    """How many hubs the mother gives: at least one, and not all if she has several."""
    most = max(1, len(backbone.hubs) - 1)
    return int(rng.integers(1, most, endpoint=True))


def shake(backbone: Backbone, search: Search, rng: Generator) -> Backbone:
    """Redraw a few hubs and sometimes a central, as variable neighbourhood search shakes."""
    if backbone.hubs != backbone.centrals and rng.random() < tuning.SHIFT_SHARE:
        return shift_centrals(backbone, search, rng)
    hubs = rng.permutation(backbone.hubs)
    hubs_dropped = rng.integers(1, tuning.MOST_HUBS_SHAKEN, endpoint=True)
    kept_hubs = hubs[hubs_dropped:].tolist()
    centrals = rng.permutation(backbone.centrals)
    centrals_dropped = rng.integers(0, tuning.MOST_CENTRALS_SHAKEN, endpoint=True)
    kept_centrals = [hub for hub in centrals[centrals_dropped:].tolist() if hub in kept_hubs]
    return search.construct(rng, kept_hubs, kept_centrals, **counts_of(backbone))


def shift_centrals(backbone: Backbone, search: Search, rng: Generator) -> Backbone:
    """Move a central or two to candidates near them."""
    trials = tuning.HEAVY_SHIFTS if search.heavy else 1
    shifted = [_shifted(backbone, search, rng) for _ in range(trials)]
    others = [each for each in shifted if each.centrals != backbone.centrals] or shifted
    return min(others, key=search.nearest) if len(others) > 1 else others[0]


def _shifted(backbone: Backbone, search: Search, rng: Generator) -> Backbone:
    candidates = np.flatnonzero(search.problem.network.central_candidates)
    area = 2 + len(candidates) // len(backbone.hubs)
    centrals = rng.permutation(backbone.centrals).tolist()
    lower_hubs = [hub for hub in backbone.hubs if hub not in centrals]
    count = rng.integers(1, tuning.MOST_CENTRALS_SHIFTED, endpoint=True)
    for position, central in enumerate(centrals[:count]):
        nearest = np.argsort(search.problem.nearness.between(central, candidates), kind="stable")
        centrals[position] = int(candidates[rng.choice(nearest[:area])])
    return search.construct(rng, [*centrals, *lower_hubs], centrals, **counts_of(backbone))


def one_point(backbone: Backbone, search: Search, rng: Generator) -> Backbone:
    """Replace one hub by any candidate."""
    candidates = np.flatnonzero(search.problem.network.hub_candidates)
    newcomer = int(rng.choice(candidates))
    hubs = rng.permutation(backbone.hubs).tolist()
    return search.construct(rng, [newcomer, *hubs], backbone.centrals, **counts_of(backbone))


def perturb_design(parent: Scored, search: Search, rng: Generator) -> Design:
    """The best of a few random changes to a whole design, other than the design itself.

    Under a limit, the best design may have hubs and sites that are not on their nearest central or
    hub, which no inherited backbone gives.
    """
    changes = (_centrals_at_random, _moved_at_random, _reassigned_at_random)
    found = [
        changes[rng.integers(len(changes))](parent.design, search, rng)
        for _ in range(tuning.PERTURBATIONS)
    ]
    others = [scored for scored in found if scored.objective != parent.objective]
    return min(others or found).design


def _centrals_at_random(design: Design, search: Search, rng: Generator) -> Scored:
    drawn = search.construct(rng, design.backbone.hubs, **counts_of(design.backbone))
    central_of = {
        hub: hub if hub == central else rng.choice(drawn.centrals) for hub, central in drawn.pairs
    }
    return search.allocate(Backbone(central_of))


def _moved_at_random(design: Design, search: Search, rng: Generator) -> Scored:
    return search.allocate(search.perturb(design, rng, tuning.PERTURBING_MOVES).backbone)


def _reassigned_at_random(design: Design, search: Search, rng: Generator) -> Scored:
    hub_of, hubs = design.hub_of.copy(), list(design.backbone.hubs)
    moved = rng.integers(len(hub_of), size=tuning.PERTURBED_SITES)
    hub_of[moved] = rng.choice(hubs, len(moved))
    hub_of[hubs] = hubs
    return search.allocate(design.backbone, Design(design.backbone, hub_of))
