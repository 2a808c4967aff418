"""How far apart the stops of a tour are, from the density of stops around each site.

Where stops have the density δ, a good tour drives about 0.57 / √δ from one to the next (Daganzo,
1984). δ is estimated from the distances to the nearest other stops, so a table of road distances
serves as well as coordinates. Among points that are scattered at random, the mean distance to the
j-th nearest is (Thompson, 1956)

    r[j] = Γ(j + ½) / (Γ(j) × √(π δ)),   so   1 / √δ ≈ Σ r[j] / Σ (Γ(j + ½) / (Γ(j) × √π)).

The time from one stop to the next comes from the times to the same neighbours.

A period has as many *rounds* as the most visits of any site, and a site with v visits is a stop in
the first v of them. Later rounds have fewer stops, so each round has a density of its own.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from coldchain_hub.model.matrices import ENTRIES_AT_A_TIME, CrowFlies
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices, stored

LOCAL_TOUR_FACTOR = 0.57
NEIGHBOURS = 6  # more would blur a town into the country around it, and fewer would be noisy


def rounds_of(visits: Floats, is_stop: Flags) -> Iterator[tuple[Indices, range]]:
    """Each set of sites that are the stops of some rounds, with the numbers of those rounds."""
    done = 0
    for level in np.unique(visits[is_stop]).astype(int).tolist():
        yield np.flatnonzero(is_stop & (visits >= level)), range(done + 1, level + 1)
        done = level


class StopSpacing:
    """The steps between the stops of a problem. Scenarios with the same stops share the work."""

    def __init__(self, problem: Problem, visits: Floats) -> None:
        self._problem, self._visits = problem, visits
        self._known: dict[bytes, Floats] = {}

    def among(self, is_stop: Flags) -> Floats:
        """[distance or time, site]: to the next stop, as a mean over the site's visits."""
        key = is_stop.tobytes()
        if key not in self._known:
            totals = np.zeros((2, len(is_stop)))
            for stops, rounds in rounds_of(self._visits, is_stop):
                totals[:, stops] += len(rounds) * self._in_one_round(stops)
            self._known[key] = totals / np.maximum(self._visits, 1)
        return self._known[key]

    def _in_one_round(self, stops: Indices) -> Floats:
        distances, time = self._problem.distances, self._problem.time
        assert distances
        count = min(NEIGHBOURS, len(stops) - 1)
        if count == 0:
            return np.zeros((2, 1))
        at_density_one = sum(math.gamma(j + 0.5) / math.gamma(j) for j in range(1, count + 1))
        factor = LOCAL_TOUR_FACTOR * math.sqrt(math.pi) / at_density_one
        starts, ends = stops[:, None], stops[self._nearest(stops, count + 1)]
        steps = distances.scale * distances.between(starts, ends), time.between(starts, ends)
        spacing: Floats = factor * np.sum(steps, axis=2)
        return spacing

    def _nearest(self, stops: Indices, count: int) -> Indices:
        """[stop, count]: the positions of the nearest stops, of which one is at no distance."""
        matrix = stored(self._problem.distances, "matrix")
        if isinstance(matrix, CrowFlies):
            from scipy.spatial import KDTree  # it takes long to import, and few problems need it

            points = matrix.points[stops]
            nearest: Indices = KDTree(points).query(points, count)[1]
            return nearest
        blocks = np.array_split(stops, 1 + len(stops) ** 2 // ENTRIES_AT_A_TIME)
        rows = (
            np.where(some[:, None] == stops, -1.0, matrix[some[:, None], stops]) for some in blocks
        )
        return np.concatenate([_least_in_each_row(each, count) for each in rows])


def _least_in_each_row(rows: Floats, count: int) -> Indices:
    """[row, count]: the positions. Among equals the first are taken, on any processor."""
    greatest = np.partition(rows, count - 1)[:, count - 1, None]
    is_less, is_equal = rows < greatest, rows == greatest
    is_equal &= is_equal.cumsum(axis=1) <= count - is_less.sum(axis=1, keepdims=True)
    return np.nonzero(is_less | is_equal)[1].reshape(-1, count)
