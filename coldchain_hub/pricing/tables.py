"""A priced design as DataFrames. Sites go by id, and flows are means over the scenarios."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from coldchain_hub.model.design import Design
from coldchain_hub.model.objective import METRICS
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats
from coldchain_hub.pricing import layout
from coldchain_hub.pricing.layout import Array, Packed
from coldchain_hub.pricing.packing import all_operations, pack
from coldchain_hub.pricing.priced import Priced
from coldchain_hub.pricing.rules.opening import opening_costs
from coldchain_hub.pricing.rules.route import legs, split_links


def lane_table(problem: Problem, priced: Priced) -> pd.DataFrame:
    lanes, flow, outcomes = problem.lanes, problem.mean_flows, priced.lanes
    ids = _labels(problem.sites.ids)
    stops = [" → ".join(ids[route["stop"][: route["stops"]]]) for route in priced.routes.ravel()]
    operations = _labels([operation.name for operation in all_operations(problem)])
    return pd.DataFrame(
        {
            "product": _labels([product.name for product in problem.products])[lanes.product],
            "origin": ids[lanes.origin],
            "destination": ids[lanes.destination],
            "flow": flow,
            "route": _labels(stops)[outcomes["route"]],
            "unit_cost": outcomes["unit_cost"],
            "transport": flow * outcomes["unit_cost"],
            "delivery_time": outcomes["time"],
            "fresh_for": pack(problem).lanes["fresh_for"],
            "deadline": problem.deadlines,
            "state": _labels(layout.STATES)[outcomes["state"]],
            "operation": operations[outcomes["operation"]],
            "treated_at": ids[outcomes["site"]],
            "operations": outcomes["price"],
            "spoilage": outcomes["spoilage"],
            "satisfaction": outcomes["satisfaction"],
        }
    )


def site_table(problem: Problem, design: Design) -> pd.DataFrame:
    ids, count, hub_of = _labels(problem.sites.ids), len(problem.sites), design.hub_of
    hubs, centrals = split_links(design.backbone.links)
    central_of = centrals[np.searchsorted(hubs, hub_of)]
    everyone = np.arange(count)
    return pd.DataFrame(
        {
            "site": ids[:count],
            "name": problem.sites.names,
            "role": np.select(
                [central_of == everyone, hub_of == everyone], ["central", "hub"], "site"
            ),
            "hub": ids[hub_of],
            "central": ids[central_of],
            "sent": np.bincount(problem.lanes.origin, problem.mean_flows, count),
            "received": np.bincount(problem.lanes.destination, problem.mean_flows, count),
        }
    )


def hub_table(problem: Problem, design: Design, priced: Priced) -> pd.DataFrame:
    packed, hubs, count = pack(problem), list(design.backbone.hubs), len(problem.sites)
    table = site_table(problem, design).loc[hubs, ["hub", "name", "role", "central"]]
    steps = _steps(packed, priced)
    stops = steps[steps["tier"] != layout.DISTRIBUTION]
    throughput = np.bincount(stops["end"], stops["volume"], count)
    treated = priced.lanes["state"] == layout.TREATED
    treated_at = priced.lanes["site"][treated]
    return table.assign(
        sites=np.bincount(design.hub_of)[hubs],
        load=priced.loads @ problem.probabilities,
        peak_load=priced.loads.max(axis=1),
        capacity=problem.network.hub_capacity[hubs],
        treated=np.bincount(treated_at, problem.mean_flows[treated], count)[hubs],
        handling_cost=throughput[hubs] * packed.handling[layout.COST, hubs],
        fixed=opening_costs(packed, hubs, table["role"] == "central"),
    ).reset_index(drop=True)


def link_table(problem: Problem, priced: Priced) -> pd.DataFrame:
    packed, ids = pack(problem), _labels(problem.sites.ids)
    steps = _steps(packed, priced)
    moving = steps[steps["start"] != steps["end"]]
    links = moving.groupby(["tier", "start", "end"], as_index=False)["volume"].sum()
    parts = []
    for tier, name in enumerate(layout.TIERS):
        part = links[links["tier"] == tier]
        start, end, volume = (part[column].to_numpy() for column in ("start", "end", "volume"))
        cost = volume * legs(packed, layout.COST, tier, start, end)
        columns = {"leg": name, "from": ids[start], "to": ids[end], "volume": volume, "cost": cost}
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def _steps(packed: Packed, priced: Priced) -> pd.DataFrame:
    """The tier, start, end and volume of the step to each stop, and of the step from the last.

    A step from a site to itself is no leg, but the goods are handled at its end all the same.
    """
    lanes, routes, route_of = packed.lanes, priced.routes.ravel(), priced.lanes["route"]
    volumes = np.bincount(route_of, lanes["flow"], len(routes))
    position = np.arange(layout.MOST_STOPS)
    onward = (position > 0) & (position < routes["stops"][:, None]) & (volumes[:, None] > 0)
    route, stop = np.nonzero(onward)

    def steps(tier: Any, start: Array, end: Array, volume: Array) -> pd.DataFrame:
        return pd.DataFrame({"tier": tier, "start": start, "end": end, "volume": volume})

    first, last, sites = routes["first"][route_of], routes["last"][route_of], routes["stop"]
    parts = [
        steps(layout.COLLECTION, lanes["origin"], first, lanes["flow"]),
        steps(routes["tier"][onward], sites[route, stop - 1], sites[onward], volumes[route]),
        steps(layout.DISTRIBUTION, last, lanes["destination"], lanes["flow"]),
    ]
    return pd.concat(parts, ignore_index=True)


def scenario_table(problem: Problem, metrics: Floats, objectives: Floats) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "scenario": [scenario.name for scenario in problem.scenarios],
            "probability": problem.probabilities,
            "volume": problem.lanes.flows.sum(axis=0),
            **dict(zip(METRICS, metrics.T, strict=True)),
            "objective": objectives,
        }
    )


def _labels(names: Any) -> Array:
    """Names to pick from by position, where -1 picks None."""
    return np.array([*names, None], dtype=object)
