"""The rows that hold volumes or money. Solvers' tolerances are absolute, so these are scaled."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from coldchain_hub.evaluation.rounding import HEADROOM, round_unit
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Indices
from coldchain_hub.routing.rows import ModelBuilder, Sum

ROW_SIZE = 100.0  # a row is scaled by a power of ten until its total is from this to ten times this


# A share of a lane pays only that share of a coefficient, so its own is lowered this much less.
SMALLEST_SHARE = 1e-5
LARGE_COEFFICIENT = 1000 * ROW_SIZE
NO_COLUMNS = np.zeros(0, int)


def clipped(total: Sum, most: float, fractional: Indices = NO_COLUMNS) -> Sum:
    """Lower the size of each column's coefficient to `most`, or near it if it is `fractional`."""
    total = total.merged()
    if np.abs(total.coefficients).max(initial=0) <= most:
        return total
    mosts = np.where(np.isin(total.columns, fractional), most / SMALLEST_SHARE, most)
    return Sum(total.columns, np.clip(total.coefficients, -mosts, mosts), total.constant)


def add_limit_row(
    builder: ModelBuilder,
    name: str,
    total: Sum,
    most: float,
    applies: Sum | None,
    fractional: Indices,
) -> float:
    """Add total ≤ most, or total ≤ most × `applies` if the total is 0 whenever that is.

    A coefficient that breaks the limit by itself is lowered to one that still does. If `most` and
    the coefficients are negative, one that satisfies the limit by itself is shrunk likewise. It
    returns the unit of the row.
    """
    if most == 0:
        builder.row(name, Sum.of(total.columns, np.sign(total.coefficients)), upper=0)
        return 1.0
    unit = round_unit(abs(most), ROW_SIZE)
    limit = Sum(constant=most) if applies is None else applies * most
    builder.row(
        name, (clipped(total, HEADROOM * abs(most), fractional) - limit) * (1 / unit), upper=0
    )
    return unit


def _without_large_terms(builder: ModelBuilder, name: str, total: Sum) -> Sum:
    """A scaled total in which one column, which is at least 0, stands for its very large terms.

    A solver may leave a share just below 0, within its tolerance. Times a prohibitive cost, that
    would take a real amount off the total.
    """
    is_large = total.coefficients > LARGE_COEFFICIENT
    if not is_large.any():
        return total
    stand_in = builder.column(name, upper=math.inf)
    large = Sum.of(total.columns[is_large], total.coefficients[is_large])
    builder.row(f"{name}_terms", large - stand_in, upper=0)
    return Sum(total.columns[~is_large], total.coefficients[~is_large], total.constant) + stand_in


def tail_objective(
    builder: ModelBuilder, problem: Problem, outcomes: Sequence[Sum], magnitude: float
) -> Sum:
    """The conditional value at risk of the scenarios' outcomes (Rockafellar and Uryasev, 2000).

    minimise level + Σ_s probability[s] × above[s] / tail
    subject to above[s] ≥ outcome[s] - level, and above[s] ≥ 0
    """
    unit, probabilities = round_unit(magnitude, ROW_SIZE), problem.probabilities
    level = builder.column("tail_level", lower=-math.inf, upper=math.inf)
    above = builder.columns("above_tail_level", len(outcomes), upper=math.inf)
    for scenario, outcome in enumerate(outcomes):
        outcome = _without_large_terms(builder, f"large_{scenario}", outcome * (1 / unit))
        excess = outcome - level - Sum.of(above[[scenario]])
        builder.row(f"tail_{scenario}", excess, upper=0)
    # No scenario can count for more than the whole, so a tiny tail needs no huge weights.
    weights = probabilities / np.maximum(problem.objective.tail, probabilities / 2)
    return (level + Sum.of(above, weights)) * unit
