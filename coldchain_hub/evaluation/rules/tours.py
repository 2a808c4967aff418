"""The estimate of delivery tours, by the continuous approximation of Daganzo (1984).

Site i has `visits` v in each period, and receives the load L in all. From hub k, with

    R = distance[k, i] + distance[i, k]     the round trip
    d, t                                    the distance and the time from one stop to the next,
                                            which `stop_spacing.py` gets from the density of stops
    s = t + drop_time                       what one more stop adds to a tour's time

the site takes up the share n of its hub's tours that the tightest limit gives it:

    C        = 1 + min(what `max_time` leaves, the lane's time to spare) / s
    n        = max(L / capacity,  v / max_drops,  v / C)
    distance = n × R + min(v, 2 × (v − n)) × min(d, R / 2)
    cost     = n × cost + v × per_drop + per_distance × distance
    delay    = (v / n − 1) / 2 × s

So each visit adds one step between stops, which fades out as the tours go from two stops to one: a
site that has its tours to itself is priced exactly, and shorter tours never cost less. The `delay`
is the wait for the earlier stops, in the middle of a tour. It is within the time to spare
(`time_to_spare.py`), so a limit on a lane's time makes tours shorter and more expensive, but the
lane keeps every such limit that it would keep on a trip of its own.

None of this depends on another site's hub, so the design problem stays linear in the allocation.
Each lane pays the part of it that it has of the site's load. A hub's own demand needs no tour.

A site is *beyond* the tours of a hub if the round trip and one drop exceed `max_time`, or if one
visit cannot hold L / v.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coldchain_hub.evaluation import layout
from coldchain_hub.evaluation.compiling import by_reference, inlined, inner, kernel
from coldchain_hub.evaluation.layout import (
    DISTANCE,
    DISTRIBUTION,
    TIME,
    Array,
    Packed,
    Record,
    Records,
)
from coldchain_hub.evaluation.rules.limits import with_tolerance
from coldchain_hub.evaluation.rules.route import leg
from coldchain_hub.evaluation.rules.seasons import season_of
from coldchain_hub.evaluation.rules.stop_spacing import StopSpacing
from coldchain_hub.evaluation.rules.time_to_spare import time_to_spare
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.tours import Tours
from coldchain_hub.model.values import Flags, Floats


class TourShare(NamedTuple):
    """What one unit takes up of a hub's tours, and the `delay` that they cause it.

    The fields are numbers in compiled code, and arrays where `tour_shares` returns them.
    """

    tours: Any
    visits: Any
    distance: Any
    cost: Any
    delay: Any


@inlined
def _round_trip(packed: Packed, measure: int, hub: int, site: int) -> float:
    there = leg(packed, measure, DISTRIBUTION, hub, site)
    return there + leg(packed, measure, DISTRIBUTION, site, hub)


@inlined
def _time_alone(packed: Packed, hub: int, site: int) -> float:
    """The time of a tour that has only this stop."""
    time: float = _round_trip(packed, TIME, hub, site) + packed.tours[0].drop_time
    return time


@inner
def _tour_share(
    packed: Packed, season: int, hub: int, site: int, load: float, spare: float
) -> TourShare:
    """The share of so much `load`, which has so much time to `spare`."""
    if hub == site:
        return TourShare(0.0, 0.0, 0.0, 0.0, 0.0)
    terms, stop = packed.tours[0], packed.stops[season, site]
    stop_time = stop.local_time + terms.drop_time
    visits, tours = stop.visits, stop.least_tours
    if stop_time > 0:
        for_other_stops = min(max(terms.max_time - _time_alone(packed, hub, site), 0.0), spare)
        tours = max(tours, visits / (1 + for_other_stops / stop_time))
    other_stops = visits / tours - 1 if visits > tours else 0.0
    round_trip = _round_trip(packed, DISTANCE, hub, site)
    steps = min(visits, 2 * max(visits - tours, 0.0))
    distance = tours * round_trip + steps * min(stop.local_distance, round_trip / 2)
    cost = tours * terms.cost + visits * terms.per_drop + distance * terms.per_distance
    delay = stop.known_delay + other_stops / 2 * stop_time
    return TourShare(load * tours, load * visits, load * distance, load * cost, delay)


@inlined
def tour_share_of(packed: Packed, lane: Record, origin: int, route: Record) -> TourShare:
    """The share of one unit of a lane's flow, on a route through the hubs."""
    space, spare = packed.products[lane.product].space, math.inf
    if packed.rules[0].hurries_tours:
        spare = time_to_spare(packed, lane, origin, route)
    return _tour_share(packed, season_of(packed, lane), route.last, lane.destination, space, spare)


@inner
def is_beyond_tours(packed: Packed, lane: Record, hub: int) -> bool:
    """Whether no tour from a hub can deliver a lane, by its load or by its time."""
    if not packed.rules[0].toured or hub == lane.destination:
        return False
    is_too_far = _time_alone(packed, hub, lane.destination) > packed.tours[0].most_time
    is_beyond: bool = lane.overfills_tour or is_too_far
    return is_beyond


def times_alone(problem: Problem, hubs: ArrayLike, sites: ArrayLike) -> Floats:
    """`_time_alone` for arrays of sites, which broadcast. It is 0 from a hub to itself."""
    assert problem.tours
    driving = problem.time.between(hubs, sites) + problem.time.between(sites, hubs)
    times: Floats = (driving + problem.tours.drop_time) * np.not_equal(hubs, sites)
    return times


def tour_shares(packed: Packed, seasons: ArrayLike, hubs: ArrayLike, sites: ArrayLike) -> TourShare:
    """The share of one unit of load with any time to spare, for arrays that broadcast.

    No lane has a lower `cost` or `distance` for a unit of load, or a longer `delay`.
    """
    cases = np.array(np.broadcast_arrays(seasons, hubs, sites), np.int32)
    shares = np.empty((len(TourShare._fields), *cases.shape[1:]))
    _fill_shares(packed, cases.reshape(len(cases), -1), shares.reshape(len(shares), -1))
    return TourShare(*shares)


@kernel
def _fill_shares(whole: Packed, cases: Array, shares: Array) -> None:
    packed = by_reference(whole)
    for case in range(cases.shape[1]):
        share = _tour_share(packed, cases[0, case], cases[1, case], cases[2, case], 1.0, math.inf)
        for field in range(len(share)):
            shares[field, case] = share[field]


def longest_delay(packed: Packed) -> float:
    """An upper bound on every `delay`."""
    stops = packed.stops[packed.stops["least_tours"] > 0]
    stop_times = stops["local_time"] + packed.tours["drop_time"]
    return float((stops["visits"] / stops["least_tours"] * stop_times).max(initial=0) / 2)


def loads_at_destinations(problem: Problem, loads: Floats, counted: Flags | Floats) -> Floats:
    """[scenario, site]: the `loads` [lane, scenario] that end there, each as far as `counted`."""
    ends, count = problem.lanes.destination, len(problem.sites)
    return np.array([np.bincount(ends, each * counted, count) for each in loads.T], float)


def most_loads(tours: Tours) -> Floats:
    """[site]: the most that all its visits can hold, with the tolerance."""
    most: Floats = with_tolerance(tours.capacity) * np.maximum(tours.visits, 1)
    return most


def overfilling_lanes(problem: Problem, lanes: Records, loads: Floats) -> Flags:
    """[lane]: whether its destination's visits cannot hold it, in some scenario that it is in.

    It is counted together with the lanes that cannot avoid the tours. A lane that can avoid them
    and may be split adds nothing, since any small part of it may take them.
    """
    assert problem.tours
    is_optional, ends = lanes["may_skip_hubs"], problem.lanes.destination
    is_split = np.array([product.split for product in problem.products])[lanes["product"]]
    together = loads_at_destinations(problem, loads, ~is_optional).T[ends]
    together += loads * (is_optional & ~is_split)[:, None]
    is_too_much = (together > most_loads(problem.tours)[ends, None]) & (loads > 0)
    return np.asarray(is_too_much.any(axis=1))


def tour_tables(problem: Problem, lanes: Records, loads: Floats) -> dict[str, Array]:
    """The fields of `Packed` for tours."""
    tours, terms = problem.tours, np.zeros(1, layout.TOURS)
    stops, amounts = np.zeros((0, 0), layout.STOP), np.zeros(len(problem.metrics))
    if tours:
        for key in ("cost", "per_distance", "per_drop", "drop_time", "max_time"):
            terms[key] = getattr(tours, key)
        terms["most_time"] = with_tolerance(tours.max_time)
        amounts[:] = [tours.metrics.get(metric.name, 0) for metric in problem.metrics]
        counted = ~_only_on_the_spot(problem, lanes)
        stops = _stops(problem, tours, loads_at_destinations(problem, loads, counted))
    return {"tours": terms, "tour_amounts": amounts, "stops": stops}


def _only_on_the_spot(problem: Problem, lanes: Records) -> Flags:
    """[lane]: demand at a source that has no limit, or that is its product's only one."""
    has_one_source = np.array([product.sources.sum() == 1 for product in problem.products])
    at_the_only_source = problem.lanes_at_limited_sources & has_one_source[lanes["product"]]
    return np.asarray(lanes["on_the_spot"] | at_the_only_source)


def with_tours_of(whole: Packed, one_scenario: Packed) -> Packed:
    """The arrays of one scenario, on the tours of the problem whose routing it shares."""
    lanes = one_scenario.lanes.copy()
    lanes["overfills_tour"] &= whole.lanes["overfills_tour"]
    return one_scenario._replace(stops=whole.stops, lanes=lanes)


def _stops(problem: Problem, tours: Tours, loads: Floats) -> Records:
    """[season, site], from the `loads` [scenario, site] that tours might carry.

    Scenarios that share a routing make one season, which has the means of their figures. A site is
    no stop in a scenario in which it receives nothing.
    """
    is_stop, spacing = loads > 0, StopSpacing(problem, tours.visits)
    visits = tours.visits * is_stop
    most_drops = np.minimum(tours.max_drops, np.maximum(is_stop.sum(axis=1), 1))[:, None]
    least_tours = np.maximum(loads / tours.capacity, visits / most_drops)
    distances, times = np.swapaxes([spacing.among(each) for each in is_stop], 0, 1)
    chances = np.eye(len(loads)) if problem.reroutes else problem.probabilities[None, :]

    def ratio_of_means(amounts: Floats, bases: Floats) -> Floats:
        amounts, bases = chances @ amounts, chances @ bases
        ratios: Floats = np.divide(amounts, bases, out=np.zeros(bases.shape), where=bases > 0)
        return ratios

    return layout.records(
        layout.STOP,
        (len(chances), len(problem.sites)),
        visits=ratio_of_means(visits, loads),
        least_tours=ratio_of_means(least_tours, loads),
        local_distance=ratio_of_means(visits * distances, visits),
        local_time=ratio_of_means(visits * times, visits),
    )
