"""What every family of rows is written with."""

from __future__ import annotations

from typing import TypeAlias

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Expression: TypeAlias = cp.Expression
Rows: TypeAlias = list[cp.Constraint]


def column(vector: Expression) -> Expression:
    """A vector as [n, 1], which repeats across a matrix's columns."""
    return cp.reshape(vector, (vector.size, 1), order="C")


def row(vector: Expression) -> Expression:
    """A vector as [1, n], which repeats down a matrix's rows."""
    return cp.reshape(vector, (1, vector.size), order="C")


def define(rows: Rows, expression: Expression) -> Expression:
    """A variable for an expression that many rows use, which keeps those rows short."""
    variable = cp.Variable(expression.shape)
    rows.append(variable == expression)
    return variable
