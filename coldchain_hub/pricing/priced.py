"""The price of a whole design, lane by lane, as arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coldchain_hub.model.design import Design
from coldchain_hub.model.objective import METRICS
from coldchain_hub.pricing import layout
from coldchain_hub.pricing.compiling import by_reference, kernel
from coldchain_hub.pricing.layout import Array, Packed, Records, record
from coldchain_hub.pricing.rules.consolidation import ACCESS_TIMES, delivering_time, gathering_time
from coldchain_hub.pricing.rules.lane import add_metrics, lane_outcome
from coldchain_hub.pricing.rules.opening import opening_costs
from coldchain_hub.pricing.rules.route import routes_of, slots_of
from coldchain_hub.pricing.rules.totals import add_load

PRICED_LANE = record(
    floats="unit_cost time price spoilage satisfaction",
    ints="route state operation site",  # `route` is a position in the flattened routes
    flags="misses_deadline wrongly_spoiled",
)


class Priced(NamedTuple):
    """Everything that the evaluator works out about a design."""

    slot_of: Array  # [site]: its hub's position in the backbone
    routes: Records  # [first slot, last slot]
    lanes: Records
    access_times: Records  # [site]
    metrics: Array  # [scenario, metric]
    loads: Array  # [slot, scenario]


def price_design(packed: Packed, design: Design, named: Records | None = None) -> Priced:
    """`named` has an `operation` and a `site` for each lane, in place of the default treatments."""
    slot_of, routes = routes_of(packed, design)
    lanes = np.empty(len(packed.lanes), PRICED_LANE)
    if named is None:
        lanes["operation"] = layout.DEFAULT_TREATMENT
    else:
        lanes[:] = named
    scenarios = len(packed.probability)
    priced = Priced(
        slot_of=slot_of,
        routes=routes,
        lanes=lanes,
        access_times=np.empty(len(slot_of), ACCESS_TIMES),
        metrics=np.zeros((scenarios, len(METRICS))),
        loads=np.zeros((len(routes), scenarios)),
    )
    _fill(packed, priced)
    hubs, centrals = zip(*design.backbone.links, strict=True)
    priced.metrics[:, layout.FIXED] = opening_costs(packed, hubs, np.equal(hubs, centrals)).sum()
    return priced


@kernel
def _fill(whole: Packed, priced: Priced) -> None:
    packed = by_reference(whole)
    slot_of, routes = priced.slot_of, priced.routes
    for index in range(len(packed.lanes)):
        lane = packed.lanes[index]
        row = priced.lanes[index]
        first, last = slots_of(lane, slot_of)
        outcome = lane_outcome(packed, lane, routes, first, last, row.operation, row.site)
        fate = outcome.fate
        row.route = first * len(routes) + last
        row.unit_cost = outcome.unit_cost
        row.time = outcome.time
        row.state = fate.state
        row.operation = fate.operation
        row.site = fate.site
        row.satisfaction = fate.satisfaction
        row.price = fate.flat_price + fate.unit_price * lane.flow
        row.spoilage = fate.flat_loss + fate.unit_loss * lane.flow
        row.misses_deadline = outcome.deadline_excess > 0
        row.wrongly_spoiled = outcome.spoiled_excess > 0
        for scenario in range(len(priced.metrics)):
            add_metrics(priced.metrics, scenario, outcome, packed.flows[index, scenario])
        route = routes[first, last]
        for stop in range(route.loaded_stops):
            add_load(packed, priced.loads, slot_of[route.stop[stop]], index, 1.0)
    for site in range(len(slot_of)):
        hub = routes[slot_of[site], 0].first
        priced.access_times[site].gathering = gathering_time(packed, site, hub)
        priced.access_times[site].delivering = delivering_time(packed, hub, site)
