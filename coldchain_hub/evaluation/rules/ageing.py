"""The age of goods at the end of their trip, and how much of their shelf life that uses.

    age       = Σ over the stages of the trip of duration × rate(the stage's temperature)
    life used = min(1, age / fresh_for)

`model/decay.py` has the rate, which is 1 without a `decay` table. A route with n stops has these
stages, and a route with none has only the first and the last two:

    position    stage                                   temperature
    0           ready and loading at the origin         the dock's, or else the goods'
    2i + 1      the leg to stop i                       the goods'
    2i + 2      handling at stop i                      the dock's, or else the goods'
    2n + 1      storage at the last stop                the goods'
    2n + 2      the last leg                            the goods'
    2n + 3      unloading at the destination            the dock's, or else the goods'

An operation that cools lowers the goods' temperature for the rest of the trip: from the start if it
is on the road, and otherwise after the handling at its stop. A dock never changes it. Storage adds
to the age, but not to the delivery time.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import NO_OPERATION, NOWHERE, TIME, Packed, Record
from coldchain_hub.evaluation.rules.seasons import start_of
from coldchain_hub.model.goods import Operation, Product
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.scenarios import Variant

LOADING, DRIVING, HANDLING, STORAGE, UNLOADING = range(5)
STAGES = ("loading", "leg", "handling", "storage", "unloading")
NO_DOCK = math.inf  # in place of the rate at a dock that has no temperature of its own
NEVER_COOLED = 99  # in place of a stage's position
# In place of a usable share of 0, which would make NaN of an infinite `fresh_for` or `until`.
_LEAST_USABLE_SHARE = 1e-300


class Journey(NamedTuple):
    """What ageing and freshness need to know of a routing option.

    `arrival` is the clock at its first stop, and `age` is that of the goods if they are untreated.
    `usable_share` of their shelf life may be used up on the way: it is 1 − `life_on_arrival`.
    """

    origin: int
    stops: int
    arrival: float
    time: float
    distance: float
    fresh_for: float
    age: float
    usable_share: float
    may_cool: bool


class Stage(NamedTuple):
    """One of STAGES. `site` is where it takes place, or where it ends if it is a leg."""

    kind: int
    site: int
    duration: float


def ageing_columns(problem: Problem) -> dict[str, Any]:
    """The columns of START that ageing reads, as arrays [variant, site]."""
    if "decay" not in problem.features:
        return {"rate": 1.0, "dock_rate": NO_DOCK, "usable_share": 1.0, "least_dock_rate": NO_DOCK}
    by_variant = [_columns_of(variant) for variant in problem.variants]
    shape = len(problem.sites)
    return {
        name: [np.broadcast_to(columns[name], shape) for columns in by_variant]
        for name in by_variant[0]
    }


def _columns_of(variant: Variant) -> dict[str, Any]:
    product, network = variant
    rate, dock_rate = np.ones(len(product.fresh_for)), np.full(len(product.fresh_for), NO_DOCK)
    if product.decay:
        rate = np.nan_to_num(product.decay.rate(product.decay.temperature), nan=1.0)
        has_dock = ~np.isnan(network.dock_temperature)
        dock_rate[has_dock] = product.decay.rate(network.dock_temperature[has_dock])
    storage_time, candidates = np.nan_to_num(product.storage_time), network.hub_candidates
    return {
        "rate": rate,
        "dock_rate": dock_rate,
        "storage_time": storage_time,
        "usable_share": np.maximum(1 - np.nan_to_num(product.life_on_arrival), _LEAST_USABLE_SHARE),
        "least_dock_rate": dock_rate[candidates].min(),
        "least_storage_time": storage_time[candidates].min(),
    }


def cooled_rate(product: Product, operation: Operation) -> float:
    """The rate at an operation's temperature. It is infinite for one that does not cool."""
    if product.decay is None or operation.temperature is None:
        return math.inf
    return float(product.decay.rate(operation.temperature))


@inlined
def count_stages(journey: Journey) -> int:
    return 2 * journey.stops + 4


@inlined
def _stage(kind: int, site: int, duration: float) -> Stage:
    """Arguments are widened to one kind of integer, so all stages have one compiled type."""
    return Stage(kind, site, duration)


@inlined
def _leaving(packed: Packed, route: Record, journey: Journey, stop: int) -> float:
    """The clock when the goods leave a stop, or their origin if the stop is -1."""
    if stop < 0:
        return float(packed.sites[journey.origin].start)
    return float(journey.arrival + route.reach[stop] + packed.handling[TIME, route.stop[stop]])


@inlined
def stage_of(packed: Packed, lane: Record, route: Record, journey: Journey, position: int) -> Stage:
    stops, stop = journey.stops, (position - 1) // 2
    unloading = packed.sites[lane.destination].unloading
    if position == 0:
        return _stage(LOADING, journey.origin, packed.sites[journey.origin].start)
    if position == 2 * stops + 3:
        return _stage(UNLOADING, lane.destination, unloading)
    if position == 2 * stops + 2:
        driving = journey.time - unloading - _leaving(packed, route, journey, stops - 1)
        return _stage(DRIVING, lane.destination, max(driving, 0.0))
    if position == 2 * stops + 1:
        if stops == 0:
            return _stage(STORAGE, NOWHERE, 0.0)
        return _stage(STORAGE, route.last, start_of(packed, lane, route.last).storage_time)
    hub = route.stop[stop]
    if position % 2 == 0:
        return _stage(HANDLING, hub, packed.handling[TIME, hub])
    driving = journey.arrival + route.reach[stop] - _leaving(packed, route, journey, stop - 1)
    return _stage(DRIVING, hub, max(driving, 0.0))


@inlined
def is_on_a_dock(packed: Packed, lane: Record, stage: Stage) -> bool:
    """Whether a stage has the temperature of its site's dock, and not that of the goods."""
    if stage.kind == DRIVING or stage.kind == STORAGE:
        return False
    has_temperature: bool = start_of(packed, lane, stage.site).dock_rate != NO_DOCK
    return has_temperature


@inlined
def first_cooled_stage(
    packed: Packed, route: Record, journey: Journey, operation: int, site: int
) -> int:
    if operation == NO_OPERATION or not packed.operations[operation].cools:
        return NEVER_COOLED
    first = 0
    for stop in range(journey.stops):
        if route.stop[stop] == site:
            first = 2 * stop + 3
    return first


@inlined
def rate_during(
    packed: Packed, lane: Record, journey: Journey, stage: Stage, operation: int, is_cooled: bool
) -> float:
    if is_on_a_dock(packed, lane, stage):
        return float(start_of(packed, lane, stage.site).dock_rate)
    rate: float = start_of(packed, lane, journey.origin).rate
    return min(rate, float(packed.operations[operation].rate)) if is_cooled else rate


@inner
def age_on(
    packed: Packed, lane: Record, route: Record, journey: Journey, operation: int, site: int
) -> float:
    """The age on arrival, with an operation at a site or with NO_OPERATION."""
    age, cooled_from = 0.0, first_cooled_stage(packed, route, journey, operation, site)
    for position in range(count_stages(journey)):
        stage = stage_of(packed, lane, route, journey, position)
        is_cooled = position >= cooled_from
        age += stage.duration * rate_during(packed, lane, journey, stage, operation, is_cooled)
    return age


@inlined
def by_the_clock(
    origin: int, stops: int, arrival: float, time: float, distance: float, fresh_for: float
) -> Journey:
    """The journey of goods whose age is their delivery time, and which may use all their life."""
    return Journey(origin, stops, arrival, time, distance, fresh_for, time, 1.0, False)


@inlined
def aged(packed: Packed, lane: Record, route: Record, journey: Journey) -> Journey:
    """A journey `by_the_clock`, with the age and the usable life that this file's rules give it."""
    origin, stops, arrival, time, distance, fresh_for = journey[:6]
    age = age_on(packed, lane, route, journey, NO_OPERATION, NOWHERE)
    usable_share = start_of(packed, lane, lane.destination).usable_share
    may_cool = packed.products[lane.product].can_be_cooled
    return Journey(origin, stops, arrival, time, distance, fresh_for, age, usable_share, may_cool)


@inlined
def life_used(age: float, fresh_for: float) -> float:
    """The share of the shelf life that an age uses. Goods that keep for ever use none."""
    if age < fresh_for:
        return age / fresh_for
    return 1.0 if age > 0 else 0.0


@inlined
def least_age(packed: Packed, lane: Record, time: float, coldest_rate: float) -> float:
    """A lower bound on a lane's age if T ≥ `time`, and if it is cooled to at most `coldest_rate`.

    The stages at its two ends are known. The rest of the time passes at the rate of the goods or of
    the coldest dock, and the shortest storage of any hub candidate is added to that.
    """
    origin = lane.origin if lane.origin >= 0 else lane.destination
    start, end = start_of(packed, lane, origin), start_of(packed, lane, lane.destination)
    loading, unloading = packed.sites[origin].start, packed.sites[lane.destination].unloading
    rate = min(start.rate, coldest_rate)
    age = loading * (rate if start.dock_rate == NO_DOCK else start.dock_rate)
    age += unloading * (rate if end.dock_rate == NO_DOCK else end.dock_rate)
    age += max(time - loading - unloading, 0.0) * min(rate, start.least_dock_rate)
    if not lane.may_skip_hubs:
        age += rate * start.least_storage_time
    return float(age)
