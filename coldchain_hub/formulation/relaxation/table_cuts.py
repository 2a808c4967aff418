"""Cuts from the true price of every pair of sites, once their choices are few enough to table.

A pair's transport problem at a point gives duals u and v on the few links of the point. The other
choices of both sites then join one at a time, the nearest first, and each takes the greatest dual
that keeps u[a] + v[b] ≤ table[a, b]. So a likely choice is charged in full, and an unlikely one
gets any discount that the two would share.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation.compiling import by_reference, inlined, kernel, vectorised
from coldchain_hub.evaluation.extent import greatest_reward
from coldchain_hub.evaluation.layout import Array
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.route import routes_between
from coldchain_hub.formulation.pairs.prices import PAIR_TABLES
from coldchain_hub.formulation.pairs.site_pairs import count_site_pairs, site_pairs
from coldchain_hub.formulation.pairs.tables import PRICE, Tables, Task, add_lanes
from coldchain_hub.formulation.pairs.transport import Transport, solve, transport_for
from coldchain_hub.formulation.relaxation.choices import Choices
from coldchain_hub.formulation.relaxation.regions import Cut, Regions
from coldchain_hub.formulation.relaxation.supports import MOST_IN_A_SUPPORT, Supports, supports_of
from coldchain_hub.formulation.relaxation.threads import Spread
from coldchain_hub.formulation.rounding import price_cap
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, Indices

MOST_PAIRS = 200_000


def count_table_entries(problem: Problem, choices: Choices) -> float:
    """How large the tables would be; infinite if there can be none."""
    if count_site_pairs(problem) > MOST_PAIRS:
        return math.inf
    return float(choices.by_site[site_pairs(problem).pairs].prod(axis=1).sum())


class TableCuts:
    """As `RouteCuts`, but exact for designs of these choices up to the ceiling."""

    constant = 0.0
    are_exact = True

    def __init__(self, problem: Problem, choices: Choices, flows: Floats, ceiling: float) -> None:
        PAIR_TABLES.require(problem)
        packed, counts, pairs = pack(problem), choices.by_site, site_pairs(problem).pairs
        self._live = choices.live
        # Each site's choices come first in its row, in the order of the links.
        self._listed = np.arange(counts.max()) < counts[:, None]
        links = np.zeros(self._listed.shape, np.int64)
        links[self._listed] = np.nonzero(choices.live)[1]
        self._distances = self._by_choice(choices.links.distances(problem), math.inf)
        sizes = counts[pairs].prod(axis=1)
        self._tables = Tables(
            routes=routes_between(packed, choices.links.pairs),
            lanes=np.flatnonzero(packed.lanes["paired"]),
            choices=links,
            counts=counts,
            pairs=pairs,
            pair_of=site_pairs(problem).pair_of,
            starts=np.cumsum(sizes) - sizes,
            strides=counts,
            alone=np.zeros(links.shape),
            entries=np.zeros(sizes.sum()),
        )
        add_lanes(packed, self._tables, np.array(flows), Task(PRICE))
        dearest = np.zeros(len(pairs))
        _lift_out_singles(self._tables, price_cap(ceiling, greatest_reward(problem)), dearest)
        self.prices = np.full(choices.live.shape, math.inf)
        self.prices[choices.live] = self._tables.alone[self._listed]
        self.size = float(dearest.sum())
        self._joint = np.flatnonzero(dearest > 0)
        self.regions = Regions(problem, *pairs[self._joint].T)

    def cuts(self, point: Floats, spread: Spread) -> list[Cut]:
        """One for each group, tightest at `point[site, link]`."""
        tables, supports = self._tables, supports_of(self._by_choice(point, 0.0))
        queue = _queue(self._distances.copy(), supports)
        duals = self.regions.empty_duals(point.shape[1])

        def add(batch: Indices) -> None:
            scratch, pairs = _scratch(self._listed.shape[1]), self._joint[batch]
            _add_duals(tables, pairs, supports, queue, self.regions.of_site, duals, scratch)

        first, second = tables.pairs[self._joint].T
        batches = self.regions.batches(first, second, spread.count)
        spread(add, batches, len(tables.entries))
        favourites = tables.choices[np.arange(len(point)), supports.positions[:, 0]]
        return self.regions.cuts(duals, favourites)

    def _by_choice(self, by_link: Floats, padding: float) -> Floats:
        by_choice = np.full(self._listed.shape, padding)
        by_choice[self._listed] = by_link[self._live]
        return by_choice


class _Queue(NamedTuple):
    """[site, turn]: the order in which its choices get their duals. Its support comes first."""

    choices: Array
    distances: Array


def _queue(distances: Floats, supports: Supports) -> _Queue:
    site, entry = np.nonzero(supports.shares)
    distances[site, supports.positions[site, entry]] = -math.inf
    order = np.argsort(distances, axis=1, kind="stable")
    return _Queue(order, np.take_along_axis(distances, order, axis=1))


@kernel
def _lift_out_singles(arrays: Tables, cap: float, dearest: Array) -> None:
    """Move the least of each row, then of each column, to `alone`, and cap what is left.

    Notes the dearest entry of each table.
    """
    tables = by_reference(arrays)
    entries = tables.entries
    for pair in range(len(tables.pairs)):
        columns = tables.counts[tables.pairs[pair, 1]]
        for side in range(2):
            site, other = tables.pairs[pair, side], tables.pairs[pair, 1 - side]
            along, across = (columns, 1) if side == 0 else (1, columns)
            for choice in range(tables.counts[site]):
                start = tables.starts[pair] + choice * along
                least = math.inf
                for far in range(tables.counts[other]):
                    least = min(least, entries[start + far * across])
                tables.alone[site, choice] += least
                for far in range(tables.counts[other]):
                    rest = entries[start + far * across] - least if least < math.inf else cap
                    entries[start + far * across] = min(rest, cap) if side == 1 else rest
                    if side == 1:
                        dearest[pair] = max(dearest[pair], min(rest, cap))


class _Scratch(NamedTuple):
    cost: Array  # [entry of the first site's support, entry of the second's]
    transport: Transport
    u: Array  # [choice of the first site]: its dual, or until it has one the most that it could be
    v: Array


def _scratch(choices: int) -> _Scratch:
    most = MOST_IN_A_SUPPORT
    return _Scratch(np.zeros((most, most)), transport_for(most), *np.zeros((2, choices)))


@vectorised
def _lower_to(
    most: Array, count: int, entries: Array, start: int, stride: int, dual: float
) -> None:
    """Keep the other site's duals within what one row, or one column, of the table leaves."""
    for choice in range(count):
        left = entries[start + choice * stride] - dual
        most[choice] = left if left < most[choice] else most[choice]


@inlined
def _solve_at(tables: Tables, pair: int, supports: Supports, scratch: _Scratch) -> None:
    first, second = tables.pairs[pair, 0], tables.pairs[pair, 1]
    for a in range(supports.sizes[first]):
        scratch.transport.rows[a].left = supports.shares[first, a]
        start = tables.starts[pair] + supports.positions[first, a] * tables.counts[second]
        for b in range(supports.sizes[second]):
            scratch.cost[a, b] = tables.entries[start + supports.positions[second, b]]
    for b in range(supports.sizes[second]):
        scratch.transport.columns[b].left = supports.shares[second, b]
    solve(scratch.transport, scratch.cost, supports.sizes[first], supports.sizes[second])


@inlined
def _extend(
    tables: Tables, pair: int, supports: Supports, queue: _Queue, scratch: _Scratch
) -> None:
    first, second = tables.pairs[pair, 0], tables.pairs[pair, 1]
    rows, columns, start = tables.counts[first], tables.counts[second], tables.starts[pair]
    u, v, entries = scratch.u, scratch.v, tables.entries
    for a in range(rows):
        u[a] = math.inf
    for b in range(columns):
        v[b] = math.inf
    for entry in range(supports.sizes[first]):
        a = supports.positions[first, entry]
        u[a] = scratch.transport.rows[entry].dual
        _lower_to(v, columns, entries, start + a * columns, 1, u[a])
    row, column = supports.sizes[first], 0
    while row < rows or column < columns:
        if column == columns or (
            row < rows and queue.distances[first, row] < queue.distances[second, column]
        ):
            a = queue.choices[first, row]
            _lower_to(v, columns, entries, start + a * columns, 1, u[a])
            row += 1
        else:
            b = queue.choices[second, column]
            _lower_to(u, rows, entries, start + b, columns, v[b])
            column += 1


@kernel
def _add_duals(
    arrays: Tables,
    pairs: Array,
    point: Supports,
    order: _Queue,
    region_of: Array,
    duals: Array,
    memory: _Scratch,
) -> None:
    tables, supports = by_reference(arrays), by_reference(point)
    queue, scratch = by_reference(order), by_reference(memory)
    for pair in pairs:
        first, second = tables.pairs[pair, 0], tables.pairs[pair, 1]
        if supports.sizes[first] == 0 or supports.sizes[second] == 0:
            continue
        _solve_at(tables, pair, supports, scratch)
        _extend(tables, pair, supports, queue, scratch)
        for a in range(tables.counts[first]):
            duals[region_of[second], first, tables.choices[first, a]] += scratch.u[a]
        for b in range(tables.counts[second]):
            duals[region_of[first], second, tables.choices[second, b]] += scratch.v[b]
