"""What the ways of bounding have in common."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import attrs
import numpy as np
from numpy.typing import NDArray

from coldchain_hub.formulation.relaxation import Choices, Lagrangian, Spread
from coldhub_scip.relaxed import tuning

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.int64]
Report = Callable[[float], object]
"""Takes a bound on a node as soon as it is known."""


@attrs.frozen(eq=False)
class Bounded:
    """A node: its designs below the cutoff are among the `choices`, and cost at least `bound`.

    The rest only guides the work, and may be missing.

    Attributes:
        point: [site, link]: a guess at the solution, in shares.
        multipliers: [site]: those of the last Lagrangian.
        scales: [site]: how far they tend to move.
        opening: [link]: what opening it would add to that Lagrangian.
    """

    choices: Choices
    bound: float
    point: Floats | None = None
    multipliers: Floats | None = None
    scales: Floats | None = None
    opening: Floats | None = None

    def compacted(self) -> Bounded:
        kept = self.choices.may_open
        return attrs.evolve(
            self,
            choices=self.choices.compacted(),
            point=None if self.point is None else self.point[:, kept],
            opening=None if self.opening is None else self.opening[kept],
        )

    def is_closed(self, cutoff: float) -> bool:
        return self.bound >= cutoff or self.choices.are_impossible

    def after(self, lagrangian: Lagrangian, point: Floats, cutoff: float) -> Bounded:
        """With a new bound, and without the choices that it rules out."""
        return attrs.evolve(
            self,
            choices=lagrangian.choices_below(cutoff),
            bound=max(self.bound, lagrangian.bound),
            point=point,
            multipliers=lagrangian.multipliers,
            opening=lagrangian.opening,
        )


class Watcher(Protocol):
    """What bounding needs from the search that it is part of."""

    stop_flag: Flags
    spread: Spread

    @property
    def cutoff(self) -> float:
        """Only a design below this is of interest. It may fall at any time."""

    @property
    def usual_hubs(self) -> int:
        """About how many a good design has."""

    @property
    def time_left(self) -> float: ...

    def should_stop(self) -> bool: ...

    def suggest(self, choices: Choices, point: Floats) -> None:
        """There may be a good design near `point[site, link]`."""


class Bounder(Protocol):
    """Bounds a root, and then any subsets of its choices. One thread may use it at a time."""

    def root(self, node: Bounded, report: Report) -> Bounded: ...

    def child(self, node: Bounded) -> Bounded: ...


def whole_point(lagrangian: Lagrangian) -> Floats:
    """Each site on the best of the open links."""
    links, point = lagrangian.open_links, np.zeros(lagrangian.reduced.shape)
    if len(links):
        point[np.arange(len(point)), links[lagrangian.reduced[:, links].argmin(axis=1)]] = 1
    hubs = lagrangian.priced.choices.links.hubs[links]
    point[hubs] = 0
    point[hubs, links] = 1
    return point


def mean_point(lagrangian: Lagrangian, shares: Floats) -> Floats:
    """Each link as often as a climb had it open, with the sites that gain by it."""
    shares = np.where(np.abs(shares - shares.round()) < tuning.CLIMB_NOISE, shares.round(), shares)
    point: Floats = (lagrangian.reduced < 0) * shares
    point[lagrangian.priced.choices.links.own] = shares
    return point
