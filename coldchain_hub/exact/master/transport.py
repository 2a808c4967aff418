"""The duals of a small transportation problem, by successive shortest paths.

See Ahuja, Magnanti and Orlin (1993), chapter 9. Each augmentation runs Dijkstra's algorithm on the
reduced costs cost[a, b] − u[a] − v[b], and then moves the duals by the distances. That keeps every
reduced cost at 0 or more, so the duals give a valid cut at any stage, and the tightest at the end.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Array, Records, record

# A row or a column of the table. `left` is its supply or demand that is not shipped yet.
END = record(floats="left dual distance", ints="reached_from", flags="settled")
DUST = 1e-9  # a smaller amount is rounding
NO_COLUMN = -1


class Transport(NamedTuple):
    """Scratch space for one pair at a time."""

    shipped: Array
    rows: Records
    columns: Records


def transport_for(size: int) -> Transport:
    return Transport(np.zeros((size, size)), np.zeros(size, END), np.zeros(size, END))


@inlined
def _reach_row(work: Transport, cost: Array, columns: int, a: int, distance: float) -> None:
    """Shorten the way to the columns that are not settled, by way of one row."""
    work.rows[a].distance = distance
    ends, start = work.columns, distance - work.rows[a].dual
    for b in range(columns):
        column = ends[b]
        length = start + cost[a, b] - column.dual
        if not column.settled and length < column.distance:
            column.distance = length
            column.reached_from = a


@inlined
def _nearest_demand(work: Transport, cost: Array, rows: int, columns: int, source: int) -> int:
    """By Dijkstra, the nearest column with demand left. Paths may go back along shipments."""
    starts, ends, shipped = work.rows, work.columns, work.shipped
    for a in range(rows):
        starts[a].distance = math.inf
    starts[source].distance = 0.0
    for b in range(columns):
        column = ends[b]
        column.distance = cost[source, b] - starts[source].dual - column.dual
        column.reached_from = source
        column.settled = False
    while True:
        end, distance = NO_COLUMN, math.inf
        for b in range(columns):
            if not ends[b].settled and ends[b].distance < distance:
                end, distance = b, ends[b].distance
        if end == NO_COLUMN or ends[end].left > DUST:
            return end
        ends[end].settled = True
        for a in range(rows):
            if shipped[a, end] > DUST and starts[a].distance == math.inf:
                starts[a].reached_from = end
                _reach_row(work, cost, columns, a, distance)


@inlined
def _ship(work: Transport, source: int, end: int) -> None:
    """Send as much as fits along the path that was found."""
    amount = min(work.rows[source].left, work.columns[end].left)
    a = work.columns[end].reached_from
    while a != source:
        b = work.rows[a].reached_from
        amount = min(amount, work.shipped[a, b])
        a = work.columns[b].reached_from
    work.rows[source].left -= amount
    work.columns[end].left -= amount
    while True:
        a = work.columns[end].reached_from
        work.shipped[a, end] += amount
        if a == source:
            return
        end = work.rows[a].reached_from
        work.shipped[a, end] -= amount


@inner
def solve(work: Transport, cost: Array, rows: int, columns: int) -> None:
    """Ship what is `left` at the rows to the columns, and leave a `dual` at each."""
    for a in range(rows):
        least = math.inf
        for b in range(columns):
            work.shipped[a, b] = 0.0
            least = min(least, cost[a, b])
        work.rows[a].dual = least
    for b in range(columns):
        work.columns[b].dual = 0.0
    for source in range(rows):
        while work.rows[source].left > DUST:
            end = _nearest_demand(work, cost, rows, columns, source)
            if end == NO_COLUMN:
                break
            # These steps keep the duals feasible, and make them tight along the path.
            distance = work.columns[end].distance
            for a in range(rows):
                work.rows[a].dual += max(0.0, distance - work.rows[a].distance)
            for b in range(columns):
                work.columns[b].dual -= max(0.0, distance - work.columns[b].distance)
            _ship(work, source, end)
