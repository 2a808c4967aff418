"""pymoo's interfaces, over genomes of a design and a mix of treatments.

pymoo holds a population as an array [individual, variable]. Here there is one variable, a `Genome`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

from coldchain_hub import Design
from coldchain_hub.search import Scored
from coldhub_nsga2 import tuning
from coldhub_nsga2.archive import Archive
from coldhub_nsga2.breeding import Breeder
from coldhub_nsga2.mixes import Floats

Variables = NDArray[np.object_]


@attrs.frozen
class Genome:
    """`mix` runs from 0 to 1 along the design's efficient treatments.

    It is a share and not a number, so that it can pass to a design that has more or fewer mixes.
    """

    design: Design
    mix: float
    _scored: Scored | None = None

    @classmethod
    def of(cls, scored: Scored, mix: float) -> Genome:
        return cls(scored.design, mix, scored)

    @property
    def scored(self) -> Scored:
        """A crossover's child has no score until its mutation, which always follows."""
        assert self._scored is not None
        return self._scored

    def __deepcopy__(self, memo: Any) -> Genome:
        return self  # pymoo copies its individuals, but a genome never changes


def as_variables(genomes: Sequence[Genome]) -> Variables:
    return np.array(genomes, dtype=object)[:, None]


def genomes_of(variables: Variables) -> list[Genome]:
    return list(variables[:, 0])


class NetworkProblem(Problem):  # type: ignore[misc]
    """pymoo minimises the objectives "F", and takes a genome as feasible if "G" is at most 0."""

    def __init__(self, archive: Archive) -> None:
        super().__init__(n_var=1, n_obj=len(archive.objectives), n_ieq_constr=1, vtype=object)
        self.archive = archive

    def _evaluate(
        self, variables: Variables, out: dict[str, Any], *args: Any, **kwargs: Any
    ) -> None:
        genomes = genomes_of(variables)
        out["F"] = np.array([self._costs(genome) for genome in genomes])
        out["G"] = np.array([[genome.scored.excess] for genome in genomes])

    def _costs(self, genome: Genome) -> Floats:
        by_mix = self.archive.costs_of(genome.scored)
        costs: Floats = by_mix[int(genome.mix * len(by_mix))]
        return costs


class NetworkCrossover(Crossover):  # type: ignore[misc]
    """One child for each couple: a cross at the given rate, and otherwise the mother."""

    def __init__(self, breeder: Breeder, rate: float) -> None:
        super().__init__(n_parents=2, n_offsprings=1, prob=1.0)
        self.breeder = breeder
        self.rate = rate

    def _do(
        self, problem: Any, parents: Variables, *args: Any, random_state: Generator, **kwargs: Any
    ) -> Variables:
        """From [parent, couple, variable] to [child, couple, variable]."""
        mothers, fathers = parents
        couples = zip(genomes_of(mothers), genomes_of(fathers), strict=True)
        children = [self._child(mother, father, random_state) for mother, father in couples]
        return as_variables(children)[None]

    def _child(self, mother: Genome, father: Genome, rng: Generator) -> Genome:
        if rng.random() < self.rate and not self.breeder.context.should_stop():
            return Genome(self.breeder.cross(mother.design, father.design, rng), father.mix)
        return mother


class NetworkMutation(Mutation):  # type: ignore[misc]
    """Mutates and prices every child, each with a generator of its own."""

    def __init__(self, breeder: Breeder) -> None:
        super().__init__(prob=1.0)
        self.breeder = breeder

    def _do(self, problem: Any, variables: Variables, *args: Any, **kwargs: Any) -> Variables:
        context = self.breeder.context
        genomes = genomes_of(variables)
        # pymoo needs a full generation even once the run is to stop, so one genome fills it up.
        filler = Genome.of(context.search.score(genomes[0].design), mix=0)

        def mutate(task: tuple[Genome, Generator]) -> Genome:
            return filler if context.should_stop() else self._mutated(*task)

        tasks = list(zip(genomes, context.rng.spawn(len(genomes)), strict=True))
        if len(self.breeder.problem.lanes) > tuning.MOST_LANES_UNTHREADED:
            return as_variables(context.map(mutate, tasks))
        return as_variables([mutate(task) for task in tasks])

    def _mutated(self, genome: Genome, rng: Generator) -> Genome:
        scored = self.breeder.mutate(genome.design, rng)
        self.breeder.archive.costs_of(scored)  # priced on this thread, and remembered for later
        if rng.random() < tuning.NEW_MIX_CHANCE:
            return Genome.of(scored, mix=rng.random())
        return Genome.of(scored, genome.mix)
