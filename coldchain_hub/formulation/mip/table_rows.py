"""Prices, loads and limits as sums over the entries of `PairPrices`.

    Σ over b of both[i, j, a, b] = on[i, a]    for each pair and choice, and likewise for j

Every entry is a lane's true outcome, so the default ways and treatments need no rows of their own.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from coldchain_hub.evaluation.extent import greatest_truck_price
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.trucks import PRICE
from coldchain_hub.formulation.mip.rows import ModelBuilder, Sum
from coldchain_hub.formulation.mip.scaled_rows import add_limit_row, clipped, tail_objective
from coldchain_hub.formulation.mip.truck_rows import Cases, TruckRows
from coldchain_hub.formulation.pairs.prices import PairPrices, finite_range
from coldchain_hub.formulation.pairs.site_pairs import NO_PAIR, site_pairs
from coldchain_hub.formulation.pairs.tables import PRICE_WITHOUT_TRUCKS, Task
from coldchain_hub.formulation.rounding import magnitude_at, price_cap
from coldchain_hub.model.features import FEATURES_V3
from coldchain_hub.model.shortcuts import Shortcut
from coldchain_hub.model.values import Floats, Indices

TABLE_ROWS = Shortcut("a model from the tables of pairs", FEATURES_V3)


class TableRows:
    """Adds the columns for pairs, and all rows that sum over lanes.

    `on[site, choice]` has a column for each choice that is feasible by itself. No design has
    opening prices above `dearest_opening`. Prices are true for designs up to the `ceiling`.
    """

    def __init__(
        self,
        prices: PairPrices,
        builder: ModelBuilder,
        on: Indices,
        ceiling: float,
        dearest_opening: float,
    ) -> None:
        problem = prices.problem
        TABLE_ROWS.require(problem)
        self._prices, self._builder, self._on = prices, builder, on
        self._open_to = np.isfinite(prices.alone)
        reward, dearest = finite_range(prices.alone, prices.tables)
        dearest += greatest_truck_price(problem)
        self.cap = price_cap(ceiling, reward)
        self.magnitude = magnitude_at(min(ceiling, dearest_opening + dearest), reward)
        self._add_pairs()
        self._add_capacities()
        self._trucks = None
        if problem.trucks:
            self._trucks = TruckRows(problem, builder, prices._routes, self._cases())
        for number, (alone, tables, most) in enumerate(prices.limits()):
            total = self._total(alone, tables)
            if self._trucks:
                metric = int(pack(problem).limits[number].metric)
                total += self._trucks.total(metric, problem.probabilities)
            add_limit_row(builder, f"limit_{number}", total, most)

    def objective(self) -> Sum:
        """All of it but the opening prices."""
        problem, prices = self._prices.problem, self._prices
        if not problem.features & {"tail", "trucks"}:
            return self._total(prices.alone, prices.tables, most=self.cap)
        if "tail" not in problem.features:
            return self._price_at(problem.probabilities, self.cap)
        only_one = np.eye(len(problem.scenarios))
        outcomes = [
            self._price_at(weights, self.cap / probability)
            for weights, probability in zip(only_one, problem.probabilities, strict=True)
        ]
        return tail_objective(self._builder, problem, outcomes, self.magnitude)

    def metric(self, name: str) -> Sum:
        """Its mean over the scenarios."""
        problem = self._prices.problem
        metric = list(problem.objective.weights).index(name)
        of_trips = self._trucks.total(metric, problem.probabilities) if self._trucks else Sum()
        return self._total(*self._prices._amounts(metric)) + of_trips

    def _price_at(self, scenario_weights: Floats, most: float) -> Sum:
        if self._trucks is None:
            return self._total(*self._prices.prices_at(scenario_weights), most=most)
        of_lanes = self._prices._prices(scenario_weights, Task(PRICE_WITHOUT_TRUCKS))
        of_trips = clipped(self._trucks.total(PRICE, scenario_weights), most)
        return self._total(*of_lanes, most=most) + of_trips

    def _cases(self) -> Cases:
        """Each lane with each entry of its pair's table, or with each choice of its destination."""
        prices, lanes = self._prices, self._prices.problem.lanes
        pair_of, (pair, a, b) = site_pairs(prices.problem).pair_of, self._entries
        unpaired, paired = np.flatnonzero(pair_of == NO_PAIR), np.flatnonzero(pair_of != NO_PAIR)
        row, choice = np.nonzero(self._open_to[lanes.destination[unpaired]])
        site = lanes.destination[unpaired[row]]
        link = prices.choices[site, choice]
        alone = unpaired[row], link, link, self._on[site, choice]
        shape = len(prices.pairs), len(pair)
        of_pairs = sparse.csr_array((np.ones(len(pair)), (pair, np.arange(len(pair)))), shape)
        row, entry = of_pairs[pair_of[paired]].nonzero()
        origin, destination = lanes.origin[paired[row]], lanes.destination[paired[row]]
        first, last = np.where(origin < destination, [a[entry], b[entry]], [b[entry], a[entry]])
        ends = prices.choices[origin, first], prices.choices[destination, last]
        joint = paired[row], *ends, self._both[entry]
        return Cases(*map(np.concatenate, zip(alone, joint, strict=True)))

    def _total(self, alone: Floats, tables: Floats, most: float = math.inf) -> Sum:
        """The sum of the chosen entries of two arrays, each counting for at most `most`."""
        of_sites = Sum.of(self._on[self._open_to], np.minimum(alone[self._open_to], most))
        return of_sites + Sum.of(self._both, np.minimum(tables[self._entries], most))

    def _add_pairs(self) -> None:
        builder, on, open_to = self._builder, self._on, self._open_to
        first, second = self._prices.pairs.T
        pair, a, b = np.nonzero(open_to[first][:, :, None] & open_to[second][:, None, :])
        settled = open_to.sum(axis=1) == 1
        undecided = ~settled[first] & ~settled[second]
        choices = self._prices.choices
        feasible = np.isfinite(self._prices.tables[pair, a, b])
        feasible &= self._compatible_links()[choices[first[pair], a], choices[second[pair], b]]
        # A pair with a settled site needs no columns: the other site's say it all.
        both = np.where(settled[first[pair]], on[second[pair], b], on[first[pair], a])
        builder.row("forbidden", Sum.of(both[~undecided[pair] & ~feasible]), upper=0)
        pair, a, b, both = (values[feasible] for values in (pair, a, b, both))
        joint = undecided[pair]
        both[joint] = builder.columns("both", int(joint.sum()))
        for name, end, taken in (("first", first, a), ("second", second, b)):
            needed = open_to[end] & undecided[:, None]
            row = np.cumsum(needed).reshape(needed.shape) - 1
            terms = [(row[pair, taken][joint], both[joint], 1), (row[needed], on[end][needed], -1)]
            builder.rows(f"agree_{name}", int(needed.sum()), terms, 0, 0)
        self._both = both
        self._entries = pair, a, b

    def _compatible_links(self) -> np.ndarray:
        """[link, link]: whether one backbone could hold both."""
        hub, central = np.array(self._prices.links).T
        two_centrals = (hub[:, None] == hub) & (central[:, None] != central)
        demoted = (hub[:, None] == central) & (hub != central)[:, None]
        compatible: np.ndarray = ~(two_centrals | demoted | demoted.T)
        return compatible

    def _add_capacities(self) -> None:
        packed = pack(self._prices.problem)
        for hub in np.unique(self._prices.hubs).tolist():
            capacity = float(packed.sites["capacity"][hub])
            for scenario, volume in enumerate(packed.loads.sum(axis=0)):
                if capacity < volume:
                    load = self._total(*self._prices.loads(hub, scenario))
                    opened = self._openness(hub)
                    add_limit_row(
                        self._builder, f"capacity_{hub}_{scenario}", load, capacity, opened
                    )

    def _openness(self, hub: int) -> Sum:
        """1 if a hub is open. Saying that a closed one has no room tightens the relaxation."""
        own = self._open_to[hub] & (self._prices.hubs[self._prices.choices[hub]] == hub)
        return Sum.of(self._on[hub, own])
