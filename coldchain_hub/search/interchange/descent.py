"""The descent by swaps, path relinking, and the kernel that runs both."""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import by_reference, inlined, inner, kernel
from coldchain_hub.evaluation.layout import Array
from coldchain_hub.search.interchange.layout import NO_FACILITY, Interchange, OpenFacilities
from coldchain_hub.search.interchange.swaps import (
    activate,
    add_customer,
    closing_change,
    evaluate_swap,
    find_two_cheapest,
    note_cheapest,
    swap,
)

STRIDE = 7919  # a prime


@inner
def _load(space: Interchange) -> None:
    """Set up the arrays from the facilities that are flagged as open."""
    current, counters = space.current, space.current.counters[0]
    for facility in range(len(current.facilities)):
        activate(space, facility)
        if current.facilities[facility].open:
            current.opened[counters.open] = facility
            counters.open += 1
            counters.total += space.data.candidates[facility].net_opening
    for site in range(len(current.customers)):
        find_two_cheapest(space, site)
        add_customer(space, current.customers[site], 1.0)
    note_cheapest(space)


@inlined
def _try_to_open(space: Interchange, facility: int, may_resize: bool) -> bool:
    rules = space.data.rules[0]
    closing, change = evaluate_swap(space, facility, False)
    gain = space.current.facilities[facility].gain
    if may_resize and space.current.counters[0].open < rules.most and -gain < change:
        closing, change = NO_FACILITY, -gain
    pays: bool = change < -rules.least_gain
    if pays:
        swap(space, facility, closing)
    return pays


@inlined
def _greatest_gain(space: Interchange) -> int:
    """The closed facility that had the greatest gain when it was last evaluated."""
    best, greatest = NO_FACILITY, -math.inf
    for facility in range(len(space.current.facilities)):
        each = space.current.facilities[facility]
        if each.gain > greatest and not each.open:
            best, greatest = facility, each.gain
    return best


@inlined
def _take_active(space: Interchange) -> int:
    """Take a facility from anywhere in the queue, since neighbours in it make similar swaps."""
    counters, queue = space.current.counters[0], space.queue
    position = counters.evaluations * STRIDE % counters.active
    facility: int = queue[position]
    counters.active -= 1
    queue[position] = queue[counters.active]
    space.current.facilities[facility].active = False
    return facility


@inner
def _descend(space: Interchange, may_resize: bool) -> None:
    current, counters, rules = space.current, space.current.counters[0], space.data.rules[0]
    while not space.data.stop[0]:
        may_close = may_resize and counters.open > rules.fewest
        if counters.active:
            facility = _take_active(space)
            if not current.facilities[facility].open:
                _try_to_open(space, facility, may_resize)
        elif may_close and closing_change(space, counters.cheapest) < -rules.least_gain:
            swap(space, NO_FACILITY, counters.cheapest)
        else:  # an inactive facility may now pay in place of a hub that is far from it
            facility = _greatest_gain(space)
            if facility == NO_FACILITY or not _try_to_open(space, facility, may_resize):
                return


@inner
def _copy(source: OpenFacilities, target: OpenFacilities) -> None:
    for site in range(len(source.customers)):
        target.customers[site] = source.customers[site]
    for facility in range(len(source.facilities)):
        target.facilities[facility] = source.facilities[facility]
    for position in range(source.counters[0].open):
        target.opened[position] = source.opened[position]
    target.counters[0] = source.counters[0]


@inner
def _best_guided_swap(space: Interchange) -> tuple[int, int]:
    """The best swap that opens an active facility of the guiding solution, and closes none."""
    best, best_closing, least = NO_FACILITY, NO_FACILITY, math.inf
    for facility in space.queue[: space.current.counters[0].active]:
        if space.is_guiding[facility] and not space.current.facilities[facility].open:
            closing, change = evaluate_swap(space, facility, True)
            if change < least:
                best, best_closing, least = facility, closing, change
    return best, best_closing


@inner
def _relink_path(space: Interchange, facility: int, swaps: int, may_resize: bool) -> None:
    """Swap towards the guiding solution from one facility outwards, descend, and undo if worse."""
    counters, before = space.current.counters[0], space.saved.counters[0].total
    closing, change = evaluate_swap(space, facility, True)
    if change == math.inf:
        closing, change = evaluate_swap(space, facility, False)
    if change == math.inf:
        return
    for _ in range(swaps):
        swap(space, facility, closing)
        if counters.total < before - space.data.rules[0].least_gain:
            break
        facility, closing = _best_guided_swap(space)
        if facility == NO_FACILITY:
            break
    _descend(space, may_resize)
    if counters.total <= before and not counters.active:
        _copy(space.current, space.saved)
    else:
        _copy(space.saved, space.current)


@inner
def _toggle(space: Interchange, facility: int) -> None:
    """Open or close a facility by itself, and let the other hubs adapt."""
    is_open = space.current.facilities[facility].open
    swap(space, NO_FACILITY if is_open else facility, facility if is_open else NO_FACILITY)
    _descend(space, False)


@inner
def _toggle_the_best(space: Interchange, facilities: Array, if_open: bool) -> bool:
    """Try each of the facilities that is open, or each that is closed, and keep the best trial."""
    best, least = NO_FACILITY, math.inf
    for facility in facilities:
        may_change = not (space.data.candidates[facility].required or space.data.stop[0])
        if may_change and space.current.facilities[facility].open == if_open:
            _toggle(space, facility)
            if space.current.counters[0].total < least:
                best, least = facility, space.current.counters[0].total
            _copy(space.saved, space.current)
    if best != NO_FACILITY:
        _toggle(space, best)
        _copy(space.current, space.saved)
    return best != NO_FACILITY


@inner
def _try_paths(space: Interchange, may_resize: bool) -> None:
    for path in space.paths:
        if not (space.current.facilities[path.facility].open or space.data.stop[0]):
            _relink_path(space, path.facility, path.swaps, may_resize)


@kernel
def interchange(arrays: Interchange) -> None:
    """Descend from the open facilities, make any excursion, and then try each of the paths.

    A hub may be worth more in a distant cluster of sites only once both clusters have adapted, and
    swaps would take such a move back before either could. So an *excursion* opens the best of the
    `additions`, tries the paths with that one hub more, and then closes the best of the `removals`.
    """
    space = by_reference(arrays)
    _load(space)
    _descend(space, True)
    _copy(space.current, space.saved)
    if _toggle_the_best(space, space.additions, False):
        _try_paths(space, False)
        if not _toggle_the_best(space, space.removals, True):
            _toggle(space, space.current.counters[0].cheapest)
            _copy(space.current, space.saved)
    _try_paths(space, True)
