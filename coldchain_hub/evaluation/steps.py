"""The legs of an evaluated design, as arrays for its tables and messages."""

from __future__ import annotations

import numpy as np

from coldchain_hub.evaluation import layout
from coldchain_hub.evaluation.design_arrays import DesignArrays
from coldchain_hub.evaluation.layout import Packed
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.route import legs
from coldchain_hub.evaluation.tour_estimate import shares_of_parts
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats


def handled_volumes(packed: Packed, arrays: DesignArrays) -> Floats:
    """[site]: the volume that stops there, with each product at its cost factor."""
    taken, routes = arrays.parts, arrays.routes.ravel()
    lanes = packed.lanes[taken["lane"]]
    charged = taken["share"] * lanes["flow"] * packed.products["cost_factor"][lanes["product"]]
    by_hubs = taken["kind"] == layout.THROUGH_HUBS
    by_route = np.bincount(taken["route"][by_hubs], charged[by_hubs], len(routes))
    route, stop = np.nonzero(np.arange(layout.MOST_STOPS) < routes["stops"][:, None])
    handled = np.bincount(routes["stop"][route, stop], by_route[route], len(packed.sites))
    return handled.astype(float)


def distances(packed: Packed, arrays: DesignArrays) -> Floats:
    """[part]: the distance of its route."""
    total: Floats = _legs_by_part(packed, arrays, layout.DISTANCE).sum(axis=1)
    return total


def longest_legs(problem: Problem, arrays: DesignArrays) -> Floats:
    """[part]: the time of its longest leg."""
    times = _legs_by_part(pack(problem), arrays, layout.TIME)
    if problem.tours:
        times[:, -1] += shares_of_parts(problem, arrays).delay
    longest: Floats = times.max(axis=1)
    return longest


def _legs_by_part(packed: Packed, arrays: DesignArrays, measure: int) -> Floats:
    """[part, leg]: the leg to each stop and the last leg, padded with zeros."""
    routes, taken = arrays.routes.ravel(), arrays.parts
    between = np.zeros((len(routes), layout.MOST_STOPS + 1))
    for stop in range(1, layout.MOST_STOPS):
        for tier in (layout.HUB_LINK, layout.CENTRAL_LINK):
            these = (stop < routes["stops"]) & (routes["tier"][:, stop] == tier)
            starts, ends = routes["stop"][these, stop - 1], routes["stop"][these, stop]
            between[these, stop] = legs(packed, measure, tier, starts, ends)
    route_of, origin = taken["route"], taken["origin"]
    destination = packed.lanes["destination"][taken["lane"]]
    amounts: Floats = between[route_of]
    amounts[:, 0] = legs(packed, measure, layout.COLLECTION, origin, routes["first"][route_of])
    amounts[:, -1] = legs(
        packed, measure, layout.DISTRIBUTION, routes["last"][route_of], destination
    )
    direct = taken["kind"] != layout.THROUGH_HUBS
    amounts[direct] = 0
    amounts[direct, -1] = legs(packed, measure, layout.BYPASS, origin[direct], destination[direct])
    return amounts
