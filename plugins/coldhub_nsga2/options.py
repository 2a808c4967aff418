"""The options of `nsga2`."""

from __future__ import annotations

import attrs

from coldchain_hub import METRICS
from coldchain_hub.solvers import option

PAPER_METRICS = METRICS[:4]
GENERATIONS = 100  # ends a run that has no other limit, if it does not stall first


@attrs.frozen
class FrontOptions:
    objectives: tuple[str, ...] = option(PAPER_METRICS, "two or more metrics")
    max_points: int = option(500, "most points in the front", least=1)
    population: int = option(100, "designs in a generation", least=4)
    generations: int | None = option(
        None, f"{GENERATIONS}, or as many as fit in the time limit", least=0
    )
    stall: int = option(25, "generations without a new point before it stops", least=1)
    crossover_rate: float = option(0.3, "share of children with two parents", least=0, most=1)

    def __attrs_post_init__(self) -> None:
        if len(set(self.objectives)) < max(2, len(self.objectives)):
            given = ", ".join(self.objectives)
            raise ValueError(f"objectives must be two or more different metrics, not {given}.")
