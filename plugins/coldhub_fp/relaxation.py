"""The pump's LP: a column for each site and link, with the pairwise prices as Benders cuts."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from coldchain_hub import Problem
from coldchain_hub.formulation import ModelBuilder, PairPrices, Sum, opening_price
from coldchain_hub.solvers import Context
from coldhub_fp.kernel import Kernel, Links
from coldhub_scip import Lp

Floats = NDArray[np.float64]
SIZE = 1_000.0  # prices are scaled so that a good design costs about this
BROKEN = 0.3 * SIZE  # the price of a broken constraint, so that the LP always has a point
CUT_NONZEROS = 6_000  # in one round; SCIP's LP solver slows down sharply on more
ROUNDS = 12
TOLERANCE = 1e-6


class Relaxation:
    """`point[site, choice]` is the last solution, and `value` its objective in the user's units."""

    def __init__(
        self,
        problem: Problem,
        context: Context,
        kernel: Kernel,
        links: Links,
        permitted: NDArray[np.bool_],
    ) -> None:
        self.problem, self.context, self.links = problem, context, links
        leader, weights = kernel.leader, problem.objective.weights
        self._unit = (
            sum(weights[name] * value for name, value in leader.metrics.items()) or 1.0
        ) / SIZE
        self.prices = prices = PairPrices(problem, links, permitted, leader.scenario_weights)
        self.valid = prices.choices >= 0
        self._tables = self._finite(prices.tables)
        self.point, self.value = np.zeros(self.valid.shape), -math.inf
        builder = ModelBuilder()
        self.on = np.full(self.valid.shape, -1)
        self.on[self.valid] = builder.columns("on", int(self.valid.sum()))
        own = prices.choices[prices.hubs] == np.arange(len(links))[:, None]
        self.open = self.on[prices.hubs][own]
        groups = int(np.clip(CUT_NONZEROS // max(1, self.valid.sum()), 4, len(self.on)))
        self._shares = builder.columns("pair_prices", groups, lower=-1e3 * SIZE, upper=math.inf)
        self._overloads = builder.columns("overload", len(links), upper=math.inf)
        self._add_design_rows(builder)
        cost = Sum.of(self.on[self.valid], self._finite(prices.alone)[self.valid])
        cost += Sum.of(self.open, opening_price(problem, links) / self._unit)
        model = builder.build(cost + Sum.of(self._shares) + Sum.of(self._overloads, 10 * SIZE))
        self.lp, self.true_cost = Lp(model), model.cost
        self._add_price_cuts(self.valid / prices.counts.clip(1)[:, None], None)

    def _finite(self, prices: Floats) -> Floats:
        scaled = prices / self._unit
        scaled[np.isinf(scaled)] = BROKEN
        return scaled

    def _add_design_rows(self, builder: ModelBuilder) -> None:
        network, links, on = self.problem.network, self.links, self.on[self.valid]
        site, link = np.nonzero(self.valid)[0], self.prices.choices[self.valid]
        builder.rows("one_hub", len(self.on), [(site, on, 1)], 1, 1)
        if len(links) == network.hubs:  # one backbone, whose hubs can only choose themselves
            return
        rows, each = np.arange(len(on)), np.arange(len(links))
        builder.rows("hub_is_open", len(on), [(rows, on, 1), (rows, self.open[link], -1)], upper=0)
        leaders = self.open[[links.index((central, central)) for _, central in links]]
        builder.rows(
            "central_is_open", len(links), [(each, self.open, 1), (each, leaders, -1)], upper=0
        )
        builder.row("hubs", Sum.of(self.open), network.hubs, network.hubs)
        builder.row("centrals", Sum.of(np.unique(leaders)), network.centrals, network.centrals)
        for hub in np.flatnonzero(network.required_hubs):
            builder.row("required", Sum.of(self.open[self.prices.hubs == hub]), 1, 1)

    def solve(self, *, rounds: int = ROUNDS, give_up_above: float = math.inf) -> bool:
        """Solve, add the cuts that the point violates, and repeat. False if there is no point."""
        for round_number in range(rounds + 1):
            values = self.lp.solve(self.context.should_stop)
            if values is None:
                return False
            self.context.details["lp_solves"] += 1
            self.point = np.where(self.valid, values[self.on], 0)
            self.value = float((values * self.true_cost).sum()) * self._unit
            if round_number == rounds or self.value > give_up_above:
                break
            if not self._add_price_cuts(self.point, values[self._shares]) + self._add_load_cuts(
                values
            ):
                break
        return True

    def _cut(self, coefficients: Floats) -> Sum:
        # Each site's choices sum to 1, so its least coefficient can go into the constant.
        least = np.where(self.valid, coefficients, np.inf).min(axis=1, keepdims=True)
        rest = (coefficients - least)[self.valid]
        return Sum.of(self.on[self.valid], rest * (rest > 1e-9)) + float(least.sum())

    def _add_price_cuts(self, point: Floats, shares: Floats | None) -> int:
        if not self.prices.counts.all():
            return 0
        cuts = self.prices.cuts(self._tables, point, len(self._shares))
        shortfall = (cuts * point).sum(axis=(1, 2)) - (-np.inf if shares is None else shares)
        if shortfall.clip(0).sum() < 2e-5 * SIZE:
            return 0
        groups = np.flatnonzero(shortfall > 1e-6 * SIZE / len(cuts))
        self.lp.require_at_most_zero(
            [self._cut(cuts[g]) - Sum.of(self._shares[[g]]) for g in groups]
        )
        return len(groups)

    def _add_load_cuts(self, values: Floats) -> int:
        point, prices, rows = self.point, self.prices, []
        hubs, first_link = np.unique(prices.hubs, return_index=True)
        for hub, overload in zip(hubs.tolist(), self._overloads[first_link], strict=True):
            capacity, opened = self.problem.network.hub_capacity[hub], self.open[prices.hubs == hub]
            if capacity == np.inf or values[opened].sum() < TOLERANCE or self.context.should_stop():
                continue
            for scenario, volume in enumerate(self.problem.lanes.flows.sum(axis=0).clip(1e-9)):
                alone, tables = prices.loads(hub, scenario)
                load = (
                    alone + prices.cuts(tables, point)[0] if tables.any() else alone.astype(float)
                )
                load[np.isin(self.on, opened)] -= capacity
                if (load * point).sum() / volume > values[overload] + TOLERANCE:
                    rows.append(self._cut(load / volume) - Sum.of([overload]))
        self.lp.require_at_most_zero(rows)
        return len(rows)

    @property
    def fractional(self) -> NDArray[np.bool_]:
        return np.abs(self.point - self.point.round()) > TOLERANCE

    def by_link(self) -> Floats:
        """The point as [site, link]."""
        spread = np.zeros((len(self.point), len(self.links)))
        spread[np.nonzero(self.valid)[0], self.prices.choices[self.valid]] = self.point[self.valid]
        return spread

    def openness(self) -> Floats:
        """How far each link is open."""
        return self.by_link()[self.prices.hubs, np.arange(len(self.links))]
