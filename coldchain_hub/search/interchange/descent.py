"""Descends by swaps, and grafts parts of another design on."""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import by_reference, inlined, inner, kernel
from coldchain_hub.search.interchange.layout import NO_PLACE, Interchange, Layout
from coldchain_hub.search.interchange.swaps import (
    closing_change,
    count_in,
    find_two_cheapest,
    judge,
    note_cheapest,
    swap,
    wake,
)

STRIDE = 7919  # a prime


@inner
def _load(space: Interchange) -> None:
    """From the places that are flagged as open."""
    now, tally = space.now, space.now.tally[0]
    for place in range(len(now.places)):
        wake(space, place)
        if now.places[place].open:
            now.opened[tally.open] = place
            tally.open += 1
            tally.total += space.table.candidates[place].net_opening
    for site in range(len(now.customers)):
        find_two_cheapest(space, site)
        count_in(space, now.customers[site], 1.0)
    note_cheapest(space)


@inlined
def _try_to_open(space: Interchange, place: int) -> bool:
    rules = space.table.rules[0]
    closing, change = judge(space, place, False)
    if space.now.tally[0].open < rules.most and -space.now.places[place].gain < change:
        closing, change = NO_PLACE, -space.now.places[place].gain
    pays: bool = change < -rules.least_gain
    if pays:
        swap(space, place, closing)
    return pays


@inlined
def _keenest(space: Interchange) -> int:
    """The closed place that had the greatest gain."""
    keenest, greatest = NO_PLACE, -math.inf
    for place in range(len(space.now.places)):
        each = space.now.places[place]
        if each.gain > greatest and not each.open:
            keenest, greatest = place, each.gain
    return keenest


@inlined
def _take_awake(space: Interchange) -> int:
    """From all over the queue, since neighbours in it would make much the same swap."""
    tally, queue = space.now.tally[0], space.queue
    position = tally.judgements * STRIDE % tally.awake
    place: int = queue[position]
    tally.awake -= 1
    queue[position] = queue[tally.awake]
    space.now.places[place].awake = False
    return place


@inner
def _descend(space: Interchange) -> None:
    now, tally, rules = space.now, space.now.tally[0], space.table.rules[0]
    while not space.table.stop[0]:
        if tally.awake:
            place = _take_awake(space)
            if not now.places[place].open:
                _try_to_open(space, place)
        elif (
            tally.open > rules.fewest and closing_change(space, tally.cheapest) < -rules.least_gain
        ):
            swap(space, NO_PLACE, tally.cheapest)
        else:  # a sleeping place may now pay in place of a hub that is far from it
            place = _keenest(space)
            if place == NO_PLACE or not _try_to_open(space, place):
                return


@inner
def _copy(source: Layout, target: Layout) -> None:
    for site in range(len(source.customers)):
        target.customers[site] = source.customers[site]
    for place in range(len(source.places)):
        target.places[place] = source.places[place]
    for position in range(source.tally[0].open):
        target.opened[position] = source.opened[position]
    target.tally[0] = source.tally[0]


@inner
def _best_of_donor(space: Interchange) -> tuple[int, int]:
    """The best swap that opens one of the donor's hubs near the last ones, and closes none."""
    best, best_closing, least = NO_PLACE, NO_PLACE, math.inf
    for place in space.queue[: space.now.tally[0].awake]:
        if space.of_donor[place] and not space.now.places[place].open:
            closing, change = judge(space, place, True)
            if change < least:
                best, best_closing, least = place, closing, change
    return best, best_closing


@inner
def _graft(space: Interchange, place: int, swaps: int) -> None:
    """Walk towards the donor from one place outwards, descend, and go back unless that paid."""
    tally, before = space.now.tally[0], space.saved.tally[0].total
    closing, change = judge(space, place, True)
    if change == math.inf:
        closing, change = judge(space, place, False)
    if change == math.inf:
        return
    for _ in range(swaps):
        swap(space, place, closing)
        if tally.total < before - space.table.rules[0].least_gain:
            break
        place, closing = _best_of_donor(space)
        if place == NO_PLACE:
            break
    _descend(space)
    if tally.total <= before and not tally.awake:
        _copy(space.now, space.saved)
    else:
        _copy(space.saved, space.now)


@kernel
def interchange(arrays: Interchange) -> None:
    """Descend from the open places, and then try each of the grafts."""
    space = by_reference(arrays)
    _load(space)
    _descend(space)
    _copy(space.now, space.saved)
    for graft in space.grafts:
        if not (space.now.places[graft.place].open or space.table.stop[0]):
            _graft(space, graft.place, graft.swaps)
