"""What lies between two sites in each measure: an entry of its matrix, or a straight line.

A problem given by coordinates stores no matrix. With c = ‖point[i] − point[j]‖, its length is

    factor × c                               in the plane,
    factor × 2 × EARTH_RADIUS × asin(c / 2)  on the globe, where the points are unit vectors.

A large problem whose tables have only the pairs that a design can use stores only those: `HubRows`.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import (
    COST,
    DISTANCE,
    HOME,
    LINE,
    NO_TABLE,
    TIME,
    Array,
    Packed,
    records,
)
from coldchain_hub.model.matrices import EARTH_RADIUS, CrowFlies, HubRows, greatest_entry
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import floats, stored


def length_tables(problem: Problem) -> dict[str, Array]:
    """The fields of `Packed` for costs, times and distances."""
    parts = problem.cost, problem.time, problem.distances or problem.cost
    matrices = [stored(part, "matrix") for part in parts]
    on_maps = [matrix for matrix in matrices if isinstance(matrix, CrowFlies)]
    in_rows = [matrix for matrix in matrices if isinstance(matrix, HubRows)]
    points, homes, lines = np.zeros((0, 3)), np.zeros(0, HOME), np.zeros(0, LINE)
    if len(on_maps) + len(in_rows) == len(matrices) and _are_alike(on_maps, in_rows):
        lines = records(LINE, len(matrices), factor=[matrix.factor for matrix in matrices])
        for measure, matrix in enumerate(matrices):
            if isinstance(matrix, CrowFlies):
                points, lines["geographic"][measure] = matrix.points, matrix.geographic
            else:
                homes = records(HOME, len(matrix), row=matrix.homes, is_anchor=matrix.is_anchor)
                lines["has_rows"][measure], lines["inward"][measure] = True, matrix.inward
        matrices = [getattr(matrix, "table", np.zeros((0, 0))) for matrix in matrices]
    tables = dict(zip(("cost", "time", "distance"), map(floats, matrices), strict=True))
    return {**tables, "points": points, "homes": homes, "lines": lines}


def _are_alike(on_maps: list[CrowFlies], in_rows: list[HubRows]) -> bool:
    """Whether one set of points and one of homes serve for them all."""
    return all(
        one.geographic == other.geographic and np.array_equal(one.coordinates, other.coordinates)
        for one, other in itertools.pairwise(on_maps)
    ) and all(
        np.array_equal(one.anchors, other.anchors) and np.array_equal(one.homes, other.homes)
        for one, other in itertools.pairwise(in_rows)
    )


def longest_length(problem: Problem, packed: Packed, measure: int) -> float:
    """An upper bound on every `length` in a measure."""
    if packed.table_of[measure] != NO_TABLE:
        return float(packed.tables[packed.table_of[measure]].max())
    part = {COST: problem.cost, TIME: problem.time}.get(measure, problem.distances or problem.cost)
    return max(greatest_entry(stored(part, "matrix")), float(packed.local[measure].max()))


@inlined
def _from_rows(packed: Packed, table: Array, inward: int, start: int, end: int) -> float:
    """An entry of `HubRows`, before its factor."""
    first, last = packed.homes[start], packed.homes[end]
    if first.is_anchor or start == end:
        return 0.0 if start == end else float(table[first.row, end])
    if last.is_anchor:
        return float(table[inward + last.row, start])
    return float(table[inward + first.row, start] + table[first.row, end])


@inner
def _implicit_length(packed: Packed, measure: int, start: int, end: int) -> float:
    line, points = packed.lines[measure], packed.points
    if line.has_rows:
        table = packed.cost if measure == COST else packed.time
        table = packed.distance if measure == DISTANCE else table
        return float(line.factor * _from_rows(packed, table, line.inward, start, end))
    x = points[start, 0] - points[end, 0]
    y = points[start, 1] - points[end, 1]
    z = points[start, 2] - points[end, 2]
    chord = math.sqrt(x * x + y * y + z * z)
    if line.geographic:
        chord = 2 * EARTH_RADIUS * math.asin(min(1.0, chord / 2))
    amount: float = line.factor * chord
    return amount


@inlined
def length(packed: Packed, measure: int, start: int, end: int) -> float:
    """The length between two sites in a measure, before any factor for the tier."""
    if measure > TIME and packed.table_of[measure] != NO_TABLE:
        amount: float = packed.tables[packed.table_of[measure], start, end]
    elif len(packed.lines):
        amount = _implicit_length(packed, min(measure, DISTANCE), start, end)
    elif measure == COST:
        amount = packed.cost[start, end]
    elif measure == TIME:
        amount = packed.time[start, end]
    else:
        amount = packed.distance[start, end]
    return amount
