"""The outcome of one lane. The evaluator, moves, pair tables and reports all ask here.

`plain` promises that the rules are `plain`, and changes no result. A hot loop looks at the rules
once and is then compiled twice, with True and with False, so that a plain problem does not pay for
the branches of the others.
"""

from __future__ import annotations

import math

from coldchain_hub.evaluation import layout
from coldchain_hub.evaluation.compiling import inlined
from coldchain_hub.evaluation.layout import Packed, Record, Records
from coldchain_hub.evaluation.rules.outcome import Outcome, excess_of_lane, price_of, way_outcome
from coldchain_hub.evaluation.rules.trucks import truck_floor
from coldchain_hub.evaluation.rules.ways import default_way


@inlined
def lane_outcome(
    packed: Packed,
    lane: Record,
    routes: Records,
    first: int,
    last: int,
    operation: int,
    site: int,
    plain: bool,
) -> tuple[int, Outcome]:
    """The row of the route that a lane takes between the hubs in two slots, and its outcome.

    Both are the same in every scenario. `operation` and `site` name its treatment, should it be
    late, or say DEFAULT_TREATMENT. They do not change its way.
    """
    kind, origin, row = layout.THROUGH_HUBS, lane.origin, first
    if not plain and lane.has_ways:
        kind, origin, row = default_way(packed, lane, routes, first, last)
    return row, way_outcome(packed, lane, kind, origin, routes[row, last], operation, site, plain)


@inlined
def default_outcome(
    packed: Packed, lane: Record, routes: Records, first: int, last: int, plain: bool
) -> tuple[int, Outcome]:
    treatment = layout.DEFAULT_TREATMENT
    return lane_outcome(packed, lane, routes, first, last, treatment, layout.NOWHERE, plain)


@inlined
def floor_of(
    packed: Packed, lane: Record, route: Record, outcome: Outcome, plain: bool
) -> tuple[float, float]:
    """`price_of`, and the share of trips that the lane is sure to cause."""
    unit, flat = price_of(packed, lane, route, outcome)
    if not plain and packed.rules[0].trucked:
        unit += truck_floor(packed, lane, outcome.way, outcome.origin, route)
    return unit, flat


@inlined
def price_if_feasible(
    packed: Packed, lane: Record, routes: Records, first: int, last: int, flow: float, plain: bool
) -> float:
    """A lane's `floor_of` at a given flow; infinite if it breaks a constraint."""
    row, outcome = default_outcome(packed, lane, routes, first, last, plain)
    unit, flat = floor_of(packed, lane, routes[row, last], outcome, plain)
    return math.inf if excess_of_lane(outcome) > 0 else unit * flow + flat
