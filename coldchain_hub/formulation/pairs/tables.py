"""Fills the tables of `PairTables`."""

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

# What the tables are to hold. The WEIGHTED_COST has the lanes' sure share of trips.
WEIGHTED_COST, METRIC, LOAD, COST_WITHOUT_TRUCKS = range(4)


class TableContent(NamedTuple):
    """The `subject` is the metric's position, or the hub whose load is wanted."""

    kind: int
    subject: int = 0


class TableArrays(NamedTuple):
    """The arrays of `PairTables`, the `routes` between its facilities, and the `lanes` to add."""

    routes: Records
    lanes: Array
    assignments: Array
    counts: Array
    pairs: Array
    pair_of: Array
    starts: Array  # [pair]: where its table begins among the `entries`
    strides: Array  # [site]: the length of a row, in a table with this site's assignments across
    alone: Array
    entries: Array


@inlined
def _position(tables: TableArrays, pair: int, a: int, b: int) -> int:
    position: int = tables.starts[pair] + a * tables.strides[tables.pairs[pair, 1]] + b
    return position


@inlined
def _loads_hub(
    packed: Packed, lane: Record, routes: Records, first: int, last: int, hub: int
) -> bool:
    option, row = THROUGH_HUBS, first
    if lane.has_options:
        if (
            lane.paired
            or hub == routes[last, last].last
            or hub == routes[supply_row(routes), last].first
        ):
            option, _, row = default_option(packed, lane, routes, first, last)
        else:  # an unpaired lane can stop only at its hub and at that hub's central
            return False
    loaded = False
    for stop in range(loaded_stops_on(option, routes[row, last])):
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
    content: TableContent,
    plain: bool,
) -> float:
    """`plain` promises that the content is WEIGHTED_COST, besides what it tells `lane_outcome`."""
    if not plain and content.kind == LOAD:
        return flow if _loads_hub(packed, lane, routes, first, last, content.subject) else 0.0
    row, outcome = default_outcome(packed, lane, routes, first, last, plain)
    if not plain and content.kind == METRIC:
        unit, flat = amount_of(packed, lane, routes[row, last], outcome, content.subject)
        return unit * flow + flat
    leaves_trucks_out = plain or content.kind == COST_WITHOUT_TRUCKS
    unit, flat = cost_with_trip_shares(packed, lane, routes[row, last], outcome, leaves_trucks_out)
    return math.inf if excess_of_lane(outcome) > 0 else unit * flow + flat


@inlined
def _add_lane(
    packed: Packed, tables: TableArrays, index: int, flow: float, content: TableContent, plain: bool
) -> None:
    lane, pair = packed.lanes[index], tables.pair_of[index]
    routes, assignments, entries = tables.routes, tables.assignments, tables.entries
    origin, destination = lane.origin, lane.destination
    for b in range(tables.counts[destination]):
        last = assignments[destination, b]
        for a in range(1 if pair == NO_PAIR else tables.counts[origin]):
            first = last if pair == NO_PAIR else assignments[origin, a]
            cost = _entry(packed, lane, routes, first, last, flow, content, plain)
            if pair == NO_PAIR:
                tables.alone[destination, b] += cost
            elif origin < destination:
                entries[_position(tables, pair, a, b)] += cost
            else:
                entries[_position(tables, pair, b, a)] += cost


@inner
def _forbid_slow_consolidation(packed: Packed, tables: TableArrays) -> None:
    routes, assignments, counts = tables.routes, tables.assignments, tables.counts
    for site in range(len(counts)):
        for a in range(counts[site]):
            if misses_consolidation(
                packed, site, routes[assignments[site, a], assignments[site, a]], site
            ):
                tables.alone[site, a] = math.inf
    for pair in range(len(tables.pairs)):
        one, other = tables.pairs[pair, 0], tables.pairs[pair, 1]
        for a in range(counts[one]):
            for b in range(counts[other]):
                facility, other_facility = assignments[one, a], assignments[other, b]
                forth = misses_consolidation(packed, one, routes[facility, other_facility], other)
                back = misses_consolidation(packed, other, routes[other_facility, facility], one)
                if forth or back:
                    tables.entries[_position(tables, pair, a, b)] = math.inf


@kernel
def add_lanes(whole: Packed, arrays: TableArrays, flows: Array, content: TableContent) -> None:
    """Add each lane to its pair's table, or to `alone`. An infeasible cost is infinite."""
    packed, tables = by_reference(whole), by_reference(arrays)
    for index in tables.lanes:
        if packed.rules[0].plain and content.kind == WEIGHTED_COST:
            _add_lane(packed, tables, index, flows[index], content, True)
        else:
            _add_lane(packed, tables, index, flows[index], content, False)
    if content.kind == WEIGHTED_COST and packed.rules[0].consolidation_limit < math.inf:
        _forbid_slow_consolidation(packed, tables)
