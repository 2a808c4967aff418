"""The outcome of one lane. The evaluator, moves, pair tables and reports all ask here."""

from __future__ import annotations

import math
from typing import NamedTuple

from coldchain_hub.pricing import layout
from coldchain_hub.pricing.compiling import inlined
from coldchain_hub.pricing.layout import Array, Packed, Record, Records
from coldchain_hub.pricing.rules.freshness import Fate, fate_of
from coldchain_hub.pricing.rules.limits import overrun
from coldchain_hub.pricing.rules.route import travel


class Outcome(NamedTuple):
    """What becomes of a lane. Each excess is above zero if the lane breaks that constraint."""

    unit_cost: float
    time: float
    fate: Fate
    deadline_excess: float
    spoiled_excess: float


@inlined
def lane_outcome(
    packed: Packed, lane: Record, routes: Records, first: int, last: int, operation: int, site: int
) -> Outcome:
    """A lane's outcome between the hubs in two slots. It is the same in every scenario.

    `operation` and `site` name its treatment, should it be late, or say DEFAULT_TREATMENT.
    """
    route = routes[first, last]
    unit_cost, arrival, time = travel(packed, lane, route)
    fate = fate_of(packed, lane, route, arrival, time, operation, site)
    spoiled_excess = 0.0
    if fate.state == layout.SPOILED and packed.products[lane.product].spoiling == layout.NEVER:
        spoiled_excess = overrun(time, lane.fresh_for)
    return Outcome(unit_cost, time, fate, overrun(time, lane.deadline), spoiled_excess)


@inlined
def add_metrics(metrics: Array, scenario: int, outcome: Outcome, flow: float) -> None:
    """Add a lane to `metrics[scenario]`, at that scenario's flow."""
    fate = outcome.fate
    metrics[scenario, layout.TRANSPORT] += outcome.unit_cost * flow
    metrics[scenario, layout.DELIVERY_TIME] += outcome.time
    metrics[scenario, layout.SATISFACTION] += fate.satisfaction
    metrics[scenario, layout.OPERATIONS] += fate.flat_price + fate.unit_price * flow
    metrics[scenario, layout.SPOILAGE] += fate.flat_loss + fate.unit_loss * flow
    metrics[scenario, layout.FLOW_TIME] += outcome.time * flow


@inlined
def price_lane(
    packed: Packed, lane: Record, routes: Records, first: int, last: int
) -> tuple[float, float, float]:
    """`add_metrics` under the weights, with the default treatment: (unit, flat, excess).

    The lane adds unit × flow + flat to the objective, at any scenario's flow.
    """
    rules = packed.rules[0]
    treatment = layout.DEFAULT_TREATMENT
    outcome = lane_outcome(packed, lane, routes, first, last, treatment, layout.NOWHERE)
    fate = outcome.fate
    unit = rules.transport_weight * outcome.unit_cost + rules.flow_time_weight * outcome.time
    flat = rules.delivery_time_weight * outcome.time - rules.satisfaction_weight * fate.satisfaction
    if fate.state != layout.FRESH:
        unit += rules.operations_weight * fate.unit_price + rules.spoilage_weight * fate.unit_loss
        flat += rules.operations_weight * fate.flat_price + rules.spoilage_weight * fate.flat_loss
    return unit, flat, outcome.deadline_excess + outcome.spoiled_excess


@inlined
def price_if_feasible(
    packed: Packed, lane: Record, routes: Records, first: int, last: int, flow: float
) -> float:
    """What a lane adds to the objective at a given flow; infinite if it breaks a constraint."""
    unit, flat, excess = price_lane(packed, lane, routes, first, last)
    return math.inf if excess > 0 else unit * flow + flat
