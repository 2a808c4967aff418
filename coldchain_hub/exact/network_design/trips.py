"""The cost of a link's trips as a function of its load, in the form that prices can be set against.

A site's own link carries a sure load S, and between 0 and U more from lanes that could skip the
hubs. If a unit of that load earns a price p ≥ 0, the link's best answer is

    the least over 0 ≤ u ≤ U of   the cost of the trips for S + u  −  p × u.

For a given number of trips it is best to fill them, and the expression is linear in the number of
trips that run full. So the least is at one of four *corners* for each vehicle: no more load, the
fewest trips filled, the most trips that can be filled, and all the load.

A link between hubs has no sure load. Its price is kept below the cost of a unit in full trucks, so
that it either stays idle or makes the fewest trips that any load needs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation.layout import COLLECTION, DISTANCE, Packed
from coldchain_hub.evaluation.rules.route import legs
from coldchain_hub.evaluation.rules.trucks import OBJECTIVE, of_one_trip, trips_for
from coldchain_hub.model.values import Floats, Indices


class Corners(NamedTuple):
    """[corner, ...]: loads that some links could take on, and what their trips then cost."""

    loads: Floats
    costs: Floats

    def best(self, prices: Floats) -> tuple[Floats, Floats]:
        """The least cost less earnings at these prices, and the load that gives it."""
        values = self.costs - prices * self.loads
        best = values.argmin(axis=0)[None]
        loads = np.broadcast_to(self.loads, values.shape)
        return np.take_along_axis(values, best, 0)[0], np.take_along_axis(loads, best, 0)[0]


def site_link_corners(
    packed: Packed, tier: int, hubs: Indices, sure: Floats, optional: Floats, weights: Floats
) -> Corners:
    """[corner, site, hub, scenario], given the `sure` and `optional` loads [site, scenario]."""
    sites = np.arange(len(sure))[:, None]
    starts, ends = (sites, hubs) if tier == COLLECTION else (hubs, sites)
    loads, costs = [], []
    for row, of_a_trip in _vehicles(packed, tier, starts, ends):
        truck = packed.trucks[row]
        fewest, most = trips_for(truck, sure), trips_for(truck, sure + optional)
        corners = [(fewest, 0 * sure), (most, optional)]
        if truck.whole:
            first = np.minimum(np.maximum(fewest, truck.least_trips), most)
            for trips in (first, np.maximum(most - 1, first)):
                corners.append((trips, np.clip(trips * truck.most_load - sure, 0, optional)))
        for trips, load in corners:
            loads.append(load[:, None, :])
            costs.append((trips * weights)[:, None, :] * of_a_trip[:, :, None])
    return Corners(np.array(loads), np.array(costs))


def hub_link_corners(
    packed: Packed, tier: int, hubs: Indices, weights: Floats
) -> tuple[Corners, Floats]:
    """[vehicle, scenario, hub, hub] for a link that runs, and the greatest price of its load."""
    loads, costs, in_full_trucks = [], [], []
    for row, of_a_trip in _vehicles(packed, tier, hubs[:, None], hubs):
        truck, weighted = packed.trucks[row], weights[:, None, None] * of_a_trip
        trips = truck.least_trips if truck.whole else 0.0
        loads.append(trips * truck.most_load if trips else 0.0)
        costs.append(trips * weighted)
        in_full_trucks.append(weighted / truck.most_load)
    corners = Corners(np.array(loads)[:, None, None, None], np.array(costs))
    return corners, np.min(in_full_trucks, axis=0)


def _vehicles(
    packed: Packed, tier: int, starts: Indices, ends: Indices
) -> list[tuple[int, Floats]]:
    """The row of each vehicle, whatever its range, with the cost of a trip on each link.

    A tier without trucks has one vehicle that costs nothing.
    """
    of_tier, distances = packed.trucks[tier], legs(packed, DISTANCE, tier, starts, ends)
    rows = range(of_tier.first_vehicle, of_tier.end_vehicle) or [tier]
    return [
        (row, of_one_trip(packed, row, OBJECTIVE, distances) * (starts != ends)) for row in rows
    ]
