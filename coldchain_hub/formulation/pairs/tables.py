"""Fills the tables of `PairPrices`."""

from __future__ import annotations

import math
from typing import NamedTuple

from coldchain_hub.formulation.pairs.site_pairs import NO_PAIR
from coldchain_hub.pricing.compiling import by_reference, inlined, inner, kernel
from coldchain_hub.pricing.layout import Array, Packed, Records
from coldchain_hub.pricing.rules.consolidation import misses_consolidation
from coldchain_hub.pricing.rules.lane import price_if_feasible


class Tables(NamedTuple):
    """The arrays of `PairPrices`, and the `routes` between its links."""

    routes: Records
    choices: Array
    counts: Array
    pairs: Array
    pair_of: Array
    alone: Array
    tables: Array


@inlined
def _add_lane(packed: Packed, tables: Tables, index: int, flow: float) -> None:
    lane, pair = packed.lanes[index], tables.pair_of[index]
    routes, choices, prices = tables.routes, tables.choices, tables.tables
    origin, destination = lane.origin, lane.destination
    for b in range(tables.counts[destination]):
        last = choices[destination, b]
        for a in range(1 if pair == NO_PAIR else tables.counts[origin]):
            first = last if pair == NO_PAIR else choices[origin, a]
            price = price_if_feasible(packed, lane, routes, first, last, flow)
            if pair == NO_PAIR:
                tables.alone[destination, b] += price
            elif origin < destination:
                prices[pair, a, b] += price
            else:
                prices[pair, b, a] += price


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
                    tables.tables[pair, a, b] = math.inf


@kernel
def add_prices(whole: Packed, arrays: Tables, flows: Array) -> None:
    """Add each lane's price to its pair's table, or to `alone`. What is infeasible is infinite."""
    packed, tables = by_reference(whole), by_reference(arrays)
    for index in range(len(packed.lanes)):
        _add_lane(packed, tables, index, flows[index])
    if packed.rules[0].consolidation_limit < math.inf:
        _forbid_slow_consolidation(packed, tables)
