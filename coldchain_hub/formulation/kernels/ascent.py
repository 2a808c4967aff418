"""Dual ascent on pairwise tables: MPLP, by Globerson and Jaakkola (2007)."""

from __future__ import annotations

import math

from coldchain_hub.pricing.compiling import kernel
from coldchain_hub.pricing.kernels.layout import Array


@kernel
def ascend(
    tables: Array,
    pairs: Array,
    counts: Array,
    beliefs: Array,
    messages: Array,
    least: Array,
    rounds: int,
) -> None:
    """Move price from the tables into `beliefs[site, choice]`.

    Afterwards no allocation costs less than the sum of the beliefs of its choices.
    """
    for _ in range(rounds):
        for pair in range(len(pairs)):
            first, second = pairs[pair, 0], pairs[pair, 1]
            for side in range(2):
                site = pairs[pair, side]
                for choice in range(counts[site]):
                    beliefs[site, choice] -= messages[pair, side, choice]
                    least[side, choice] = math.inf
            for a in range(counts[first]):
                for b in range(counts[second]):
                    joint = tables[pair, a, b] + beliefs[first, a] + beliefs[second, b]
                    least[0, a], least[1, b] = min(least[0, a], joint), min(least[1, b], joint)
            for side in range(2):
                site = pairs[pair, side]
                for choice in range(counts[site]):
                    messages[pair, side, choice] = least[side, choice] / 2 - beliefs[site, choice]
                    beliefs[site, choice] = least[side, choice] / 2
