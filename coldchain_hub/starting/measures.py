"""Whether the numbers between sites say how far apart they are, as flows do not."""

from __future__ import annotations

import attrs
import numpy as np

from coldchain_hub.model.matrices import CrowFlies
from coldchain_hub.model.values import Floats, Indices

MOST_PAIRS, TRIANGLES, FEWEST_PAIRS = 200_000, 2_000, 6
# What a figure may be for each straight kilometre, in each unit.
_RATIOS = {
    "distances": ((0.55, 3.0), (900, 3000)),  # km or miles, and metres
    "times": ((0.008, 0.06), (0.45, 4.0), (28, 240)),  # hours, minutes and seconds
}


@attrs.frozen
class Evidence:
    """What the numbers of a table of pairs show.

    Attributes:
        is_measure: Whether they go with the distance, or None if nothing shows that.
        kinds: The kinds of measure that their size allows, the likeliest first. There are none if
            the sites are not on the globe.
    """

    is_measure: bool | None = None
    kinds: tuple[str, ...] = ()


def evidence_in(
    starts: Indices, ends: Indices, values: Floats, straight: CrowFlies | None
) -> Evidence:
    """Zeros between two sites are passed over, since they often stand for "unknown"."""
    apart = np.flatnonzero((starts >= 0) & (ends >= 0) & (starts != ends) & (values > 0))
    pairs = {frozenset(pair) for pair in zip(starts[apart[:999]], ends[apart[:999]], strict=True)}
    if len(pairs) < FEWEST_PAIRS or np.ptp(values[apart]) == 0:
        return Evidence()
    sample = apart[:: 1 + len(apart) // MOST_PAIRS]
    lines = straight.at(starts[sample], ends[sample]) if straight is not None else np.zeros(0)
    if straight is None or (lines > 0).sum() < FEWEST_PAIRS or not np.ptp(lines[lines > 0]):
        return Evidence(_by_triangles(starts[apart], ends[apart], values[apart]) or None)
    lines, figures = lines[lines > 0], values[sample][lines > 0]
    agreement = np.corrcoef(np.log(lines), np.log(figures))[0, 1]
    if not agreement >= (0.9 if len(pairs) < 15 else 0.7):
        return Evidence(False if agreement < 0.5 else None)
    ratio = np.median(figures / lines)
    fitting = [kind for kind, ranges in _RATIOS.items() if any(a <= ratio <= b for a, b in ranges)]
    return Evidence(True, (*fitting, "costs") if straight.geographic else ())


def _by_triangles(starts: Indices, ends: Indices, values: Floats) -> bool:
    """Nearly every pair has a figure, much the same both ways, and no detour is a short cut."""
    sites, (starts, ends) = np.unique([starts, ends], return_inverse=True)
    count = len(sites)
    if len(values) < 0.4 * count * (count - 1):
        return False
    matrix = np.full((count, count), np.nan)
    matrix[starts, ends] = values
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    a, b, c = np.random.default_rng(0).integers(count, size=(3, TRIANGLES))
    direct, back, around = matrix[a, b], matrix[b, a], matrix[a, c] + matrix[c, b]
    whole = ~np.isnan(direct + around)
    if not whole.any() or np.isnan(direct[a != b]).mean() > 0.2:
        return False
    are_alike = np.mean(np.abs(np.log(direct / back))[whole] < 0.15) > 0.9
    has_no_short_cuts = np.mean((direct <= 1.1 * around)[whole]) > 0.97
    return bool(are_alike and has_no_short_cuts)
