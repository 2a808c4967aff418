"""What becomes of a lane on one routing option, and what that adds to each metric.

Every amount is linear in the lane's flow, unit × f[l, s] + flat:

    metric          unit                                        flat
    transport       cost_factor × route cost + source_cost
    delivery_time                                               T
    flow_time       T
    satisfaction                                                that of its arrival condition
    operations      the treatment's cost for each unit          its flat cost
    spoilage        decay.cost × life used, and if it spoils    the penalty, if it spoils
                    also unit_value
    overdue         1 if its service time exceeds `within`
    an own metric   its measure along the route, and that of the treatment
    shortage        shortage_cost, if it is unserved
    life_used       the share of its shelf life that it uses

With tours, the last leg adds the lane's share of them to `transport` and to own metrics, and the
wait for earlier stops to T (`tours.py`).

An unserved lane adds to no other metric, except that it is overdue if it has a promise.

The lane's weighted cost is Σ w[m] × amount[m], with satisfaction subtracted. The option is feasible
if T ≤ deadline, no leg exceeds `max_leg_time`, no product spoils that never may, every stop is
among the product's `hubs`, its origin has a supply above 0, some vehicle has the range for each
leg, and a tour can serve its destination.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from coldchain_hub.evaluation import layout
from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Packed, Record
from coldchain_hub.evaluation.rules.ageing import Journey, aged, by_the_clock, life_used
from coldchain_hub.evaluation.rules.freshness import (
    ArrivalCondition,
    condition_of,
    undelivered,
    usable_life,
)
from coldchain_hub.evaluation.rules.limits import overrun
from coldchain_hub.evaluation.rules.route import (
    along,
    last_leg_time,
    longest_leg_to_last_hub,
    travel,
    travel_direct,
)
from coldchain_hub.evaluation.rules.seasons import scenarios_of, spread_over_flow, start_of
from coldchain_hub.evaluation.rules.tours import is_beyond_tours, tour_share_of
from coldchain_hub.evaluation.rules.trucks import is_out_of_range


class LaneOutcome(NamedTuple):
    """A lane on one routing option. Each excess is above zero if it breaks that constraint."""

    planned: bool  # whether the features of planning studies had a part in it
    kind: int  # of the routing option
    origin: int
    unit_cost: float
    time: float
    journey: Journey
    condition: ArrivalCondition
    overdue: bool
    deadline_excess: float
    spoiled_excess: float
    leg_excess: float
    site_excess: float  # for a barred stop, a dry origin, or a leg that no vehicle can run


class _Planned(NamedTuple):
    """The parts of an outcome that only the features of planning studies bring."""

    unit_cost: float
    time: float
    fresh_for: float
    distance: float
    overdue: bool
    leg_excess: float
    site_excess: float


@inner
def has_barred_stop(packed: Packed, lane: Record, kind: int, route: Record) -> bool:
    """Whether an option stops at a hub that is not among its product's `hubs`."""
    is_barred = False
    for stop in range(route.stops if kind == layout.THROUGH_HUBS else 0):
        is_barred |= start_of(packed, lane, route.stop[stop]).bars_stops
    return is_barred


@inlined
def _planned(
    packed: Packed, lane: Record, kind: int, origin: int, route: Record, cost: float, time: float
) -> _Planned:
    rules, product, site = packed.rules[0], packed.products[lane.product], lane.destination
    start = start_of(packed, lane, origin)
    unit_cost = product.cost_factor * cost
    if lane.origin == layout.NO_ORIGIN:
        unit_cost += start.source_cost
    distance = 0.0
    if rules.treats_by_distance:
        distance = along(packed, layout.DISTANCE, kind, origin, route, site)
    last_leg = last_leg_time(packed, kind, origin, route, site)
    is_on_a_tour = rules.toured and kind == layout.THROUGH_HUBS
    if is_on_a_tour:
        share = tour_share_of(packed, lane, origin, route)
        unit_cost += share.cost
        last_leg += share.delay
        time += share.delay
    overdue = (last_leg if rules.last_leg_only else time) > packed.sites[site].within
    longest_leg = max(last_leg, longest_leg_to_last_hub(packed, kind, origin, route))
    leg_excess = overrun(longest_leg, product.max_leg_time)
    site_excess = 0.0
    if rules.bars_sites and kind != layout.UNSERVED:
        is_dry = start.is_dry and lane.uses_supply
        site_excess = 1.0 if is_dry or has_barred_stop(packed, lane, kind, route) else 0.0
        if rules.ranged and is_out_of_range(packed, lane, kind, origin, route):
            site_excess += 1.0
        if is_on_a_tour and is_beyond_tours(packed, lane, route.last):
            site_excess += 1.0
    return _Planned(unit_cost, time, start.fresh_for, distance, overdue, leg_excess, site_excess)


@inner
def _aged(
    packed: Packed, lane: Record, route: Record, journey: Journey, operation: int, site: int
) -> tuple[Journey, ArrivalCondition]:
    """The same journey under the rules of `ageing.py`, and its `condition_of`.

    It is compiled apart, so that problems that go by the clock have none of its branches.
    """
    journey = aged(packed, lane, route, journey)
    return journey, condition_of(packed, lane, route, journey, operation, site)


@inlined
def option_outcome(
    packed: Packed,
    lane: Record,
    kind: int,
    origin: int,
    route: Record,
    operation: int,
    site: int,
    plain: bool,
) -> LaneOutcome:
    """A lane's outcome on a routing option. The route counts only if the kind is THROUGH_HUBS.

    `operation` and `site` name its treatment, should it need one, or say DEFAULT_TREATMENT.
    """
    if kind == layout.THROUGH_HUBS:
        unit_cost, arrival, time = travel(packed, origin, route, lane.destination)
        stops = route.stops
    else:
        unit_cost, time = travel_direct(packed, origin, lane.destination)
        arrival, stops = time, 0
    fresh_for = lane.fresh_for
    distance = leg_excess = spoiled_excess = site_excess = 0.0
    overdue = False
    planned = not plain and packed.rules[0].planning
    if planned:
        parts = _planned(packed, lane, kind, origin, route, unit_cost, time)
        unit_cost, time, fresh_for, distance, overdue, leg_excess, site_excess = parts
    journey = by_the_clock(origin, stops, arrival, time, distance, fresh_for)
    if planned and kind == layout.UNSERVED:
        unit_cost = time = 0.0
        overdue = packed.sites[lane.destination].within < math.inf
        condition = undelivered()
    elif planned and packed.rules[0].ages:
        journey, condition = _aged(packed, lane, route, journey, operation, site)
    else:
        condition = condition_of(packed, lane, route, journey, operation, site)
    if condition.state == layout.SPOILED and packed.products[lane.product].spoiling == layout.NEVER:
        spoiled_excess = overrun(journey.age, usable_life(journey))
    deadline_excess = overrun(time, lane.deadline)
    return LaneOutcome(
        planned,
        kind,
        origin,
        unit_cost,
        time,
        journey,
        condition,
        overdue,
        deadline_excess,
        spoiled_excess,
        leg_excess,
        site_excess,
    )


@inlined
def excess_of_lane(outcome: LaneOutcome) -> float:
    """How badly a lane breaks its own constraints: 0 if its routing option is feasible."""
    return outcome.spoiled_excess + excess_of_route(outcome)


@inlined
def excess_of_route(outcome: LaneOutcome) -> float:
    """The part of that which no treatment can change."""
    return outcome.deadline_excess + outcome.leg_excess + outcome.site_excess


@inlined
def _shortage_cost(packed: Packed, lane: Record, kind: int) -> float:
    """What a unit adds to the metric `shortage`."""
    cost: float = start_of(packed, lane, lane.destination).shortage_cost
    return cost if kind == layout.UNSERVED else 0.0


@inner
def _supply_price(packed: Packed, lane: Record, kind: int, origin: int) -> float:
    """What a lane of a priced problem pays for the supplies that it uses."""
    price = 0.0
    if lane.uses_supply and kind != layout.UNSERVED:
        first, end = scenarios_of(packed, lane.position)
        for scenario in range(first, end):
            flow = packed.flows[lane.position, scenario]
            price += packed.supply_prices[lane.product, origin, scenario] * flow
    return price


@inlined
def _own_amount(
    packed: Packed, own: int, lane: Record, kind: int, origin: int, route: Record, operation: int
) -> float:
    """What a unit adds to one of the user's own metrics."""
    amount = along(packed, layout.FIRST_OWN_MEASURE + own, kind, origin, route, lane.destination)
    if packed.tour_amounts[own] > 0 and kind == layout.THROUGH_HUBS:
        amount += packed.tour_amounts[own] * tour_share_of(packed, lane, origin, route).distance
    if operation != layout.NO_OPERATION:
        amount += packed.operation_amounts[operation, own]
    return amount


@inlined
def life_used_by(outcome: LaneOutcome) -> float:
    return life_used(outcome.condition.age, outcome.journey.fresh_for)


@inlined
def amount_of(
    packed: Packed, lane: Record, route: Record, outcome: LaneOutcome, metric: int
) -> tuple[float, float]:
    """What a lane adds to a metric in any scenario, for each unit of flow and once."""
    unit, flat = amount_where_present(packed, lane, route, outcome, metric)
    if outcome.planned and flat != 0:
        return spread_over_flow(packed, lane, unit, flat)
    return unit, flat


@inlined
def amount_where_present(
    packed: Packed, lane: Record, route: Record, outcome: LaneOutcome, metric: int
) -> tuple[float, float]:
    """`amount_of` as the table above has it, which holds in the scenarios that the lane is in."""
    condition = outcome.condition
    unit = flat = 0.0
    if metric == layout.TRANSPORT:
        unit = outcome.unit_cost
    elif metric == layout.DELIVERY_TIME:
        flat = outcome.time
    elif metric == layout.SATISFACTION:
        flat = condition.satisfaction
    elif metric == layout.OPERATIONS:
        unit, flat = condition.unit_cost, condition.flat_cost
    elif metric == layout.SPOILAGE:
        unit, flat = condition.unit_loss, condition.flat_loss
        if outcome.planned:
            unit += packed.products[lane.product].decay_cost * life_used_by(outcome)
    elif metric == layout.FLOW_TIME:
        unit = outcome.time
    elif metric == layout.OVERDUE:
        unit = 1.0 if outcome.overdue else 0.0
    elif metric == packed.rules[0].life_used:
        unit = life_used_by(outcome)
    elif metric == layout.FIRST_OWN_METRIC + len(packed.own_weights):
        unit = _shortage_cost(packed, lane, outcome.kind)
    elif metric >= layout.FIRST_OWN_METRIC:
        own, kind, origin = metric - layout.FIRST_OWN_METRIC, outcome.kind, outcome.origin
        unit = _own_amount(packed, own, lane, kind, origin, route, condition.operation)
    return unit, flat


@inner
def _adjusted(
    packed: Packed, lane: Record, kind: int, origin: int, life: float, unit: float, flat: float
) -> tuple[float, float]:
    """A weighted cost with the `life` that is used, in its season, and with supply prices."""
    unit += packed.products[lane.product].life_price * life
    unit, flat = spread_over_flow(packed, lane, unit, flat)
    if len(packed.supply_prices):
        flat += _supply_price(packed, lane, kind, origin)
    return unit, flat


@inlined
def weighted_cost_of(
    packed: Packed, lane: Record, route: Record, outcome: LaneOutcome
) -> tuple[float, float]:
    """`amount_of` under the weights, summed over the metrics. It is written out for speed."""
    rules, condition = packed.rules[0], outcome.condition
    unit = rules.transport_weight * outcome.unit_cost + rules.flow_time_weight * outcome.time
    flat = rules.delivery_time_weight * outcome.time
    flat -= rules.satisfaction_weight * condition.satisfaction
    if condition.state != layout.FRESH:
        operations, spoilage = rules.operations_weight, rules.spoilage_weight
        unit += operations * condition.unit_cost + spoilage * condition.unit_loss
        flat += operations * condition.flat_cost + spoilage * condition.flat_loss
    if outcome.planned:
        unit += rules.overdue_weight if outcome.overdue else 0.0
        kind, origin = outcome.kind, outcome.origin
        for own in range(len(packed.own_weights)):
            if packed.own_weights[own] > 0:
                amount = _own_amount(packed, own, lane, kind, origin, route, condition.operation)
                unit += packed.own_weights[own] * amount
        if kind == layout.UNSERVED:
            unit += rules.shortage_weight * _shortage_cost(packed, lane, kind)
        if rules.adjusts_costs:
            unit, flat = _adjusted(packed, lane, kind, origin, life_used_by(outcome), unit, flat)
    return unit, flat
