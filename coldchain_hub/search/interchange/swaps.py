"""Evaluating a swap of two facilities, and making it."""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Record
from coldchain_hub.search.interchange.layout import NO_FACILITY, Interchange

ACTIVATED_AROUND_A_HUB = 4  # when its loss changes, one in so many of its nearest facilities


@inlined
def activate(space: Interchange, facility: int) -> None:
    each, counters = space.current.facilities[facility], space.current.counters[0]
    if not each.active:
        each.active = True
        space.queue[counters.active] = facility
        counters.active += 1


@inlined
def _consider(customer: Record, facility: int, cost: float) -> None:
    if cost < customer.cost:
        customer.next_facility, customer.next_cost = customer.facility, customer.cost
        customer.facility, customer.cost = facility, cost
    elif cost < customer.next_cost:
        customer.next_facility, customer.next_cost = facility, cost


@inlined
def _cost(space: Interchange, facility: int, site: int) -> float:
    cost: float = space.data.costs[space.data.candidates[facility].row, site]
    return cost


@inner
def find_two_cheapest(space: Interchange, site: int) -> None:
    current, customer, nearest = space.current, space.current.customers[site], space.data.nearest
    customer.facility = customer.next_facility = NO_FACILITY
    customer.cost = customer.next_cost = space.data.rules[0].max_cost
    for rank in range(nearest.shape[1]):
        facility = nearest[site, rank]
        if current.facilities[facility].open:
            _consider(customer, facility, _cost(space, facility, site))
            if customer.next_facility != NO_FACILITY:
                return
    for position in range(current.counters[0].open):
        facility = current.opened[position]
        if facility != customer.facility:
            _consider(customer, facility, _cost(space, facility, site))


@inlined
def add_customer(space: Interchange, customer: Record, sign: float) -> None:
    """Add `sign` times a site's part to its facility's loss and to the total cost."""
    space.current.facilities[customer.facility].loss += sign * (customer.next_cost - customer.cost)
    space.current.counters[0].total += sign * customer.cost


@inlined
def closing_change(space: Interchange, facility: int) -> float:
    """What closing an open facility adds to the cost, if no other opens."""
    candidate = space.data.candidates[facility]
    change: float = space.current.facilities[facility].loss - candidate.net_opening
    return math.inf if candidate.required else change


@inner
def note_cheapest(space: Interchange) -> None:
    counters, least = space.current.counters[0], math.inf
    counters.cheapest = space.current.opened[0]
    for position in range(counters.open):
        change = closing_change(space, space.current.opened[position])
        if change < least:
            counters.cheapest, least = space.current.opened[position], change


@inlined
def _activate_around(space: Interchange, site: int, reach: float) -> None:
    """Activate the facilities that cost a site less than `reach`, and those near its hub."""
    nearest = space.data.nearest
    for rank in range(nearest.shape[1]):
        if _cost(space, nearest[site, rank], site) > reach:
            break
        activate(space, nearest[site, rank])
    hub = space.data.candidates[space.current.customers[site].facility].site
    for rank in range(nearest.shape[1] // ACTIVATED_AROUND_A_HUB):
        activate(space, nearest[hub, rank])


@inlined
def _list_as_open(space: Interchange, opening: int, closing: int) -> None:
    current, counters, candidates = space.current, space.current.counters[0], space.data.candidates
    if opening != NO_FACILITY:
        current.facilities[opening].open = True
        current.facilities[opening].loss = 0.0
        current.opened[counters.open] = opening
        counters.open += 1
        counters.total += candidates[opening].net_opening
    if closing != NO_FACILITY:
        current.facilities[closing].open = False
        counters.open -= 1
        for position in range(counters.open):
            if current.opened[position] == closing:
                current.opened[position] = current.opened[counters.open]
        counters.total -= candidates[closing].net_opening


@inner
def swap(space: Interchange, opening: int, closing: int) -> None:
    """Open one facility and close another. Either may be NO_FACILITY."""
    data, customers = space.data, space.current.customers
    _list_as_open(space, opening, closing)
    row = data.candidates[max(opening, 0)].row
    for site in range(len(customers)):
        customer = customers[site]
        cost = data.costs[row, site] if opening != NO_FACILITY else math.inf
        is_its_own = closing in (customer.facility, customer.next_facility)
        loses_one = closing != NO_FACILITY and is_its_own
        if not (loses_one or cost < customer.next_cost):
            continue
        reach = customer.next_cost
        add_customer(space, customer, -1.0)
        if loses_one:
            find_two_cheapest(space, site)
        else:
            _consider(customer, opening, cost)
        add_customer(space, customer, 1.0)
        _activate_around(space, site, max(reach, customer.next_cost))
    note_cheapest(space)
    if data.nearest.shape[1] == 0:
        for facility in range(len(data.candidates)):
            activate(space, facility)


@inlined
def _add_extra(space: Interchange, customer: Record, cost: float, touched: int) -> int:
    """Add to `extra` of a site's hub what the site saves if the new facility replaces that hub."""
    own, stamp = space.current.facilities[customer.facility], space.current.counters[0].evaluations
    if own.evaluated != stamp:
        own.evaluated, own.extra = stamp, 0.0
        space.touched[touched] = customer.facility
        touched += 1
    own.extra += customer.next_cost - max(cost, customer.cost)
    return touched


@inner
def evaluate_swap(space: Interchange, facility: int, keep_guiding: bool) -> tuple[int, float]:
    """Return the best facility to close for opening this one, and what that swap adds.

    It also stores the facility's `gain`. With `keep_guiding`, no facility of the guiding solution
    is closed.
    """
    data, current = space.data, space.current
    current.counters[0].evaluations += 1
    gain, touched = 0.0, 0
    if data.nearest.shape[1]:
        for entry in range(data.first_neighbour[facility], data.first_neighbour[facility + 1]):
            neighbour = data.neighbours[entry]
            customer = current.customers[neighbour.site]
            if neighbour.cost < customer.next_cost:
                gain += max(0.0, customer.cost - neighbour.cost)
                touched = _add_extra(space, customer, neighbour.cost, touched)
    else:
        costs = data.costs[data.candidates[facility].row]
        for site in range(len(costs)):
            customer = current.customers[site]
            if costs[site] < customer.next_cost:
                gain += max(0.0, customer.cost - costs[site])
                touched = _add_extra(space, customer, costs[site], touched)
    gain -= data.candidates[facility].net_opening
    current.facilities[facility].gain = gain
    best, least = current.counters[0].cheapest, closing_change(space, current.counters[0].cheapest)
    if keep_guiding and space.is_guiding[best]:
        least = math.inf
    for other in space.touched[:touched]:
        change = closing_change(space, other) - current.facilities[other].extra
        if change < least and not (keep_guiding and space.is_guiding[other]):
            best, least = other, change
    return best, least - gain
