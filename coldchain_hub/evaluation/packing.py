"""Turns a problem into the arrays that kernels read, once for each problem.

Blanks become zeros here, but `Problem.require_values` has made sure that none is needed.
"""

from __future__ import annotations

import weakref

import attrs
import numpy as np

from coldchain_hub.evaluation import layout
from coldchain_hub.evaluation.layout import Packed, Records, records
from coldchain_hub.evaluation.priced import bounding_weights_of, supply_prices_of
from coldchain_hub.evaluation.rules.ageing import ageing_columns, cooled_rate
from coldchain_hub.evaluation.rules.assignment import usable_tables
from coldchain_hub.evaluation.rules.consolidation import consolidation_groups
from coldchain_hub.evaluation.rules.freshness import freshness_matters
from coldchain_hub.evaluation.rules.limits import with_tolerance
from coldchain_hub.evaluation.rules.opening import hub_amount_table, opening_columns
from coldchain_hub.evaluation.rules.roles import roles_by_site
from coldchain_hub.evaluation.rules.route import measure_tables
from coldchain_hub.evaluation.rules.routing_options import kinds_of_lanes
from coldchain_hub.evaluation.rules.seasons import season_table
from coldchain_hub.evaluation.rules.sizes import greatest_loads, size_table
from coldchain_hub.evaluation.rules.time_to_spare import TIME_LIMITS
from coldchain_hub.evaluation.rules.totals import lane_loads, limit_table
from coldchain_hub.evaluation.rules.tours import overfilling_lanes, tour_tables
from coldchain_hub.evaluation.rules.trucks import truck_tables
from coldchain_hub.model.goods import SPOILING, Operation
from coldchain_hub.model.objective import LIFE_USED, METRICS, SHORTAGE
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats

# The features that `option_outcome` skips unless a problem has one.
_PLANNING = {"cost_factors", "demand", "leg_times", "own_metrics", "road", "service"}
_PLANNING |= {"product_hubs", "shortage", "decay", "life_used", "seasons", "vehicles", "tours"}
_PACKED: weakref.WeakKeyDictionary[Problem, Packed] = weakref.WeakKeyDictionary()


def pack(problem: Problem) -> Packed:
    if problem not in _PACKED:
        _PACKED[problem] = _pack(problem)
    return _PACKED[problem]


def repacked(problem: Problem, packed: Packed) -> Problem:
    """A copy of a problem that is evaluated from these arrays, in place of its own."""
    copy = attrs.evolve(problem)
    _PACKED[copy] = packed
    return copy


def all_operations(problem: Problem) -> list[Operation]:
    """The operations of every product, in the order of `Packed.operations`."""
    return [operation for product in problem.products for operation in product.operations]


def _pack(problem: Problem) -> Packed:
    hub_amounts, tariffs = hub_amount_table(problem), _tariffs(problem)
    sites = _sites(problem, hub_amounts)
    own_weights = np.array([problem.objective.weights[metric.name] for metric in problem.metrics])
    operation_amounts = _operation_amounts(problem)
    lanes, loads, starts = _lanes(problem), lane_loads(problem), _starts(problem)
    if problem.tours:
        lanes["overfills_tour"] = overfilling_lanes(problem, lanes, loads)
    return Packed(
        rules=_rules(problem, lanes, starts),
        **measure_tables(problem),
        **usable_tables(problem),
        sites=sites,
        consolidation_groups=consolidation_groups(problem),
        existing=np.flatnonzero(sites["closing_cost"]),
        hub_amounts=hub_amounts,
        sizes=size_table(problem),
        lanes=lanes,
        seasons=season_table(problem),
        flows=problem.lanes.flows,
        loads=loads,
        probability=problem.probabilities,
        products=_products(problem),
        sources=np.concatenate([np.flatnonzero(product.sources) for product in problem.products]),
        starts=starts,
        supply_prices=supply_prices_of(problem),
        operations=_operations(problem, tariffs, operation_amounts @ own_weights),
        tariffs=tariffs,
        operation_amounts=operation_amounts,
        own_weights=own_weights,
        limits=limit_table(problem),
        **truck_tables(problem, lanes, loads),
        **tour_tables(problem, lanes, loads),
    )


def _rules(problem: Problem, lanes: Records, starts: Records) -> Records:
    weights, features = problem.objective.weights, problem.features
    is_planning = bool(features & _PLANNING) or problem.has_supplies
    is_ranged = any(truck.max_distance < np.inf for truck in problem.trucks)
    tours = problem.tours
    limits_tours = tours is not None and (tours.max_time < np.inf or lanes["overfills_tour"].any())
    return records(
        layout.RULES,
        1,
        consolidation_limit=with_tolerance(problem.time.consolidation_deadline),
        max_changes=problem.network.max_changes,
        existing_hubs=problem.network.existing_hubs.sum(),
        tail=problem.objective.tail,
        capacitated=bool(features & {"capacity", "sizes", "min_load"}),
        sent_only=problem.network.capacity_counts == "sent",
        risk_averse="tail" in features,
        timed=freshness_matters(problem) or "deadlines" in features,
        planning=is_planning,
        plain=not (is_planning or features & {"bypass", "trucks"}),
        bars_sites=is_ranged or limits_tours or (starts["is_dry"] | starts["bars_stops"]).any(),
        ranged=is_ranged,
        bounding=bounding_weights_of(problem) is not None,
        shortage_weight=weights[SHORTAGE] if problem.prices_shortage else 0,
        life_used_weight=_life_used_weight(problem),
        life_used=len(weights) - 1 if problem.measures_life else layout.NO_METRIC,
        adjusts_costs=bool(
            features & {"decay", "life_used", "seasons"} or supply_prices_of(problem).size
        ),
        ages="decay" in features,
        trucked="trucks" in features,
        toured="tours" in features,
        hurries_tours="tours" in features and bool(features & TIME_LIMITS),
        nearness=layout.COST if problem.nearness is problem.cost else layout.DISTANCE,
        supplied="demand" in features,
        last_leg_only=bool(problem.service and problem.service.leg == "last"),
        treats_by_distance=any(operation.per_distance for operation in all_operations(problem)),
        **{f"{metric}_weight": weights[metric] for metric in METRICS},
    )


def _life_used_weight(problem: Problem) -> float:
    return problem.objective.weights[LIFE_USED] if problem.measures_life else 0.0


def _sites(problem: Problem, hub_amounts: Floats) -> Records:
    return records(
        layout.SITE,
        len(problem.sites),
        start=np.nan_to_num(problem.time.ready + problem.time.loading),
        unloading=np.nan_to_num(problem.time.unloading),
        within=with_tolerance(problem.service.within) if problem.service else np.inf,
        capacity=with_tolerance(greatest_loads(problem)),
        min_load=problem.network.min_hub_load,
        direct=problem.network.direct_senders,
        **opening_columns(problem, hub_amounts),
        **roles_by_site(problem),
    )


def _lanes(problem: Problem) -> Records:
    lanes, variants = problem.lanes, problem.lane_variants
    fresh_for = np.array([product.fresh_for for product in problem.seasonal_products])
    longest = fresh_for.max(axis=1)[variants]
    weights = bounding_weights_of(problem)
    return records(
        layout.LANE,
        len(lanes),
        flow=problem.mean_flows if weights is None else (lanes.flows * weights).sum(axis=1),
        fresh_for=np.where(lanes.has_origin, fresh_for[variants, lanes.origin], longest),
        deadline=with_tolerance(problem.deadlines),
        position=np.arange(len(lanes)),
        origin=lanes.origin,
        destination=lanes.destination,
        product=lanes.product,
        **kinds_of_lanes(problem),
    )


def _products(problem: Problem) -> Records:
    products = problem.products
    operation_ends = np.cumsum([len(product.operations) for product in products])
    source_ends = np.cumsum([product.sources.sum() for product in products])
    decay_costs = np.array([product.decay_cost for product in products])
    return records(
        layout.PRODUCT,
        len(products),
        decay_cost=decay_costs,
        life_price=problem.objective.weights["spoilage"] * decay_costs + _life_used_weight(problem),
        can_be_cooled=[product.can_be_cooled for product in products],
        spoilage_penalty=[product.spoilage_penalty for product in products],
        unit_value=[product.unit_value for product in products],
        fresh_satisfaction=[product.fresh_satisfaction for product in products],
        cost_factor=[product.cost_factor for product in products],
        space=[product.space for product in products],
        max_leg_time=[with_tolerance(product.max_leg_time) for product in products],
        first_operation=[0, *operation_ends[:-1]],
        end_operation=operation_ends,
        first_source=[0, *source_ends[:-1]],
        end_source=source_ends,
        spoiling=[SPOILING.index(product.spoiling) for product in products],
    )


def _starts(problem: Problem) -> Records:
    products = problem.seasonal_products
    return records(
        layout.START,
        (len(products), len(problem.sites)),
        fresh_for=[product.fresh_for for product in products],
        source_cost=[np.nan_to_num(each.source_cost) * each.sources for each in products],
        shortage_cost=[np.nan_to_num(each.shortage_cost) for each in products],
        is_dry=[variant.most_given == 0 for variant in problem.variants],
        bars_stops=[~each.hubs for each in products],
        **ageing_columns(problem),
    )


def _operation_amounts(problem: Problem) -> Floats:
    operations = all_operations(problem)
    amounts = [[each.metrics.get(own.name, 0) for own in problem.metrics] for each in operations]
    return np.array(amounts, float).reshape(len(operations), len(problem.metrics))


def _tariffs(problem: Problem) -> Records:
    operations = all_operations(problem)
    tariffs = np.zeros((len(operations), len(problem.sites)), layout.TARIFF)
    for row, operation in zip(tariffs, operations, strict=True):
        row["cost"] = np.where(operation.sites, np.nan_to_num(operation.cost), np.inf)
        row["unit_cost"] = np.nan_to_num(operation.unit_cost)
    return tariffs


def _operations(problem: Problem, tariffs: Records, own_metrics_costs: Floats) -> Records:
    operations = all_operations(problem)
    offered = np.isfinite(tariffs["cost"]) & problem.network.hub_candidates
    return records(
        layout.OPERATION,
        len(operations),
        after=[with_tolerance(operation.after) for operation in operations],
        until=[with_tolerance(operation.until) for operation in operations],
        reach_by=[with_tolerance(operation.reach_by) for operation in operations],
        satisfaction=[operation.satisfaction for operation in operations],
        per_distance=[operation.per_distance for operation in operations],
        own_metrics_cost=own_metrics_costs,
        rate=[cooled_rate(goods, each) for goods in problem.products for each in goods.operations],
        cools=[operation.cools for operation in operations],
        on_road=[operation.at == "road" for operation in operations],
        least_cost=tariffs["cost"].min(axis=1, where=offered, initial=np.inf),
        least_unit_cost=tariffs["unit_cost"].min(axis=1, where=offered, initial=np.inf),
        uniform=(tariffs == tariffs[:, :1]).all(axis=1),
        central_only=[operation.at == "central" for operation in operations],
    )
