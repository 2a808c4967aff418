"""The Lagrangian bound of a p-median problem, and the sets of hubs that it cannot rule out.

Drop the rule that each site has one hub, and let it earn a *multiplier* for each hub that it uses.
A hub's *gain* is then its opening price less what all sites would save on it,

    gain[hub] = opening[hub] + Σ over sites of min(0, price[hub, site] - multiplier[site]),

and for any multipliers at all, Σ multipliers + the p least gains is a bound. Where p is a range, it
takes the fewest, and then as many more as are below zero.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation.compiling import kernel
from coldchain_hub.evaluation.layout import Array
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.opening import opening_prices
from coldchain_hub.formulation.bounds.separable import SeparablePrices
from coldchain_hub.formulation.rounding import ROUNDING
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.features import FEATURES_V3
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.shortcuts import Shortcut
from coldchain_hub.model.values import Flags, Floats, Indices

P_MEDIAN = Shortcut("the p-median bound", FEATURES_V3)

# The climb reads about so many prices in all, in a number of steps between the other two.
CLIMB_WORK, FEWEST_STEPS, MOST_STEPS = 2e9, 30, 2_000
# A step is a share of each site's typical price. It grows on success and shrinks when stalled.
FIRST_STEP, LAST_STEP = 0.1, 1e-5
GROWTH, SHRINKAGE, STALL = 1.03, 0.7, 10
MOMENTUM = 0.7  # the share of the last direction in the next, which damps zigzags
TYPICAL_SAMPLE, TYPICAL_CAP = 200, 100  # see `_typical_extras`
WALK_WORK = 20_000_000  # prices read before the walk returns to Python, which may stop it


class PMedian:
    """`bound` holds for the whole problem, and is infinite if that is infeasible."""

    def __init__(self, problem: Problem, separable: SeparablePrices, stop: Flags) -> None:
        allowed = Backbones(problem.network)
        everyone = np.arange(len(problem.sites))
        opening = opening_prices(pack(problem), everyone, allowed.flat)
        self._stop = stop
        self._required = np.flatnonzero(problem.network.required_hubs)
        self._optional = np.flatnonzero(allowed.optional_hubs)
        counts = allowed.hub_counts
        self._to_choose = range(
            counts.start - len(self._required), counts.stop - len(self._required)
        )
        self._prices = separable.prices[separable.row_of[self._optional]]
        self._opening = opening[self._optional]
        on_required = separable.prices[separable.row_of[self._required]]
        self._on_required = on_required.min(axis=0, initial=np.inf)
        self._base = separable.constant + float(opening[self._required].sum())
        self.bound, self._multipliers = self._climb()

    def hub_sets(self, cutoff: float, batch: int) -> Iterator[Indices]:
        """Batches of hub sets, a row for each, that hold every set that could beat the cutoff."""
        gains = self._gains(self._multipliers)
        order = np.argsort(gains, kind="stable")
        bounds = {
            size: self._base + self._value(self._multipliers, gains[order[:size]])
            for size in self._to_choose
        }
        for size in sorted(bounds, key=bounds.__getitem__):  # the most promising size first
            if bounds[size] >= cutoff or self._stop[0]:
                return
            if size == 0:
                yield self._required[None].astype(np.int32)
            else:
                yield from self._sets_of_size(size, gains, cutoff, batch)

    def _sets_of_size(
        self, size: int, gains: Floats, cutoff: float, batch: int
    ) -> Iterator[Indices]:
        order = np.argsort(gains, kind="stable")
        walk = Walk(
            prices=self._prices[order],
            opening=self._opening[order],
            multipliers=self._multipliers,
            gains_before=np.append(0, np.cumsum(gains[order])),
            served=np.tile(self._on_required, (size + 1, 1)),
            opened=np.full(size + 1, self._base),
            path=np.full(size, -1),
            found=np.zeros((batch, size), np.int64),
        )
        safe_cutoff = cutoff + self._rounding(self._multipliers, gains[order[:size]])
        depth = 0
        while depth >= 0 and not self._stop[0]:
            count, depth = _walk_on(walk, depth, float(safe_cutoff))
            chosen = self._optional[order[walk.found[:count]]]
            sets = np.column_stack([np.tile(self._required, (count, 1)), chosen])
            yield np.ascontiguousarray(sets, np.int32)

    def _gains(self, multipliers: Floats) -> Floats:
        gains: Floats = self._opening + np.minimum(self._prices - multipliers, 0).sum(axis=1)
        return gains

    def _value(self, multipliers: Floats, gains: Floats) -> float:
        return float(multipliers.sum() + gains.sum()) - self._rounding(multipliers, gains)

    def _rounding(self, multipliers: Floats, gains: Floats) -> float:
        """Multipliers and gains cancel, so huge ones must not pass for a better bound."""
        return ROUNDING * float(np.abs(multipliers).sum() + np.abs(gains).sum())

    def _climb(self) -> tuple[float, Floats]:
        """Raise the multipliers of sites with no hub, and lower those of sites with several."""
        prices = self._prices if self._to_choose[-1] else self._prices[:0]
        multipliers = np.minimum(self._on_required, prices.min(axis=0, initial=np.inf))
        if not np.isfinite(multipliers).all() or self._base == math.inf:
            return math.inf, multipliers
        typical = _typical_extras(prices, multipliers)
        best, best_multipliers = -math.inf, multipliers
        step = FIRST_STEP
        stalled = 0
        direction = np.zeros(len(multipliers))
        for _ in range(int(np.clip(CLIMB_WORK / (prices.size + 1), FEWEST_STEPS, MOST_STEPS))):
            gains = self._gains(multipliers)
            size = min(max(int((gains < 0).sum()), self._to_choose[0]), self._to_choose[-1])
            chosen = np.argsort(gains, kind="stable")[:size]
            value = self._value(multipliers, gains[chosen])
            if value > best:
                best, best_multipliers = value, multipliers
                step *= GROWTH
                stalled = 0
            else:
                stalled += 1
                if stalled % STALL == 0:
                    step *= SHRINKAGE
            if step < LAST_STEP or self._stop[0]:
                break
            hubs_lacking = 1 - (prices[chosen] < multipliers).sum(axis=0)
            direction = MOMENTUM * direction + (1 - MOMENTUM) * hubs_lacking
            multipliers = np.minimum(self._on_required, multipliers + step * typical * direction)
        return self._base + best, best_multipliers


def _typical_extras(prices: Floats, least: Floats) -> Floats:
    """[site]: the mean of what a hub costs it above its cheapest.

    A prohibitive or infinite price counts as a usual one. If it counted as nothing, a site whose
    other hubs tie would take steps too short to ever rule that hub out.
    """
    if len(prices) == 0:
        return np.zeros(len(least))
    sample = prices[:: 1 + len(prices) // TYPICAL_SAMPLE] - least
    extras = np.where(np.isfinite(sample), sample, 0)
    if not extras.any():
        return np.zeros(len(least))
    usual = np.maximum(np.median(extras, axis=0), np.median(extras[extras > 0]))
    typical: Floats = np.where(sample > TYPICAL_CAP * usual, usual, extras).mean(axis=0)
    return typical


class Walk(NamedTuple):
    """A depth-first walk over sets of hubs. Rows are candidates, in the order of their gains."""

    prices: Array
    opening: Array
    multipliers: Array
    gains_before: Array  # [row]: the sum of the gains of the rows before it
    served: Array  # [depth, site]: its least price on the hubs so far
    opened: Array  # [depth]: the constant, and the opening prices so far
    path: Array  # [depth]: the row that is taken
    found: Array


@kernel
def _walk_on(walk: Walk, depth: int, cutoff: float) -> tuple[int, int]:
    """Write the next sets below the cutoff to `found`. Returns their count, and the depth reached.

    That is -1 once the walk is over. A partial set is bounded as if the next best gains filled it.
    """
    prices, served, path = walk.prices, walk.served, walk.path
    sites = prices.shape[1]
    count = 0
    for _ in range(WALK_WORK // sites):
        if depth < 0 or count == len(walk.found):
            break
        path[depth] += 1
        row = path[depth]
        left = len(path) - depth - 1
        if row + left >= len(prices):
            depth -= 1
            continue
        exact = walk.opened[depth + 1] = walk.opened[depth] + walk.opening[row]
        relaxed = exact + (walk.gains_before[row + 1 + left] - walk.gains_before[row + 1])
        for site in range(sites):
            price = served[depth + 1, site] = min(served[depth, site], prices[row, site])
            exact += price
            relaxed += min(price, walk.multipliers[site])
        if left == 0 and exact < cutoff:
            for position in range(len(path)):
                walk.found[count, position] = path[position]
            count += 1
        elif left > 0 and relaxed < cutoff:
            depth += 1
            path[depth] = row
    return count, depth
