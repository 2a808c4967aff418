"""The legs of a route, and what they cost and take.

Cost and time are *measures*. Each has a matrix, a factor for each tier, and handling at each stop,
so one set of functions serves both. `leg` alone reads the matrices and the factors.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices
from coldchain_hub.pricing.compiling import by_reference, inlined, inner, kernel
from coldchain_hub.pricing.layout import (
    CENTRAL_LINK,
    COLLECTION,
    COST,
    DISTRIBUTION,
    HUB_LINK,
    ROUTE,
    TIME,
    Array,
    Packed,
    Record,
    Records,
)
from coldchain_hub.pricing.rules.totals import loaded_stops


def rate_table(problem: Problem) -> Floats:
    """[measure, tier]: the factor on a leg's entry in the measure's matrix."""
    cost, time = problem.cost, problem.time
    return np.array(
        [
            [cost.collection, cost.hub_link, cost.central_link, cost.distribution],
            [1.0, time.hub_link, time.central_link, 1.0],
        ]
    )


def handling_table(problem: Problem) -> Floats:
    """[measure, site]: what a stop at the site adds."""
    return np.nan_to_num([problem.cost.handling, problem.time.handling])


def paired_lanes(problem: Problem) -> Flags:
    """The lanes that go from their origin's hub. The rest stop at their destination's alone."""
    lanes = problem.lanes
    direct = problem.network.direct_senders[lanes.origin]
    paired: Flags = (lanes.origin != lanes.destination) & ~direct
    return paired


def first_stop_sites(packed: Packed) -> Indices:
    """For each lane, the site whose hub is its first stop."""
    lanes = packed.lanes
    return np.where(lanes["paired"], lanes["origin"], lanes["destination"])


@inlined
def leg(packed: Packed, measure: int, tier: int, start: int, end: int) -> float:
    """The unit cost or the time of one leg."""
    length = packed.cost[start, end] if measure == COST else packed.time[start, end]
    amount: float = packed.rates[measure, tier] * length
    return amount


@inlined
def inbound_time(packed: Packed, site: int, hub: int) -> float:
    """The clock when a site's goods reach a hub."""
    time: float = packed.sites[site].start + leg(packed, TIME, COLLECTION, site, hub)
    return time


@inlined
def outbound_time(packed: Packed, hub: int, site: int) -> float:
    """The time from leaving a hub until the goods are unloaded at a site."""
    time: float = leg(packed, TIME, DISTRIBUTION, hub, site) + packed.sites[site].unloading
    return time


@inlined
def travel(packed: Packed, lane: Record, route: Record) -> tuple[float, float, float]:
    """A lane's unit cost, its arrival time at the first hub, and its delivery time."""
    collection = leg(packed, COST, COLLECTION, lane.origin, route.first)
    distribution = leg(packed, COST, DISTRIBUTION, route.last, lane.destination)
    unit_cost = collection + route.cost + distribution
    arrival = inbound_time(packed, lane.origin, route.first)
    time = arrival + route.time + outbound_time(packed, route.last, lane.destination)
    return unit_cost, arrival, time


@inlined
def _add_stop(packed: Packed, route: Record, tier: int, site: int, is_central: bool) -> None:
    """Go on to a site and handle the goods there, unless the route is there already."""
    here = route.stop[route.stops - 1]
    if site == here:
        return
    route.cost += leg(packed, COST, tier, here, site) + packed.handling[COST, site]
    route.time += leg(packed, TIME, tier, here, site)
    route.stop[route.stops] = site
    route.tier[route.stops] = tier
    route.reach[route.stops] = route.time
    route.is_central[route.stops] = is_central
    route.time += packed.handling[TIME, site]
    route.stops += 1


@inlined
def _stop_at_first_hub(packed: Packed, route: Record) -> None:
    route.stops = 1
    route.cost = packed.handling[COST, route.first]
    route.time = packed.handling[TIME, route.first]


@inner
def fill_route(
    packed: Packed, route: Record, first: int, first_central: int, last_central: int, last: int
) -> None:
    """Work out the stops, cost and time from one hub to another, through their centrals."""
    route.first = first
    route.last = last
    route.stop[0] = first
    route.tier[0] = COLLECTION
    route.reach[0] = 0.0
    route.is_central[0] = first == first_central
    _stop_at_first_hub(packed, route)
    _add_stop(packed, route, HUB_LINK, first_central, True)
    _add_stop(packed, route, CENTRAL_LINK, last_central, True)
    _add_stop(packed, route, HUB_LINK, last, False)
    route.consolidated_time = route.time
    if first == last:  # goods within one hub's area skip the central
        _stop_at_first_hub(packed, route)
    route.loaded_stops = loaded_stops(packed, route)


@inlined
def rough_route(
    packed: Packed, measure: int, first: int, first_central: int, last_central: int, last: int
) -> float:
    """An estimate of `fill_route`'s cost or time, which leaves out handling at the centrals."""
    amount: float = packed.handling[measure, first]
    if first != last:
        up = leg(packed, measure, HUB_LINK, first, first_central)
        across = leg(packed, measure, CENTRAL_LINK, first_central, last_central)
        down = leg(packed, measure, HUB_LINK, last_central, last)
        amount += up + across + down + packed.handling[measure, last]
    return amount


class LinkTiers(NamedTuple):
    """The tiers that a leg between two hubs could have, which may be the same."""

    one: int
    other: int
    has_detours: bool  # whether a route may pass other hubs on the way


def link_tiers(problem: Problem) -> LinkTiers:
    if Backbones(problem.network).flat:
        return LinkTiers(CENTRAL_LINK, CENTRAL_LINK, has_detours=False)
    other = HUB_LINK if problem.network.centrals == 1 else CENTRAL_LINK
    return LinkTiers(HUB_LINK, other, has_detours=True)


@inlined
def _least_step(packed: Packed, measure: int, tiers: LinkTiers, start: int, end: int) -> float:
    if start == end:
        return 0.0
    one = leg(packed, measure, tiers.one, start, end)
    other = leg(packed, measure, tiers.other, start, end)
    step: float = min(one, other) + packed.handling[measure, end]
    return step


@inner
def fill_least_routes(packed: Packed, routes: Records, hubs: Array, tiers: LinkTiers) -> None:
    """A floor on `fill_route`'s cost and times between these hubs, whichever are central."""
    for a in range(len(hubs)):
        for b in range(len(hubs)):
            routes[a, b].cost = _least_step(packed, COST, tiers, hubs[a], hubs[b])
            routes[a, b].time = _least_step(packed, TIME, tiers, hubs[a], hubs[b])
    if tiers.has_detours:
        for via in range(len(hubs)):
            for a in range(len(hubs)):
                for b in range(len(hubs)):
                    route, there, onward = routes[a, b], routes[a, via], routes[via, b]
                    route.cost = min(route.cost, there.cost + onward.cost)
                    route.time = min(route.time, there.time + onward.time)
    for a in range(len(hubs)):
        for b in range(len(hubs)):
            route = routes[a, b]
            route.cost += packed.handling[COST, hubs[a]]
            route.time += packed.handling[TIME, hubs[a]]
            route.consolidated_time = route.time


def least_legs(packed: Packed, measure: int, tiers: Iterable[int], sites: Indices) -> Floats:
    """[from, to]: a leg between two of these sites, in the best of some tiers."""
    least = np.full((len(sites), len(sites)), np.inf)
    for tier in tiers:
        np.minimum(least, legs(packed, measure, tier, sites[:, None], sites), out=least)
    return least


def legs(packed: Packed, measure: int, tier: int, starts: ArrayLike, ends: ArrayLike) -> Floats:
    """`leg` for arrays of sites, of up to two dimensions, which broadcast as in numpy."""
    amounts = np.empty(np.broadcast_shapes(np.shape(starts), np.shape(ends)))
    starts, ends = (np.array(sites, np.int32, order="C", ndmin=2) for sites in (starts, ends))
    _fill_legs(packed, measure, tier, starts, ends, np.atleast_2d(amounts))
    return amounts


@kernel
def _fill_legs(
    whole: Packed, measure: int, tier: int, starts: Array, ends: Array, amounts: Array
) -> None:
    packed = by_reference(whole)
    for row in range(amounts.shape[0]):
        for column in range(amounts.shape[1]):
            start = _broadcast(starts, row, column)
            end = _broadcast(ends, row, column)
            amounts[row, column] = leg(packed, measure, tier, start, end)


@inlined
def _broadcast(sites: Array, row: int, column: int) -> int:
    site: int = sites[row * (sites.shape[0] > 1), column * (sites.shape[1] > 1)]
    return site


def split_links(links: Sequence[tuple[int, int]]) -> tuple[Indices, Indices]:
    """The hubs and the centrals of (hub, central) pairs, as arrays for a kernel."""
    hubs, centrals = np.array(list(zip(*links, strict=True)), dtype=np.int32)
    return hubs, centrals


def routes_between(packed: Packed, links: Sequence[tuple[int, int]]) -> Records:
    """The route from each of the (hub, central) pairs to each."""
    routes = np.zeros((len(links), len(links)), ROUTE)
    _fill_routes(packed, *split_links(links), routes)
    return routes


@kernel
def _fill_routes(whole: Packed, hubs: Array, centrals: Array, routes: Records) -> None:
    packed = by_reference(whole)
    for a in range(len(hubs)):
        for b in range(len(hubs)):
            fill_route(packed, routes[a, b], hubs[a], centrals[a], centrals[b], hubs[b])


def routes_of(packed: Packed, design: Design) -> tuple[Indices, Records]:
    """Each site's hub as a slot, its position in the backbone, and the routes between slots."""
    slot_of = np.searchsorted(design.backbone.hubs, design.hub_of)
    return slot_of, routes_between(packed, design.backbone.links)


@inlined
def slots_of(lane: Record, slot_of: Array) -> tuple[int, int]:
    """The slots of a lane's first hub and its last."""
    last = slot_of[lane.destination]
    return (slot_of[lane.origin] if lane.paired else last), last
