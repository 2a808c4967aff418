"""The DEAP toolbox: the steps of the algorithm, as the settings choose them."""

from __future__ import annotations

from collections.abc import Sequence

from deap import base, tools
from numpy.random import Generator

from coldchain_hub import Backbone, Design
from coldchain_hub.search import Scored, Search
from coldchain_hub.solvers import load_operator
from coldhub_ga import tuning
from coldhub_ga.individual import Individual
from coldhub_ga.options import Settings
from coldhub_ga.selection import choose_parents


def make_toolbox(settings: Settings, search: Search) -> base.Toolbox:
    """Register the three operators as `select`, `mate` and `mutate`, and the preset's steps.

    - `sample(rng)` gives a random backbone for the first generation.
    - `improve(start, rng)` gives a scored design, from a backbone or a design.
    - `survive(individuals)` gives the next population, with the best first.
    """
    toolbox = base.Toolbox()
    toolbox.register("select", choose_parents, load_operator("selection", settings.selection))
    toolbox.register("mate", load_operator("crossover", settings.crossover))
    toolbox.register("mutate", load_operator("mutation", settings.mutation))
    if settings.preset == "paper":
        toolbox.register("sample", search.construct)
        toolbox.register("improve", _draw_centrals, search)
        toolbox.register("survive", tools.selBest, k=settings.population)
    else:
        toolbox.register("sample", search.sketch)
        toolbox.register("improve", _descend, search, settings.patience)
        survive = _best_of_several_areas if is_tiered_and_heavy(search) else _best_and_diverse
        toolbox.register("survive", survive, places=settings.population)
    return toolbox


def is_tiered_and_heavy(search: Search) -> bool:
    """Whether it has two levels, and is so large that a descent seldom moves a central far."""
    return search.heavy and "hierarchy" in search.problem.features


def _descend(search: Search, patience: int, start: Backbone | Design, rng: Generator) -> Scored:
    return search.improve(start, patience)


def _draw_centrals(search: Search, start: Backbone | Design, rng: Generator) -> Scored:
    """The paper's local search: nearest hubs, and the best of some random draws of centrals."""
    backbone = start if isinstance(start, Backbone) else start.backbone
    draws = [search.construct(rng, backbone.hubs) for _ in range(tuning.CENTRAL_DRAWS)]
    distinct = dict.fromkeys([backbone, *draws])
    return min(search.nearest(draw) for draw in distinct)


def _best_of_several_areas(individuals: Sequence[Individual], places: int) -> list[Individual]:
    """Like `_best_and_diverse`, but most places go first to those whose centrals lie apart.

    Among many sites, neighbouring hubs count as different, so a small population would soon hold
    only variants of one choice of centrals.
    """
    kept: list[Individual] = []
    for individual in tools.selBest(individuals, len(individuals)):
        has_room = len(kept) < tuning.APART_SHARE * places
        if has_room and all(map(individual.has_centrals_apart_from, kept)):
            kept.append(individual)
    others = [each for each in _best_and_diverse(individuals, places) if each not in kept]
    survivors: list[Individual] = tools.selBest([*kept, *others][:places], places)
    return survivors


def _best_and_diverse(individuals: Sequence[Individual], places: int) -> list[Individual]:
    """The best individuals, but one that is close to a better one only after the others.

    One with the same hubs and centrals as a better one never survives, so some places may stay
    empty.
    """
    kept: list[Individual] = []
    ranked = tools.selBest(individuals, len(individuals))
    hubs = len(ranked[0].design.backbone.pairs) if ranked else 0
    wide = int(tuning.SURVIVOR_SHARE * hubs)
    for least_distance in sorted({wide, wide // 2, *tuning.SURVIVOR_DISTANCES} - {0}, reverse=True):
        for individual in ranked:
            if len(kept) == places:
                return kept
            if all(individual.distance(other) >= least_distance for other in kept):
                kept.append(individual)
    return kept
