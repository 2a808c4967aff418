"""A node of the branch-and-bound, as relaxations take it and return it."""

from __future__ import annotations

from collections.abc import Callable

import attrs

from coldchain_hub.exact.domain import Domain
from coldchain_hub.exact.lagrangian.location import LagrangianBound
from coldchain_hub.model.values import Floats

Report = Callable[[float], object]
"""Takes a bound on a node as soon as it is known."""


@attrs.frozen(eq=False)
class Node:
    """A set of designs. Those below the cutoff lie in `domain`, and cost at least `bound`.

    The other attributes only guide the work, and may be missing.

    Attributes:
        point: [site, facility]: the relaxation's solution, which may be fractional.
        multipliers: [site]: the Lagrangian multipliers, from which a child starts.
        scales: [site]: the scale of each multiplier's subgradient steps.
        opening: [facility]: what forcing it open would add to the Lagrangian bound.
    """

    domain: Domain
    bound: float
    point: Floats | None = None
    multipliers: Floats | None = None
    scales: Floats | None = None
    opening: Floats | None = None

    def compacted(self) -> Node:
        """The same node, without the facilities that cannot open."""
        kept = self.domain.may_open
        return attrs.evolve(
            self,
            domain=self.domain.compacted(),
            point=None if self.point is None else self.point[:, kept],
            opening=None if self.opening is None else self.opening[kept],
        )

    def is_pruned(self, cutoff: float) -> bool:
        """Whether it is pruned: its bound has reached the cutoff, or it holds no design."""
        return self.bound >= cutoff or self.domain.is_empty

    def after(self, lagrangian: LagrangianBound, point: Floats, cutoff: float) -> Node:
        """This node with a new bound, and with reduced-cost fixing applied to its domain."""
        return attrs.evolve(
            self,
            domain=lagrangian.fix_by_reduced_cost(cutoff),
            bound=max(self.bound, lagrangian.bound),
            point=point,
            multipliers=lagrangian.multipliers,
            opening=lagrangian.opening,
        )
