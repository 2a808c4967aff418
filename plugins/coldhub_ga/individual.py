"""A design with a DEAP fitness. The classes are plain ones, since `deap.creator` makes globals."""

from __future__ import annotations

from deap import base

from coldchain_hub.search import Scored


class Fitness(base.Fitness):  # type: ignore[misc]
    """Least excess first, then least objective."""

    weights = (-1.0, -1.0)  # DEAP minimises a value whose weight is negative


class Individual:
    """A member of the population. It never changes."""

    def __init__(self, scored: Scored) -> None:
        self.scored = scored
        self.design = scored.design
        self.fitness = Fitness((scored.excess, scored.objective))
        self._hubs = frozenset(scored.design.backbone.hubs)
        self._centrals = frozenset(scored.design.backbone.centrals)

    def __deepcopy__(self, memo: object) -> Individual:
        return self

    def distance(self, other: Individual) -> int:
        """How many hubs and centrals the other lacks."""
        return len(self._hubs - other._hubs) + len(self._centrals - other._centrals)

    def has_centrals_apart_from(self, other: Individual) -> bool:
        """Whether either has a central in an area that the other serves from a lower hub."""
        return any(
            two.design.hub_of[central] not in two._centrals
            for one, two in ((self, other), (other, self))
            for central in one._centrals
        )

    def is_clone_of(self, other: Individual) -> bool:
        return self.fitness == other.fitness and self.distance(other) == 0
