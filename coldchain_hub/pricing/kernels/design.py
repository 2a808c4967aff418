"""The price of a whole design, lane by lane."""

from __future__ import annotations

from coldchain_hub.pricing.compiling import inlined, kernel
from coldchain_hub.pricing.kernels import layout
from coldchain_hub.pricing.kernels.lane import (
    default_treatment,
    fill_route,
    in_window,
    is_late,
    offered,
    opening_cost,
    spoilage_of,
    tail_weights,
    travel,
)
from coldchain_hub.pricing.kernels.layout import Array, Packed, Record, Records
from coldchain_hub.pricing.kernels.reference import by_reference


@inlined
def _route_of(packed: Packed, lane: Record, slot_of: Array, routes: Records) -> Record:
    """`slot_of[site]` is its hub's position among the rows and columns of `routes`."""
    last = slot_of[lane.destination]
    return routes[last if packed.sites[lane.origin].direct else slot_of[lane.origin], last]


@kernel
def price_design(
    whole: Packed,
    slot_of: Array,
    routes: Records,
    priced: Records,
    metrics: Array,
    loads: Array,
) -> None:
    """Fill `priced` by lane, and add to `metrics[scenario]` and `loads[site, scenario]`.

    Loads are left out if no hub has a capacity.
    `priced.operation` and `.site` come in as each lane's named treatment, or DEFAULT_TREATMENT.
    """
    packed = by_reference(whole)
    counted_stops = 0 if not packed.rules[0].capacitated else 1 if packed.rules[0].sent_only else 4
    total_time = satisfaction = flat_prices = lateness = fixed = 0.0
    for index in range(len(packed.lanes)):
        lane, row = packed.lanes[index], priced[index]
        product = packed.products[lane.product]
        route = _route_of(packed, lane, slot_of, routes)
        unit_cost, arrival, time = travel(packed, lane, route)
        row.first_hub, row.last_hub = route.first, route.last
        row.unit_cost, row.time, row.misses_deadline = unit_cost, time, time > lane.deadline
        total_time += time
        unit_price = unit_loss = row.price = row.spoilage = 0.0
        if not is_late(lane, time):
            row.state, row.operation, row.site = layout.FRESH, layout.NO_OPERATION, -1
            satisfaction += product.fresh_satisfaction
        else:
            if row.operation == layout.DEFAULT_TREATMENT:
                row.operation, row.site = default_treatment(packed, lane, route, arrival, time)
            if row.operation == layout.NO_OPERATION:
                row.state, row.spoilage = layout.SPOILED, spoilage_of(product, lane, time)
                lateness += product.spoilage_penalty * (time - lane.fresh_for)
                unit_loss = product.unit_value
            else:
                tariff = packed.tariffs[row.operation, row.site]
                row.state, row.price = layout.TREATED, tariff.cost + tariff.unit_cost * lane.flow
                satisfaction += packed.operations[row.operation].satisfaction
                flat_prices += tariff.cost
                unit_price = tariff.unit_cost
        for scenario in range(len(metrics)):
            flow = packed.flows[index, scenario]
            metrics[scenario, layout.TRANSPORT] += flow * unit_cost
            metrics[scenario, layout.FLOW_TIME] += flow * time
            metrics[scenario, layout.OPERATIONS] += flow * unit_price
            metrics[scenario, layout.SPOILAGE] += flow * unit_loss
            for stop in range(min(counted_stops, route.stops)):
                loads[route.stop[stop], scenario] += flow
    for slot in range(len(routes)):
        hub = routes[slot, slot].first
        fixed += opening_cost(packed, hub, hub if routes[slot, slot].is_central[0] else -1)
    for scenario in range(len(metrics)):
        metrics[scenario, layout.DELIVERY_TIME] += total_time
        metrics[scenario, layout.SATISFACTION] += satisfaction
        metrics[scenario, layout.OPERATIONS] += flat_prices
        metrics[scenario, layout.SPOILAGE] += lateness
        metrics[scenario, layout.FIXED] += fixed


@kernel
def list_treatments(whole: Packed, slot_of: Array, routes: Records, found: Array) -> int:
    """Count the choices of the late lanes, and write as many as fit in `found`."""
    packed = by_reference(whole)
    count = 0
    for index in range(len(packed.lanes)):
        lane, before = packed.lanes[index], count
        product = packed.products[lane.product]
        route = _route_of(packed, lane, slot_of, routes)
        _, arrival, time = travel(packed, lane, route)
        if not is_late(lane, time):
            continue
        usual, usual_site = default_treatment(packed, lane, route, arrival, time)
        for operation in range(product.first_operation, product.end_operation):
            for stop in range(route.stops if in_window(packed.operations[operation], time) else 0):
                if offered(packed, operation, route, stop, arrival):
                    row, site = found[min(count, len(found) - 1)], route.stop[stop]
                    tariff = packed.tariffs[operation, site]
                    row.lane, row.operation, row.site = (
                        index,
                        operation - product.first_operation,
                        site,
                    )
                    row.price, row.spoilage = tariff.cost + tariff.unit_cost * lane.flow, 0.0
                    row.satisfaction = packed.operations[operation].satisfaction
                    row.is_default = operation == usual and site == usual_site
                    count += 1
        if count > before and product.spoiling == layout.IF_CHEAPER:
            row = found[min(count, len(found) - 1)]
            row.lane, row.operation, row.site = index, layout.NO_OPERATION, -1
            row.price, row.satisfaction, row.spoilage = 0.0, 0.0, spoilage_of(product, lane, time)
            row.is_default = usual == layout.NO_OPERATION
            count += 1
    return count


@kernel
def fill_routes(whole: Packed, hubs: Array, centrals: Array, routes: Records) -> None:
    """Fill `routes[a, b]` for every two of the given hubs, each with its central."""
    packed = by_reference(whole)
    for a in range(len(hubs)):
        for b in range(len(hubs)):
            fill_route(packed, routes[a, b], hubs[a], centrals[a], centrals[b], hubs[b])


@kernel
def weigh_scenarios(values: Array, probability: Array, tail: float, weights: Array) -> float:
    """`tail_weights`, for Python."""
    return tail_weights(values, probability, tail, weights)
