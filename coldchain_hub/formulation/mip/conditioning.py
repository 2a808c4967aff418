"""Brings a problem's numbers into the range that MIP solvers can be trusted with.

People write "never" as a distance of 1e12 or a value of 1e15. Beside such a number the real costs
fall below a solver's tolerances. But once a design is known, all that matters about a prohibitive
price is that whoever pays it does worse. So it is lowered to a cap that is still high enough.
"""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from coldchain_hub.evaluation.extent import greatest_reward, longest_time
from coldchain_hub.evaluation.layout import BYPASS, COST, HUB_TIERS, TIME
from coldchain_hub.evaluation.packing import all_operations, pack
from coldchain_hub.formulation.rounding import HEADROOM, price_cap, round_unit
from coldchain_hub.model.features import FEATURES_V1
from coldchain_hub.model.goods import Product
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.shortcuts import Shortcut
from coldchain_hub.model.values import Floats, stored

CONDITIONING = Shortcut(
    "conditioning", FEATURES_V1 | {"free_counts", "max_changes", "one_off_costs"}
)

USUAL_TIMES = 1.0, 1e4  # if the median time is outside, times get another unit
TIME_STEP = 10  # a cap on times is a multiple of this, so that round times stay round
SLIGHT_LATENESS = 1e-4  # of a product's life; a prohibitive penalty stays so for this much delay
_WAITS = ("ready", "loading", "handling", "unloading")


def conditioned(problem: Problem, ceiling: float) -> Problem:
    """A problem to hand to a MIP solver in place of this one.

    The same designs are feasible, and none up to the `ceiling` costs more. So the lesser of the
    ceiling and a bound on it is a bound on the original. Its prohibitive costs and times are
    lowered, and its times may be in another unit. A ceiling of -inf asks only about feasibility.
    """
    has_whole_matrices = isinstance(stored(problem.cost, "matrix"), np.ndarray)
    if not (has_whole_matrices and CONDITIONING.covers(problem)):
        return problem
    cap = price_cap(ceiling, greatest_reward(problem))
    problem = _with_time_unit(_with_capped_times(problem, cap))
    return _with_capped_prices(problem, cap)


def greatest_penalty(cap: float, life: float) -> float:
    """The penalty on each unit of delay that is prohibitive even for goods that are barely late."""
    return _most(cap, SLIGHT_LATENESS * life) if cap > 0 else 0.0


def _most(cap: float, rate: float) -> float:
    """The amount that costs `cap` at a given rate. At no rate, nothing is too much."""
    return cap / rate if rate > 0 else math.inf


def _least_positive(values: Any) -> float:
    """0 if there is none."""
    values = np.asarray(values)
    return float(values[values > 0].min()) if (values > 0).any() else 0.0


def _least_cost_rate(problem: Problem) -> float:
    """What a unit of cost adds to the objective, on the smallest lane."""
    return problem.objective.weights["transport"] * float(problem.mean_flows.min())


def _with_capped_prices(problem: Problem, cap: float) -> Problem:
    weights, network, cost = problem.objective.weights, problem.network, problem.cost
    most_for_a_unit = _most(cap, _least_cost_rate(problem))
    shortest = _least_positive(cost.matrix)
    factors = {
        tier: min(getattr(cost, tier), _most(most_for_a_unit, shortest)) for tier in HUB_TIERS
    }
    longest = _most(most_for_a_unit, _least_positive(list(factors.values())))
    most_to_open = _most(cap, weights["fixed"])
    return attrs.evolve(
        problem,
        cost=attrs.evolve(
            cost,
            matrix=np.minimum(cost.matrix, longest),
            handling=np.minimum(cost.handling, most_for_a_unit),
            **factors,
        ),
        network=attrs.evolve(
            network,
            hub_cost=np.minimum(network.hub_cost, most_to_open),
            central_cost=np.minimum(network.central_cost, most_to_open),
            opening_cost=np.minimum(network.opening_cost, most_to_open * network.periods),
            closing_cost=np.minimum(network.closing_cost, most_to_open * network.periods),
        ),
        products=[_capped_product(problem, product, cap) for product in problem.products],
    )


def _capped_product(problem: Problem, product: Product, cap: float) -> Product:
    """A capped choice still scores worse than any that a design up to the ceiling takes."""
    weights, least_flow = problem.objective.weights, float(problem.mean_flows.min())
    most_price, most_loss = _most(cap, weights["operations"]), _most(cap, weights["spoilage"])
    operations = [
        attrs.evolve(
            operation,
            cost=np.minimum(operation.cost, most_price),
            unit_cost=np.minimum(operation.unit_cost, most_price / least_flow),
        )
        for operation in product.operations
    ]
    penalty = product.spoilage_penalty
    # A lower penalty could make a barely late lane choose to spoil, which may be the greater risk.
    if product.spoiling != "if_cheaper" or "tail" not in problem.features:
        life = _least_positive(product.fresh_for[np.isfinite(product.fresh_for)])
        penalty = min(penalty, greatest_penalty(most_loss, life))
    unit_value = min(product.unit_value, most_loss / least_flow)
    return attrs.evolve(
        product, operations=operations, spoilage_penalty=penalty, unit_value=unit_value
    )


def _time_limits(problem: Problem) -> Floats:
    """Every limit that some route could exceed."""
    operations = all_operations(problem)
    limits = np.concatenate(
        [
            problem.deadlines,
            [problem.time.consolidation_deadline],
            problem.network.max_access_time,
            *(product.fresh_for for product in problem.products),
            *([each.after, each.until, each.reach_by] for each in operations),
        ]
    )
    binding: Floats = limits[limits < longest_time(problem)]
    return binding


def _with_capped_times(problem: Problem, cap: float) -> Problem:
    """A capped time still exceeds every limit, and is still prohibitive if time has a price."""
    packed, time, weights = pack(problem), problem.time, problem.objective.weights
    past_limits = HEADROOM * _time_limits(problem).max(initial=0)
    on_any_lane = weights["flow_time"] * problem.mean_flows.min() + weights["delivery_time"]
    if_spoiled = weights["spoilage"] * _least_positive(packed.products["spoilage_penalty"])
    rate = on_any_lane if on_any_lane > 0 else if_spoiled
    prohibitive = past_limits + (cap / rate if rate > 0 else 0.0)
    least_factor = _least_positive(packed.rates[TIME])
    # On a leg whose cost is prohibitive in every tier, the price of time no longer matters.
    dear = (
        problem.cost.matrix * (_least_cost_rate(problem) * packed.rates[COST, :BYPASS].min()) > cap
    )
    longest_legs = _round_up(np.where(dear, past_limits, prohibitive) / least_factor, time.matrix)
    longest_wait = _round_up(np.array(prohibitive), time.matrix)
    waits = {name: np.minimum(getattr(time, name), longest_wait) for name in _WAITS}
    time = attrs.evolve(time, matrix=np.minimum(time.matrix, longest_legs), **waits)
    return attrs.evolve(problem, time=time)


def _round_up(caps: Floats, times: Floats) -> Floats:
    """Caps above zero, on a grid that suits the shortest of some times."""
    step = TIME_STEP * round_unit(_least_positive(times), 1)
    rounded: Floats = (np.floor(caps / step) + 1) * step
    return rounded


def _with_time_unit(problem: Problem) -> Problem:
    times = problem.time.matrix[problem.time.matrix > 0]
    shortest, longest = USUAL_TIMES
    if len(times) == 0 or shortest <= np.median(times) <= longest:
        return problem
    unit = round_unit(float(np.median(times)), math.sqrt(shortest * longest))
    products = [
        attrs.evolve(
            _in_unit(product, unit, "fresh_for", "deadline"),
            spoilage_penalty=product.spoilage_penalty * unit,
            operations=[
                _in_unit(operation, unit, "after", "until", "reach_by")
                for operation in product.operations
            ],
        )
        for product in problem.products
    ]
    weights = dict(problem.objective.weights)
    weights["flow_time"] *= unit
    weights["delivery_time"] *= unit
    timed = "matrix", "deadline", "consolidation_deadline", *_WAITS
    return attrs.evolve(
        problem,
        time=_in_unit(problem.time, unit, *timed),
        lanes=_in_unit(problem.lanes, unit, "deadline"),
        network=_in_unit(problem.network, unit, "max_access_time"),
        products=products,
        objective=attrs.evolve(problem.objective, weights=weights),
    )


def _in_unit(part: Any, unit: float, *names: str) -> Any:
    return attrs.evolve(part, **{name: getattr(part, name) / unit for name in names})
