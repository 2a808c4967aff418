"""Prices by site and hub whose sum no design can beat. They make the problem a p-median.

The way between two hubs is bounded below by u[first] + v[last], for any potentials u and v that
never exceed it. Each lane takes, from a stock of such potentials, the one that is tightest
around its two ends. Nothing here needs symmetry or the triangle inequality.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import attrs
import numpy as np

from coldchain_hub.formulation.kernels.floors import add_unpaired, fill_floors
from coldchain_hub.model.embedding import plane_embedding
from coldchain_hub.model.network import Cost, Time
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, Indices
from coldchain_hub.pricing.kernels.layout import ROUTE
from coldchain_hub.pricing.linear import LinearPrices
from coldchain_hub.pricing.packing import pack

Stop = Callable[[], bool]
MOST_FOR_PATHS = 1_200  # sites; shortest paths take cubic time, so past this links count as free
DIRECTIONS, LANDMARKS = 48, 16


@attrs.frozen(eq=False)
class SeparablePrices:
    """A design costs at least `constant`, its opening costs, and `prices[hub, site]` for all sites.

    `alone` is the part of `prices` for unpaired lanes, and `freshness` the part of `constant`
    for the satisfaction, treatment and spoilage of the others.
    """

    prices: Floats
    constant: float
    alone: Floats
    freshness: float


def cheapest_tariffs(problem: Problem) -> Floats:
    tariffs = pack(problem).tariffs[:, problem.network.hub_candidates]
    unit_costs = np.where(np.isfinite(tariffs["cost"]), tariffs["unit_cost"], np.inf)
    return np.ascontiguousarray(
        np.column_stack([tariffs["cost"].min(axis=1), unit_costs.min(axis=1)])
    )


def separable_prices(problem: Problem, flows: Floats, should_stop: Stop) -> SeparablePrices:
    packed, lanes, linear = pack(problem), problem.lanes, LinearPrices(problem, flows)
    paired, candidates = linear.paired, np.flatnonzero(problem.network.hub_candidates)
    alone = np.where(packed.usable.T, 0.0, np.inf).copy(order="C")
    add_unpaired(packed, np.flatnonzero(~paired), flows, candidates, np.zeros(2, ROUTE), alone)
    prices = linear.access_of(paired) + alone
    sites = packed.sites[candidates]
    cost, time = (
        _least_links(problem, table, handling, candidates, should_stop)
        for table, handling in (
            (problem.cost, sites["cost_handling"]),
            (problem.time, sites["time_handling"]),
        )
    )
    for links, amounts in (
        (linear.cost_rate * cost + linear.time_rate * time, flows * paired),
        (linear.lane_rate * time, paired * 1.0),
    ):
        if links.ndim == 2 and links.any() and amounts.any():
            prices[candidates] += _link_prices(
                problem, links.astype(float), amounts.astype(float), candidates, should_stop
            )
    waiting = packed.sites["start"][lanes.origin] + packed.sites["unloading"][lanes.destination]
    floors = waiting.copy()
    if packed.rules[0]["timed"] and len(problem.sites) <= MOST_FOR_PATHS:
        factor = min(1, problem.time.hub_link, problem.time.central_link)
        paths = _shortest_paths(factor * problem.time.matrix, should_stop)
        floors += paths[lanes.origin, lanes.destination] + sites["time_handling"].min()
    fill_floors(packed, cheapest_tariffs(problem), flows, floors)
    freshness = float(floors[paired].sum())
    constant = float((linear.time_weights * waiting)[paired].sum()) + freshness
    return SeparablePrices(prices, constant, alone, freshness)


def _shortest_paths(lengths: Floats, should_stop: Stop) -> Floats:
    for via in range(len(lengths)):
        if should_stop():
            return np.zeros_like(lengths)
        np.minimum(lengths, lengths[:, via, None] + lengths[via], out=lengths)
    return lengths


def _least_links(
    problem: Problem, table: Cost | Time, handling: Floats, candidates: Indices, should_stop: Stop
) -> Floats:
    """The least cost or time from reaching one candidate to leaving another."""
    network, (matrix, hub_link, central_link) = (
        problem.network,
        (getattr(table, name) for name in ("matrix", "hub_link", "central_link")),
    )
    flat = network.centrals == network.hubs
    if len(candidates) > MOST_FOR_PATHS:
        return np.zeros(1)
    factor = (
        central_link if flat else hub_link if network.centrals == 1 else min(hub_link, central_link)
    )
    links = factor * matrix[np.ix_(candidates, candidates)] + handling
    np.fill_diagonal(links, 0)
    least: Floats = (links if flat else _shortest_paths(links, should_stop)) + handling[:, None]
    return least


def _link_prices(
    problem: Problem, links: Floats, amounts: Floats, candidates: Indices, should_stop: Stop
) -> Floats:
    """[candidate, site]: the potentials of the site's lanes, times their amounts."""
    lanes, count = problem.lanes, len(problem.sites)
    outward, inward = [np.zeros(len(links))], [np.zeros(len(links))]
    for guess in _guesses(links):
        if should_stop():
            break
        inward.append((links - guess[:, None]).min(axis=0))
        outward.append((links - inward[-1]).min(axis=1))
    u, v = np.array(outward), np.array(inward)
    # A site's hub is likely to be among its nearest candidates.
    reach = max(1, len(candidates) // problem.network.hubs)
    near = np.argpartition(problem.cost.matrix[:, candidates], reach - 1, axis=1)[:, :reach]
    best, taken = np.full(len(lanes), -np.inf), np.zeros(len(lanes), dtype=int)
    for index in range(len(u)):
        value = (
            u[index][near].mean(axis=1)[lanes.origin]
            + v[index][near].mean(axis=1)[lanes.destination]
        )
        taken[value > best] = index
        best = np.maximum(best, value)
    sent, received = (
        np.bincount(taken * count + end, amounts, len(u) * count).reshape(len(u), count)
        for end in (lanes.origin, lanes.destination)
    )
    prices: Floats = np.einsum("kh,ks->hs", u, sent) + np.einsum("kh,ks->hs", v, received)
    return prices


def _guesses(links: Floats) -> Iterator[Floats]:
    """Projections of a plane embedding on many directions, then distances to outlying sites."""
    distances = (links + links.T) / 2
    distances -= (distances.diagonal()[:, None] + distances.diagonal()) / 2
    plane = plane_embedding(distances)
    for angle in np.linspace(0, 2 * np.pi, DIRECTIONS, endpoint=False):
        yield plane @ [np.cos(angle), np.sin(angle)]
    remoteness = distances.mean(axis=0)
    for _ in range(min(LANDMARKS, len(links))):
        landmark = remoteness.argmax()
        yield links[:, landmark]
        yield -links[landmark]
        remoteness = np.minimum(remoteness, distances[landmark])
