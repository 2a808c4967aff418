"""Lower bounds on the whole problem, on sets of hubs and on backbones."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from coldchain_hub.formulation.kernels.hub_sets import next_hub_sets
from coldchain_hub.formulation.kernels.origins import Demand, Sieve, sift
from coldchain_hub.formulation.separable import cheapest_tariffs, separable_prices
from coldchain_hub.model.design import Backbone
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices
from coldchain_hub.pricing.kernels.layout import ROUTE
from coldchain_hub.pricing.linear import LinearPrices
from coldchain_hub.pricing.packing import pack

_PATTERNS_AT_A_TIME = 2_000


class Bounds:
    """Lists the backbones that could beat a cutoff, discarding the rest by valid bounds.

    Args:
        problem: What to bound.
        scenario_weights: Those of any design's evaluation. With `tail` below 1, a good design's
            give the best bounds.
        stop: `context.stop_flag`. Once it is set, what the methods list is incomplete.

    Attributes:
        overall: A bound on the whole problem; infinite if it is infeasible.
    """

    def __init__(
        self, problem: Problem, scenario_weights: Floats | None = None, stop: Flags | None = None
    ) -> None:
        self.problem, network = problem, problem.network
        self._stop = np.zeros(1, dtype=bool) if stop is None else stop
        weights = problem.probabilities if scenario_weights is None else scenario_weights
        self._flows = (problem.lanes.flows * weights).sum(axis=1)
        self._separable = separable_prices(problem, self._flows, lambda: bool(self._stop[0]))
        sites, flat = pack(problem).sites, network.centrals == network.hubs
        opening = problem.objective.weights["fixed"] * (
            sites["hub_cost"] + flat * sites["central_cost"]
        )
        candidates = network.central_candidates if flat else network.hub_candidates
        self._required = np.flatnonzero(network.required_hubs)
        self._free = np.flatnonzero(candidates & ~network.required_hubs)
        self._size = network.hubs - len(self._required)
        self._prices, self._opening = self._separable.prices[self._free], opening[self._free]
        self._served = self._separable.prices[self._required].min(axis=0, initial=np.inf)
        self._base = self._separable.constant + float(opening[self._required].sum())
        self.overall, self._multipliers = self._lagrangian()

    @property
    def count(self) -> int:
        """How many backbones there are, the candidates for centrals aside."""
        hubs, centrals = self.problem.network.hubs, self.problem.network.centrals
        links: int = math.comb(hubs, centrals) * centrals ** (hubs - centrals)
        return math.comb(len(self._free), self._size) * links

    def _gains(self, multipliers: Floats) -> Floats:
        gains: Floats = self._opening + np.minimum(self._prices - multipliers, 0).sum(axis=1)
        return gains

    def _lagrangian(self) -> tuple[float, Floats]:
        """Relax the rule that each site has one hub, and climb by deflected subgradients."""
        prices, served = self._prices, self._served
        multipliers = np.minimum(
            served, prices.min(axis=0, initial=np.inf) if self._size else np.inf
        )
        if not np.isfinite(multipliers).all() or self._base == np.inf:
            return np.inf, multipliers
        typical = (
            np.where(np.isfinite(prices), prices - multipliers, 0).mean(axis=0)
            if self._size
            else 0 * served
        )
        best, best_multipliers, step, stalled = -np.inf, multipliers, 0.1, 0
        direction = np.zeros(len(served))
        for _ in range(int(np.clip(2e9 / (prices.size + 1), 30, 2000))):
            gains = self._gains(multipliers)
            chosen = np.argsort(gains, kind="stable")[: self._size]
            value = float(multipliers.sum() + gains[chosen].sum())
            stalled = 0 if value > best else stalled + 1
            if value > best:
                best, best_multipliers = value, multipliers
            step *= 1.03 if stalled == 0 else 0.7 if stalled % 10 == 0 else 1
            if step < 1e-5 or self._stop[0]:
                break
            direction = 0.7 * direction + 0.3 * (1 - (prices[chosen] < multipliers).sum(axis=0))
            multipliers = np.minimum(served, multipliers + step * typical * direction)
        return self._base + best, best_multipliers

    def hub_sets(self, cutoff: float, batch: int) -> Iterator[Indices]:
        """Batches of hub sets, a row for each, that hold every set that could beat the cutoff."""
        if self.overall >= cutoff:
            return
        if self._size == 0:
            yield self._required[None].astype(np.int32)
            return
        gains = self._gains(self._multipliers)
        order = np.argsort(gains, kind="stable")
        ranked = (
            self._prices[order],
            self._opening[order],
            self._multipliers,
            np.append(0, np.cumsum(gains[order])),
        )
        served = np.tile(np.append(self._served, self._base), (self._size + 1, 1))
        path, found = np.append(np.full(self._size, -1), 0), np.zeros((batch, self._size), np.int64)
        while path[-1] >= 0 and not self._stop[0]:
            count = next_hub_sets(*ranked, served, path, float(cutoff), found)
            sets = np.column_stack(
                [np.tile(self._required, (count, 1)), self._free[order[found[:count]]]]
            )
            yield np.ascontiguousarray(sets, np.int32)

    def backbones(self, hub_sets: Indices, cutoff: float) -> list[tuple[float, Backbone]]:
        """The backbones on these hub sets that could beat the cutoff, each with its bound."""
        problem, found = self.problem, []
        count, slots = len(problem.sites), problem.network.hubs
        sieve = Sieve(
            np.zeros((slots, slots), ROUTE),
            np.zeros((5, slots, count)),
            np.zeros((slots, count)),
            np.zeros((slots, count)),
            np.zeros(slots),
            np.zeros((count, slots)),
            np.zeros(count),
            np.zeros(len(problem.lanes)),
            np.zeros(count),
        )
        limits = (
            self._separable.freshness,
            float(problem.lanes.flows.sum(axis=0).max()),
            float(cutoff),
        )
        every = _patterns(slots, problem.network.centrals)
        while (
            len(hub_sets)
            and not self._stop[0]
            and (some := list(itertools.islice(every, _PATTERNS_AT_A_TIME)))
        ):
            patterns, bounds = np.array(some, np.int32), np.full((len(hub_sets), len(some)), np.inf)
            sift((pack(problem), self._demand), sieve, hub_sets, patterns, *limits, bounds)
            for row, column in np.argwhere(bounds < cutoff):
                hubs = hub_sets[row]
                found.append(
                    (
                        float(bounds[row, column]),
                        Backbone(zip(hubs, hubs[patterns[column]], strict=True)),
                    )
                )
        return found

    @cached_property
    def _demand(self) -> Demand:
        problem, lanes, count = self.problem, self.problem.lanes, len(self.problem.sites)
        linear = LinearPrices(problem, self._flows)
        paired = np.flatnonzero(linear.paired)
        paired = paired[np.argsort(lanes.origin[paired], kind="stable")]
        flow, number = np.zeros((2, count, count))
        np.add.at(flow, (lanes.origin[paired], lanes.destination[paired]), self._flows[paired])
        if linear.lane_rate:
            np.add.at(number, (lanes.origin[paired], lanes.destination[paired]), 1)
        receiving = linear.paired & (problem.network.capacity_counts == "throughput")
        loads = [
            np.bincount(linear.owner, f, count)
            + np.bincount(lanes.destination, f * receiving, count)
            for f in lanes.flows.T
        ]
        return Demand(
            flow=flow,
            number=number,
            totals=np.ascontiguousarray(linear.traffic[:, [0, 2]]),
            first_lane=np.searchsorted(lanes.origin[paired], np.arange(count + 1)),
            lanes=paired,
            flows=self._flows,
            alone=self._separable.alone,
            cheapest=cheapest_tariffs(problem),
            own_load=np.max(loads, axis=0),
            stop=self._stop,
        )


def _patterns(slots: int, centrals: int) -> Iterator[tuple[int, ...]]:
    """Every way to give each slot the slot of its central."""
    for leaders in itertools.combinations(range(slots), centrals):
        yield from itertools.product(
            *([slot] if slot in leaders else leaders for slot in range(slots))
        )
