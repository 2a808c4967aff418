"""The links that some lanes' ways use, with their loads and trips."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation import layout
from coldchain_hub.evaluation.compiling import by_reference, kernel
from coldchain_hub.evaluation.layout import Array, Packed, Records, record
from coldchain_hub.evaluation.rules.trucks import trip_amounts, trips_needed
from coldchain_hub.evaluation.rules.ways import default_way
from coldchain_hub.model.values import Floats, Indices

# `route` is a position in the flattened routes, and counts only if the way is THROUGH_HUBS.
WAY = record(ints="way origin route")


class Legs(NamedTuple):
    """Each leg of some ways."""

    way: Indices  # its position among them
    link: Indices


class Links(NamedTuple):
    """In the order of their tiers, starts and ends. With trucks, each bypass is one of its own."""

    tier: Indices
    start: Indices
    end: Indices

    def trip_amounts(self, packed: Packed, metric: int) -> Floats:
        """[link]: what one trip adds to a metric or to the PRICE."""
        amounts = np.zeros(len(self.tier))
        for tier in np.flatnonzero(packed.trucks["runs"]).tolist():
            these = self.tier == tier
            amounts[these] = trip_amounts(packed, metric, tier, self.start[these], self.end[these])
        return amounts


def trips_by_tier(packed: Packed, tiers: Indices, loads: Floats) -> Floats:
    """[row, scenario], like the loads. A tier with no trucks makes none."""
    trips = np.zeros(loads.shape)
    for tier in np.flatnonzero(packed.trucks["runs"]):
        trips[tiers == tier] = trips_needed(packed.trucks[tier], loads[tiers == tier])
    return trips


def links_of(packed: Packed, routes: Records, lanes: Indices, ways: Records) -> tuple[Links, Legs]:
    """`ways` has the fields of WAY for each of the `lanes`, among which one may come often."""
    count, routes = len(packed.sites), routes.ravel()
    origins, destinations = ways["origin"], packed.lanes["destination"][lanes]
    by_hubs = np.flatnonzero(ways["way"] == layout.THROUGH_HUBS)
    direct, route_of = np.flatnonzero(ways["way"] == layout.BYPASSING), ways["route"][by_hubs]
    steps = [
        (by_hubs, layout.COLLECTION, origins[by_hubs], routes["first"][route_of]),
        (by_hubs, layout.DISTRIBUTION, routes["last"][route_of], destinations[by_hubs]),
        (direct, layout.BYPASS, origins[direct], destinations[direct]),
    ]
    for stop in range(1, layout.MOST_STOPS):
        goes_on = routes["stops"][route_of] > stop
        onward = route_of[goes_on]
        ends = routes["stop"][onward, stop - 1], routes["stop"][onward, stop]
        steps.append((by_hubs[goes_on], routes["tier"][onward, stop], *ends))
    way, tier, start, end = np.hstack([np.array(np.broadcast_arrays(*s), np.int64) for s in steps])
    way, tier, start, end = (part[start != end] for part in (way, tier, start, end))
    is_apart = (tier == layout.BYPASS) & packed.trucks[layout.BYPASS].runs
    keys = ((tier * count + start) * count + end) * len(packed.lanes) + is_apart * lanes[way]
    _, first, link = np.unique(keys, return_index=True, return_inverse=True)
    return Links(tier[first], start[first], end[first]), Legs(way, link)


def sums_by_link(links: Links, legs: Legs, by_way: Floats) -> Floats:
    """[link, column], from [way, column]."""
    sums = [np.bincount(legs.link, column[legs.way], len(links.tier)) for column in by_way.T]
    return np.column_stack(sums).astype(float)


def add_trips_to_metrics(packed: Packed, routes: Records, ways: Records, metrics: Floats) -> None:
    """For the ways of all lanes, to `metrics[scenario, metric]`."""
    links, legs = links_of(packed, routes, np.arange(len(ways)), ways)
    trips = trips_by_tier(packed, links.tier, sums_by_link(links, legs, packed.loads))
    for metric in (layout.TRANSPORT, *range(layout.FIRST_OWN_METRIC, metrics.shape[1])):
        metrics[:, metric] += links.trip_amounts(packed, metric) @ trips


def trips_by_lane(packed: Packed, routes: Records, ways: Records, metric: int) -> Floats:
    """[lane]: its part of what trips add to a metric. A link's are shared out by load."""
    if not len(packed.trip_shares):
        return np.zeros(len(ways))
    links, legs = links_of(packed, routes, np.arange(len(ways)), ways)
    loads = sums_by_link(links, legs, packed.loads)
    trips = trips_by_tier(packed, links.tier, loads)
    for_each_unit = np.divide(trips, loads, out=np.zeros(loads.shape), where=loads > 0)
    by_leg = (for_each_unit[legs.link] * packed.loads[legs.way]) @ packed.probability
    amounts = by_leg * links.trip_amounts(packed, metric)[legs.link]
    return np.bincount(legs.way, amounts, len(ways)).astype(float)


def ways_between(
    packed: Packed, routes: Records, lanes: Indices, first: Indices, last: Indices
) -> Records:
    """The WAY of each of some lanes, were it between these slots of the routes."""
    ways = np.empty(len(lanes), WAY)
    _fill_ways(packed, routes, np.array([lanes, first, last], np.int64), ways)
    return ways


@kernel
def _fill_ways(whole: Packed, routes: Records, cases: Array, ways: Records) -> None:
    packed = by_reference(whole)
    for case in range(len(ways)):
        lane, first, last = packed.lanes[cases[0, case]], cases[1, case], cases[2, case]
        kind, origin, row = layout.THROUGH_HUBS, lane.origin, first
        if lane.has_ways:
            kind, origin, row = default_way(packed, lane, routes, first, last)
        ways[case].way = kind
        ways[case].origin = origin
        ways[case].route = row * routes.shape[1] + last
