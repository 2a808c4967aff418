"""Turns a problem into the arrays that kernels read, once for each problem.

Blanks become zeros here, but `Problem.require_values` has made sure that none is needed.
"""

from __future__ import annotations

import weakref

import numpy as np

from coldchain_hub.model.goods import SPOILING, Operation
from coldchain_hub.model.problem import Problem
from coldchain_hub.pricing import layout
from coldchain_hub.pricing.layout import Packed, Records, records
from coldchain_hub.pricing.rules.assignment import usable_hubs
from coldchain_hub.pricing.rules.consolidation import senders_and_receivers
from coldchain_hub.pricing.rules.freshness import freshness_matters
from coldchain_hub.pricing.rules.limits import widened
from coldchain_hub.pricing.rules.opening import costs_by_role
from coldchain_hub.pricing.rules.roles import roles_by_site
from coldchain_hub.pricing.rules.route import handling_table, paired_lanes, rate_table

_PACKED: weakref.WeakKeyDictionary[Problem, Packed] = weakref.WeakKeyDictionary()


def pack(problem: Problem) -> Packed:
    if problem not in _PACKED:
        _PACKED[problem] = _pack(problem)
    return _PACKED[problem]


def all_operations(problem: Problem) -> list[Operation]:
    """The operations of every product, in the order of `Packed.operations`."""
    return [operation for product in problem.products for operation in product.operations]


def _pack(problem: Problem) -> Packed:
    tariffs = _tariffs(problem)
    return Packed(
        rules=_rules(problem),
        cost=problem.cost.matrix,
        time=problem.time.matrix,
        rates=rate_table(problem),
        handling=handling_table(problem),
        usable=usable_hubs(problem),
        sites=_sites(problem),
        lanes=_lanes(problem),
        flows=problem.lanes.flows,
        probability=problem.probabilities,
        products=_products(problem),
        operations=_operations(problem, tariffs),
        tariffs=tariffs,
    )


def _rules(problem: Problem) -> Records:
    weights = problem.objective.weights
    return records(
        layout.RULES,
        1,
        consolidation_limit=widened(problem.time.consolidation_deadline),
        tail=problem.objective.tail,
        capacitated="capacity" in problem.features,
        sent_only=problem.network.capacity_counts == "sent",
        risk_averse="tail" in problem.features,
        timed=freshness_matters(problem) or "deadlines" in problem.features,
        **{f"{metric}_weight": weight for metric, weight in weights.items()},
    )


def _sites(problem: Problem) -> Records:
    return records(
        layout.SITE,
        len(problem.sites),
        start=np.nan_to_num(problem.time.ready + problem.time.loading),
        unloading=np.nan_to_num(problem.time.unloading),
        capacity=widened(problem.network.hub_capacity),
        direct=problem.network.direct_senders,
        **costs_by_role(problem),
        **roles_by_site(problem),
        **senders_and_receivers(problem),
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
        paired=paired_lanes(problem),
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


def _tariffs(problem: Problem) -> Records:
    operations = all_operations(problem)
    tariffs = np.zeros((len(operations), len(problem.sites)), layout.TARIFF)
    for row, operation in zip(tariffs, operations, strict=True):
        row["cost"] = np.where(operation.sites, np.nan_to_num(operation.cost), np.inf)
        row["unit_cost"] = np.nan_to_num(operation.unit_cost)
    return tariffs


def _operations(problem: Problem, tariffs: Records) -> Records:
    operations = all_operations(problem)
    offered = np.isfinite(tariffs["cost"]) & problem.network.hub_candidates
    return records(
        layout.OPERATION,
        len(operations),
        after=[widened(operation.after) for operation in operations],
        until=[widened(operation.until) for operation in operations],
        reach_by=[widened(operation.reach_by) for operation in operations],
        satisfaction=[operation.satisfaction for operation in operations],
        least_cost=tariffs["cost"].min(axis=1, where=offered, initial=np.inf),
        least_unit_cost=tariffs["unit_cost"].min(axis=1, where=offered, initial=np.inf),
        uniform=(tariffs == tariffs[:, :1]).all(axis=1),
        central_only=[operation.at == "central" for operation in operations],
    )
