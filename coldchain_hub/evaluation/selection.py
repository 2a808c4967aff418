"""Weighted selection by quickselect (Hoare, 1961): it finds a threshold without sorting."""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inner
from coldchain_hub.evaluation.layout import Records, record

ITEM = record(floats="key weight")


@inner
def threshold(items: Records, count: int, room: float) -> float:
    """The key at which the items, taken by rising key, come to weigh more than `room`.

    It is infinite if they never do. The items are overwritten.
    """
    low, high = 0, count
    while low < high:
        pivot = items[(low + high) // 2].key
        below = level = 0.0
        for index in range(low, high):
            below += items[index].weight if items[index].key < pivot else 0.0
            level += items[index].weight if items[index].key == pivot else 0.0
        look_below = below > room
        if not look_below and below + level > room:
            return float(pivot)
        if not look_below:
            room -= below + level
        kept = low
        for index in range(low, high):
            key, weight = items[index].key, items[index].weight
            items[kept].key = key
            items[kept].weight = weight
            kept += key < pivot if look_below else key > pivot
        high = kept
    return math.inf
