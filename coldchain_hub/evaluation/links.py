"""The links that lanes use on their routing options, with the loads and trips of those links."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation import layout
from coldchain_hub.evaluation.compiling import by_reference, kernel
from coldchain_hub.evaluation.layout import Array, Packed, Records, record
from coldchain_hub.evaluation.rules.routing_options import default_option
from coldchain_hub.evaluation.rules.trucks import trip_amounts, trips_for
from coldchain_hub.model.values import Floats, Indices

# A routing option. `route` is a position in the flattened routes, and counts only if the kind is
# THROUGH_HUBS.
OPTION = record(ints="kind origin route")


class OptionLegs(NamedTuple):
    """Each leg of some routing options, as the position of its option and that of its link."""

    option: Indices
    link: Indices


class UsedLinks(NamedTuple):
    """Links, sorted by tier, start and end. With trucks, each bypass is a link of its own."""

    tier: Indices
    start: Indices
    end: Indices

    def trip_amounts(self, packed: Packed, metric: int) -> Floats:
        """[link]: what one trip adds to a metric or to the OBJECTIVE."""
        amounts = np.zeros(len(self.tier))
        for tier in np.flatnonzero(packed.trucks["runs"]).tolist():
            these = self.tier == tier
            amounts[these] = trip_amounts(packed, metric, tier, self.start[these], self.end[these])
        return amounts


def trips_by_tier(packed: Packed, tiers: Indices, loads: Floats) -> Floats:
    """[row, scenario], like the loads. A tier with no trucks makes none."""
    trips = np.zeros(loads.shape)
    for tier in np.flatnonzero(packed.trucks["runs"]):
        trips[tiers == tier] = trips_for(packed.trucks[tier], loads[tiers == tier])
    return trips


def links_of(
    packed: Packed, routes: Records, lanes: Indices, options: Records
) -> tuple[UsedLinks, OptionLegs]:
    """The links that some routing options use, and the legs that use them.

    `options` has the fields of OPTION for each of the `lanes`, among which one may come often.
    """
    count, routes = len(packed.sites), routes.ravel()
    origins, destinations = options["origin"], packed.lanes["destination"][lanes]
    by_hubs = np.flatnonzero(options["kind"] == layout.THROUGH_HUBS)
    direct = np.flatnonzero(options["kind"] == layout.BYPASSING)
    route_of = options["route"][by_hubs]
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
    option, tier, start, end = np.hstack(
        [np.array(np.broadcast_arrays(*s), np.int64) for s in steps]
    )
    option, tier, start, end = (part[start != end] for part in (option, tier, start, end))
    is_apart = (tier == layout.BYPASS) & packed.trucks[layout.BYPASS].runs
    keys = ((tier * count + start) * count + end) * len(packed.lanes) + is_apart * lanes[option]
    _, first, link = np.unique(keys, return_index=True, return_inverse=True)
    return UsedLinks(tier[first], start[first], end[first]), OptionLegs(option, link)


def sums_by_link(links: UsedLinks, legs: OptionLegs, by_option: Floats) -> Floats:
    """Sum [option, column] over the options that use each link, giving [link, column]."""
    sums = [np.bincount(legs.link, column[legs.option], len(links.tier)) for column in by_option.T]
    return np.column_stack(sums).astype(float)


def add_trips_to_metrics(
    packed: Packed, routes: Records, options: Records, metrics: Floats
) -> None:
    """Add the cost of trucks to `metrics[scenario, metric]`, given the option of every lane."""
    links, legs = links_of(packed, routes, np.arange(len(options)), options)
    trips = trips_by_tier(packed, links.tier, sums_by_link(links, legs, packed.loads))
    for metric in (layout.TRANSPORT, *range(layout.FIRST_OWN_METRIC, metrics.shape[1])):
        metrics[:, metric] += links.trip_amounts(packed, metric) @ trips


def trips_by_lane(packed: Packed, routes: Records, options: Records, metric: int) -> Floats:
    """[lane]: its part of what trips add to a metric. A link's are shared out by load."""
    if not len(packed.trip_shares):
        return np.zeros(len(options))
    links, legs = links_of(packed, routes, np.arange(len(options)), options)
    loads = sums_by_link(links, legs, packed.loads)
    trips = trips_by_tier(packed, links.tier, loads)
    for_each_unit = np.divide(trips, loads, out=np.zeros(loads.shape), where=loads > 0)
    by_leg = (for_each_unit[legs.link] * packed.loads[legs.option]) @ packed.probability
    amounts = by_leg * links.trip_amounts(packed, metric)[legs.link]
    return np.bincount(legs.option, amounts, len(options)).astype(float)


def options_between(
    packed: Packed, routes: Records, lanes: Indices, first: Indices, last: Indices
) -> Records:
    """The default OPTION of each of some lanes, if its hubs were in these slots of the routes."""
    options = np.empty(len(lanes), OPTION)
    _fill_options(packed, routes, np.array([lanes, first, last], np.int64), options)
    return options


@kernel
def _fill_options(whole: Packed, routes: Records, cases: Array, options: Records) -> None:
    packed = by_reference(whole)
    for case in range(len(options)):
        lane, first, last = packed.lanes[cases[0, case]], cases[1, case], cases[2, case]
        kind, origin, row = layout.THROUGH_HUBS, lane.origin, first
        if lane.has_options:
            kind, origin, row = default_option(packed, lane, routes, first, last)
        options[case].kind = kind
        options[case].origin = origin
        options[case].route = row * routes.shape[1] + last
