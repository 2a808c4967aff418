"""What a run remembers: DEAP's hall of fame, and its logbook of statistics."""

from __future__ import annotations

import statistics
from collections.abc import Callable, Sequence

from deap import tools

from coldchain_hub.search import Scored
from coldchain_hub.solvers import Context
from coldhub_ga import tuning
from coldhub_ga.individual import Individual


class GenerationLog:
    """Records each generation, and keeps the run's `details` up to date."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.hall_of_fame = tools.HallOfFame(tuning.HALL_OF_FAME, similar=Individual.is_clone_of)
        self._statistics = tools.Statistics(key=lambda individual: individual.scored)
        self._statistics.register("feasible", lambda all_: sum(each.feasible for each in all_))
        for name, summary in (("best", min), ("mean", statistics.fmean), ("worst", max)):
            self._statistics.register(name, _of_the_feasible, summary)
        self._logbook = tools.Logbook()
        context.details.update(generations=0, restarts=0, history=[], logbook=self._logbook)

    def note(self, generation: int, population: Sequence[Individual]) -> None:
        details, best = self._context.details, self._context.best
        self.hall_of_fame.update(population[:1])
        self._logbook.record(generation=generation, **self._statistics.compile(population))
        details["history"].append(best.objective if best else None)
        details["generations"] = generation


def _of_the_feasible(
    summary: Callable[[list[float]], float], members: Sequence[Scored]
) -> float | None:
    objectives = [scored.objective for scored in members if scored.feasible]
    return summary(objectives) if objectives else None
