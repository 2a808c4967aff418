"""Bounds the freshness of the paired lanes, at their least times by way of a node's regions.

Each lane's `freshness_lower_bound` is tabulated once, at evenly spaced *levels* of time. They run
from its least time on any route to a little past its quickest trip through one hub, and it is
charged no more than at the last level.

A lane with both ends on one hub passes no central, and may be quicker than it is charged for. So on
each hub, the end that is farther from it is refunded all that the lane could save there.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation.compiling import inlined, inner, kernel
from coldchain_hub.evaluation.layout import COLLECTION, DISTRIBUTION, TIME, Array
from coldchain_hub.evaluation.linear import LinearCosts
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.freshness import fill_freshness_bounds
from coldchain_hub.evaluation.rules.route import legs
from coldchain_hub.exact.central_regions.tree import RegionTree
from coldchain_hub.exact.relaxations.two_level.layout import TwoLevelData
from coldchain_hub.exact.root_bound.paths import least_sums
from coldchain_hub.exact.root_bound.separable import Stop, least_times
from coldchain_hub.model.values import Floats, Indices

LEVELS = 32
MOST_COST = float(np.finfo(np.float32).max)
# The levels cover the delay of this share of the lanes, under a good design's centrals. Further
# levels would charge more, but distant hubs would then attract sites by their refunds.
COVERED_SHARE = 0.5


class Freshness(NamedTuple):
    """It has only the lanes whose bound rises with time. Times leave out the waiting."""

    ends: Array  # [lane, 2]: its origin and its destination
    shortest: Array  # [lane]: the time of level 0
    rates: Array  # [lane]: levels for each unit of time
    costs: Array  # [lane, level]: its bound at that time, less its bound at any time
    sending: Array  # [region, site]: the least time until its goods leave that central
    receiving: Array  # the least time from then until it has its delivery
    central_time: Array  # [from, to], between regions


def tabulated(
    linear: LinearCosts,
    data: TwoLevelData,
    tree: RegionTree,
    flows: Floats,
    floors: Floats,
    centrals: Indices,
    should_stop: Stop,
) -> tuple[Freshness, Floats]:
    """The tables, and the refunds by [place, site].

    `floors` has each lane's bound at any time, and `centrals` the regions of a good design.
    """
    problem, packed, refunds = linear.problem, pack(linear.problem), np.zeros(data.access.shape)
    lanes = np.flatnonzero(linear.paired & packed.rules[0]["timed"])
    origins, destinations = problem.lanes.origin[lanes], problem.lanes.destination[lanes]
    ends = np.column_stack([origins, destinations]).astype(np.uint32)
    if not len(lanes):
        none, costs = np.zeros(0), np.zeros((0, LEVELS), np.float32)
        return Freshness(ends, none, none, costs, *[np.zeros((0, 0))] * 3), refunds
    hubs, sites, places = data.hubs[:, None], np.arange(len(problem.sites)), tree.places
    collection = legs(packed, TIME, COLLECTION, sites, hubs) + packed.handling[TIME, hubs]
    distribution = legs(packed, TIME, DISTRIBUTION, hubs, sites)
    sending = tree.least(least_sums(data.hub_time.T[places], collection, should_stop))
    receiving = tree.least(least_sums(data.hub_time[places], distribution, should_stop))
    central_time = tree.least_between(data.central_time[places][:, places])

    quickest = least_sums(collection.T, distribution, should_stop)[origins, destinations]
    first = centrals[sending[centrals].argmin(axis=0)][origins]
    last = centrals[receiving[centrals].argmin(axis=0)][destinations]
    usual = sending[first, origins] + central_time[first, last] + receiving[last, destinations]
    longest = quickest + max(float(np.quantile(usual - quickest, COVERED_SHARE)), 0)
    shortest = (least_times(problem, linear, should_stop) - linear.waiting)[lanes]
    spacing = (longest - shortest) / (LEVELS - 1)
    costs = np.zeros((len(lanes), LEVELS), np.float32)  # which keeps the table in the cache
    for level in range(1, LEVELS):  # level 0 stands for any shorter time too
        bounds = linear.waiting.copy()
        bounds[lanes] += shortest + level * spacing
        fill_freshness_bounds(packed, flows, bounds)
        is_finite = bounds[lanes] < math.inf  # a refund must be finite
        rise = np.subtract(bounds[lanes], floors[lanes], out=np.zeros(len(lanes)), where=is_finite)
        rounded_down = np.nextafter(rise.clip(0, MOST_COST).astype(np.float32), np.float32(0))
        costs[:, level] = np.maximum(costs[:, level - 1], rounded_down)
    kept = (costs[:, -1] > 0) & (spacing > 0)
    by_lane = ends[kept], shortest[kept], 1 / spacing[kept], costs[kept]
    freshness = Freshness(*by_lane, sending, receiving, central_time)
    _refund(freshness, collection, distribution, refunds)
    return freshness, refunds


@inlined
def _cost_at(freshness: Freshness, lane: int, time: float) -> float:
    level = (time - freshness.shortest[lane]) * freshness.rates[lane]
    return np.float64(freshness.costs[lane, np.uint32(min(max(level, 0.0), LEVELS - 1.0))])


@kernel
def _refund(freshness: Freshness, collection: Array, distribution: Array, refunds: Array) -> None:
    ends = freshness.ends
    for place in range(len(refunds)):
        for lane in range(len(ends)):
            first, last = collection[place, ends[lane, 0]], distribution[place, ends[lane, 1]]
            saving = _cost_at(freshness, lane, math.inf) - _cost_at(freshness, lane, first + last)
            refunds[place, ends[lane, int(last > first)]] += saving


@inner
def charge_freshness(freshness: Freshness, regions: Array, times: Array) -> float:
    """What the lanes cost above their floors. `times[site, 2, slot]` is scratch space."""
    ends, slots, total = freshness.ends, len(regions), 0.0
    for site in range(len(times) if len(ends) else 0):
        for slot in range(slots):
            onward = math.inf
            for last in regions:
                across = freshness.central_time[regions[slot], last]
                onward = min(onward, across + freshness.receiving[last, site])
            times[site, 0, slot] = freshness.sending[regions[slot], site]
            times[site, 1, slot] = onward
    for lane in range(len(ends)):
        least = math.inf
        for slot in range(slots):
            least = min(least, times[ends[lane, 0], 0, slot] + times[ends[lane, 1], 1, slot])
        total += _cost_at(freshness, lane, least)
    return total
