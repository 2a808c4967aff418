"""Evaluates a whole design, lane by lane, into arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation import layout
from coldchain_hub.evaluation.compiling import by_reference, inlined, kernel
from coldchain_hub.evaluation.layout import (
    DELIVERY_TIME,
    FLOW_TIME,
    OPERATIONS,
    OVERDUE,
    SATISFACTION,
    SPOILAGE,
    TRANSPORT,
    Array,
    Packed,
    Record,
    Records,
    record,
)
from coldchain_hub.evaluation.links import add_trips_to_metrics
from coldchain_hub.evaluation.rules.consolidation import (
    ACCESS_TIMES,
    delivering_time,
    gathering_time,
)
from coldchain_hub.evaluation.rules.lane import lane_outcome
from coldchain_hub.evaluation.rules.opening import closing_costs, hub_amounts
from coldchain_hub.evaluation.rules.outcome import LaneOutcome, amount_of
from coldchain_hub.evaluation.rules.route import routes_of, slots_of
from coldchain_hub.evaluation.rules.totals import add_load, loaded_stops_on
from coldchain_hub.model.design import Design

EVALUATED_LANE = record(
    floats="unit_cost time treatment_cost spoilage satisfaction",
    # `route` is a position in the flattened routes, and counts only if the kind is THROUGH_HUBS.
    ints="kind origin route state operation site",
    flags="overdue misses_deadline wrongly_spoiled has_long_leg",
)


class DesignArrays(NamedTuple):
    """Everything that the evaluator works out about a design."""

    slot_of: Array  # [site]: its hub's position in the backbone
    routes: Records  # [first slot, last slot]
    lanes: Records
    access_times: Records  # [site]
    own_amounts: Array  # [lane, own metric]: for each unit
    metrics: Array  # [scenario, metric]
    loads: Array  # [slot, scenario]


def evaluate_design(packed: Packed, design: Design, named: Records | None = None) -> DesignArrays:
    """`named` has an `operation` and a `site` for each lane, in place of the default treatments."""
    slot_of, routes = routes_of(packed, design)
    lanes = np.empty(len(packed.lanes), EVALUATED_LANE)
    if named is None:
        lanes["operation"] = layout.DEFAULT_TREATMENT
    else:
        lanes[:] = named
    scenarios = len(packed.probability)
    arrays = DesignArrays(
        slot_of=slot_of,
        routes=routes,
        lanes=lanes,
        access_times=np.empty(len(slot_of), ACCESS_TIMES),
        own_amounts=np.empty((len(lanes), len(packed.own_weights))),
        metrics=np.zeros((scenarios, layout.FIRST_OWN_METRIC + len(packed.own_weights))),
        loads=np.zeros((len(design.backbone.pairs), scenarios)),
    )
    _fill(packed, arrays)
    if len(packed.trip_shares):
        add_trips_to_metrics(packed, routes, lanes, arrays.metrics)
    hubs, centrals = zip(*design.backbone.pairs, strict=True)
    arrays.metrics[:] += hub_amounts(packed, hubs, np.equal(hubs, centrals)).sum(axis=0)
    if len(packed.existing):
        arrays.metrics[:, layout.FIXED] += closing_costs(packed, hubs).sum()
    return arrays


@inlined
def _amount(
    packed: Packed, lane: Record, route: Record, outcome: LaneOutcome, metric: int, flow: float
) -> float:
    unit, flat = amount_of(packed, lane, route, outcome, metric)
    return unit * flow + flat


@inlined
def _add_to_metrics(
    packed: Packed, arrays: DesignArrays, index: int, route: Record, outcome: LaneOutcome
) -> None:
    lane, metrics = packed.lanes[index], arrays.metrics
    for scenario in range(len(metrics)):
        flow = packed.flows[index, scenario]
        # Naming each built-in metric, instead of looping, lets the compiler pick its terms.
        metrics[scenario, TRANSPORT] += _amount(packed, lane, route, outcome, TRANSPORT, flow)
        metrics[scenario, DELIVERY_TIME] += _amount(
            packed, lane, route, outcome, DELIVERY_TIME, flow
        )
        metrics[scenario, SATISFACTION] += _amount(packed, lane, route, outcome, SATISFACTION, flow)
        metrics[scenario, FLOW_TIME] += _amount(packed, lane, route, outcome, FLOW_TIME, flow)
        if outcome.condition.state != layout.FRESH:
            metrics[scenario, OPERATIONS] += _amount(packed, lane, route, outcome, OPERATIONS, flow)
            metrics[scenario, SPOILAGE] += _amount(packed, lane, route, outcome, SPOILAGE, flow)
        if outcome.overdue:
            metrics[scenario, OVERDUE] += _amount(packed, lane, route, outcome, OVERDUE, flow)
    if not outcome.planned:
        return
    for own in range(arrays.own_amounts.shape[1]):
        metric = layout.FIRST_OWN_METRIC + own
        unit, flat = amount_of(packed, lane, route, outcome, metric)
        arrays.own_amounts[index, own] = unit
        for scenario in range(len(metrics)):
            metrics[scenario, metric] += unit * packed.flows[index, scenario] + flat


@inlined
def _evaluate_lane(packed: Packed, arrays: DesignArrays, index: int, plain: bool) -> None:
    slot_of, routes = arrays.slot_of, arrays.routes
    lane, row = packed.lanes[index], arrays.lanes[index]
    first, last = slots_of(lane, slot_of)
    taken, outcome = lane_outcome(packed, lane, routes, first, last, row.operation, row.site, plain)
    route, condition = routes[taken, last], outcome.condition
    row.kind = outcome.kind
    row.origin = outcome.origin
    row.route = taken * routes.shape[1] + last
    row.unit_cost = outcome.unit_cost
    row.time = outcome.time
    row.state = condition.state
    row.operation = condition.operation
    row.site = condition.site
    row.satisfaction = condition.satisfaction
    row.treatment_cost = condition.flat_cost + condition.unit_cost * lane.flow
    row.spoilage = condition.flat_loss + condition.unit_loss * lane.flow
    row.misses_deadline = outcome.deadline_excess > 0
    row.wrongly_spoiled = outcome.spoiled_excess > 0
    row.has_long_leg = outcome.leg_excess > 0
    row.overdue = outcome.overdue
    _add_to_metrics(packed, arrays, index, route, outcome)
    for stop in range(loaded_stops_on(outcome.kind, route)):
        add_load(packed, arrays.loads, slot_of[route.stop[stop]], index, 1.0)


@kernel
def _fill(whole: Packed, all_arrays: DesignArrays) -> None:
    packed, arrays = by_reference(whole), by_reference(all_arrays)
    slot_of, routes = arrays.slot_of, arrays.routes
    if packed.rules[0].plain:
        for index in range(len(packed.lanes)):
            _evaluate_lane(packed, arrays, index, True)
    else:
        for index in range(len(packed.lanes)):
            _evaluate_lane(packed, arrays, index, False)
    for site in range(len(slot_of)):
        hub = routes[slot_of[site], 0].first
        arrays.access_times[site].gathering = gathering_time(packed, site, hub)
        arrays.access_times[site].delivering = delivering_time(packed, hub, site)
