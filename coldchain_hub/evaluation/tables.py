"""An evaluated design as DataFrames. Sites go by id, and flows are means over the scenarios."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
import pandas as pd

from coldchain_hub.evaluation import layout
from coldchain_hub.evaluation.design_arrays import DesignArrays
from coldchain_hub.evaluation.layout import Array
from coldchain_hub.evaluation.links import links_of, sums_by_link, trips_by_lane, trips_by_tier
from coldchain_hub.evaluation.packing import all_operations, pack
from coldchain_hub.evaluation.rules.opening import hub_amounts
from coldchain_hub.evaluation.rules.route import legs, split_pairs
from coldchain_hub.evaluation.steps import distances, handled_volumes
from coldchain_hub.model.design import Design
from coldchain_hub.model.objective import metric_column
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats


def lane_table(problem: Problem, arrays: DesignArrays) -> pd.DataFrame:
    packed, lanes, flow, outcomes = pack(problem), problem.lanes, problem.mean_flows, arrays.lanes
    ids = _labels(problem.sites.ids)
    stops = [" → ".join(ids[route["stop"][: route["stops"]]]) for route in arrays.routes.ravel()]
    through_hubs = outcomes["kind"] == layout.THROUGH_HUBS
    operations = _labels([operation.name for operation in all_operations(problem)])
    starts = packed.starts[lanes.product, outcomes["origin"]]
    of_trips = functools.partial(trips_by_lane, packed, arrays.routes, outcomes)
    columns = {
        "product": _labels([product.name for product in problem.products])[lanes.product],
        "origin": ids[lanes.origin],
        "destination": ids[lanes.destination],
        "flow": flow,
        "route": np.where(through_hubs, _labels(stops)[outcomes["route"]], ""),
        "unit_cost": outcomes["unit_cost"],
        "transport": flow * outcomes["unit_cost"] + of_trips(layout.TRANSPORT),
        "delivery_time": outcomes["time"],
        "fresh_for": starts["fresh_for"],
        "deadline": problem.deadlines,
        "state": _labels(layout.STATES)[outcomes["state"]],
        "operation": operations[outcomes["operation"]],
        "treated_at": ids[outcomes["site"]],
        "operations": outcomes["treatment_cost"],
        "spoilage": outcomes["spoilage"],
        "satisfaction": outcomes["satisfaction"],
        "source": ids[outcomes["origin"]],
        "way": _labels(layout.OPTION_KINDS)[outcomes["kind"]],
        "distance": distances(packed, arrays) if problem.distances else np.nan,
        "source_cost": flow * starts["source_cost"] * ~lanes.has_origin,
        "overdue": flow * outcomes["overdue"],
    }
    own = {
        metric_column(metric.name, columns): flow * arrays.own_amounts[:, position]
        + of_trips(layout.FIRST_OWN_METRIC + position)
        for position, metric in enumerate(problem.metrics)
    }
    return pd.DataFrame({**columns, **own})


def site_table(problem: Problem, design: Design, arrays: DesignArrays) -> pd.DataFrame:
    ids, count, hub_of = _labels(problem.sites.ids), len(problem.sites), design.hub_of
    _, centrals = split_pairs(design.backbone.pairs)
    central_of = centrals[arrays.slot_of]
    everyone, idle = np.arange(count), _idle_sites(problem, design)
    roles = {"central": central_of == everyone, "hub": hub_of == everyone, "idle": idle}
    return pd.DataFrame(
        {
            "site": ids[:count],
            "name": problem.sites.names,
            "role": np.select(list(roles.values()), list(roles), "site"),
            "hub": ids[np.where(idle, layout.NOWHERE, hub_of)],
            "central": ids[np.where(idle, layout.NOWHERE, central_of)],
            "sent": np.bincount(arrays.lanes["origin"], problem.mean_flows, count),
            "received": np.bincount(problem.lanes.destination, problem.mean_flows, count),
        }
    )


def hub_table(problem: Problem, design: Design, arrays: DesignArrays) -> pd.DataFrame:
    packed, hubs, count = pack(problem), list(design.backbone.hubs), len(problem.sites)
    table = site_table(problem, design, arrays).loc[hubs, ["hub", "name", "role", "central"]]
    handled = handled_volumes(packed, arrays)
    treated = arrays.lanes["site"] != layout.NOWHERE
    treated_at = arrays.lanes["site"][treated]
    return table.assign(
        sites=np.bincount(design.hub_of[~_idle_sites(problem, design)])[hubs],
        load=arrays.loads @ problem.probabilities,
        peak_load=arrays.loads.max(axis=1),
        capacity=problem.network.hub_capacity[hubs],
        treated=np.bincount(treated_at, problem.mean_flows[treated], count)[hubs],
        handling_cost=handled[hubs] * packed.handling[layout.COST, hubs],
        fixed=hub_amounts(packed, hubs, table["role"] == "central")[:, layout.FIXED],
    ).reset_index(drop=True)


def link_table(problem: Problem, arrays: DesignArrays) -> pd.DataFrame:
    packed, ids, chances = pack(problem), _labels(problem.sites.ids), problem.probabilities
    links, of_lanes = links_of(packed, arrays.routes, np.arange(len(arrays.lanes)), arrays.lanes)
    factors = packed.products["cost_factor"][problem.lanes.product]
    flows = np.column_stack([problem.mean_flows, problem.mean_flows * factors])
    volume, charged_volume = sums_by_link(links, of_lanes, flows).T
    loads = sums_by_link(links, of_lanes, packed.loads)
    trips, trucks = trips_by_tier(packed, links.tier, loads) @ chances, packed.trucks[links.tier]
    truck_cost = trips * links.trip_amounts(packed, layout.TRANSPORT)
    trips[~trucks["runs"]] = np.nan

    def along(measure: int) -> Floats:
        amounts = np.zeros(len(volume))
        for tier in range(len(layout.TIERS)):
            these = links.tier == tier
            amounts[these] = legs(packed, measure, tier, links.start[these], links.end[these])
        return amounts

    return pd.DataFrame(
        {
            "leg": _labels(layout.TIERS)[links.tier],
            "from": ids[links.start],
            "to": ids[links.end],
            "volume": volume,
            "cost": charged_volume * along(layout.COST) + truck_cost,
            "distance": along(layout.DISTANCE) if problem.distances else np.nan,
            "time": along(layout.TIME),
            "load": loads @ chances,
            "trips": trips,
            "fill": loads @ chances / (trips * trucks["capacity"]),
            "truck_cost": truck_cost,
        }
    )


def _idle_sites(problem: Problem, design: Design) -> Array:
    """Those whose entry in the design means nothing: they are idle, and no hubs."""
    idle: Array = problem.idle_sites & (design.hub_of != np.arange(len(design.hub_of)))
    return idle


def scenario_table(problem: Problem, metrics: Floats, objectives: Floats) -> pd.DataFrame:
    columns = {
        "scenario": [scenario.name for scenario in problem.scenarios],
        "probability": problem.probabilities,
        "volume": problem.lanes.flows.sum(axis=0),
    }
    taken = [*columns, "objective"]
    names = [metric_column(name, taken) for name in problem.objective.weights]
    by_metric = dict(zip(names, metrics.T, strict=True))
    return pd.DataFrame({**columns, **by_metric, "objective": objectives})


def _labels(names: Any) -> Array:
    """Names to pick from by position, where -1 picks None."""
    return np.array([*names, None], dtype=object)
