"""Shortest paths and min-plus products, which lower costs to obey the triangle inequality."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from coldchain_hub.evaluation.compiling import kernel, vectorised
from coldchain_hub.evaluation.layout import Array
from coldchain_hub.model.values import Floats

VIAS_AT_A_TIME = 32  # their rows stay in the processor's cache


def shortest_paths(lengths: Floats, should_stop: Callable[[], bool]) -> Floats:
    """Floyd and Warshall's algorithm, in place. If stopped, it gives zeros, which also bound."""
    for via in range(len(lengths)):
        if should_stop():
            return np.zeros_like(lengths)
        _lower_by_way_of(lengths[:, [via]].copy(), lengths[[via]], lengths)
    return lengths


def least_sums(first: Floats, second: Floats, should_stop: Callable[[], bool]) -> Floats:
    """[a, b]: the least of first[a, via] + second[via, b]; or zero, if it is stopped."""
    least = np.full((len(first), second.shape[1]), math.inf)
    for start in range(0, len(second), VIAS_AT_A_TIME):
        if should_stop():
            return np.zeros_like(least)
        vias = slice(start, start + VIAS_AT_A_TIME)
        _lower_by_way_of(first[:, vias].copy(), second[vias].copy(), least)
    return least


@vectorised
def _lower_row(least: Array, first: float, second: Array) -> None:
    for column in range(len(least)):
        total = first + second[column]
        # Without the zero this compiles to a masked store, which some processors do very slowly.
        least[column] = (total if total < least[column] else least[column]) + 0.0


@kernel
def _lower_by_way_of(first: Array, second: Array, least: Array) -> None:
    for row in range(len(first)):
        for via in range(len(second)):
            _lower_row(least[row], first[row, via], second[via])
