"""Fills the tables of `PairPrices`."""

from __future__ import annotations

import math
from typing import NamedTuple

from coldchain_hub.evaluation.compiling import by_reference, inlined, inner, kernel
from coldchain_hub.evaluation.layout import THROUGH_HUBS, Array, Packed, Record, Records
from coldchain_hub.evaluation.rules.consolidation import misses_consolidation
from coldchain_hub.evaluation.rules.lane import cost_with_trip_shares, default_outcome
from coldchain_hub.evaluation.rules.outcome import amount_of, excess_of_lane
from coldchain_hub.evaluation.rules.route import supply_row
from coldchain_hub.evaluation.rules.routing_options import default_option
from coldchain_hub.evaluation.rules.totals import loaded_stops_on
from coldchain_hub.formulation.pairs.site_pairs import NO_PAIR

# What the tables are to hold. The PRICE has the lanes' sure share of trips.
PRICE, METRIC, LOAD, PRICE_WITHOUT_TRUCKS = range(4)


class Task(NamedTuple):
    """The `subject` is the metric's position, or the hub whose load is wanted."""

    kind: int
    subject: int = 0


class Tables(NamedTuple):
    """The arrays of `PairPrices`, the `routes` between its links, and the `lanes` to price."""

    routes: Records
    lanes: Array
    choices: Array
    counts: Array
    pairs: Array
    pair_of: Array
    starts: Array  # [pair]: where its table begins among the `entries`
    strides: Array  # [site]: the length of a row, in a table whose columns are this site's choices
    alone: Array
    entries: Array


@inlined
def _position(tables: Tables, pair: int, a: int, b: int) -> int:
    position: int = tables.starts[pair] + a * tables.strides[tables.pairs[pair, 1]] + b
    return position


@inlined
def _loads_hub(
    packed: Packed, lane: Record, routes: Records, first: int, last: int, hub: int
) -> bool:
    way, row = THROUGH_HUBS, first
    if lane.has_options:
        if (
            lane.paired
            or hub == routes[last, last].last
            or hub == routes[supply_row(routes), last].first
        ):
            way, _, row = default_option(packed, lane, routes, first, last)
        else:  # no way of an unpaired lane stops anywhere but at its hub and that hub's central
            return False
    loaded = False
    for stop in range(loaded_stops_on(way, routes[row, last])):
        loaded |= routes[row, last].stop[stop] == hub
    return loaded


@inlined
def _entry(
    packed: Packed,
    lane: Record,
    routes: Records,
    first: int,
    last: int,
    flow: float,
    task: Task,
    plain: bool,
) -> float:
    """`plain` promises that the task is PRICE, besides what it tells `lane_outcome`."""
    if not plain and task.kind == LOAD:
        return flow if _loads_hub(packed, lane, routes, first, last, task.subject) else 0.0
    row, outcome = default_outcome(packed, lane, routes, first, last, plain)
    if not plain and task.kind == METRIC:
        unit, flat = amount_of(packed, lane, routes[row, last], outcome, task.subject)
        return unit * flow + flat
    leaves_trucks_out = plain or task.kind == PRICE_WITHOUT_TRUCKS
    unit, flat = cost_with_trip_shares(packed, lane, routes[row, last], outcome, leaves_trucks_out)
    return math.inf if excess_of_lane(outcome) > 0 else unit * flow + flat


@inlined
def _add_lane(
    packed: Packed, tables: Tables, index: int, flow: float, task: Task, plain: bool
) -> None:
    lane, pair = packed.lanes[index], tables.pair_of[index]
    routes, choices, prices = tables.routes, tables.choices, tables.entries
    origin, destination = lane.origin, lane.destination
    for b in range(tables.counts[destination]):
        last = choices[destination, b]
        for a in range(1 if pair == NO_PAIR else tables.counts[origin]):
            first = last if pair == NO_PAIR else choices[origin, a]
            price = _entry(packed, lane, routes, first, last, flow, task, plain)
            if pair == NO_PAIR:
                tables.alone[destination, b] += price
            elif origin < destination:
                prices[_position(tables, pair, a, b)] += price
            else:
                prices[_position(tables, pair, b, a)] += price


@inner
def _forbid_slow_consolidation(packed: Packed, tables: Tables) -> None:
    routes, choices, counts = tables.routes, tables.choices, tables.counts
    for site in range(len(counts)):
        for a in range(counts[site]):
            if misses_consolidation(packed, site, routes[choices[site, a], choices[site, a]], site):
                tables.alone[site, a] = math.inf
    for pair in range(len(tables.pairs)):
        one, other = tables.pairs[pair, 0], tables.pairs[pair, 1]
        for a in range(counts[one]):
            for b in range(counts[other]):
                link, other_link = choices[one, a], choices[other, b]
                forth = misses_consolidation(packed, one, routes[link, other_link], other)
                back = misses_consolidation(packed, other, routes[other_link, link], one)
                if forth or back:
                    tables.entries[_position(tables, pair, a, b)] = math.inf


@kernel
def add_lanes(whole: Packed, arrays: Tables, flows: Array, task: Task) -> None:
    """Add each lane to its pair's table, or to `alone`. An infeasible price is infinite."""
    packed, tables = by_reference(whole), by_reference(arrays)
    for index in tables.lanes:
        if packed.rules[0].plain and task.kind == PRICE:
            _add_lane(packed, tables, index, flows[index], task, True)
        else:
            _add_lane(packed, tables, index, flows[index], task, False)
    if task.kind == PRICE and packed.rules[0].consolidation_limit < math.inf:
        _forbid_slow_consolidation(packed, tables)
