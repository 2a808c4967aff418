"""Finds good multipliers for `lagrangian.py`, by subgradient steps with momentum.

A step raises the multipliers of the sites that the open links leave unserved, and lowers those of
the sites that they serve twice. The steps shrink by a fixed schedule, whether they pay or not:
rules that shorten the step on failure stall well below the best bound.
The bound does not rest on any of this: it is worked out afresh from the multipliers.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from coldchain_hub.evaluation.compiling import by_reference, inlined, inner, kernel
from coldchain_hub.evaluation.layout import Array, Record, Records, record
from coldchain_hub.evaluation.selection import threshold

# A site on a link. A link's own hub is not listed among its choices, but is in the link's record.
CHOICE = record(floats="price load", ints="site")
# `room` is what its own goods leave of its capacity, and `rent` the price on a unit of that.
# `share` is how often it has been open of late.
LINK = record(floats="own_price room gain rent share", ints="hub first_choice end_choice")
HUB = record(floats="gain", ints="first_link end_link best_link", flags="required open")
# `scale` is how far its multiplier tends to move. That may not pass `most`.
SITE = record(floats="multiplier best direction lacking scale most")
# The climb ends early once `best` reaches `target`. `fewest` and `most` count hubs.
PACE = record(floats="best target first_step last_step", ints="steps fewest most")

MOMENTUM = 0.8  # the share of the last direction in the next, which damps zigzags
AVERAGED_STEPS = 0.15  # about this share of the steps, the last ones, count in a link's `share`


class Climb(NamedTuple):
    choices: Records
    links: Records
    hubs: Records
    sites: Records
    items: Records  # scratch space
    pace: Records  # one record
    stop: Array


@inlined
def _price_link(climb: Climb, position: int) -> None:
    """If the sites that would gain do not all fit, a rent on the room turns the least keen away."""
    link, choices, sites = climb.links[position], climb.choices, climb.sites
    own = link.own_price - sites[link.hub].multiplier
    gain = load = 0.0
    for index in range(link.first_choice, link.end_choice):
        reduced = choices[index].price - sites[choices[index].site].multiplier
        gain += min(reduced, 0.0)
        load += choices[index].load if reduced < 0 else 0.0
    link.rent = 0.0
    if load > link.room:
        count = 0
        for index in range(link.first_choice, link.end_choice):
            choice = choices[index]
            reduced = choice.price - sites[choice.site].multiplier
            if reduced < 0 and choice.load > 0:
                climb.items[count].key = reduced / choice.load
                climb.items[count].weight = choice.load
                count += 1
        link.rent = max(0.0, -threshold(climb.items, count, link.room))
        gain = -link.rent * link.room
        for index in range(link.first_choice, link.end_choice):
            choice = choices[index]
            reduced = choice.price - sites[choice.site].multiplier
            gain += min(reduced + link.rent * choice.load, 0.0)
    link.gain = own + gain


@inner
def open_best_hubs(climb: Climb) -> float:
    """Given each link's gain, open an allowed number of hubs, and return the sum of their gains."""
    hubs, links, pace = climb.hubs, climb.links, climb.pace[0]
    required = optional = paying = 0
    for hub in hubs:
        hub.best_link = hub.first_link
        for position in range(hub.first_link, hub.end_link):
            if links[position].gain < links[hub.best_link].gain:
                hub.best_link = position
        hub.gain = links[hub.best_link].gain
        required += hub.required
        if not hub.required:
            climb.items[optional].key = hub.gain
            climb.items[optional].weight = 1.0
            optional += 1
            paying += hub.gain < 0
    left = min(max(required + paying, pace.fewest), pace.most) - required
    first_closed = threshold(climb.items, optional, float(max(0, left)))
    for hub in hubs:
        hub.open = hub.required or hub.gain < first_closed
        left -= hub.open and not hub.required
    total = 0.0
    for hub in hubs:
        if left > 0 and not hub.open and hub.gain == first_closed:  # a tie
            hub.open = True
            left -= 1
        total += hub.gain if hub.open else 0.0
    return total if left == 0 else math.inf


@inner
def _evaluate(climb: Climb) -> float:
    """The bound at the present multipliers. Notes how many hubs each site lacks."""
    for position in range(len(climb.links)):
        _price_link(climb, position)
    sites, value = climb.sites, open_best_hubs(climb)
    for site in sites:
        value += site.multiplier
        site.lacking = 1.0
    for hub in climb.hubs:
        if hub.open:
            link = climb.links[hub.best_link]
            sites[link.hub].lacking -= 1
            for index in range(link.first_choice, link.end_choice):
                choice = climb.choices[index]
                site = sites[choice.site]
                site.lacking -= choice.price + link.rent * choice.load < site.multiplier
    return value


@inner
def keep_if_best(climb: Climb, value: float, taken: int) -> None:
    """Note the bound after so many steps, and the links that it has open."""
    pace = climb.pace[0]
    share = 1 / (1 + min(taken, AVERAGED_STEPS * pace.steps))
    for link in climb.links:
        link.share *= 1 - share
    for hub in climb.hubs:
        if hub.open:
            climb.links[hub.best_link].share += share
    if value > pace.best:
        pace.best = value
        for site in climb.sites:
            site.best = site.multiplier


@inlined
def shrinkage_of(pace: Record) -> float:
    """The factor from one step's length to the next's."""
    shrinkage: float = (pace.last_step / pace.first_step) ** (1 / max(1, pace.steps))
    return shrinkage


@inner
def take_step(climb: Climb, step: float) -> None:
    for site in climb.sites:
        site.direction = MOMENTUM * site.direction + (1 - MOMENTUM) * site.lacking
        site.multiplier = min(site.most, site.multiplier + step * site.scale * site.direction)


@kernel
def run_climb(arrays: Climb) -> None:
    """Leaves the `best` multipliers, and the links' rents as they are at those."""
    climb = by_reference(arrays)
    pace = climb.pace[0]
    pace.best = -math.inf
    step, shrinkage = pace.first_step, shrinkage_of(pace)
    for taken in range(pace.steps + 1):
        keep_if_best(climb, _evaluate(climb), taken)
        if pace.best >= pace.target or climb.stop[0]:
            break
        take_step(climb, step)
        step *= shrinkage
    for site in climb.sites:
        site.multiplier = site.best
    _evaluate(climb)
