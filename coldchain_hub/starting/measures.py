"""Whether the numbers between sites say how far apart they are, as flows do not."""

from __future__ import annotations

import math

import attrs
import numpy as np

from coldchain_hub.model.matrices import CrowFlies
from coldchain_hub.model.values import Floats, Indices

MOST_PAIRS, TRIANGLES = 200_000, 2_000
FEWEST_PAIRS = 3
# What a figure may be for each straight kilometre, in each unit.
_RATIOS = {
    "distances": ((0.55, 3.0), (900, 3000)),  # km or miles, and metres
    "times": ((0.008, 0.06), (0.45, 4.0), (28, 240)),  # hours, minutes and seconds
}


@attrs.frozen
class Evidence:
    """`ratio` is the usual figure for each unit of straight line, where it follows that.

    `is_strong` says that there are too many pairs for chance.
    """

    is_measure: bool = False
    is_strong: bool = False
    ratio: float = math.nan

    def kinds(self, *, geographic: bool) -> list[str]:
        """The kinds of measure that its size allows, the likeliest first."""
        if not geographic or math.isnan(self.ratio):
            return ["distances", "times", "costs"]
        fitting = [
            kind
            for kind, ranges in _RATIOS.items()
            if any(low <= self.ratio <= high for low, high in ranges)
        ]
        return [*fitting, "costs"]


def evidence_in(
    starts: Indices, ends: Indices, values: Floats, straight: CrowFlies | None
) -> Evidence:
    """Zeros between two sites are passed over, since they often stand for "unknown"."""
    known = (starts >= 0) & (ends >= 0) & ~np.isnan(values)
    starts, ends, values = starts[known], ends[known], values[known]
    apart = np.flatnonzero((starts != ends) & (values > 0))
    pairs = {frozenset(pair) for pair in zip(starts[apart[:999]], ends[apart[:999]], strict=True)}
    if len(pairs) < FEWEST_PAIRS or np.ptp(values[apart]) == 0:
        return Evidence()
    if straight is not None:
        sample = apart[:: 1 + len(apart) // MOST_PAIRS]
        found = _against_straight_lines(
            straight.at(starts[sample], ends[sample]), values[sample], len(pairs)
        )
        if found.is_measure:
            return found
    if (values[starts == ends] > 0).any() or len(apart) > MOST_PAIRS * 50:
        return Evidence()
    return _by_triangles(starts[apart], ends[apart], values[apart])


def _against_straight_lines(lines: Floats, values: Floats, pairs: int) -> Evidence:
    lines, values = lines[lines > 0], values[lines > 0]
    if len(lines) < FEWEST_PAIRS or not (np.ptp(lines) and np.ptp(values)):
        return Evidence()
    agreement = np.corrcoef(np.log(lines), np.log(values))[0, 1]
    needed = 0.97 if pairs < 6 else 0.9 if pairs < 15 else 0.7
    return Evidence(bool(agreement >= needed), pairs >= 6, float(np.median(values / lines)))


def _by_triangles(starts: Indices, ends: Indices, values: Floats) -> Evidence:
    """Nearly every pair has a figure, much the same both ways, and no detour is a short cut."""
    sites, (starts, ends) = np.unique([starts, ends], return_inverse=True)
    count = len(sites)
    if len(values) < 0.4 * count * (count - 1):
        return Evidence()
    matrix = np.full((count, count), np.nan)
    matrix[starts, ends] = values
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    a, b, c = np.random.default_rng(0).integers(count, size=(3, TRIANGLES))
    direct, back, around = matrix[a, b], matrix[b, a], matrix[a, c] + matrix[c, b]
    whole = ~np.isnan(direct + around)
    if not whole.any() or np.isnan(direct[a != b]).mean() > 0.2:
        return Evidence()
    are_alike = np.mean(np.abs(np.log(direct / back))[whole] < 0.15) > 0.9
    has_no_short_cuts = np.mean((direct <= 1.1 * around)[whole]) > 0.97
    return Evidence(bool(are_alike and has_no_short_cuts), count >= 6)
