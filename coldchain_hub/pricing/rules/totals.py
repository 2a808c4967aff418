"""What depends on a sum over lanes: the load on a hub, and the objective's `tail`."""

from __future__ import annotations

import numpy as np

from coldchain_hub.model.values import Floats, Indices
from coldchain_hub.pricing.compiling import inlined, inner, kernel
from coldchain_hub.pricing.layout import MOST_STOPS, Array, Packed, Record, Records


def most_loaded_stops(packed: Packed) -> int:
    """How many of a route's stops, from its first, count against capacities."""
    return 1 if packed.rules["sent_only"][0] else MOST_STOPS


@inlined
def loaded_stops(packed: Packed, route: Record) -> int:
    """`most_loaded_stops`, for one route."""
    return 1 if packed.rules[0].sent_only else route.stops


@inlined
def add_load(packed: Packed, loads: Array, row: int, lane: int, sign: float) -> None:
    """Add `sign` times what a lane puts on a hub to `loads[row, scenario]`."""
    for scenario in range(loads.shape[1]):
        loads[row, scenario] += sign * packed.flows[lane, scenario]


def loads_hub(routes: Records, hub: int) -> Array:
    """Whether each route counts against a hub's capacity."""
    counted = np.arange(MOST_STOPS) < routes["loaded_stops"][..., None]
    loaded: Array = (counted & (routes["stop"] == hub)).any(axis=-1)
    return loaded


def loads_by_site(packed: Packed, sites: Indices) -> Floats:
    """[site, scenario]: the lanes' loads, each added up at one site."""
    count = len(packed.sites)
    return np.column_stack([np.bincount(sites, flows, count) for flows in packed.flows.T])


def least_own_loads(packed: Packed, first_stop_sites: Indices) -> Floats:
    """[site]: a floor on the load that it has as a hub, in its worst scenario."""
    loads = loads_by_site(packed, first_stop_sites)
    if most_loaded_stops(packed) > 1:
        paired = packed.lanes["paired"]
        np.add.at(loads, packed.lanes["destination"][paired], packed.flows[paired])
    worst: Floats = loads.max(axis=1)
    return worst


def least_total_load(packed: Packed) -> float:
    """A floor on the load of all hubs together, in the worst scenario: every lane has a stop."""
    return float(packed.flows.sum(axis=0).max())


@inner
def tail_mean(values: Array, probability: Array, tail: float, weights: Array) -> float:
    """Average the worst `tail` share of the scenarios, and note what each counts for."""
    for scenario in range(len(values)):
        weights[scenario] = 0.0
    left = tail
    mean = 0.0
    for _ in range(len(values)):
        worst = -1
        for scenario in range(len(values)):
            if weights[scenario] == 0 and (worst < 0 or values[scenario] > values[worst]):
                worst = scenario
        share = min(probability[worst], left)
        weights[worst] = share / tail if tail > 0 else 1.0
        mean += weights[worst] * values[worst]
        left -= share
        if left <= 0:
            break
    return mean


@kernel
def weigh_scenarios(values: Array, probability: Array, tail: float, weights: Array) -> float:
    """`tail_mean`, for Python."""
    return tail_mean(values, probability, tail, weights)


def weighted_flows(packed: Packed, scenario_weights: Floats | None) -> Floats:
    """Each lane's flow under some weights of the scenarios; their probabilities by default.

    The objective is the greatest price under any weights that `tail` allows. So the price at these
    flows is a floor on it, if the weights are those of any design's evaluation.
    """
    weights = packed.probability if scenario_weights is None else scenario_weights
    flows: Floats = (packed.flows * weights).sum(axis=1)
    return flows
