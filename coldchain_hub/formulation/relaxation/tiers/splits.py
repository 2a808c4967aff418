"""Writes the step between two centrals as a sum over the splits that part them.

This is the split decomposition of Bandelt and Dress (1992). It never overstates a step that obeys
the triangle inequality, and for up to four centrals it is the whole step.
"""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import COST, Array, Packed
from coldchain_hub.evaluation.rules.lengths import length
from coldchain_hub.formulation.relaxation.tiers.layout import Board, Tiers

MOST_SLOTS = 8  # the splits double with each


def most_splits(slots: int) -> int:
    splits: int = 2 ** (slots - 1) - 1
    return splits


@inlined
def _fill_steps(tiers: Tiers, board: Board) -> None:
    """The cheaper way of each, or any cheaper detour."""
    steps, centrals = board.splits.steps, board.centrals
    for kind in range(len(steps)):
        for a in range(len(centrals)):
            for b in range(len(centrals)):
                forth = tiers.central_step[kind, centrals[a], centrals[b]]
                steps[kind, a, b] = min(forth, tiers.central_step[kind, centrals[b], centrals[a]])
        for via in range(len(centrals)):
            for a in range(len(centrals)):
                for b in range(len(centrals)):
                    detour = steps[kind, a, via] + steps[kind, via, b]
                    steps[kind, a, b] = min(steps[kind, a, b], detour)


@inlined
def _width(steps: Array, kind: int, sides: Array, split: int) -> float:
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
def _start_split(packed: Packed, tiers: Tiers, board: Board, split: int) -> None:
    """Charge its side. The refund goes to the site that is less likely to be on it, by distance."""
    splits, aversion, unrefunded = board.splits, board.area, board.moved
    for site in range(len(aversion)):
        inside = outside = math.inf
        for slot in range(len(board.centrals)):
            cost = length(packed, COST, tiers.hubs[board.centrals[slot]], site)
            inside = min(inside, cost) if splits.sides[split, slot] else inside
            outside = outside if splits.sides[split, slot] else min(outside, cost)
        aversion[site] = (inside - outside) * tiers.sharpness
        for kind in range(len(unrefunded)):
            unrefunded[kind, site] = 0.0
    for pair in range(len(tiers.pairs)):
        lead = aversion[tiers.pairs[pair, 0]] - aversion[tiers.pairs[pair, 1]]
        splits.shares[split, pair] = min(1.0, max(0.0, 0.5 + lead))
    for kind in range(len(unrefunded)):
        for pair in range(len(tiers.pairs)):
            amount = tiers.amounts[kind, pair] * (1 - 2.0 * splits.shares[split, pair])
            unrefunded[kind, tiers.pairs[pair, 0]] += amount
            unrefunded[kind, tiers.pairs[pair, 1]] -= amount
    charge_side(board, split, unrefunded, 1.0)


@inner
def charge_side(board: Board, split: int, amounts: Array, factor: float) -> None:
    """Add the split's price for `amounts[kind, site]`, times a factor, under each of its side."""
    for slot in range(len(board.centrals)):
        if board.splits.sides[split, slot]:
            for kind in range(len(amounts)):
                price = factor * board.splits.widths[split, kind]
                for site in range(amounts.shape[1]):
                    board.across[slot, site] += price * amounts[kind, site]


@inner
def fill_across(packed: Packed, tiers: Tiers, board: Board) -> None:
    splits, slots = board.splits, len(board.centrals)
    for index in range(board.across.size):
        board.across.flat[index] = 0.0
    _fill_steps(tiers, board)
    splits.used[0] = 0
    for members in range(1, 1 << (slots - 1)):  # a bit for each slot but the last
        split, has_width = splits.used[0], False
        for slot in range(slots):
            splits.sides[split, slot] = (members >> slot) & 1
        for kind in range(len(splits.steps)):
            splits.widths[split, kind] = _width(splits.steps, kind, splits.sides, split)
            has_width |= splits.widths[split, kind] > 0
        if has_width:
            _start_split(packed, tiers, board, split)
            splits.used[0] += 1
