"""Deflected subgradient steps (Camerini, Fratta and Maffioli, 1975), and smoothed choices.

A multiplier moves along a running mean of its subgradients. Where a few large choices, such as of
the hubs, decide many subgradients at once, those would swing from step to step. So the subgradients
are taken at shares that fall exponentially with a choice's cost, at a temperature that falls with
the step. The bound always counts the least cost itself, so the smoothing cannot make it invalid.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from coldchain_hub.model.values import Floats

MOMENTUM = 0.7  # the share of its last direction that a multiplier keeps
TEMPERATURE = 0.3  # as a share of what one step can add to the cost of a choice
_LEAST_EXPONENT = -50.0


class Multipliers:
    """Those of one family of constraints. A step is `scales` times the subgradient."""

    def __init__(
        self,
        shape: tuple[int, ...],
        scales: ArrayLike,
        least: ArrayLike = 0.0,
        most: ArrayLike = math.inf,
    ) -> None:
        self.values, self._direction = np.zeros(shape), np.zeros(shape)
        self._scales, self._least, self._most = map(np.asarray, (scales, least, most))

    def move(self, subgradient: Floats, step: float) -> None:
        self._direction += (1 - MOMENTUM) * (subgradient - self._direction)
        self.values += step * self._scales * self._direction
        np.clip(self.values, self._least, self._most, out=self.values)


def cheapest(costs: Floats, steps: Floats | float) -> tuple[float, Floats]:
    """The sum of each row's least cost, and the smoothed shares of its choices."""
    least = costs.min(axis=1, keepdims=True)
    shares = np.exp(np.maximum((least - costs) / (TEMPERATURE * steps), _LEAST_EXPONENT))
    return float(least.sum()), shares / shares.sum(axis=1, keepdims=True)


def if_it_pays(costs: Floats, steps: Floats | float) -> tuple[Floats, Floats]:
    """For things that may be left out: what each adds at best, and its smoothed share."""
    return np.minimum(costs, 0), (1 - np.tanh(costs / (2 * TEMPERATURE * steps))) / 2
