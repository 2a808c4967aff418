"""A design with a DEAP fitness. The classes are plain ones, since `deap.creator` makes globals."""

from __future__ import annotations

from deap import base

from coldchain_hub.search import Scored


class Fitness(base.Fitness):  # type: ignore[misc]
    """Least excess first, then least objective."""

    weights = (-1.0, -1.0)  # DEAP minimises a value whose weight is negative


class Individual:
    """A member of the population."""

    def __init__(self, scored: Scored) -> None:
        self.scored = scored
        self.design = scored.design
        self.fitness = Fitness((scored.excess, scored.objective))

    def distance(self, other: Individual) -> int:
        """How many hubs and centrals the other lacks."""
        ours = self.design.backbone
        theirs = other.design.backbone
        lacking_hubs = set(ours.hubs) - set(theirs.hubs)
        lacking_centrals = set(ours.centrals) - set(theirs.centrals)
        return len(lacking_hubs) + len(lacking_centrals)
