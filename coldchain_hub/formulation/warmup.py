"""Compiles the kernels of this package ahead of a run."""

from __future__ import annotations

import functools

import numpy as np

from coldchain_hub.formulation.bounds.ascent import DualAscent
from coldchain_hub.formulation.bounds.backbones import Bounds
from coldchain_hub.formulation.bounds.paths import shortest_paths
from coldchain_hub.formulation.pairs.prices import PairPrices
from coldchain_hub.model.samples import smallest_problem


@functools.cache
def compile_bounds() -> None:
    """Compile what `Bounds` and `DualAscent` need. Call it from a solver's `prepare`."""
    shortest_paths(np.zeros((2, 2)), lambda: False)
    problem = smallest_problem()
    DualAscent(PairPrices(problem, [(0, 0), (1, 0)])).advance(1)
    bounds = Bounds(problem)
    bounds.backbones(next(bounds.hub_sets(np.inf, 1)), np.inf)
