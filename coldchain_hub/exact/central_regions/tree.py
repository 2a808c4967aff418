"""A k-d tree (Bentley, 1975) over the candidates for centrals, and the branching on its regions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.embedding import plane_embedding
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, Indices

LEAST_SHARE, SHARE_POWER = 0.02, 1.5  # see `region_to_halve`

Regions = tuple[int, ...]
"""A region for each central. Any two are the same or have no candidate in common."""


class RegionTree:
    """The regions are numbered so that each comes after its two halves.

    Attributes:
        candidates: The sites that may be centrals. Region r is `candidates[r]` alone, if r is less
            than their number. A required central is in no other region.
        places: Their positions among the candidates for hubs.
        members: Each region's positions among the `candidates`.
    """

    def __init__(self, problem: Problem, distances: Floats) -> None:
        """`distances[place, site]` only shape the regions, so they need not be true."""
        self.candidates = np.flatnonzero(problem.network.central_candidates)
        self.places = np.searchsorted(
            np.flatnonzero(problem.network.hub_candidates), self.candidates
        )
        self.members = [np.array([each]) for each in range(len(self.candidates))]
        self._halves: dict[int, tuple[int, int]] = {}
        self._widths = [0.0] * len(self.members)
        is_required = problem.network.required_centrals[self.candidates]
        self._required = tuple(np.flatnonzero(is_required).tolist())
        self._counts = Backbones(problem.network).all_central_counts
        among = distances[self.places][:, self.candidates]
        optional, plane = np.flatnonzero(~is_required), plane_embedding((among + among.T) / 2)
        self._whole = (self._divide(optional, plane),) if len(optional) else ()

    def _divide(self, members: Indices, plane: Floats) -> int:
        """Cut across the principal axis, at the middle of its extent. Returns the new region."""
        if len(members) == 1:
            return int(members[0])
        points = plane[members] - plane[members].mean(axis=0)
        along = points @ np.linalg.eigh(points.T @ points).eigenvectors[:, -1]
        # Each half gets a share of the members, or outliers would make the tree as deep as a list.
        fewest = 1 + len(members) // 16
        below = np.count_nonzero(along < (along.min() + along.max()) / 2)
        halves = np.split(members[along.argsort()], [np.clip(below, fewest, len(members) - fewest)])
        first, second = (self._divide(half, plane) for half in halves)
        self._halves[len(self.members)] = first, second
        self._widths.append(float(np.ptp(along)))
        self.members.append(members)
        return len(self.members) - 1

    def least(self, values: Floats) -> Floats:
        """[region, …]: the least of `values[candidate, …]` over each region's members."""
        least = np.empty((len(self.members), *values.shape[1:]))
        least[: len(values)] = values
        for region, (first, second) in self._halves.items():
            least[region] = np.minimum(least[first], least[second])
        return least

    def least_between(self, values: Floats) -> Floats:
        """[from, to]: the least of `values[from, to]` between the members of two regions."""
        return self.least(self.least(values.T).T)

    def regions_of(self, centrals: Sequence[int]) -> Regions:
        """The node that holds this set of centrals alone."""
        return tuple(np.searchsorted(self.candidates, centrals).tolist())

    def roots(self) -> list[Regions]:
        """A node for each allowed number of centrals. Between them they hold every set."""
        return [
            self._required + self._whole * (count - len(self._required)) for count in self._counts
        ]

    def region_to_halve(self, regions: Regions, shares: list[float]) -> int | None:
        """The one that probably weakens the bound most, or None if each is a single candidate.

        That is a wide region with a great share of the volume under its centrals.
        """
        weights = {each: LEAST_SHARE for each in regions if each in self._halves}
        for region, share in zip(regions, shares, strict=True):
            if region in weights:
                weights[region] += share
        return max(weights, key=lambda r: self._widths[r] * weights[r] ** SHARE_POWER, default=None)

    def children(self, regions: Regions, halved: int) -> list[Regions]:
        """The nodes that share a region's centrals between its two halves, in every way."""
        first, second = self._halves[halved]
        others, count = tuple(each for each in regions if each != halved), regions.count(halved)
        fewest, most = count - len(self.members[second]), len(self.members[first])
        return [
            others + (first,) * in_first + (second,) * (count - in_first)
            for in_first in range(max(0, fewest), min(count, most) + 1)
        ]
