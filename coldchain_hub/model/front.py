"""A set of designs of which none is better than another in every objective."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import attrs

from coldchain_hub.model.problem import Problem
from coldchain_hub.model.solution import Solution
from coldchain_hub.model.values import frozen_map


@attrs.frozen
class FrontPoint:
    """A solution with its metrics."""

    metrics: Mapping[str, float] = attrs.field(converter=frozen_map)
    solution: Solution


@attrs.frozen
class Front:
    """The trade-off between two or more metrics."""

    objectives: tuple[str, ...] = attrs.field(converter=tuple)
    points: tuple[FrontPoint, ...] = attrs.field(converter=tuple)
    problem: Problem | None = attrs.field(default=None, eq=False)

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[FrontPoint]:
        return iter(self.points)
