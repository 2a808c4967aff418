"""What lies between two sites in each measure: an entry of its matrix, or a straight line.

A problem given by coordinates stores no matrix. With c = ‖point[i] − point[j]‖, its length is

    factor × c                               in the plane,
    factor × 2 × EARTH_RADIUS × asin(c / 2)  on the globe, where the points are unit vectors.
"""

from __future__ import annotations

import math

import numpy as np

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import (
    COST,
    DISTANCE,
    LINE,
    NO_TABLE,
    TIME,
    Array,
    Packed,
    records,
)
from coldchain_hub.model.matrices import EARTH_RADIUS, CrowFlies, greatest_entry
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import floats, stored


def length_tables(problem: Problem) -> dict[str, Array]:
    """The fields of `Packed` for costs, times and distances."""
    parts = problem.cost, problem.time, problem.distances or problem.cost
    matrices = [stored(part, "matrix") for part in parts]
    points, lines = np.zeros((0, 3)), np.zeros(0, LINE)
    if all(_are_on_one_map(matrices[COST], matrix) for matrix in matrices):
        points, factors = matrices[COST].points, [matrix.factor for matrix in matrices]
        lines = records(LINE, len(factors), factor=factors, geographic=matrices[COST].geographic)
        matrices = [np.zeros((0, 0))] * len(matrices)
    cost, time, distance = map(floats, matrices)
    return {"cost": cost, "time": time, "distance": distance, "points": points, "lines": lines}


def _are_on_one_map(one: Array | CrowFlies, other: Array | CrowFlies) -> bool:
    if not (isinstance(one, CrowFlies) and isinstance(other, CrowFlies)):
        return False
    return one.geographic == other.geographic and np.array_equal(one.coordinates, other.coordinates)


def longest_length(problem: Problem, packed: Packed, measure: int) -> float:
    """An upper bound on every `length` in a measure."""
    if packed.table_of[measure] != NO_TABLE:
        return float(packed.tables[packed.table_of[measure]].max())
    part = {COST: problem.cost, TIME: problem.time}.get(measure, problem.distances or problem.cost)
    return greatest_entry(stored(part, "matrix"))


@inner
def _straight_line(packed: Packed, measure: int, start: int, end: int) -> float:
    line, points = packed.lines[measure], packed.points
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
        amount = _straight_line(packed, min(measure, DISTANCE), start, end)
    elif measure == COST:
        amount = packed.cost[start, end]
    elif measure == TIME:
        amount = packed.time[start, end]
    else:
        amount = packed.distance[start, end]
    return amount
