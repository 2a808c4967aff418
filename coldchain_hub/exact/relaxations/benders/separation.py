"""Chooses where to separate Benders cuts, and which of them to keep.

A cut that is tightest at the LP's own point says little about the next point. So cuts are separated
at a running mean of the points, as in the in-out method (Ben-Ameur and Neto, 2007), and only if
those close little of the gap at the point itself. A cut is valid wherever it is separated.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coldchain_hub.exact import tuning
from coldchain_hub.exact.domain import Domain
from coldchain_hub.exact.master.cuts import BendersCut, Workers
from coldchain_hub.exact.master.problem import MasterProblem
from coldchain_hub.exact.relaxations.benders.restricted_master import LpSolution
from coldchain_hub.model.values import Floats


class ViolatedCut(NamedTuple):
    """A cut, and how far the point's θ for its group is below it."""

    cut: BendersCut
    amount: float


def violated_cuts(
    cuts: list[BendersCut], point: Floats, paid: Floats, tolerance: float
) -> list[ViolatedCut]:
    """`paid` is the point's θ for each group. The tolerance is for all of them together."""
    found = (ViolatedCut(cut, cut.at(point) - paid[cut.group]) for cut in cuts)
    return [each for each in found if each.amount > tolerance / len(paid)]


def total_of(violated: list[ViolatedCut]) -> float:
    return sum(each.amount for each in violated)


def worth_adding(violated: list[ViolatedCut]) -> list[BendersCut]:
    least = tuning.WORTH_ADDING * total_of(violated) / max(1, len(violated))
    return [cut for cut, amount in violated if amount >= least]


class Separator:
    def __init__(self, master: MasterProblem, workers: Workers) -> None:
        self._master, self._workers = master, workers
        self._mean: Floats = np.zeros(0)

    def fork(self) -> Separator:
        """A copy with a running mean of its own."""
        forked = Separator(self._master, self._workers)
        forked._mean = self._mean.copy()
        return forked

    def first_cuts(self, guess: Floats) -> list[BendersCut]:
        """The cuts that are tightest between a guess and each site's nearest facilities."""
        if not self._master.groups:
            return []
        allowed, count = self._master.domain.allowed, min(tuning.NEAREST_FACILITIES, guess.shape[1])
        distances = np.where(allowed, self._master.distances, np.inf)
        nearest = np.argpartition(distances, count - 1, axis=1)[:, :count]
        blur = np.zeros(guess.shape)
        np.put_along_axis(blur, nearest, 1 / count, axis=1)
        self._mean = (guess + blur) / 2 * allowed
        return self._master.cuts(self._mean, self._workers)

    def separate(
        self, solution: LpSolution, domain: Domain, cutoff: float
    ) -> tuple[list[BendersCut], float]:
        """The cuts worth adding, and how far the LP is seen to understate the cost of its point."""
        if not self._master.groups:
            return [], 0.0
        self._mean += tuning.POINT_SHARE * (solution.point - self._mean)
        self._mean *= domain.allowed & (self._mean > tuning.LEAST_MEAN)
        violated = self._violated(self._mean, solution)
        if not violated or total_of(violated) < tuning.LITTLE * (cutoff - solution.value):
            closer = self._violated(solution.point + tuning.NUDGE * self._mean, solution)
            closer = closer or self._violated(solution.point, solution)
            violated = max(violated, closer, key=total_of)
        return worth_adding(violated), total_of(violated)

    def _violated(self, near: Floats, solution: LpSolution) -> list[ViolatedCut]:
        cuts = self._master.cuts(near, self._workers)
        tolerance = tuning.NEGLIGIBLE_GAIN * self._master.magnitude
        return violated_cuts(cuts, solution.point, solution.group_costs, tolerance)
