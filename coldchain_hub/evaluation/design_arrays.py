"""Evaluates a whole plan, part by part, into arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation import layout
from coldchain_hub.evaluation.compiling import by_reference, inlined, inner, kernel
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
from coldchain_hub.evaluation.rules.lane import default_outcome
from coldchain_hub.evaluation.rules.opening import closing_costs, hub_amounts
from coldchain_hub.evaluation.rules.outcome import (
    LaneOutcome,
    amount_where_present,
    has_barred_stop,
    life_used_by,
    option_outcome,
)
from coldchain_hub.evaluation.rules.route import slots_of
from coldchain_hub.evaluation.rules.seasons import own_flow, presence, scenarios_of
from coldchain_hub.evaluation.rules.sizes import default_sizes, taken_sizes
from coldchain_hub.evaluation.rules.totals import add_load, loaded_stops_on
from coldchain_hub.evaluation.rules.tours import is_beyond_tours
from coldchain_hub.evaluation.rules.trucks import is_out_of_range
from coldchain_hub.model.design import Design
from coldchain_hub.model.plan import DEFAULT_EQUIPMENT, Equipment
from coldchain_hub.model.sizes import NO_SIZE

# A share of a lane on one of its options. The unit cost, time, age and life used do not depend on
# the share, and the other amounts are means over the scenarios.
EVALUATED_PART = record(
    floats="share unit_cost time age life_used treatment_cost spoilage satisfaction",
    ints=f"{layout.OPTION_FIELDS} state",
    flags="overdue misses_deadline wrongly_spoiled has_long_leg has_barred_stop is_out_of_range "
    "is_beyond_tours",
)


class DesignArrays(NamedTuple):
    """Everything that the evaluator works out about a plan."""

    slot_of: Array  # [site]: its hub's position in the backbone
    routes: Records  # [first slot, last slot]
    parts: Records  # in the order of the lanes; each lane has one, unless it is split
    access_times: Records  # [consolidation group, site]
    own_amounts: Array  # [part, metric from the first own one on]: for each unit
    metrics: Array  # [scenario, metric]
    loads: Array  # [slot, scenario]
    hubs: Array  # [slot]
    sizes: Array  # [slot]: a position among the problem's sizes, or NO_SIZE
    vehicles: Records  # each LINK_VEHICLE that the plan sets


def evaluate_design(
    packed: Packed,
    design: Design,
    slot_of: Array,
    routes: Records,
    options: Records | None,
    equipment: Equipment = DEFAULT_EQUIPMENT,
) -> DesignArrays:
    """`options` are those of all lanes, with their shares. Without them each takes its default."""
    parts = np.empty(len(packed.lanes if options is None else options), EVALUATED_PART)
    if options is not None:
        for field in ("share", *layout.OPTION_FIELDS.split()):
            parts[field] = options[field]
    scenarios, metrics = len(packed.probability), packed.hub_amounts.shape[2]
    arrays = DesignArrays(
        slot_of=slot_of,
        routes=routes,
        parts=parts,
        access_times=np.empty(packed.consolidation_groups.shape, ACCESS_TIMES),
        own_amounts=np.zeros((len(parts), metrics - layout.FIRST_OWN_METRIC)),
        metrics=np.zeros((scenarios, metrics)),
        loads=np.zeros((len(design.backbone.pairs), scenarios)),
        hubs=np.array(design.backbone.hubs),
        sizes=np.full(len(design.backbone.pairs), NO_SIZE),
        vehicles=equipment.vehicles.copy(),
    )
    if options is None:
        _fill_with_defaults(packed, arrays)
    else:
        _fill_as_given(packed, arrays)
    if len(packed.trip_shares):
        add_trips_to_metrics(packed, routes, parts, arrays.vehicles, arrays.metrics)
    if packed.sizes.size:
        _add_sizes(packed, arrays, equipment.sizes)
    hubs, centrals = zip(*design.backbone.pairs, strict=True)
    arrays.metrics[:] += hub_amounts(packed, hubs, np.equal(hubs, centrals)).sum(axis=0)
    if len(packed.existing):
        arrays.metrics[:, layout.FIXED] += closing_costs(packed, hubs).sum()
    return arrays


def _add_sizes(packed: Packed, arrays: DesignArrays, given: Array) -> None:
    arrays.sizes[:] = default_sizes(packed, arrays.hubs, arrays.loads)
    if len(given):
        arrays.sizes[given != NO_SIZE] = given[given != NO_SIZE]
    taken = taken_sizes(packed, arrays.hubs, arrays.sizes)
    arrays.metrics[:, layout.FIXED] += taken["fixed"].sum()
    arrays.metrics[:, TRANSPORT] += taken["handling"] @ arrays.loads


@inlined
def _amount(
    packed: Packed, part: Record, route: Record, outcome: LaneOutcome, metric: int, flow: float
) -> float:
    """A share scales every amount, except that a treated part pays the operation's whole `cost`."""
    unit, flat = amount_where_present(packed, packed.lanes[part.lane], route, outcome, metric)
    amount: float = unit * flow + (flat if metric == OPERATIONS else part.share * flat)
    return amount


@inlined
def mean_amount(
    packed: Packed, part: Record, route: Record, outcome: LaneOutcome, metric: int
) -> float:
    """What a part adds to a metric's mean over the scenarios."""
    lane = packed.lanes[part.lane]
    amount = _amount(packed, part, route, outcome, metric, part.share * own_flow(packed, lane))
    return presence(packed, lane, lane.flow) * amount


@inlined
def _add_to_metrics(
    packed: Packed, arrays: DesignArrays, index: int, route: Record, outcome: LaneOutcome
) -> None:
    part, metrics = arrays.parts[index], arrays.metrics
    first, end = scenarios_of(packed, part.lane)
    for scenario in range(first, end):
        flow = part.share * packed.flows[part.lane, scenario]
        # Naming each built-in metric, instead of looping, lets the compiler pick its terms.
        metrics[scenario, TRANSPORT] += _amount(packed, part, route, outcome, TRANSPORT, flow)
        metrics[scenario, DELIVERY_TIME] += _amount(
            packed, part, route, outcome, DELIVERY_TIME, flow
        )
        metrics[scenario, SATISFACTION] += _amount(packed, part, route, outcome, SATISFACTION, flow)
        metrics[scenario, FLOW_TIME] += _amount(packed, part, route, outcome, FLOW_TIME, flow)
        if outcome.planned or outcome.condition.state != layout.FRESH:
            metrics[scenario, OPERATIONS] += _amount(packed, part, route, outcome, OPERATIONS, flow)
            metrics[scenario, SPOILAGE] += _amount(packed, part, route, outcome, SPOILAGE, flow)
        if outcome.overdue:
            metrics[scenario, OVERDUE] += _amount(packed, part, route, outcome, OVERDUE, flow)
    for own in range(arrays.own_amounts.shape[1]):
        metric, lane = layout.FIRST_OWN_METRIC + own, packed.lanes[part.lane]
        if outcome.planned:
            unit, _ = amount_where_present(packed, lane, route, outcome, metric)
        else:  # then it is the only metric here
            unit = life_used_by(outcome)
        arrays.own_amounts[index, own] = unit
        for scenario in range(first, end):
            metrics[scenario, metric] += part.share * (unit * packed.flows[part.lane, scenario])


@inlined
def _record(
    packed: Packed, arrays: DesignArrays, index: int, route: Record, outcome: LaneOutcome
) -> None:
    """Write down the outcome of a part, and add it to the metrics and the loads."""
    part, condition = arrays.parts[index], outcome.condition
    lane = packed.lanes[part.lane]
    part.unit_cost = outcome.unit_cost
    part.time = outcome.time
    part.age = condition.age
    part.life_used = life_used_by(outcome)
    part.state = condition.state
    part.operation = condition.operation
    part.site = condition.site
    part.satisfaction = mean_amount(packed, part, route, outcome, SATISFACTION)
    part.treatment_cost = mean_amount(packed, part, route, outcome, OPERATIONS)
    part.spoilage = mean_amount(packed, part, route, outcome, SPOILAGE)
    part.misses_deadline = outcome.deadline_excess > 0
    part.wrongly_spoiled = outcome.spoiled_excess > 0
    part.has_long_leg = outcome.leg_excess > 0
    part.has_barred_stop = outcome.site_excess > 0 and has_barred_stop(
        packed, lane, part.kind, route
    )
    part.is_out_of_range = outcome.site_excess > 0 and is_out_of_range(
        packed, lane, part.kind, part.origin, route
    )
    may_be_beyond_tours = outcome.site_excess > 0 and part.kind == layout.THROUGH_HUBS
    part.is_beyond_tours = may_be_beyond_tours and is_beyond_tours(packed, lane, route.last)
    part.overdue = outcome.overdue
    _add_to_metrics(packed, arrays, index, route, outcome)
    for stop in range(loaded_stops_on(outcome.kind, route)):
        add_load(packed, arrays.loads, arrays.slot_of[route.stop[stop]], part.lane, part.share)


@inlined
def _evaluate_default(packed: Packed, arrays: DesignArrays, index: int, plain: bool) -> None:
    lane, part, routes = packed.lanes[index], arrays.parts[index], arrays.routes
    first, last = slots_of(lane, arrays.slot_of)
    row, outcome = default_outcome(packed, lane, routes, first, last, plain)
    part.lane = index
    part.share = 1.0
    part.kind = outcome.kind
    part.origin = outcome.origin
    part.route = row * routes.shape[1] + last
    _record(packed, arrays, index, routes[row, last], outcome)


@inner
def _fill_access_times(packed: Packed, arrays: DesignArrays) -> None:
    for site in range(len(arrays.slot_of)):
        hub = arrays.routes[arrays.slot_of[site], 0].first
        for group in range(len(arrays.access_times)):
            arrays.access_times[group, site].gathering = gathering_time(packed, group, site, hub)
            arrays.access_times[group, site].delivering = delivering_time(packed, group, hub, site)


@kernel
def _fill_with_defaults(whole: Packed, all_arrays: DesignArrays) -> None:
    packed, arrays = by_reference(whole), by_reference(all_arrays)
    if packed.rules[0].plain:
        for index in range(len(packed.lanes)):
            _evaluate_default(packed, arrays, index, True)
    else:
        for index in range(len(packed.lanes)):
            _evaluate_default(packed, arrays, index, False)
    _fill_access_times(packed, arrays)


@kernel
def _fill_as_given(whole: Packed, all_arrays: DesignArrays) -> None:
    packed, arrays = by_reference(whole), by_reference(all_arrays)
    slots = arrays.routes.shape[1]
    for index in range(len(arrays.parts)):
        part = arrays.parts[index]
        lane, route = (
            packed.lanes[part.lane],
            arrays.routes[part.route // slots, part.route % slots],
        )
        outcome = option_outcome(
            packed, lane, part.kind, part.origin, route, part.operation, part.site, False
        )
        _record(packed, arrays, index, route, outcome)
    _fill_access_times(packed, arrays)
