"""The options of the genetic algorithm, and the DEAP toolbox that they make."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import attrs
from deap import base, tools
from numpy.random import Generator

from coldchain_hub import Backbone, Design
from coldchain_hub.search import Scored, Search
from coldchain_hub.solvers import option
from coldhub_ga.individual import Individual
from coldhub_ga.operators import CROSSOVERS, MUTATIONS, SELECTIONS, Crossover, Mutation, Selection

CENTRAL_DRAWS = 5


@attrs.frozen
class GeneticOptions:
    """None leaves the choice to the preset."""

    preset: Literal["memetic", "paper"] = option("memetic", "paper is Algorithm 1 as published")
    population: int | None = option(None, "16, or 6 on the largest problems; paper: 10", least=2)
    generations: int | None = option(None, "no limit; paper: 50", least=0)
    stall: int = option(
        8, "idle generations before it stops, or restarts if it has a limit", least=1
    )
    crossover_rate: float = option(0.8, "share of children with two parents", least=0, most=1)
    mutation_rate: float | None = option(None, "0.5; paper: 0.2", least=0, most=1)
    patience: int | None = option(
        None, "failed moves that end a child's local search; 60, or 20", least=0
    )
    selection: Literal["tournament", "roulette"] | Selection | None = option(
        None, "tournament; paper: roulette"
    )
    crossover: Literal["regional", "single_point"] | Crossover | None = option(
        None, "regional; paper: single_point"
    )
    mutation: Literal["shake", "one_point"] | Mutation | None = option(
        None, "shake; paper: one_point"
    )

    def completed(self, search: Search) -> Any:
        """These options with the preset's choices filled in."""
        preset: dict[str, Any] = {"patience": 20 if search.heavy else 60}
        if self.preset == "paper":
            preset.update(population=10, generations=50, mutation_rate=0.2)
            preset.update(selection="roulette", crossover="single_point", mutation="one_point")
        else:
            preset.update(population=6 if search.heavy else 16, mutation_rate=0.5)
            preset.update(selection="tournament", crossover="regional", mutation="shake")
        return attrs.evolve(self, **{k: v for k, v in preset.items() if getattr(self, k) is None})


def make_toolbox(options: Any, search: Search) -> Any:
    toolbox = base.Toolbox()
    toolbox.register("select", SELECTIONS.get(options.selection, options.selection))
    toolbox.register("mate", CROSSOVERS.get(options.crossover, options.crossover))
    toolbox.register("mutate", MUTATIONS.get(options.mutation, options.mutation))
    if options.preset == "paper":
        toolbox.register("found", search.construct)
        toolbox.register("develop", _draw_centrals, search)
        toolbox.register("survive", tools.selBest, k=options.population)
    else:
        toolbox.register("found", search.sketch)
        toolbox.register("develop", _descend, search, options.patience)
        toolbox.register("survive", _best_and_varied, k=options.population)
    return toolbox


def _descend(search: Search, patience: int, start: Backbone | Design, rng: Generator) -> Scored:
    return search.improve(start, patience)


def _draw_centrals(search: Search, start: Backbone | Design, rng: Generator) -> Scored:
    """The paper's local search: nearest hubs, and the best of some random draws of centrals."""
    backbone = start if isinstance(start, Backbone) else start.backbone
    draws = [backbone, *(search.construct(rng, backbone.hubs) for _ in range(CENTRAL_DRAWS))]
    return min(search.nearest(draw) for draw in dict.fromkeys(draws))


def _best_and_varied(individuals: Sequence[Individual], k: int) -> list[Individual]:
    """The best, but near twins of a better one only once the others have a place."""
    kept: list[Individual] = []
    ranked = tools.selBest(individuals, len(individuals))
    for apart in (2, 1):
        for individual in ranked:
            if len(kept) < k and all(individual.distance(other) >= apart for other in kept):
                kept.append(individual)
    return kept
