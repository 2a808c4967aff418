"""Dominance and hypervolume on arrays: a row for each point, and less is better."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from typing import Any

import numpy as np

from coldchain_hub.errors import InputError
from coldchain_hub.model.values import Floats, Indices

_EXACT_UP_TO = 5  # objectives; past that, exact hypervolumes take too long to thin by


def _moocore() -> Any:
    import moocore  # slow to import, and most runs have no front

    return moocore


def efficient(costs: Floats) -> Indices:
    """The rows that no other dominates or repeats, sorted. Rounding noise does not count."""
    if len(costs) == 0:
        return np.zeros(0, np.int32)
    ranks = np.empty_like(costs)
    for column, values in enumerate(costs.T):
        order = np.argsort(values, kind="stable")
        steps = np.diff(values[order]) > 1e-12 * np.abs(values).max()
        ranks[order, column] = np.append(0, np.cumsum(steps))
    kept = np.flatnonzero(_moocore().is_nondominated(ranks))
    return kept[np.lexsort(ranks[kept].T[::-1])]


def scaled(costs: Floats, low: Floats | None = None, high: Floats | None = None) -> Floats:
    """Each column from `low` = 0 to `high` = 1. A constant column is 0."""
    low = costs.min(axis=0) if low is None else low
    high = costs.max(axis=0) if high is None else high
    return (costs - low) / np.where(high - low > 1e-12 * np.abs(high), high - low, np.inf)


def hypervolume(points: Floats, reference: float = 1.1) -> float:
    return float(_moocore().hypervolume(points, ref=np.full(points.shape[1], reference)))


def thin(
    costs: Floats, most: int, keep: tuple[int, ...] = (), hurry: Callable[[], bool] = lambda: False
) -> list[int]:
    """Choose `most` rows: `keep`, the best in each column, then those that add most volume.

    Once `hurry` says so, the rest are chosen by a quicker rule.
    """
    if most < 1:
        raise InputError(f"A front needs room for at least one point, not {most}.")
    if len(costs) == 0:
        return []
    points, most = scaled(costs), min(most, len(costs))
    chosen = list(dict.fromkeys([*keep, *points.argmin(axis=0).tolist()]))[:most]
    if points.shape[1] > _EXACT_UP_TO or most > 1000 or most == len(costs):
        return _spread(points, chosen, most)
    # A point's gain only falls as others are chosen, so stale gains are upper bounds.
    boxes = (1.1 - points).prod(axis=1)
    queue = [(-box, row) for row, box in enumerate(boxes.tolist()) if row not in chosen]
    heapq.heapify(queue)
    while len(chosen) < most:
        if hurry():
            return _spread(points, chosen, most)
        _, row = heapq.heappop(queue)
        gain = boxes[row] - hypervolume(np.maximum(points[chosen], points[row]))
        if not queue or gain >= -0.7 * queue[0][0]:
            chosen.append(row)
        else:
            heapq.heappush(queue, (-gain, row))
    return chosen


def _spread(points: Floats, chosen: list[int], most: int) -> list[int]:
    """Add, again and again, the point that the chosen ones are furthest from dominating."""
    shortfall = np.full(len(points), np.inf)
    for position in range(most):
        if position == len(chosen):
            chosen.append(int(shortfall.argmax()))
        shortfall = np.minimum(shortfall, (points[chosen[position]] - points).max(axis=1))
        shortfall[chosen[position]] = -np.inf
    return chosen
