"""Dual ascent on the tables of pairs: MPLP, by Globerson and Jaakkola (2007).

An allocation's cost is a sum over sites and over pairs of sites. Cost can be moved from a pair's
table to its two sites without changing any total. As long as no entry of a table is left below
zero,

    bound = Σ over sites of the least belief of any of its assignments,

where a *belief* is an assignment's own cost plus all that was moved to it. Each step moves all that
one table can spare. It asks nothing of the tables, so it is valid whatever they hold.
"""

from __future__ import annotations

import math

import numpy as np

from coldchain_hub.evaluation.compiling import kernel
from coldchain_hub.evaluation.layout import Array
from coldchain_hub.formulation.pairs.prices import PairPrices, finite_range
from coldchain_hub.formulation.rounding import ROUNDING, price_cap
from coldchain_hub.model.values import Flags, Floats, Indices

# Times the span of all feasible prices. What is infeasible gets a finite price, so that it can be
# subtracted, and a bound that passes every feasible price shows that there is none.
FORBIDDEN, SURELY_INFEASIBLE = 8.0, 1.5


class DualAscent:
    """A rising lower bound on the price of any allocation that `PairPrices` permits.

    Args:
        prices: The tables.
        ceiling: The price to beat, if one is known. It keeps prohibitive prices from swamping the
            rest, but the bound may then stop rising once it is past the ceiling.

    Attributes:
        beliefs: [site, choice]. An allocation costs at least the sum of its choices' beliefs.
    """

    def __init__(self, prices: PairPrices, ceiling: float = math.inf) -> None:
        self._prices = prices
        alone, tables = prices.alone, prices.tables
        self._reward, dearest = finite_range(alone, tables)
        cap = price_cap(ceiling, self._reward)
        self._span = self._reward + min(dearest, cap * (len(alone) + len(tables))) or 1.0
        forbidden = FORBIDDEN * self._span
        self.beliefs: Floats = np.where(alone < math.inf, np.minimum(alone, cap), forbidden)
        self._tables = np.where(tables < math.inf, np.minimum(tables, cap), forbidden)
        self._moved = np.zeros((len(tables), 2, alone.shape[1]))

    def advance(self, rounds: int) -> float:
        """Return the new bound, which is infinite if no allocation is feasible."""
        prices = self._prices
        if not prices.counts.all():
            return math.inf
        least = np.zeros((2, self.beliefs.shape[1]))
        _ascend(self._tables, prices.pairs, prices.counts, self.beliefs, self._moved, least, rounds)
        cheapest = self.beliefs.min(axis=1)
        if cheapest.sum() > SURELY_INFEASIBLE * self._span:
            return math.inf
        return float(cheapest.sum() - ROUNDING * (np.abs(cheapest).sum() + self._reward))

    @property
    def favourites(self) -> Indices:
        """Each site's most promising hub."""
        prices = self._prices
        links = prices.choices[np.arange(len(self.beliefs)), self.beliefs.argmin(axis=1)]
        hubs: Indices = prices.hubs[links]
        return hubs

    def within(self, slack: float) -> Flags:
        """[site, link]: the choices of any allocation that costs less than the bound + `slack`."""
        prices = self._prices
        close = self.beliefs - self.beliefs.min(axis=1, keepdims=True) <= slack
        site, choice = np.nonzero(close & np.isfinite(prices.alone))
        permitted = np.zeros((len(close), len(prices.links)), dtype=bool)
        permitted[site, prices.choices[site, choice]] = True
        return permitted


@kernel
def _ascend(
    tables: Array,
    pairs: Array,
    counts: Array,
    beliefs: Array,
    moved: Array,
    least: Array,
    rounds: int,
) -> None:
    """`moved[pair, side, choice]` is the price that a table has given to each of its sites."""
    for _ in range(rounds):
        for pair in range(len(pairs)):
            first, second = pairs[pair, 0], pairs[pair, 1]
            for side in range(2):
                site = pairs[pair, side]
                for choice in range(counts[site]):
                    beliefs[site, choice] -= moved[pair, side, choice]
                    least[side, choice] = math.inf
            for a in range(counts[first]):
                for b in range(counts[second]):
                    joint = tables[pair, a, b] + beliefs[first, a] + beliefs[second, b]
                    least[0, a] = min(least[0, a], joint)
                    least[1, b] = min(least[1, b], joint)
            for side in range(2):  # each site takes half of the best joint price of each choice
                site = pairs[pair, side]
                for choice in range(counts[site]):
                    moved[pair, side, choice] = least[side, choice] / 2 - beliefs[site, choice]
                    beliefs[site, choice] = least[side, choice] / 2
