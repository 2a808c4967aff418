"""The options of the genetic algorithm, and what each preset chooses where the user does not."""

from __future__ import annotations

from typing import Literal

import attrs

from coldchain_hub.search import Search
from coldchain_hub.solvers import load_operator, option
from coldhub_ga.operators import Crossover, Mutation
from coldhub_ga.selection import Selection


@attrs.frozen(kw_only=True)
class Preset:
    """A preset's choices. The options' help texts quote them, so change both together."""

    population: int
    generations: int | None
    mutation_rate: float
    patience: int
    selection: str | Selection
    crossover: str | Crossover
    mutation: str | Mutation


@attrs.frozen(kw_only=True)
class Settings(Preset):
    """What a run goes by: every option, with the preset's choice where the user made none."""

    preset: Literal["memetic", "paper"]
    stall: int
    crossover_rate: float


MEMETIC = Preset(
    population=16,  # every child costs a descent, so more variety means fewer generations
    generations=None,
    mutation_rate=0.5,  # high, since local search draws the children together
    patience=60,  # short descents, and more of them; the best design gets a full one at the end
    selection="tournament",
    crossover="regional",
    mutation="shake",
)
# Where one descent takes seconds, these leave time for some generations.
MEMETIC_HEAVY = attrs.evolve(MEMETIC, population=6, patience=20)
# Where swaps are quick, path relinking makes its own mutations, and keeps only those that pay.
MEMETIC_QUICK = attrs.evolve(MEMETIC, crossover="relinking", mutation_rate=0.0)
PAPER = Preset(
    population=10,
    generations=50,
    mutation_rate=0.2,  # ours: the paper gives no rate
    patience=0,  # unused: the paper's local search makes no descents
    selection="roulette",
    crossover="single_point",
    mutation="one_point",
)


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
    mutation_rate: float | None = option(
        None, "0.5, or 0 where swaps are quick; paper: 0.2", least=0, most=1
    )
    patience: int | None = option(
        None, "failed moves that end a child's local search; 60, or 20", least=0
    )
    selection: str | Selection | None = option(None, "tournament; paper: roulette")
    crossover: str | Crossover | None = option(
        None, "regional, or relinking where swaps are quick; paper: single_point"
    )
    mutation: str | Mutation | None = option(None, "shake; paper: one_point")

    def __attrs_post_init__(self) -> None:
        for kind in ("selection", "crossover", "mutation"):
            if (operator := getattr(self, kind)) is not None:
                load_operator(kind, operator)  # a wrong name is bad input, not a failed run

    def completed(self, search: Search) -> Settings:
        """These options with the preset's choices filled in."""
        if self.preset == "paper":
            preset = PAPER
        elif search.swaps_quickly:
            preset = MEMETIC_QUICK
        elif search.heavy:
            preset = MEMETIC_HEAVY
        else:
            preset = MEMETIC
        chosen = attrs.asdict(self, recurse=False, filter=lambda _, value: value is not None)
        return Settings(**attrs.asdict(preset, recurse=False) | chosen)
