"""The same problem in other units, or with one prohibitive value."""

import attrs
import numpy as np

from coldchain_hub.analysis.diagnosis.parameters import replaced


def times(part, **factors):
    given = {name: value for name in factors if (value := getattr(part, name)) is not None}
    return attrs.evolve(part, **{name: value * factors[name] for name, value in given.items()})


def weighted(problem, factor):
    weights = problem.objective.weights
    return problem.with_weights({metric: weight * factor for metric, weight in weights.items()})


def in_units(problem, money, volume):
    """Every amount of money times `money`, and every volume times `volume`.

    The user's own metrics keep their totals, so their amounts for each unit shrink with the unit.
    """
    each = money / volume

    def operation_in_units(operation):
        amounts = {metric: amount / volume for metric, amount in operation.metrics.items()}
        scaled = times(operation, cost=money, unit_cost=each, per_distance=each)
        return attrs.evolve(scaled, metrics=amounts)

    unit_costs = dict.fromkeys(("unit_value", "source_cost", "shortage_cost"), each)
    products = [
        attrs.evolve(
            times(product, spoilage_penalty=money, supply=volume, **unit_costs),
            operations=[operation_in_units(operation) for operation in product.operations],
            decay=product.decay and times(product.decay, cost=each),
        )
        for product in problem.products
    ]
    factors = {**unit_costs, "supply": volume, "source_capacity": volume}
    scenarios = [
        attrs.evolve(s, overrides=[times(o, values=factors.get(o.key, 1)) for o in s.overrides])
        for s in problem.scenarios
    ]
    trucks = [
        times(each, capacity=volume, cost=money, per_distance=money) for each in problem.trucks
    ]
    sizes = [
        times(size, capacity=volume, hub_cost=money, handling=each, opening_cost=money)
        for size in problem.sizes
    ]
    tour_costs = dict.fromkeys(("cost", "per_distance", "per_drop"), money)
    loads = dict.fromkeys(("hub_capacity", "source_capacity", "min_hub_load"), volume)
    hub_costs = dict.fromkeys(("hub_cost", "central_cost", "opening_cost", "closing_cost"), money)
    growth = {
        **dict.fromkeys(problem.objective.weights, 1),
        **dict.fromkeys(("transport", "operations", "spoilage", "fixed", "shortage"), money),
        **dict.fromkeys(("flow_time", "overdue", "life_used"), volume),
    }
    problem = attrs.evolve(
        problem,
        lanes=times(problem.lanes, flows=volume),
        network=times(problem.network, **loads, **hub_costs),
        sizes=sizes,
        cost=times(problem.cost, matrix=each, handling=each, local=each),
        products=products,
        scenarios=scenarios,
        trucks=trucks,
        tours=problem.tours and times(problem.tours, capacity=volume, **tour_costs),
        bypass=problem.bypass and times(problem.bypass, min_flow=volume),
        metrics=[times(m, per_distance=1 / volume, handling=1 / volume) for m in problem.metrics],
        limits={metric: limit * growth[metric] for metric, limit in problem.limits.items()},
    )
    weights = problem.objective.weights
    return problem.with_weights({m: weights[m] * (money / growth[m]) for m in weights})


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


def _dear_change(key, *, existing):
    """At one candidate, which becomes one of today's hubs or ceases to be one."""

    def change(problem, rng):
        network = problem.network
        site = rng.choice(np.flatnonzero(network.hub_candidates))
        costs, today = getattr(network, key).copy(), network.existing_hubs.copy()
        costs[site], today[site] = 1e15, existing
        network = attrs.evolve(network, existing_hubs=today, **{key: costs})
        return attrs.evolve(problem, network=network)

    return change


def _dear_source(problem, rng):
    product = problem.products[0]
    if not product.sources.any():
        return problem
    # A source serves its own demand whatever that costs, so one with none is the harder case.
    sources, lanes = np.flatnonzero(product.sources), problem.lanes
    served = lanes.destination[~lanes.has_origin & (lanes.product == 0)]
    avoidable = np.setdiff1d(sources, served)
    costs = product.source_cost.copy()
    costs[rng.choice(avoidable if len(avoidable) else sources)] = 1e15
    return replaced(problem, ("products", 0, "source_cost"), costs)


def _dear_trip(problem, rng):
    tier = [truck.tier for truck in problem.trucks].index("hub_link")
    return replaced(problem, ("trucks", tier, "cost"), 1e15)


def _dear_shortage(problem, rng):
    costs = np.full(len(problem.sites), 1e15)
    return replaced(problem, ("products", 0, "shortage_cost"), costs)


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
    "closing_cost": _dear_change("closing_cost", existing=True),
    "opening_cost": _dear_change("opening_cost", existing=False),
    "source_cost": _dear_source,
    "trip": _dear_trip,
    "shortage_cost": _dear_shortage,
}
