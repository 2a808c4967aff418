"""The legs of a priced design, as arrays for its tables and messages."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from coldchain_hub.model.values import Floats
from coldchain_hub.pricing import layout
from coldchain_hub.pricing.layout import Array, Packed
from coldchain_hub.pricing.priced import Priced
from coldchain_hub.pricing.rules.route import legs


def steps_of(packed: Packed, priced: Priced) -> pd.DataFrame:
    """The tier, start, end and volume of the step to each stop, and of each way's last step.

    A step from a site to itself is no leg, but the goods are handled at its end all the same.
    `charged_volume` counts each product at its cost factor.
    """
    lanes, taken, routes = packed.lanes, priced.lanes, priced.routes.ravel()
    factors = packed.products["cost_factor"][lanes["product"]]
    volumes = np.column_stack([lanes["flow"], lanes["flow"] * factors])
    by_hubs, bypassing = taken["way"] == layout.THROUGH_HUBS, taken["way"] == layout.BYPASSING
    route_of = taken["route"][by_hubs]
    by_route = np.column_stack([np.bincount(route_of, v, len(routes)) for v in volumes[by_hubs].T])
    position = np.arange(layout.MOST_STOPS)
    onward = (position > 0) & (position < routes["stops"][:, None]) & (by_route[:, :1] > 0)
    route, stop = np.nonzero(onward)

    def steps(tier: Any, start: Array, end: Array, amounts: Array) -> pd.DataFrame:
        volume, charged = amounts.T
        columns = {"start": start, "end": end, "volume": volume, "charged_volume": charged}
        return pd.DataFrame({"tier": tier, **columns})

    origin, destination, sites = taken["origin"], lanes["destination"], routes["stop"]
    parts = [
        steps(layout.COLLECTION, origin[by_hubs], routes["first"][route_of], volumes[by_hubs]),
        steps(routes["tier"][onward], sites[route, stop - 1], sites[onward], by_route[route]),
        steps(
            layout.DISTRIBUTION, routes["last"][route_of], destination[by_hubs], volumes[by_hubs]
        ),
        steps(layout.BYPASS, origin[bypassing], destination[bypassing], volumes[bypassing]),
    ]
    return pd.concat(parts, ignore_index=True)


def distances(packed: Packed, priced: Priced) -> Floats:
    """[lane]: the distance of its way."""
    total: Floats = _legs_by_lane(packed, priced, layout.DISTANCE).sum(axis=1)
    return total


def longest_legs(packed: Packed, priced: Priced) -> Floats:
    """[lane]: the time of its longest leg."""
    longest: Floats = _legs_by_lane(packed, priced, layout.TIME).max(axis=1)
    return longest


def _legs_by_lane(packed: Packed, priced: Priced, measure: int) -> Floats:
    """[lane, leg]: the leg to each stop and the last leg, padded with zeros."""
    routes, taken = priced.routes.ravel(), priced.lanes
    between = np.zeros((len(routes), layout.MOST_STOPS + 1))
    for stop in range(1, layout.MOST_STOPS):
        for tier in (layout.HUB_LINK, layout.CENTRAL_LINK):
            these = (stop < routes["stops"]) & (routes["tier"][:, stop] == tier)
            starts, ends = routes["stop"][these, stop - 1], routes["stop"][these, stop]
            between[these, stop] = legs(packed, measure, tier, starts, ends)
    route_of, origin, destination = taken["route"], taken["origin"], packed.lanes["destination"]
    amounts: Floats = between[route_of]
    amounts[:, 0] = legs(packed, measure, layout.COLLECTION, origin, routes["first"][route_of])
    amounts[:, -1] = legs(
        packed, measure, layout.DISTRIBUTION, routes["last"][route_of], destination
    )
    direct = taken["way"] != layout.THROUGH_HUBS
    amounts[direct] = 0
    amounts[direct, -1] = legs(packed, measure, layout.BYPASS, origin[direct], destination[direct])
    return amounts
