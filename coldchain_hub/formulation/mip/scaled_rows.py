"""The rows that hold volumes or money. Solvers' tolerances are absolute, so they are scaled."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coldchain_hub.formulation.mip.rows import ModelBuilder, Sum
from coldchain_hub.formulation.rounding import HEADROOM, round_unit
from coldchain_hub.model.problem import Problem

ROW_SIZE = 100.0  # a row is scaled by a power of ten until its total is from this to ten times this


def clipped(total: Sum, most: float) -> Sum:
    """Lower every amount in a sum to `most`.

    An amount is paid when some expression is 1. That expression may subtract columns, so it is the
    size of each term that is clipped, and terms of the same amount still cancel.
    """
    return Sum(total.columns, np.clip(total.coefficients, -most, most), total.constant)


def add_limit_row(
    builder: ModelBuilder, name: str, total: Sum, most: float, applies: Sum | None = None
) -> None:
    """total ≤ most, or ≤ most × `applies` if the total is 0 whenever that is.

    An amount that breaks a limit alone counts as no more than is needed to. A negative `most` is a
    least value for negative amounts, and one that meets it alone is likewise cut.
    """
    if most == 0:
        builder.row(name, Sum.of(total.columns, np.sign(total.coefficients)), upper=0)
        return
    unit = round_unit(abs(most), ROW_SIZE)
    limit = Sum(constant=most) if applies is None else applies * most
    builder.row(name, (clipped(total, HEADROOM * abs(most)) - limit) * (1 / unit), upper=0)


def tail_objective(
    builder: ModelBuilder, problem: Problem, outcomes: Sequence[Sum], magnitude: float
) -> Sum:
    """The objective, from each scenario's weighted sum."""
    unit = round_unit(magnitude, ROW_SIZE)
    scaled = [outcome * (1 / unit) for outcome in outcomes]
    return builder.risk(scaled, problem.probabilities, problem.objective.tail) * unit
