"""Turns a problem into the arrays that kernels read, once for each problem."""

from __future__ import annotations

import weakref
from typing import Any

import numpy as np

from coldchain_hub.model.goods import SPOILING
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags
from coldchain_hub.pricing.kernels import layout
from coldchain_hub.pricing.kernels.layout import TOLERANCE, Packed, Records

_PACKED: weakref.WeakKeyDictionary[Problem, Packed] = weakref.WeakKeyDictionary()


def widened(limit: Any) -> Any:
    """A limit with the model's tolerance: a value exceeds the limit when it is above this."""
    return limit * (1 + TOLERANCE)


def pack(problem: Problem) -> Packed:
    if problem not in _PACKED:
        _PACKED[problem] = _pack(problem)
    return _PACKED[problem]


def records(dtype: np.dtype[Any], shape: int | tuple[int, ...], **columns: Any) -> Records:
    """An array of records from its columns."""
    table = np.zeros(shape, dtype)
    for name, values in columns.items():
        table[name] = values
    return table


def _pack(problem: Problem) -> Packed:
    operations = [operation for product in problem.products for operation in product.operations]
    tariffs = np.zeros((len(operations), len(problem.sites)), layout.TARIFF)
    for row, operation in zip(tariffs, operations, strict=True):
        row["cost"] = np.where(operation.sites, np.nan_to_num(operation.cost), np.inf)
        row["unit_cost"] = np.nan_to_num(operation.unit_cost)
    lanes = _lanes(problem)
    return Packed(
        rules=_rules(problem, lanes),
        cost=problem.cost.matrix,
        time=problem.time.matrix,
        usable=_usable(problem),
        sites=_sites(problem),
        lanes=lanes,
        flows=problem.lanes.flows,
        probability=problem.probabilities,
        products=_products(problem),
        operations=records(
            layout.OPERATION,
            len(operations),
            after=[widened(operation.after) for operation in operations],
            until=[widened(operation.until) for operation in operations],
            reach_by=[widened(operation.reach_by) for operation in operations],
            satisfaction=[operation.satisfaction for operation in operations],
            uniform=(tariffs == tariffs[:, :1]).all(axis=1),
            central_only=[operation.at == "central" for operation in operations],
        ),
        tariffs=tariffs,
    )


def _rules(problem: Problem, lanes: Records) -> Records:
    weights = problem.objective.weights
    freshness_matters = any(
        product.spoiling == "never"
        or (weights["spoilage"] and (product.spoilage_penalty or product.unit_value))
        or (weights["satisfaction"] and product.fresh_satisfaction)
        or ((weights["satisfaction"] or weights["operations"]) and product.operations)
        for product in problem.products
        if np.isfinite(product.fresh_for).any()
    )
    return records(
        layout.RULES,
        1,
        collection=problem.cost.collection,
        distribution=problem.cost.distribution,
        cost_hub_link=problem.cost.hub_link,
        cost_central_link=problem.cost.central_link,
        time_hub_link=problem.time.hub_link,
        time_central_link=problem.time.central_link,
        consolidation_limit=widened(problem.time.consolidation_deadline),
        tail=problem.objective.tail,
        capacitated=np.isfinite(problem.network.hub_capacity).any(),
        sent_only=problem.network.capacity_counts == "sent",
        risk_averse=problem.objective.tail < 1 and len(problem.scenarios) > 1,
        timed=freshness_matters or np.isfinite(lanes["deadline"]).any(),
        **{f"{metric}_weight": weight for metric, weight in weights.items()},
    )


def _usable(problem: Problem) -> Flags:
    usable = problem.time.matrix <= widened(problem.network.max_access_time)[:, None]
    usable &= widened(problem.network.max_access_time)[:, None] >= problem.time.matrix.T
    if problem.network.allowed is not None:
        usable &= problem.network.allowed
    np.fill_diagonal(usable, True)
    return np.ascontiguousarray(usable)


def _sites(problem: Problem) -> Records:
    # A blank becomes zero here, but `Problem.require_values` has made sure that none is needed.
    network, time, count = problem.network, problem.time, len(problem.sites)
    return records(
        layout.SITE,
        count,
        start=np.nan_to_num(time.ready + time.loading),
        unloading=np.nan_to_num(time.unloading),
        cost_handling=np.nan_to_num(problem.cost.handling),
        time_handling=np.nan_to_num(time.handling),
        hub_cost=np.nan_to_num(network.hub_cost),
        central_cost=np.nan_to_num(network.central_cost),
        capacity=widened(network.hub_capacity),
        direct=network.direct_senders,
        sends=(np.bincount(problem.lanes.origin, minlength=count) > 0) & ~network.direct_senders,
        receives=np.bincount(problem.lanes.destination, minlength=count) > 0,
        can_be_hub=network.hub_candidates,
        can_be_central=network.central_candidates,
        must_be_hub=network.required_hubs,
        must_be_central=network.required_centrals,
    )


def _lanes(problem: Problem) -> Records:
    lanes = problem.lanes
    fresh_for = np.array([product.fresh_for for product in problem.products])
    return records(
        layout.LANE,
        len(lanes),
        flow=problem.mean_flows,
        fresh_for=fresh_for[lanes.product, lanes.origin],
        deadline=widened(problem.deadlines),
        origin=lanes.origin,
        destination=lanes.destination,
        product=lanes.product,
    )


def _products(problem: Problem) -> Records:
    products = problem.products
    ends = np.cumsum([len(product.operations) for product in products])
    return records(
        layout.PRODUCT,
        len(products),
        spoilage_penalty=[product.spoilage_penalty for product in products],
        unit_value=[product.unit_value for product in products],
        fresh_satisfaction=[product.fresh_satisfaction for product in products],
        first_operation=[0, *ends[:-1]],
        end_operation=ends,
        spoiling=[SPOILING.index(product.spoiling) for product in products],
    )
