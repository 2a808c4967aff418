"""Judging a swap, and making it."""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Record
from coldchain_hub.search.interchange.layout import NO_PLACE, Interchange

WOKEN_AROUND_A_HUB = 4  # one in so many of its nearest places, when its loss has changed


@inlined
def wake(space: Interchange, place: int) -> None:
    each, tally = space.now.places[place], space.now.tally[0]
    if not each.awake:
        each.awake = True
        space.queue[tally.awake] = place
        tally.awake += 1


@inlined
def _consider(customer: Record, place: int, price: float) -> None:
    if price < customer.price:
        customer.next_place, customer.next_price = customer.place, customer.price
        customer.place, customer.price = place, price
    elif price < customer.next_price:
        customer.next_place, customer.next_price = place, price


@inlined
def _price(space: Interchange, place: int, site: int) -> float:
    price: float = space.table.prices[space.table.candidates[place].row, site]
    return price


@inner
def find_two_cheapest(space: Interchange, site: int) -> None:
    now, customer, nearest = space.now, space.now.customers[site], space.table.nearest
    customer.place = customer.next_place = NO_PLACE
    customer.price = customer.next_price = space.table.rules[0].dearest
    for rank in range(nearest.shape[1]):
        place = nearest[site, rank]
        if now.places[place].open:
            _consider(customer, place, _price(space, place, site))
            if customer.next_place != NO_PLACE:
                return
    for position in range(now.tally[0].open):
        place = now.opened[position]
        if place != customer.place:
            _consider(customer, place, _price(space, place, site))


@inlined
def count_in(space: Interchange, customer: Record, sign: float) -> None:
    space.now.places[customer.place].loss += sign * (customer.next_price - customer.price)
    space.now.tally[0].total += sign * customer.price


@inlined
def closing_change(space: Interchange, place: int) -> float:
    """What closing an open place adds, if nothing opens."""
    candidate = space.table.candidates[place]
    change: float = space.now.places[place].loss - candidate.net_opening
    return math.inf if candidate.required else change


@inner
def note_cheapest(space: Interchange) -> None:
    tally, least = space.now.tally[0], math.inf
    tally.cheapest = space.now.opened[0]
    for position in range(tally.open):
        change = closing_change(space, space.now.opened[position])
        if change < least:
            tally.cheapest, least = space.now.opened[position], change


@inlined
def _wake_around(space: Interchange, site: int, reach: float) -> None:
    """The places that a site could use for less than `reach`, and those near its hub."""
    nearest = space.table.nearest
    for rank in range(nearest.shape[1]):
        if _price(space, nearest[site, rank], site) > reach:
            break
        wake(space, nearest[site, rank])
    hub = space.table.candidates[space.now.customers[site].place].site
    for rank in range(nearest.shape[1] // WOKEN_AROUND_A_HUB):
        wake(space, nearest[hub, rank])


@inlined
def _list_as_open(space: Interchange, opening: int, closing: int) -> None:
    now, tally, candidates = space.now, space.now.tally[0], space.table.candidates
    if opening != NO_PLACE:
        now.places[opening].open = True
        now.places[opening].loss = 0.0
        now.opened[tally.open] = opening
        tally.open += 1
        tally.total += candidates[opening].net_opening
    if closing != NO_PLACE:
        now.places[closing].open = False
        tally.open -= 1
        for position in range(tally.open):
            if now.opened[position] == closing:
                now.opened[position] = now.opened[tally.open]
        tally.total -= candidates[closing].net_opening


@inner
def swap(space: Interchange, opening: int, closing: int) -> None:
    """Either may be NO_PLACE."""
    table, customers = space.table, space.now.customers
    _list_as_open(space, opening, closing)
    row = table.candidates[max(opening, 0)].row
    for site in range(len(customers)):
        customer = customers[site]
        price = table.prices[row, site] if opening != NO_PLACE else math.inf
        loses_one = closing != NO_PLACE and closing in (customer.place, customer.next_place)
        if not (loses_one or price < customer.next_price):
            continue
        reach = customer.next_price
        count_in(space, customer, -1.0)
        if loses_one:
            find_two_cheapest(space, site)
        else:
            _consider(customer, opening, price)
        count_in(space, customer, 1.0)
        _wake_around(space, site, max(reach, customer.next_price))
    note_cheapest(space)
    if table.nearest.shape[1] == 0:
        for place in range(len(table.candidates)):
            wake(space, place)


@inlined
def _add_relief(space: Interchange, customer: Record, price: float, relieved: int) -> int:
    """Were its hub to close, a site would have the new one in place of its next cheapest."""
    own, judgement = space.now.places[customer.place], space.now.tally[0].judgements
    if own.judged != judgement:
        own.judged, own.relief = judgement, 0.0
        space.relieved[relieved] = customer.place
        relieved += 1
    own.relief += customer.next_price - max(price, customer.price)
    return relieved


@inner
def judge(space: Interchange, place: int, spare_the_donors: bool) -> tuple[int, float]:
    """The best place to close for opening this one, and what the swap adds. Notes its `gain`."""
    table, now = space.table, space.now
    now.tally[0].judgements += 1
    gain, relieved = 0.0, 0
    if table.nearest.shape[1]:
        for entry in range(table.first_neighbour[place], table.first_neighbour[place + 1]):
            neighbour = table.neighbours[entry]
            customer = now.customers[neighbour.site]
            if neighbour.price < customer.next_price:
                gain += max(0.0, customer.price - neighbour.price)
                relieved = _add_relief(space, customer, neighbour.price, relieved)
    else:
        prices = table.prices[table.candidates[place].row]
        for site in range(len(prices)):
            customer = now.customers[site]
            if prices[site] < customer.next_price:
                gain += max(0.0, customer.price - prices[site])
                relieved = _add_relief(space, customer, prices[site], relieved)
    gain -= table.candidates[place].net_opening
    now.places[place].gain = gain
    best, least = now.tally[0].cheapest, closing_change(space, now.tally[0].cheapest)
    if spare_the_donors and space.of_donor[best]:
        least = math.inf
    for other in space.relieved[:relieved]:
        change = closing_change(space, other) - now.places[other].relief
        if change < least and not (spare_the_donors and space.of_donor[other]):
            best, least = other, change
    return best, least - gain
