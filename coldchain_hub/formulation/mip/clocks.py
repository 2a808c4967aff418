"""Turns "this time exceeds that limit" into a binary column."""

from __future__ import annotations

import math

import attrs
import numpy as np

from coldchain_hub.evaluation.extent import longest_time
from coldchain_hub.evaluation.layout import TIERS, TIME
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.route import legs
from coldchain_hub.formulation.mip.rows import ModelBuilder, Sum
from coldchain_hub.model.problem import Problem

TICKS = 10.0 ** -np.arange(7)
FINEST_TICK = 1e-5  # of the longest time; a solver's tolerance would blur a finer one
OFF_TICK = 1e-6  # of a tick: what rounding may leave on a time that is a multiple of it


@attrs.frozen
class Clocks:
    """Every time is at most `longest`, and a multiple of `tick` unless that is 0.

    A row cannot say "strictly above", so with no tick a time that equals a limit may count either
    way. That can flatter a design, but never hides one.
    """

    builder: ModelBuilder
    longest: float
    tick: float

    @classmethod
    def of(cls, problem: Problem, builder: ModelBuilder) -> Clocks:
        packed = pack(problem)
        sites = np.arange(len(packed.sites))
        travel = [legs(packed, TIME, tier, sites[:, None], sites) for tier in range(len(TIERS))]
        waits = [packed.sites["start"], packed.sites["unloading"], packed.handling[TIME]]
        parts = np.concatenate([part.ravel() for part in travel + waits])
        longest = longest_time(problem)
        for tick in TICKS[FINEST_TICK * longest < TICKS].tolist():
            if np.allclose(parts / tick, (parts / tick).round(), rtol=0, atol=OFF_TICK):
                return cls(builder, longest, tick)
        return cls(builder, longest, 0.0)

    def exceeds(self, name: str, time: Sum, limit: float) -> Sum:
        """1 if the time is above the limit: time ≤ below + flag × M, and time ≥ flag × above."""
        if limit < 0:
            return Sum(constant=1.0)
        if limit >= self.longest:
            return Sum()
        below = above = limit
        if self.tick:
            below = math.floor(limit / self.tick) * self.tick
            above = below + self.tick
        flag = self.builder.column(name, integer=True)
        self.builder.row(f"{name}_if", time - flag * (self.longest - below), upper=below)
        self.builder.row(f"{name}_only_if", time - flag * above, lower=0)
        return flag
