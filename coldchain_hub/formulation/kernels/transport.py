"""Benders cuts for pairwise prices, from the duals of one small transport problem for each pair."""

from __future__ import annotations

import math

from coldchain_hub.pricing.compiling import inner, kernel
from coldchain_hub.pricing.kernels.layout import Array

# The rows of the scratch arrays.
SUPPLY, DEMAND, ROW_DUAL, COLUMN_DUAL, ROW_DISTANCE, COLUMN_DISTANCE = range(6)
ROW_FROM, COLUMN_FROM, SETTLED = range(3)
DUST = 1e-9


@inner
def _augment(
    cost: Array, shipped: Array, real: Array, whole: Array, source: int, rows: int, columns: int
) -> bool:
    """Ship along the shortest path from a row to a column with demand left, by Dijkstra."""
    for a in range(rows):
        real[ROW_DISTANCE, a] = math.inf
    for b in range(columns):
        real[COLUMN_DISTANCE, b] = cost[source, b] - real[ROW_DUAL, source] - real[COLUMN_DUAL, b]
        whole[COLUMN_FROM, b], whole[SETTLED, b] = source, 0
    real[ROW_DISTANCE, source] = 0.0
    while True:
        end, length = -1, math.inf
        for b in range(columns):
            if whole[SETTLED, b] == 0 and real[COLUMN_DISTANCE, b] < length:
                end, length = b, real[COLUMN_DISTANCE, b]
        if end < 0:
            return False
        whole[SETTLED, end] = 1
        if real[DEMAND, end] > DUST:
            break
        for a in range(rows):
            if shipped[a, end] > DUST and real[ROW_DISTANCE, a] == math.inf:
                real[ROW_DISTANCE, a], whole[ROW_FROM, a] = length, end
                for b in range(columns):
                    via = length + cost[a, b] - real[ROW_DUAL, a] - real[COLUMN_DUAL, b]
                    if whole[SETTLED, b] == 0 and via < real[COLUMN_DISTANCE, b]:
                        real[COLUMN_DISTANCE, b], whole[COLUMN_FROM, b] = via, a
    for a in range(rows):
        real[ROW_DUAL, a] += max(0.0, length - real[ROW_DISTANCE, a])
    for b in range(columns):
        real[COLUMN_DUAL, b] -= max(0.0, length - real[COLUMN_DISTANCE, b])
    amount, a = min(real[SUPPLY, source], real[DEMAND, end]), whole[COLUMN_FROM, end]
    while a != source:
        amount = min(amount, shipped[a, whole[ROW_FROM, a]])
        a = whole[COLUMN_FROM, whole[ROW_FROM, a]]
    real[SUPPLY, source] -= amount
    real[DEMAND, end] -= amount
    while True:
        a = whole[COLUMN_FROM, end]
        shipped[a, end] += amount
        if a == source:
            return True
        end = whole[ROW_FROM, a]
        shipped[a, end] -= amount


@kernel
def add_duals(
    tables: Array,
    pairs: Array,
    counts: Array,
    point: Array,
    groups: Array,
    cuts: Array,
    shipped: Array,
    real: Array,
    whole: Array,
) -> None:
    """Add each pair's duals at `point[site, choice]` to `cuts[its group, site, choice]`."""
    for pair in range(len(pairs)):
        first, second, cost = pairs[pair, 0], pairs[pair, 1], tables[pair]
        rows, columns = counts[first], counts[second]
        for a in range(rows):
            real[SUPPLY, a], real[ROW_DUAL, a] = point[first, a], math.inf
            for b in range(columns):
                shipped[a, b], real[ROW_DUAL, a] = 0.0, min(real[ROW_DUAL, a], cost[a, b])
        for b in range(columns):
            real[DEMAND, b], real[COLUMN_DUAL, b] = point[second, b], 0.0
        for a in range(rows):
            while real[SUPPLY, a] > DUST and _augment(cost, shipped, real, whole, a, rows, columns):
                pass
        for a in range(rows):
            cuts[groups[pair], first, a] += real[ROW_DUAL, a]
        for b in range(columns):
            cuts[groups[pair], second, b] += real[COLUMN_DUAL, b]
