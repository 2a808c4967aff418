"""Proofs that the plants cannot give what must be served.

In each scenario, a lane with an origin draws on that site alone. What those lanes leave goes to
demand at sources: `supply[p, i]` of product p at site i, within that site's `capacity[i]` over all
products, both in flow × space. By the max-flow min-cut theorem it can all be met if and only if

    Σ over p in Q of demand[p]  ≤  Σ over i of min(capacity[i], Σ over p in Q of supply[p, i])

for every set Q of products. So each product is tested alone, and then the set that a minimum cut
gives. Every source is taken to reach every site, and lanes that may stay unserved are left out.
Each scenario has the supplies, the capacities and the shortage costs that it overrides.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from coldchain_hub.checks.seasons import in_scenario, key_in
from coldchain_hub.checks.shortfall.figures import exceeds
from coldchain_hub.errors import listing
from coldchain_hub.model.numerals import distinguishable
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices

MOST_SENTENCES = 3
FLOW_STEPS = 2**30  # scipy's maximum flow takes 32-bit integers, so all demand is scaled to this


def overdrawn_origins(problem: Problem) -> Iterator[str]:
    """The sites whose own lanes need more than they may give."""
    sent, spaces = np.zeros((len(problem.scenarios), len(problem.sites))), _spaces(problem)
    supplies, capacities = _limits(problem)
    for position, product in enumerate(problem.products):
        flows = _own_flows(problem, position)
        sent += spaces[position] * flows
        limits = supplies[:, position]
        yield from _overdrawn(problem, flows, limits, f"of {product.name}", product.name, "supply")
    what = "in flow × space" if "space" in problem.features else "in all"
    yield from _overdrawn(problem, sent, capacities, what, None, "source_capacity")


def _overdrawn(
    problem: Problem, sent: Floats, limits: Floats, what: str, product: str | None, key: str
) -> list[str]:
    """Both arrays are [scenario, site]. Each key that sets some of the limits has its sentences."""
    excess, names = np.where(exceeds(sent, limits), sent - limits, 0.0), problem.sites.names
    keys = np.array([key_in(problem, at, product, key) for at in range(len(sent))], dtype=object)
    sentences = []
    for path in list(dict.fromkeys(keys[excess.any(axis=1)]))[:MOST_SENTENCES]:
        own = excess * (keys == path)[:, None]
        sites = np.flatnonzero(own.any(axis=0))
        worst, *others = sites[np.argsort(-own.max(axis=0)[sites], kind="stable")].tolist()
        scenario = int(own[:, worst].argmax())
        need, limit = distinguishable(sent[scenario, worst], limits[scenario, worst])
        when = in_scenario(problem, scenario)
        sentences += [f"{names[worst]} must send {need} {what}{when}, but {path} is {limit} there."]
        if others:
            sentences += [f"It is too low at {listing(names[site] for site in others)} as well."]
    return sentences


def too_little_supply(problem: Problem) -> Iterator[str]:
    """The products, alone or together, whose sources cannot meet the demand that has no origin."""
    balances, products = _balances(problem), np.arange(len(problem.products))
    found = [
        shortfall
        for product in products
        for shortfall in _worst(problem, balances, [products == product] * len(balances))
    ]
    shares_capacity = any(np.isfinite(balance.capacity).any() for balance in balances)
    if not found and len(products) > 1 and shares_capacity:
        found = _worst(problem, balances, [balance.most_short() for balance in balances])
    for balance, chosen in found[:MOST_SENTENCES]:
        yield _sentence(problem, balance, chosen)


class _Balance(NamedTuple):
    """One scenario in flow × space, on the `sites` that are sources, once origins have drawn."""

    scenario: int
    sites: Indices
    demand: Floats  # [product]
    supply: Floats  # [product, site]
    capacity: Floats  # [site]
    drawn: Floats  # [product, site]: by the lanes that have an origin

    def available(self, products: Flags) -> float:
        return float(np.minimum(self.capacity, self.supply[products].sum(axis=0)).sum())

    def gap(self, products: Flags) -> float:
        """By how much some products fall short, or 0 if that is within the model's tolerance."""
        demand, available = self.demand[products].sum(), self.available(products)
        drawn = self.drawn.sum()  # the tolerance is on the whole of each limit
        return float(demand - available) if exceeds(demand + drawn, available + drawn) else 0.0

    def most_short(self) -> Flags:
        """The products on the near side of a minimum cut, which fall short by most, if any do."""
        from scipy.sparse.csgraph import breadth_first_order, maximum_flow  # slow to import

        count, total = len(self.demand), self.demand.sum()
        if total == 0:
            return np.zeros(count, dtype=bool)
        # The nodes are the products, the sites, and then the two ends of the flow.
        products, sites = np.arange(count), count + np.arange(len(self.sites))
        start, end = count + len(sites), count + len(sites) + 1
        tails = np.concatenate([np.full(count, start), products.repeat(len(sites)), sites])
        heads = np.concatenate([products, np.tile(sites, count), np.full(len(sites), end)])
        amounts = np.concatenate([self.demand, self.supply.ravel(), self.capacity])
        steps = np.round(np.minimum(amounts / total, 1.5) * FLOW_STEPS).astype(np.int32)
        graph = sparse.csr_array((steps, (tails, heads)), (end + 1, end + 1))
        residual = (graph - maximum_flow(graph, start, end).flow) > 0
        return np.isin(products, breadth_first_order(residual, start, return_predecessors=False))


def _balances(problem: Problem) -> list[_Balance]:
    lanes, products, spaces = problem.lanes, problem.products, _spaces(problem)
    is_source = np.array([product.sources for product in products])
    sites = np.flatnonzero(is_source.any(axis=0))
    supplies, capacities = _limits(problem)
    supplies = np.where(is_source[:, sites], supplies[:, :, sites], 0) * spaces[:, None]
    counted = problem._sourced_lanes & ~problem.unservable_lanes
    own_flows = np.array([_own_flows(problem, at)[:, sites] for at in range(len(products))])
    balances = []
    for scenario, flows in enumerate(lanes.flows.T):
        drawn = own_flows[:, scenario] * spaces[:, None]
        demand = np.bincount(lanes.product, flows * counted, len(products)) * spaces
        supply = (supplies[scenario] - drawn).clip(0)
        capacity = (capacities[scenario, sites] - drawn.sum(axis=0)).clip(0)
        balances.append(_Balance(scenario, sites, demand, supply, capacity, drawn))
    return balances


def _worst(
    problem: Problem, balances: list[_Balance], products: list[Flags]
) -> list[tuple[_Balance, Flags]]:
    """Of a set of products in each scenario, those that fall short, the worst first.

    Of the scenarios that the same keys would cure, only the worst is kept.
    """
    short = [pair for pair in zip(balances, products, strict=True) if pair[0].gap(pair[1])]
    by_keys: dict[tuple[str, ...], tuple[_Balance, Flags]] = {}
    for balance, chosen in sorted(short, key=lambda pair: -pair[0].gap(pair[1])):
        by_keys.setdefault(_keys_to_raise(problem, balance, chosen), (balance, chosen))
    return list(by_keys.values())


def _keys_to_raise(problem: Problem, balance: _Balance, chosen: Flags) -> tuple[str, ...]:
    """Those that hold the sources of some products back."""
    products = [problem.products[position] for position in np.flatnonzero(chosen)]
    is_source = np.any([product.sources[balance.sites] for product in products], axis=0)
    by_supply = is_source & (balance.supply[chosen].sum(axis=0) <= balance.capacity)
    keys = [
        key_in(problem, balance.scenario, product.name, "supply")
        for product in products
        if product.sources[balance.sites[by_supply]].any()
    ]
    if (is_source & ~by_supply).any():
        keys.append(key_in(problem, balance.scenario, None, "source_capacity"))
    return tuple(keys)


def _sentence(problem: Problem, balance: _Balance, chosen: Flags) -> str:
    products = [problem.products[position] for position in np.flatnonzero(chosen)]
    space = products[0].space if len(products) == 1 else 1.0
    demand, available = distinguishable(
        balance.demand[chosen].sum() / space, balance.available(chosen) / space
    )
    is_load = len(products) > 1 and any(product.space != 1 for product in products)
    is_source = np.any([product.sources[balance.sites] for product in products], axis=0)
    sources = listing(problem.sites.names[site] for site in balance.sites[is_source])
    besides = ", after the flows that start there" if balance.drawn[:, is_source].any() else ""
    keys = _keys_to_raise(problem, balance, chosen)
    return (
        f"The demand for {listing(product.name for product in products)} that must be served is "
        f"{demand}{' in flow × space' if is_load else ''}{in_scenario(problem, balance.scenario)}, "
        f"but {sources} can give only {available}{besides}. Raise {' or '.join(keys)}, or let "
        "demand stay unserved at a shortage_cost."
    )


def _limits(problem: Problem) -> tuple[Floats, Floats]:
    """The `supply` [scenario, product, site] and the `source_capacity` [scenario, site]."""
    supplies = np.array([variant.product.supply for variant in problem.variants])
    capacities = np.array([variant.network.source_capacity for variant in problem.variants])
    return supplies[problem.variant_of], capacities[problem.variant_of[:, 0]]


def _own_flows(problem: Problem, product: int) -> Floats:
    """[scenario, site]: the flow of a product's lanes that start there and must be served."""
    lanes = problem.lanes
    own = (lanes.product == product) & lanes.has_origin & ~problem.unservable_lanes
    origins, count = lanes.origin[own], len(problem.sites)
    return np.array([np.bincount(origins, flows, count) for flows in lanes.flows[own].T], float)


def _spaces(problem: Problem) -> Floats:
    return np.array([product.space for product in problem.products])
