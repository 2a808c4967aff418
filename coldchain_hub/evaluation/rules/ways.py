"""The ways that a lane may take: from which origin, and through the hubs or past them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation import layout
from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Packed, Record, Records
from coldchain_hub.evaluation.rules.limits import TOLERANCE, widened
from coldchain_hub.evaluation.rules.outcome import excess_of_lane, price_of, way_outcome
from coldchain_hub.evaluation.rules.route import supply_row
from coldchain_hub.evaluation.rules.trucks import truck_score
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags

# What sets a way back, whatever its score. Being unsound outweighs spoiling.
SPOILS, UNSOUND = 1, 2


class Way(NamedTuple):
    """`row` is the row of the routes that leads to the last hub, if the kind is THROUGH_HUBS."""

    kind: int
    origin: int
    row: int


def kinds_of_lanes(problem: Problem) -> dict[str, Flags]:
    """The columns of LANE that say which ways each lane has."""
    lanes, has_origin = problem.lanes, problem.lanes.has_origin
    sources = np.array([product.sources for product in problem.products])
    sourced = problem._sourced_lanes
    on_the_spot = sourced & sources[lanes.product, lanes.destination]
    two_sites = has_origin & (lanes.origin != lanes.destination)
    may_bypass = np.zeros(len(lanes), dtype=bool)
    if problem.bypass:
        large_enough = problem.bypass.min_flow <= widened(problem.mean_flows)
        may_bypass = large_enough & (two_sites | (sourced & ~on_the_spot))
    return {
        "paired": two_sites & ~problem.network.direct_senders[lanes.origin],
        "on_the_spot": on_the_spot,
        "may_bypass": may_bypass,
        "has_ways": may_bypass | ~has_origin,
    }


@inlined
def _way(kind: int, origin: int, row: int) -> Way:
    """Arguments are widened to one kind of integer, so all these ways have one compiled type."""
    return Way(kind, origin, row)


@inlined
def _through_hubs(
    packed: Packed, lane: Record, origin: int, routes: Records, first: int, last: int
) -> Way:
    """A source's goods enter at the destination's central, unless it ships straight to hubs."""
    enters_at_central = lane.origin == layout.NO_ORIGIN and not packed.sites[origin].direct
    return _way(layout.THROUGH_HUBS, origin, supply_row(routes) if enters_at_central else first)


@inner
def _judge(
    packed: Packed, lane: Record, kind: int, origin: int, route: Record
) -> tuple[int, float]:
    """What sets a way back, and its score."""
    treatment = layout.DEFAULT_TREATMENT
    outcome = way_outcome(packed, lane, kind, origin, route, treatment, layout.NOWHERE, False)
    setback = UNSOUND if excess_of_lane(outcome) > 0 else 0
    may_choose_to_spoil = packed.products[lane.product].spoiling == layout.IF_CHEAPER
    if outcome.fate.state == layout.SPOILED and not may_choose_to_spoil:
        setback += SPOILS
    unit, flat = price_of(packed, lane, route, outcome)
    if packed.rules[0].trucked:
        flat += truck_score(packed, lane, kind, origin, route)
    return setback, unit * lane.flow + flat


@inner
def default_way(packed: Packed, lane: Record, routes: Records, first: int, last: int) -> Way:
    """Of the ways with the least setback, the one with the least score.

    Ties go to the hubs, then to the earlier source. The ways are met in the opposite order, so
    each that ties with the least so far takes over.
    """
    product = packed.products[lane.product]
    origins = 1 if lane.origin != layout.NO_ORIGIN else product.end_source - product.first_source
    if lane.on_the_spot:
        return _way(layout.ON_THE_SPOT, lane.destination, first)
    if origins == 0:  # the goods are taken to start at the destination's central
        row = supply_row(routes)
        return _way(layout.THROUGH_HUBS, routes[row, last].first, row)
    best = _way(layout.THROUGH_HUBS, lane.origin, first)
    least_setback, least_score = UNSOUND + SPOILS, math.inf
    for position in range(origins * (2 if lane.may_bypass else 1) - 1, -1, -1):
        origin = lane.origin
        if origin == layout.NO_ORIGIN:
            origin = packed.sources[product.first_source + position % origins]
        way = _through_hubs(packed, lane, origin, routes, first, last)
        if position >= origins:
            way = _way(layout.BYPASSING, way.origin, way.row)
        setback, score = _judge(packed, lane, way.kind, origin, routes[way.row, last])
        if setback < least_setback:
            least_setback, least_score = setback, math.inf
        if setback == least_setback:
            least_score = min(least_score, score)
            if score <= least_score + TOLERANCE * abs(least_score):
                best = way
    return best
