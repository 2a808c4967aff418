"""Arithmetic on rows of matrices."""

from __future__ import annotations

from coldchain_hub.evaluation.compiling import vectorised
from coldchain_hub.evaluation.layout import Array


@vectorised
def dot(left: Array, row: int, right: Array, other_row: int) -> float:
    total = 0.0
    for column in range(left.shape[1]):
        total += left[row, column] * right[other_row, column]
    return total
