"""A design with a DEAP fitness. The classes are plain ones, since `deap.creator` makes globals."""

from __future__ import annotations

from deap import base

from coldchain_hub.search import Scored


class Fitness(base.Fitness):  # type: ignore[misc]
    """Least excess first, then least objective."""

    weights = (-1.0, -1.0)


class Individual:
    def __init__(self, scored: Scored) -> None:
        self.scored, self.design = scored, scored.design
        self.fitness = Fitness((scored.excess, scored.objective))

    def distance(self, other: Individual) -> int:
        """How many hubs and centrals the other lacks."""
        ours, theirs = self.design.backbone, other.design.backbone
        return len(set(ours.hubs) - set(theirs.hubs)) + len(
            set(ours.centrals) - set(theirs.centrals)
        )
