"""The same problem in other units, or with one prohibitive value."""

import attrs
import numpy as np

from coldchain_hub.analysis.levers import replaced


def times(part, **factors):
    return attrs.evolve(part, **{name: getattr(part, name) * by for name, by in factors.items()})


def weighted(problem, factor, only=None):
    weights = problem.objective.weights
    scaled = {m: w * (factor if only is None or m in only else 1) for m, w in weights.items()}
    return problem.with_weights(scaled)


def in_units(problem, money, volume):
    """Every amount of money times `money`, and every volume times `volume`."""
    each = money / volume
    products = [
        attrs.evolve(
            times(product, unit_value=each, spoilage_penalty=money),
            operations=[times(op, cost=money, unit_cost=each) for op in product.operations],
        )
        for product in problem.products
    ]
    problem = attrs.evolve(
        problem,
        lanes=times(problem.lanes, flows=volume),
        network=times(problem.network, hub_cost=money, central_cost=money, hub_capacity=volume),
        cost=times(problem.cost, matrix=each, handling=each),
        products=products,
    )
    problem = weighted(problem, money, {"delivery_time", "satisfaction"})
    return weighted(problem, each, {"flow_time"})


def _one_entry(values, rng, value):
    values = np.array(values)
    values[tuple(rng.choice(len(values), values.ndim, replace=False))] = value
    return values


def _no_road(problem, rng, *tables):
    start, end = rng.choice(len(problem.sites), 2, replace=False)
    for table in tables:
        matrix = getattr(problem, table).matrix.copy()
        matrix[start, end] = matrix[end, start] = 1e12
        problem = replaced(problem, (table, "matrix"), matrix)
    return problem


def _at_one_site(table, key):
    def change(problem, rng):
        values = getattr(getattr(problem, table), key)
        return replaced(problem, (table, key), _one_entry(values, rng, 1e15))

    return change


def _dear_operation(problem, rng):
    if not problem.products[0].operations:
        return problem
    path = ("products", 0, "operations", 0, "cost")
    return replaced(problem, path, np.full(len(problem.sites), 1e15))


PROHIBITIVE = {
    "distance": lambda problem, rng: _no_road(problem, rng, "cost", "time"),
    "cost": lambda problem, rng: _no_road(problem, rng, "cost"),
    "time": lambda problem, rng: _no_road(problem, rng, "time"),
    "unit_value": lambda problem, rng: replaced(problem, ("products", 0, "unit_value"), 1e15),
    "penalty": lambda problem, rng: replaced(problem, ("products", 0, "spoilage_penalty"), 1e15),
    "operation": _dear_operation,
    "hub_cost": _at_one_site("network", "hub_cost"),
    "capacity": _at_one_site("network", "hub_capacity"),
    "handling": _at_one_site("cost", "handling"),
}
