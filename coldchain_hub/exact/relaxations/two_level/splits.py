"""Writes the step between two centrals as a sum over the splits that separate them.

This is the split decomposition of Bandelt and Dress (1992). With α[S] for the isolation index of a
split S of the centrals, and any metric d on them,

    d[a, b] ≥ Σ α[S] over the splits S that separate a from b,

with equality for up to four centrals. The steps are first lowered to a symmetric metric.
"""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import COST, Array, Packed
from coldchain_hub.evaluation.rules.lengths import length
from coldchain_hub.exact.relaxations.two_level.layout import CostTable, TwoLevelData

MOST_SLOTS = 8  # the splits double with each


def most_splits(slots: int) -> int:
    splits: int = 2 ** (slots - 1) - 1
    return splits


@inlined
def fill_sides(sides: Array) -> None:
    for split in range(len(sides)):
        for slot in range(sides.shape[1]):  # a bit for each slot but the last
            sides[split, slot] = ((split + 1) >> slot) & 1


@inlined
def fill_steps(central_step: Array, centrals: Array, steps: Array) -> None:
    """Lower each step to that of its cheaper direction, or of any cheaper detour."""
    for kind in range(len(steps)):
        for a in range(len(centrals)):
            for b in range(len(centrals)):
                forth = central_step[kind, centrals[a], centrals[b]]
                steps[kind, a, b] = min(forth, central_step[kind, centrals[b], centrals[a]])
        for via in range(len(centrals)):
            for a in range(len(centrals)):
                for b in range(len(centrals)):
                    detour = steps[kind, a, via] + steps[kind, via, b]
                    steps[kind, a, b] = min(steps[kind, a, b], detour)


@inlined
def width_of(steps: Array, kind: int, sides: Array, split: int) -> float:
    """The isolation index: half the least, over two centrals a side, that crossing adds."""
    slots, least = steps.shape[1], math.inf
    for inside in range(slots * slots):
        a, c = inside // slots, inside % slots
        for outside in range(slots * slots if sides[split, a] and sides[split, c] else 0):
            b, d = outside // slots, outside % slots
            if not (sides[split, b] or sides[split, d]):
                straight = steps[kind, a, b] + steps[kind, c, d]
                crossed = steps[kind, a, d] + steps[kind, c, b]
                least = min(least, max(straight, crossed) - steps[kind, a, c] - steps[kind, b, d])
    return max(0.0, least / 2)


@inlined
def _start_split(packed: Packed, data: TwoLevelData, table: CostTable, split: int) -> None:
    """The refund goes to the site that is less likely to be on its side, by distance."""
    splits, aversion, unrefunded = table.splits, table.area, table.splits.unrefunded[split]
    for site in range(len(aversion)):
        inside = outside = math.inf
        for slot in range(len(table.centrals)):
            distance = length(packed, COST, data.hubs[table.centrals[slot]], site)
            inside = min(inside, distance) if splits.sides[split, slot] else inside
            outside = outside if splits.sides[split, slot] else min(outside, distance)
        aversion[site] = (inside - outside) * data.sharpness
        for kind in range(len(unrefunded)):
            unrefunded[kind, site] = 0.0
    for pair in range(len(data.pairs)):
        lead = aversion[data.pairs[pair, 0]] - aversion[data.pairs[pair, 1]]
        splits.shares[split, pair] = min(1.0, max(0.0, 0.5 + lead))
    for kind in range(len(unrefunded)):
        for pair in range(len(data.pairs)):
            amount = data.amounts[kind, pair] * (1 - 2.0 * splits.shares[split, pair])
            unrefunded[kind, data.pairs[pair, 0]] += amount
            unrefunded[kind, data.pairs[pair, 1]] -= amount
    splits.is_started[split] = True


@inner
def charge_side(table: CostTable, split: int, amounts: Array, factor: float) -> None:
    """Add the split's cost for `amounts[kind, site]`, times a factor, on one of its sides."""
    for slot in range(len(table.centrals)):
        if table.splits.sides[split, slot]:
            for kind in range(len(amounts)):
                cost = factor * table.splits.widths[split, kind]
                for site in range(amounts.shape[1]):
                    table.across[slot, site] += cost * amounts[kind, site]


@inlined
def has_width(widths: Array) -> bool:
    is_wide = False
    for width in widths:
        is_wide |= width > 0
    return is_wide


@inner
def fill_across(packed: Packed, data: TwoLevelData, table: CostTable) -> None:
    """A split keeps the shares that it had under the last centrals."""
    splits = table.splits
    for index in range(table.across.size):
        table.across.flat[index] = 0.0
    fill_steps(data.central_step, table.centrals, splits.steps)
    fill_sides(splits.sides)
    for split in range(len(splits.sides)):
        for kind in range(len(splits.steps)):
            splits.widths[split, kind] = width_of(splits.steps, kind, splits.sides, split)
        if has_width(splits.widths[split]):
            if not splits.is_started[split]:
                _start_split(packed, data, table, split)
            charge_side(table, split, splits.unrefunded[split], 1.0)
