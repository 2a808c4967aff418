"""Chooses where to cut, and which cuts to keep.

A cut that is tightest at the LP's own point says little about the next. One at the running mean of
the points holds well over the whole area that they wander in.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coldchain_hub.formulation.relaxation import Choices, Cut, Spread, Terms
from coldhub_scip.relaxed import tuning
from coldhub_scip.relaxed.master import Solved
from coldhub_scip.relaxed.nodes import Floats


class Shortfall(NamedTuple):
    """How far a point's price for a group is below a cut."""

    cut: Cut
    amount: float


def shortfalls_of(
    cuts: list[Cut], point: Floats, paid: Floats, tolerance: float
) -> list[Shortfall]:
    """`paid` is the point's price for each group. The tolerance is for all of them together."""
    found = (Shortfall(cut, cut.at(point) - paid[cut.group]) for cut in cuts)
    return [each for each in found if each.amount > tolerance / len(paid)]


def total_of(shortfalls: list[Shortfall]) -> float:
    return sum(each.amount for each in shortfalls)


def worth_adding(shortfalls: list[Shortfall]) -> list[Cut]:
    least = tuning.WORTH_ADDING * total_of(shortfalls) / max(1, len(shortfalls))
    return [cut for cut, amount in shortfalls if amount >= least]


class Separator:
    def __init__(self, terms: Terms, spread: Spread) -> None:
        self._terms, self._spread = terms, spread
        self._mean: Floats = np.zeros(0)

    def first_cuts(self, guess: Floats) -> list[Cut]:
        """Tightest between a guess and the nearest links of each site."""
        if not self._terms.groups:
            return []
        live, count = self._terms.choices.live, min(tuning.NEAREST_LINKS, guess.shape[1])
        distances = np.where(live, self._terms.distances, np.inf)
        nearest = np.argpartition(distances, count - 1, axis=1)[:, :count]
        blur = np.zeros(guess.shape)
        np.put_along_axis(blur, nearest, 1 / count, axis=1)
        self._mean = (guess + blur) / 2 * live
        return self._terms.cuts(self._mean, self._spread)

    def broken_cuts(
        self, solved: Solved, choices: Choices, cutoff: float
    ) -> tuple[list[Cut], float]:
        """Those worth adding, and how far the LP is seen to understate the price of its point."""
        if not self._terms.groups:
            return [], 0.0
        self._mean += tuning.POINT_SHARE * (solved.point - self._mean)
        self._mean *= choices.live & (self._mean > tuning.LEAST_MEAN)
        broken = self._broken(self._mean, solved)
        if not broken or total_of(broken) < tuning.LITTLE * (cutoff - solved.value):
            closer = self._broken(solved.point + tuning.NUDGE * self._mean, solved)
            closer = closer or self._broken(solved.point, solved)
            broken = max(broken, closer, key=total_of)
        return worth_adding(broken), total_of(broken)

    def _broken(self, near: Floats, solved: Solved) -> list[Shortfall]:
        cuts, tolerance = (
            self._terms.cuts(near, self._spread),
            tuning.SETTLED * self._terms.magnitude,
        )
        return shortfalls_of(cuts, solved.point, solved.group_prices, tolerance)
