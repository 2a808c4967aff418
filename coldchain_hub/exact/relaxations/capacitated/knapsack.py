"""The 0–1 knapsack problem, by dynamic programming on an expanding core (Pisinger, 1997).

Let μ be the dual of the continuous knapsack, and start from the items whose profit p exceeds μ
times their weight w. Any solution earns Dantzig's (1957) bound less a *loss*:

    loss = Σ |p − μ w| over the items in which it differs from the start + μ × its unused room.

Items join the core by rising |p − μ w|, and only undominated states are kept, so weights need not
be whole numbers. Once the next item alone would lose as much as the best solution, that is optimal.
If the core or the states run out first, every solution that was not seen loses at least the next
item's |p − μ w|. So the result is an upper bound in any case.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Records, record
from coldchain_hub.evaluation.selection import ITEM, threshold

# `owner` is the caller's name for the item. The solver reorders the items, and sets `is_taken`.
KNAPSACK_ITEM = record(floats="profit weight loss", ints="owner", flags="is_taken")
# `excess` is the weight above the room. `flips` has a bit for each item of the core.
STATE = record(floats="excess loss", flips="i8")

MOST_CORE_ITEMS, MOST_STATES = 62, 1_024


class Knapsack(NamedTuple):
    items: Records
    ratios: Records  # scratch space, like the states
    states: Records  # [turn, state]
    best: Records  # one state: the best solution, whose loss includes its unused room


def knapsack_for(items: int) -> Knapsack:
    """Room for a problem with up to so many items."""
    states, best = np.empty((2, 2 * MOST_STATES), STATE), np.empty(1, STATE)
    return Knapsack(np.empty(items, KNAPSACK_ITEM), np.empty(items, ITEM), states, best)


@inlined
def _swap(items: Records, first: int, second: int) -> None:
    a, b = items[first], items[second]
    a.weight, b.weight = b.weight, a.weight
    a.loss, b.loss = b.loss, a.loss
    a.owner, b.owner = b.owner, a.owner
    a.is_taken, b.is_taken = b.is_taken, a.is_taken


@inlined
def _extend(knapsack: Knapsack, depth: int, count: int, dual: float) -> int:
    """Merge the states that keep an item as it is with those that flip it, by rising weight.

    A state stays only if it could flip a later item too, and still beat the best solution.
    """
    item, best = knapsack.items[depth], knapsack.best[0]
    old, new = knapsack.states[depth % 2], knapsack.states[1 - depth % 2]
    change = -item.weight if item.is_taken else item.weight
    kept = same = flipped = 0
    best_profit = -math.inf
    while same < count or flipped < count:
        if flipped == count or (same < count and old[same].excess <= old[flipped].excess + change):
            excess, loss, flips = old[same].excess, old[same].loss, old[same].flips
            same += 1
        else:
            excess, loss = old[flipped].excess + change, old[flipped].loss + item.loss
            flips = old[flipped].flips | (1 << depth)
            flipped += 1
        if excess <= 0 and loss - dual * excess < best.loss:
            best.loss, best.flips = loss - dual * excess, flips
        if loss + item.loss < best.loss and dual * excess - loss > best_profit:
            best_profit = dual * excess - loss
            new[kept].excess, new[kept].loss, new[kept].flips = excess, loss, flips
            kept += 1
    return kept


@inlined
def _least_loss(knapsack: Knapsack, end: int, excess: float, dual: float) -> float:
    """Flip the items of the best solution that it finds, and return a bound on any one's loss."""
    items, first, best = knapsack.items, knapsack.states[0, 0], knapsack.best[0]
    first.excess, first.loss, first.flips = excess, 0.0, 0
    best.loss, best.flips = -dual * excess if excess <= 0 else math.inf, 0
    count, depth, unseen_loss = 1, 0, math.inf
    while depth < end and count:
        least = depth
        for position in range(depth + 1, end):
            least = position if items[position].loss < items[least].loss else least
        if items[least].loss >= best.loss or depth == MOST_CORE_ITEMS or count > MOST_STATES:
            unseen_loss = items[least].loss
            break
        _swap(items, depth, least)
        count = _extend(knapsack, depth, count, dual)
        depth += 1
    for position in range(depth):
        items[position].is_taken ^= bool((best.flips >> position) & 1)
    return float(min(best.loss, unseen_loss))


@inner
def solve_knapsack(
    knapsack: Knapsack, count: int, room: float, is_whole: bool
) -> tuple[float, float, float]:
    """For the first items, whose profits are positive: Dantzig's bound, the loss, and the dual.

    Unless it `is_whole`, the loss is taken for 0, and the items are left as the start has them.
    """
    items, weight, profit = knapsack.items, 0.0, 0.0
    for position in range(count):
        items[position].is_taken = True
        weight += items[position].weight
        profit += items[position].profit
    if weight <= room:
        return profit, 0.0, 0.0
    for position in range(count):
        knapsack.ratios[position].key = -items[position].profit / items[position].weight
        knapsack.ratios[position].weight = items[position].weight
    dual = max(0.0, -threshold(knapsack.ratios, count, room))
    excess, dantzig = -room, dual * room
    for position in range(count):
        item = items[position]
        item.is_taken = item.profit / item.weight > dual
        item.loss = abs(item.profit - dual * item.weight)
        excess += item.weight if item.is_taken else 0.0
        dantzig += item.loss if item.is_taken else 0.0
    return dantzig, _least_loss(knapsack, count, excess, dual) if is_whole else 0.0, dual
