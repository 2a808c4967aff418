"""pymoo's interfaces, over genomes of a design and a mix of treatments."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

from coldchain_hub import Design
from coldchain_hub.search import Scored
from coldhub_nsga2.archive import Archive
from coldhub_nsga2.breeding import Breeder


@attrs.frozen
class Genome:
    """`mix` runs from 0 to 1 along the design's efficient treatments. Mutation fills `scored`."""

    design: Design
    mix: float
    scored: Any = None

    @classmethod
    def of(cls, scored: Scored, mix: float) -> Genome:
        return cls(scored.design, mix, scored)

    def __deepcopy__(self, memo: Any) -> Genome:
        return self


def as_variables(genomes: Sequence[Genome]) -> Any:
    return np.array(genomes, dtype=object)[:, None]


class NetworkProblem(Problem):  # type: ignore[misc]
    def __init__(self, archive: Archive) -> None:
        super().__init__(n_var=1, n_obj=len(archive.objectives), n_ieq_constr=1, vtype=object)
        self.archive = archive

    def _evaluate(self, variables: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        genomes = variables[:, 0]
        mixes = [self.archive.costs_of(genome.scored) for genome in genomes]
        out["F"] = np.array(
            [costs[int(g.mix * len(costs))] for g, costs in zip(genomes, mixes, strict=True)]
        )
        out["G"] = np.array([[genome.scored.excess] for genome in genomes])


class NetworkCrossover(Crossover):  # type: ignore[misc]
    def __init__(self, breeder: Breeder, rate: float) -> None:
        super().__init__(n_parents=2, n_offsprings=1, prob=1.0)
        self.breeder, self.rate = breeder, rate

    def _do(self, problem: Any, parents: Any, *args: Any, random_state: Any, **kwargs: Any) -> Any:
        children = [
            Genome(self.breeder.cross(mother.design, father.design, random_state), father.mix)
            if random_state.random() < self.rate and not self.breeder.context.should_stop()
            else mother
            for mother, father in zip(parents[0, :, 0], parents[1, :, 0], strict=True)
        ]
        return as_variables(children)[None]


class NetworkMutation(Mutation):  # type: ignore[misc]
    def __init__(self, breeder: Breeder) -> None:
        super().__init__(prob=1.0)
        self.breeder = breeder

    def _do(
        self, problem: Any, variables: Any, *args: Any, random_state: Any, **kwargs: Any
    ) -> Any:
        breeder, context = self.breeder, self.breeder.context
        fallback = Genome.of(context.search.score(variables[0, 0].design), 0)

        def mutate(task: tuple[Genome, np.random.Generator]) -> Genome:
            genome, rng = task
            if context.should_stop():
                return fallback
            scored = breeder.mutate(genome.design, rng)
            breeder.archive.costs_of(scored)  # priced here, on this thread
            return Genome.of(scored, rng.random() if rng.random() < 0.3 else genome.mix)

        tasks = list(zip(variables[:, 0], context.rng.spawn(len(variables)), strict=True))
        # On a small problem Python's share of the work is so large that threads only contend.
        threaded = len(breeder.problem.lanes) > 1_000
        return as_variables(context.map(mutate, tasks) if threaded else list(map(mutate, tasks)))
