"""Cuts from the linear price of the routes between links, which need no table for any pair.

Let d[a, b] be a floor on the price of a unit from link a to link b that obeys the triangle
inequality. A *potential* f has f[a] - f[b] ≤ d[a, b] everywhere, so a lane pays at least f at its
origin's link less f at its destination's. The best potential at a point comes from a small
transport problem on the few links that the point gives the two sites. It is extended to all other
links as the mean of the least and the greatest values that would keep it a potential.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation.compiling import by_reference, inlined, kernel, vectorised
from coldchain_hub.evaluation.layout import Array, Records, record, records
from coldchain_hub.evaluation.linear import LinearPrices
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.route import routes_between
from coldchain_hub.formulation.bounds.paths import shortest_paths
from coldchain_hub.formulation.bounds.potentials import DEAREST_LINK
from coldchain_hub.formulation.bounds.separable import freshness_floors
from coldchain_hub.formulation.pairs.transport import DUST, Transport, solve, transport_for
from coldchain_hub.formulation.relaxation.choices import Links
from coldchain_hub.formulation.relaxation.regions import Cut, Regions
from coldchain_hub.formulation.relaxation.supports import MOST_IN_A_SUPPORT, Supports, supports_of
from coldchain_hub.formulation.relaxation.threads import Spread
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, Indices

SAME_PRICE = 1e-12  # relatively
TRAFFIC = record(floats="amount", ints="origin destination")


class _Measure(NamedTuple):
    """What is paid for each unit of flow, or for each lane."""

    outward: Array  # [from, to]: d
    inward: Array  # [to, from]
    traffic: Records


def routes_could_be_exact(problem: Problem) -> bool:
    """They are if they also obey the triangle inequality."""
    is_linear = LinearPrices(problem, problem.mean_flows).are_exact
    return is_linear and "consolidation_deadline" not in problem.features


class RouteCuts:
    """Paired lanes cost at least `constant`, the `prices[site, link]` that are chosen, and cuts.

    Attributes:
        are_exact: Whether that is their true price, in any design.
        size: That of the terms that a cut is summed from.
    """

    def __init__(
        self, problem: Problem, links: Links, flows: Floats, should_stop: Callable[[], bool]
    ) -> None:
        linear, lanes = LinearPrices.floor(problem, flows), problem.lanes
        paired = linear.paired
        self.prices: Floats = linear.access_of(paired, links.hubs).T.copy()
        freshness = float(freshness_floors(problem, linear, flows, should_stop).sum())
        self.constant = float((linear.time_weights * linear.waiting)[paired].sum()) + freshness
        self.are_exact = routes_could_be_exact(problem)
        self.size = 0.0
        self._ends = lanes.origin[paired], lanes.destination[paired]
        self._measures: list[_Measure] = []
        routes = routes_between(pack(problem), links.pairs)[: len(links)]
        cost, time = routes["cost"], routes["time"]
        by_the_unit = linear.cost_rate * cost + linear.time_rate * time
        self._add_measure(by_the_unit, linear.flows[paired], links, should_stop)
        self._add_measure(linear.lane_rate * time, np.ones(paired.sum()), links, should_stop)
        self.regions = Regions(problem, *self._ends)

    def cuts(self, point: Floats, spread: Spread) -> list[Cut]:
        """One for each group, tightest at `point[site, link]`."""
        supports, links = supports_of(point), point.shape[1]
        duals = self.regions.empty_duals(links)
        for measure in self._measures:
            traffic = measure.traffic
            batches = self.regions.batches(traffic["origin"], traffic["destination"], spread.count)
            work = len(traffic) * links

            def add(batch: Indices, measure: _Measure = measure) -> None:
                part = measure._replace(traffic=measure.traffic[batch])
                _add_duals(part, supports, self.regions.of_site, duals, _scratch(links))

            spread(add, batches, work)
        return self.regions.cuts(duals, supports.positions[:, 0])

    def _add_measure(
        self, routes: Floats, amounts: Floats, links: Links, should_stop: Callable[[], bool]
    ) -> None:
        """Each end pays half of a route within its own hub. The rest of the route is d."""
        if not (routes.any() and amounts.any()):
            return
        origin, destination = self._ends
        count, half = len(self.prices), routes.diagonal() / 2
        handled = np.bincount(origin, amounts, count) + np.bincount(destination, amounts, count)
        self.prices += handled[:, None] * half
        rest = np.maximum(routes - half[:, None] - half, 0)
        if not rest.any():
            return
        # No design has one hub under two centrals, so such a pair may have any price.
        clashing = (links.hubs[:, None] == links.hubs) & ~np.eye(len(links), dtype=bool)
        dearest = min(rest.max(), DEAREST_LINK * np.median(rest[rest > 0]))
        floor = shortest_paths(np.where(clashing, dearest, np.minimum(rest, dearest)), should_stop)
        self.are_exact &= bool((floor >= rest * (1 - SAME_PRICE))[~clashing].all())
        if np.allclose(floor, floor.T, rtol=SAME_PRICE, atol=0):
            origin, destination = np.minimum(origin, destination), np.maximum(origin, destination)
        keys, pair = np.unique(origin.astype(np.int64) * count + destination, return_inverse=True)
        traffic = records(
            TRAFFIC,
            len(keys),
            amount=np.bincount(pair, amounts),
            origin=keys // count,
            destination=keys % count,
        )
        self._measures.append(_Measure(floor, floor.T.copy(), traffic))
        self.size += float(amounts.sum() * floor.max())


class _Scratch(NamedTuple):
    surplus: Array  # [link]: the origin's share less the destination's
    sources: Array  # the links where that is above zero
    sinks: Array
    cost: Array  # [source, sink]
    transport: Transport
    least: Array  # [link]: the least that its potential could be
    greatest: Array


def _scratch(links: int) -> _Scratch:
    most = MOST_IN_A_SUPPORT
    return _Scratch(
        surplus=np.zeros(links),
        sources=np.zeros(most, np.int64),
        sinks=np.zeros(most, np.int64),
        cost=np.zeros((most, most)),
        transport=transport_for(most),
        least=np.zeros(links),
        greatest=np.zeros(links),
    )


@inlined
def _pose(supports: Supports, scratch: _Scratch, origin: int, destination: int) -> tuple[int, int]:
    """What the two sites share travels for nothing. Returns the numbers of sources and sinks."""
    surplus, transport = scratch.surplus, scratch.transport
    for entry in range(supports.sizes[origin]):
        surplus[supports.positions[origin, entry]] += supports.shares[origin, entry]
    for entry in range(supports.sizes[destination]):
        surplus[supports.positions[destination, entry]] -= supports.shares[destination, entry]
    sources = sinks = 0
    for entry in range(supports.sizes[destination]):
        link = supports.positions[destination, entry]
        if surplus[link] < -DUST:
            scratch.sinks[sinks] = link
            transport.columns[sinks].left = -surplus[link]
            sinks += 1
        surplus[link] = max(surplus[link], 0.0)
    for entry in range(supports.sizes[origin]):
        link = supports.positions[origin, entry]
        if surplus[link] > DUST:
            scratch.sources[sources] = link
            transport.rows[sources].left = surplus[link]
            sources += 1
        surplus[link] = 0.0
    for entry in range(supports.sizes[destination]):
        surplus[supports.positions[destination, entry]] = 0.0
    return sources, sinks


@vectorised
def _fill(values: Array, value: float) -> None:
    for link in range(len(values)):
        values[link] = value


@vectorised
def _raise_to(least: Array, potential: float, outward: Array, source: int) -> None:
    for link in range(len(least)):
        value = potential - outward[source, link]
        least[link] = value if value > least[link] else least[link]


@vectorised
def _lower_to(greatest: Array, potential: float, inward: Array, sink: int) -> None:
    for link in range(len(greatest)):
        value = potential + inward[sink, link]
        greatest[link] = value if value < greatest[link] else greatest[link]


@vectorised
def _add_mean(
    duals: Array, region: int, site: int, amount: float, least: Array, greatest: Array
) -> None:
    for link in range(len(least)):
        duals[region, site, link] += amount / 2 * (least[link] + greatest[link])


@kernel
def _add_duals(
    whole: _Measure, point: Supports, region_of: Array, duals: Array, memory: _Scratch
) -> None:
    measure, supports, scratch = by_reference(whole), by_reference(point), by_reference(memory)
    transport, least, greatest = scratch.transport, scratch.least, scratch.greatest
    for pair in measure.traffic:
        origin, destination = pair.origin, pair.destination
        sources, sinks = _pose(supports, scratch, origin, destination)
        if sources == 0 or sinks == 0:
            continue
        for a in range(sources):
            for b in range(sinks):
                scratch.cost[a, b] = measure.outward[scratch.sources[a], scratch.sinks[b]]
        solve(transport, scratch.cost, sources, sinks)
        _fill(least, -math.inf)
        _fill(greatest, math.inf)
        for a in range(sources):
            _raise_to(least, transport.rows[a].dual, measure.outward, scratch.sources[a])
        for b in range(sinks):
            _lower_to(greatest, -transport.columns[b].dual, measure.inward, scratch.sinks[b])
        _add_mean(duals, region_of[destination], origin, pair.amount, least, greatest)
        _add_mean(duals, region_of[origin], destination, -pair.amount, least, greatest)
