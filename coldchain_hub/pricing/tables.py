"""A priced design as DataFrames. Sites go by id, and flows are means over the scenarios."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from coldchain_hub.model.design import Design
from coldchain_hub.model.objective import METRICS
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats
from coldchain_hub.pricing.kernels.layout import TREATED, Array, Records
from coldchain_hub.pricing.packing import pack
from coldchain_hub.pricing.routes import centrals_by_site, routes_between

STATES = ("fresh", "treated", "spoiled")
LEGS = ("collection", "hub_link", "central_link", "distribution")


def lane_table(problem: Problem, design: Design, priced: Records) -> pd.DataFrame:
    packed, lanes, flow = pack(problem), problem.lanes, problem.mean_flows
    ids = _labels(problem.sites.ids)
    routes, route_of = _routes(problem, design, priced)
    stops = [" → ".join(ids[route["stop"][: route["stops"]]]) for route in routes]
    operations = [operation for product in problem.products for operation in product.operations]
    fresh_rewards = packed.products["fresh_satisfaction"][lanes.product]
    treated_rewards = np.append(packed.operations["satisfaction"], 0)[priced["operation"]]
    return pd.DataFrame(
        {
            "product": _labels([product.name for product in problem.products])[lanes.product],
            "origin": ids[lanes.origin],
            "destination": ids[lanes.destination],
            "flow": flow,
            "route": _labels(stops)[route_of],
            "unit_cost": priced["unit_cost"],
            "transport": flow * priced["unit_cost"],
            "delivery_time": priced["time"],
            "fresh_for": packed.lanes["fresh_for"],
            "deadline": problem.deadlines,
            "state": _labels(STATES)[priced["state"]],
            "operation": _labels([operation.name for operation in operations])[priced["operation"]],
            "treated_at": ids[priced["site"]],
            "operations": priced["price"],
            "spoilage": priced["spoilage"],
            "satisfaction": np.choose(priced["state"], [fresh_rewards, treated_rewards, 0.0]),
        }
    )


def site_table(problem: Problem, design: Design) -> pd.DataFrame:
    ids, count, hub_of = _labels(problem.sites.ids), len(problem.sites), design.hub_of
    central_of, everyone = centrals_by_site(design)[hub_of], np.arange(count)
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


def hub_table(problem: Problem, design: Design, priced: Records) -> pd.DataFrame:
    network, hubs, count = problem.network, list(design.backbone.hubs), len(problem.sites)
    table = site_table(problem, design).loc[hubs, ["hub", "name", "role", "central"]]
    routes, route_of = _routes(problem, design, priced)
    volumes = np.array([np.bincount(route_of, f, len(routes)) for f in problem.lanes.flows.T])

    def through(stops: Array) -> Floats:
        """[site, scenario]: the volume at the first so many stops of each route."""
        sites = routes["stop"][np.arange(4) < stops[:, None]]
        return np.column_stack([np.bincount(sites, np.repeat(v, stops), count) for v in volumes])

    throughput = through(routes["stops"]) @ problem.probabilities
    loads = through(routes["stops"].clip(max=1 if network.capacity_counts == "sent" else 4))
    treated = priced["state"] == TREATED
    central_cost = np.where(table["role"] == "central", network.central_cost[hubs], 0)
    return table.assign(
        sites=np.bincount(design.hub_of)[hubs],
        load=loads[hubs] @ problem.probabilities,
        peak_load=loads[hubs].max(axis=1),
        capacity=network.hub_capacity[hubs],
        treated=np.bincount(priced["site"][treated], problem.mean_flows[treated], count)[hubs],
        handling_cost=throughput[hubs] * problem.cost.handling[hubs],
        fixed=network.hub_cost[hubs] + central_cost,
    ).reset_index(drop=True)


def link_table(problem: Problem, design: Design, priced: Records) -> pd.DataFrame:
    lanes, central_of, count = problem.lanes, centrals_by_site(design), len(problem.sites)
    first, last = priced["first_hub"], priced["last_hub"]
    up = np.where(first == last, first, central_of[first])
    down = np.where(first == last, last, central_of[last])
    ends = {
        "collection": (lanes.origin, first),
        "hub_link": (np.append(first, down), np.append(up, last)),
        "central_link": (up, down),
        "distribution": (last, lanes.destination),
    }
    ids, parts = _labels(problem.sites.ids), []
    for leg, (start, end) in ends.items():
        moves = start != end
        keys, link_of = np.unique(
            start[moves].astype(np.int64) * count + end[moves], return_inverse=True
        )
        volume = np.bincount(link_of, np.resize(problem.mean_flows, len(start))[moves]).astype(
            float
        )
        start, end = np.divmod(keys, count)
        cost = volume * getattr(problem.cost, leg) * problem.cost.matrix[start, end]
        columns = {"leg": leg, "from": ids[start], "to": ids[end], "volume": volume, "cost": cost}
        parts.append(pd.DataFrame(columns))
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


def _routes(problem: Problem, design: Design, priced: Records) -> tuple[Records, Array]:
    """The routes of the backbone, and which of them each lane takes."""
    hubs = design.backbone.hubs
    first, last = np.searchsorted(hubs, [priced["first_hub"], priced["last_hub"]])
    return routes_between(pack(problem), design.backbone.links).ravel(), first * len(hubs) + last
