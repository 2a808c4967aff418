"""What becomes of a lane on one way, and what that adds to each metric."""

from __future__ import annotations

from typing import NamedTuple

from coldchain_hub.evaluation import layout
from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Packed, Record
from coldchain_hub.evaluation.rules.freshness import Fate, Trip, fate_of
from coldchain_hub.evaluation.rules.limits import overrun
from coldchain_hub.evaluation.rules.route import (
    along,
    last_leg_time,
    longest_leg_time,
    travel,
    travel_direct,
)


class Outcome(NamedTuple):
    """Each excess is above zero if the lane breaks that constraint."""

    planned: bool  # whether the features of planning studies had a part in it
    way: int
    origin: int
    unit_cost: float
    time: float
    fate: Fate
    overdue: bool
    deadline_excess: float
    spoiled_excess: float
    leg_excess: float


class _Planned(NamedTuple):
    """The parts of an outcome that only the features of planning studies bring."""

    unit_cost: float
    fresh_for: float
    distance: float
    overdue: bool
    leg_excess: float


@inner
def _planned(
    packed: Packed, lane: Record, way: int, origin: int, route: Record, cost: float, time: float
) -> _Planned:
    rules, product, site = packed.rules[0], packed.products[lane.product], lane.destination
    start = packed.starts[lane.product, origin]
    unit_cost = product.cost_factor * cost
    if lane.origin == layout.NO_ORIGIN:
        unit_cost += start.source_cost
    distance = 0.0
    if rules.treats_by_distance:
        distance = along(packed, layout.DISTANCE, way, origin, route, site)
    service_time = last_leg_time(packed, way, origin, route, site) if rules.last_leg_only else time
    overdue = service_time > packed.sites[site].within
    leg_excess = overrun(longest_leg_time(packed, way, origin, route, site), product.max_leg_time)
    return _Planned(unit_cost, start.fresh_for, distance, overdue, leg_excess)


@inlined
def way_outcome(
    packed: Packed,
    lane: Record,
    way: int,
    origin: int,
    route: Record,
    operation: int,
    site: int,
    plain: bool,
) -> Outcome:
    """A lane's outcome from an origin. The route counts only if the way is THROUGH_HUBS.

    `operation` and `site` name its treatment, should it be late, or say DEFAULT_TREATMENT.
    """
    if way == layout.THROUGH_HUBS:
        unit_cost, arrival, time = travel(packed, origin, route, lane.destination)
        stops = route.stops
    else:
        unit_cost, time = travel_direct(packed, origin, lane.destination)
        arrival, stops = time, 0
    fresh_for = lane.fresh_for
    distance = leg_excess = spoiled_excess = 0.0
    overdue = False
    planned = not plain and packed.rules[0].planning
    if planned:
        parts = _planned(packed, lane, way, origin, route, unit_cost, time)
        unit_cost, fresh_for, distance, overdue, leg_excess = parts
    trip = Trip(arrival, time, fresh_for, distance, stops)
    fate = fate_of(packed, lane, route, trip, operation, site)
    if fate.state == layout.SPOILED and packed.products[lane.product].spoiling == layout.NEVER:
        spoiled_excess = overrun(time, fresh_for)
    deadline_excess = overrun(time, lane.deadline)
    return Outcome(
        planned,
        way,
        origin,
        unit_cost,
        time,
        fate,
        overdue,
        deadline_excess,
        spoiled_excess,
        leg_excess,
    )


@inlined
def excess_of_lane(outcome: Outcome) -> float:
    """0 if the way is sound."""
    return outcome.deadline_excess + outcome.spoiled_excess + outcome.leg_excess


@inner
def _own_amount(
    packed: Packed, own: int, way: int, origin: int, route: Record, site: int, operation: int
) -> float:
    """What a unit adds to one of the user's own metrics."""
    amount = along(packed, layout.FIRST_OWN_MEASURE + own, way, origin, route, site)
    if operation != layout.NO_OPERATION:
        amount += packed.operation_amounts[operation, own]
    return amount


@inlined
def amount_of(
    packed: Packed, lane: Record, route: Record, outcome: Outcome, metric: int
) -> tuple[float, float]:
    """What a lane adds to a metric for each unit of flow, and whatever its flow."""
    fate = outcome.fate
    unit = flat = 0.0
    if metric == layout.TRANSPORT:
        unit = outcome.unit_cost
    elif metric == layout.DELIVERY_TIME:
        flat = outcome.time
    elif metric == layout.SATISFACTION:
        flat = fate.satisfaction
    elif metric == layout.OPERATIONS:
        unit, flat = fate.unit_price, fate.flat_price
    elif metric == layout.SPOILAGE:
        unit, flat = fate.unit_loss, fate.flat_loss
    elif metric == layout.FLOW_TIME:
        unit = outcome.time
    elif metric == layout.OVERDUE:
        unit = 1.0 if outcome.overdue else 0.0
    elif metric >= layout.FIRST_OWN_METRIC:
        own, way, origin = metric - layout.FIRST_OWN_METRIC, outcome.way, outcome.origin
        unit = _own_amount(packed, own, way, origin, route, lane.destination, fate.operation)
    return unit, flat


@inlined
def price_of(packed: Packed, lane: Record, route: Record, outcome: Outcome) -> tuple[float, float]:
    """`amount_of` under the weights, summed over the metrics. It is written out for speed."""
    rules, fate = packed.rules[0], outcome.fate
    unit = rules.transport_weight * outcome.unit_cost + rules.flow_time_weight * outcome.time
    flat = rules.delivery_time_weight * outcome.time - rules.satisfaction_weight * fate.satisfaction
    if fate.state != layout.FRESH:
        unit += rules.operations_weight * fate.unit_price + rules.spoilage_weight * fate.unit_loss
        flat += rules.operations_weight * fate.flat_price + rules.spoilage_weight * fate.flat_loss
    if outcome.planned:
        unit += rules.overdue_weight if outcome.overdue else 0.0
        way, origin, site = outcome.way, outcome.origin, lane.destination
        for own in range(len(packed.own_weights)):
            if packed.own_weights[own] > 0:
                amount = _own_amount(packed, own, way, origin, route, site, fate.operation)
                unit += packed.own_weights[own] * amount
    return unit, flat
