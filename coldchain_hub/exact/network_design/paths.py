"""The lanes' subproblem: a shortest path for each lane, and a step of its own multipliers.

A path goes through three *layers* of links: up, across and down. A flat network has only the
middle one. Links are numbered (layer × hubs + start) × hubs + end, and one from a hub to itself
means that the path stays there. Dynamic programming over the layers finds the shortest path.

A lane has a multiplier for each *use* of each hub: as its first, as its last and, with two levels,
as a central that it leaves and as one that it enters. It has one for only those links that it has
lately used, so these are kept as a list. Once the list is full no more are added, which leaves the
bound valid. `relaxation.py` has the constraints that the multipliers stand for.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from coldchain_hub.evaluation.compiling import by_reference, inlined, kernel, vectorised
from coldchain_hub.evaluation.layout import Array, Records, record
from coldchain_hub.exact.network_design.multipliers import MOMENTUM

NO_HUB = -1
AS_FIRST, AS_LAST, LEAVING, ENTERING = range(4)
UP, ACROSS, DOWN = range(3)
LINK_MULTIPLIER = record(floats="value direction", ints="link")


class PathPrices(NamedTuple):
    """What the other subproblems charge the lanes, and what they offer them."""

    barred: Array  # [link]: infinite if no backbone has it, and else 0
    rates: Array  # [scenario and then measure, link]: for a unit of each of a lane's `amounts`
    of_site_links: Array  # [first or last, site, hub, scenario]: for a unit of load
    assigned: Array  # [site, hub]; one more row says which hubs are central
    running: Array  # [scenario, link]


class Sums(NamedTuple):
    """The lanes' new multipliers and their loads, added up in the shapes of the `PathPrices`."""

    paid_for_hubs: Array  # as `assigned`
    paid_for_links: Array  # as `running`
    site_loads: Array  # as `of_site_links`, over the lanes that may skip the hubs
    link_loads: Array  # as `running`


class LaneBlock(NamedTuple):
    """Some lanes, with their multipliers and with room to work on one of them."""

    ends: Array  # this and the next two are from `PathCosts`
    across: Array  # [lane, hub × hub]
    skipping: Array
    amounts: Array  # [lane, row of the rates]: its load in each scenario, and then its weights
    presence: Array  # [lane, scenario]: weights that sum to 1 over those in which it has a load
    scales: Array  # [lane]: the length of its steps, which must be 0 if it has no presence
    rows: Array  # [lane, use]: the row of `assigned` that allows it

    hub_multipliers: Array  # [lane, use, hub]
    hub_directions: Array
    link_multipliers: Records  # [lane, entry]
    entries: Array  # [lane]: how many of those are in use

    costs: Array  # [link]
    middle: Array  # a view of those across, [hub × hub]
    layers: Array  # a view of all, [layer, hub, hub]
    reached: Array  # [stop, hub]: the least cost of getting there
    path: Array  # [stop]


@vectorised
def _price_links(lanes: LaneBlock, prices: PathPrices, lane: int) -> None:
    costs, middle, rates, across = lanes.costs, lanes.middle, prices.rates, lanes.across
    barred = prices.barred
    for link in range(len(costs)):
        costs[link] = barred[link]
    for row in range(len(rates)):
        amount = lanes.amounts[lane, row]
        for link in range(len(costs) if amount != 0 else 0):
            costs[link] += amount * rates[row, link]
    for link in range(len(middle)):
        middle[link] += across[lane, link]
    for entry in range(lanes.entries[lane]):
        multiplier = lanes.link_multipliers[lane, entry]
        costs[multiplier.link] += multiplier.value


@vectorised
def _price_centrals(layers: Array, multipliers: Array) -> None:
    for start in range(layers.shape[1]):
        staying, leaving = layers[ACROSS, start, start], multipliers[LEAVING, start]
        for end in range(layers.shape[1]):
            layers[UP, start, end] += multipliers[ENTERING, end]
            layers[ACROSS, start, end] += leaving + multipliers[ENTERING, end]
            layers[DOWN, start, end] += leaving
        layers[UP, start, start] = layers[DOWN, start, start] = 0.0
        layers[ACROSS, start, start] = staying


@inlined
def _price_end(lanes: LaneBlock, prices: PathPrices, lane: int, end: int, hub: int) -> float:
    cost: float = lanes.ends[lane, end, hub] + lanes.hub_multipliers[lane, end, hub]
    for scenario in range(len(prices.running) if lanes.skipping[lane] < math.inf else 0):
        price = prices.of_site_links[end, lanes.rows[lane, end], hub, scenario]
        cost += price * lanes.amounts[lane, scenario]
    return cost


@vectorised
def _extend(reached: Array, costs: Array, onward: Array) -> None:
    for end in range(len(onward)):
        onward[end] = math.inf
    for start in range(len(reached)):
        so_far = reached[start]
        for end in range(len(onward)):
            cost = so_far + costs[start, end]
            onward[end] = cost if cost < onward[end] else onward[end]


@inlined
def _shortest_path(lanes: LaneBlock, prices: PathPrices, lane: int) -> float:
    """Fill the `path`, with NO_HUB if the lane is better off skipping, and return its cost."""
    reached, layers, path = lanes.reached, lanes.layers, lanes.path
    last, hubs = len(layers), reached.shape[1]
    for hub in range(hubs):
        reached[0, hub] = _price_end(lanes, prices, lane, AS_FIRST, hub)
    for layer in range(last):
        _extend(reached[layer], layers[layer], reached[layer + 1])
    least: float = lanes.skipping[lane]
    for stop in range(len(path)):
        path[stop] = NO_HUB
    for hub in range(hubs):
        cost = reached[last, hub] + _price_end(lanes, prices, lane, AS_LAST, hub)
        if cost < least:
            least, path[last] = cost, hub
    for layer in range(last - 1 if path[last] != NO_HUB else -1, -1, -1):
        best = math.inf
        for hub in range(hubs):
            cost = reached[layer, hub] + layers[layer, hub, path[layer + 1]]
            if cost < best:
                best, path[layer] = cost, hub
    return least


@inlined
def _note_path(lanes: LaneBlock, sums: Sums, lane: int) -> None:
    """Add the lane's loads to the links of its path, and turn the multipliers of its hubs up."""
    path, directions, last = lanes.path, lanes.hub_directions[lane], len(lanes.layers)
    for end in range(2):
        site, hub = lanes.rows[lane, end], path[end * last]
        directions[end, hub] += 1 - MOMENTUM
        for scenario in range(len(sums.link_loads) if lanes.skipping[lane] < math.inf else 0):
            sums.site_loads[end, site, hub, scenario] += lanes.amounts[lane, scenario]
    for layer in range(last):
        start, end, hubs = path[layer], path[layer + 1], directions.shape[1]
        if start != end:
            _note_link(lanes, sums, lane, (layer * hubs + start) * hubs + end)
            if last > 1 and layer != UP:
                directions[LEAVING, start] += 1 - MOMENTUM
            if last > 1 and layer != DOWN:
                directions[ENTERING, end] += 1 - MOMENTUM


@inlined
def _note_link(lanes: LaneBlock, sums: Sums, lane: int, link: int) -> None:
    listed, entry = lanes.link_multipliers[lane], 0
    for scenario in range(len(sums.link_loads)):
        sums.link_loads[scenario, link] += lanes.amounts[lane, scenario]
    while entry < lanes.entries[lane] and listed[entry].link != link:
        entry += 1
    if entry == len(listed):
        return
    if entry == lanes.entries[lane]:
        lanes.entries[lane] += 1
        listed[entry].link, listed[entry].value, listed[entry].direction = link, 0.0, 0.0
    listed[entry].direction += 1 - MOMENTUM


@vectorised
def _step_on_hubs(
    values: Array, directions: Array, allowed: Array, paid: Array, step: float
) -> None:
    """The subgradient is whether the lane uses a hub, less whether it is allowed to."""
    for hub in range(len(values)):
        direction = directions[hub] - (1 - MOMENTUM) * allowed[hub]
        value = values[hub] + step * direction
        values[hub], directions[hub] = value if value > 0 else 0.0, MOMENTUM * direction
        paid[hub] += values[hub]


@inlined
def _step_on_links(
    lanes: LaneBlock, prices: PathPrices, sums: Sums, lane: int, step: float
) -> None:
    """The subgradient is whether the lane uses a link, less whether the link runs."""
    listed, presence, kept = lanes.link_multipliers[lane], lanes.presence[lane], 0
    for entry in range(lanes.entries[lane]):
        link, direction = listed[entry].link, listed[entry].direction
        for scenario in range(len(presence)):
            direction -= (1 - MOMENTUM) * presence[scenario] * prices.running[scenario, link]
        value = listed[entry].value + step * direction
        if value > 0:
            listed[kept].link, listed[kept].value = link, value
            listed[kept].direction = MOMENTUM * direction
            kept += 1
            for scenario in range(len(presence)):
                sums.paid_for_links[scenario, link] += presence[scenario] * value
    lanes.entries[lane] = kept


@kernel
def route_lanes(some: LaneBlock, given: PathPrices, zeros: Sums, step: float) -> float:
    """The sum of the lanes' least costs, under their multipliers as they were before this step."""
    lanes, prices, sums, total = by_reference(some), by_reference(given), by_reference(zeros), 0.0
    for lane in range(len(lanes.scales)):
        values, directions = lanes.hub_multipliers[lane], lanes.hub_directions[lane]
        _price_links(lanes, prices, lane)
        if len(lanes.layers) > 1:
            _price_centrals(lanes.layers, values)
        total += _shortest_path(lanes, prices, lane)
        if lanes.path[0] != NO_HUB:
            _note_path(lanes, sums, lane)
        length = step * lanes.scales[lane]
        for use in range(len(values)):
            row = lanes.rows[lane, use]
            allowed, paid = prices.assigned[row], sums.paid_for_hubs[row]
            _step_on_hubs(values[use], directions[use], allowed, paid, length)
        _step_on_links(lanes, prices, sums, lane, length)
    return total
