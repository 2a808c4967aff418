"""Selection, crossover and mutation. DEAP's own draw from the global generator, so none is used.

A user's operator has the same signature as these.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from coldchain_hub import Backbone, Design
from coldchain_hub.search import Scored, Search

Selection = Callable[[Sequence[Scored], Generator], Scored]
Crossover = Callable[[Design, Design, Search, Generator], Backbone]
Mutation = Callable[[Backbone, Search, Generator], Backbone]


def tournament(population: Sequence[Scored], rng: Generator) -> Scored:
    first, second = rng.integers(len(population), size=2)
    return min(population[int(first)], population[int(second)])


def roulette(population: Sequence[Scored], rng: Generator) -> Scored:
    """Odds grow with the lead over the worst, which also works for negative objectives."""
    objectives = np.array([scored.objective for scored in population])
    odds = objectives.max() - objectives + (np.ptp(objectives) or 1) / len(population)
    odds *= [1 if scored.feasible else 0.1 for scored in population]
    return population[rng.choice(len(odds), p=odds / odds.sum())]


def regional(mother: Design, father: Design, search: Search, rng: Generator) -> Backbone:
    """The mother's hubs around a random site, and the father's elsewhere."""
    distance = search.problem.cost.matrix[rng.integers(len(mother.hub_of))]
    near = sorted(mother.backbone.hubs, key=lambda hub: distance[hub])
    near = near[: rng.integers(1, max(2, len(near)))]
    far = sorted(father.backbone.hubs, key=lambda hub: -distance[hub])
    centrals = [hub for hub in near if hub in mother.backbone.centrals] + list(
        father.backbone.centrals
    )
    return search.construct(rng, near + far, rng.permutation(centrals).tolist())


def single_point(mother: Design, father: Design, search: Search, rng: Generator) -> Backbone:
    first, second = mother.backbone, father.backbone
    cut = rng.integers(1, max(2, len(first.hubs)))
    return search.construct(
        rng, first.hubs[:cut] + second.hubs[cut:], first.centrals + second.centrals
    )


def shake(backbone: Backbone, search: Search, rng: Generator) -> Backbone:
    """Draw one to three hubs anew, and sometimes the centrals too."""
    hubs = rng.permutation(backbone.hubs)[rng.integers(1, 4) :].tolist()
    centrals = rng.permutation(backbone.centrals)[rng.integers(2) :].tolist()
    return search.construct(rng, hubs, [hub for hub in centrals if hub in hubs])


def one_point(backbone: Backbone, search: Search, rng: Generator) -> Backbone:
    """Replace one hub by any candidate."""
    newcomer = int(rng.choice(np.flatnonzero(search.problem.network.hub_candidates)))
    hubs = rng.permutation(backbone.hubs).tolist()
    return search.construct(rng, [newcomer, *hubs], backbone.centrals)


SELECTIONS: dict[str, Selection] = {"tournament": tournament, "roulette": roulette}
CROSSOVERS: dict[str, Crossover] = {"regional": regional, "single_point": single_point}
MUTATIONS: dict[str, Mutation] = {"shake": shake, "one_point": one_point}
