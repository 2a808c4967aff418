"""A linear model as the lines of an MPS or LP file."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from coldchain_hub.formulation.mip.rows import LinearModel

# Readers disagree on the sign of a constant in the objective, so it gets a column fixed at 1.
CONSTANT = "constant"
TERMS_ON_A_LINE = 4
_RELATIONS = {"E": "=", "G": ">=", "L": "<="}


class _Row(NamedTuple):
    name: str
    sense: str
    side: float


def mps_lines(model: LinearModel, comments: Sequence[str]) -> Iterator[str]:
    yield from (f"* {comment}" for comment in comments)
    yield from ("NAME coldhub", "ROWS", " N objective")
    yield from (f" {row.sense} {row.name}" for row in _rows(model))
    yield "COLUMNS"
    yield from _mps_columns(model)
    yield f" {CONSTANT} objective {float(model.offset)!r}"
    yield "RHS"
    yield from (f" rhs {row.name} {row.side!r}" for row in _rows(model) if row.side)
    yield from ("BOUNDS", f" FX bounds {CONSTANT} 1")
    for (name, lower, upper), integer in zip(_column_bounds(model), model.integer, strict=True):
        if lower == -math.inf:
            yield f" FR bounds {name}"
        elif upper < math.inf:
            yield f" UP bounds {name} {upper!r}"
        elif integer:  # with no bound at all, some readers take it for a binary
            yield f" PL bounds {name}"
    yield "ENDATA"


def lp_lines(model: LinearModel, comments: Sequence[str]) -> Iterator[str]:
    names, matrix = model.column_names, model.matrix
    priced = np.flatnonzero(model.cost)
    yield from (f"\\ {comment}" for comment in comments)
    yield from ("Minimize", " objective:")
    yield from _lp_terms([*names, CONSTANT], [*priced, -1], [*model.cost[priced], model.offset])
    yield "Subject To"
    for position, row in enumerate(_rows(model)):
        span = slice(*matrix.indptr[position : position + 2])
        yield f" {row.name}:"
        yield from _lp_terms(names, matrix.indices[span].tolist(), matrix.data[span].tolist())
        yield f"  {_RELATIONS[row.sense]} {row.side!r}"
    yield from ("Bounds", f" {CONSTANT} = 1")
    for name, lower, upper in _column_bounds(model):
        if lower == -math.inf:
            yield f" {name} free"
        elif upper < math.inf:
            yield f" 0 <= {name} <= {upper!r}"
    yield "Generals"
    yield from (f" {names[column]}" for column in np.flatnonzero(model.integer).tolist())
    yield "End"


def _rows(model: LinearModel) -> Iterator[_Row]:
    """The model has no row with two different sides."""
    sides = zip(model.row_names, model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
    for name, lower, upper in sides:
        if lower == upper:
            yield _Row(name, "E", lower)
        elif upper == math.inf:
            yield _Row(name, "G", lower)
        else:
            yield _Row(name, "L", upper)


def _column_bounds(model: LinearModel) -> Iterator[tuple[str, float, float]]:
    """A column starts at 0, or is free."""
    return zip(model.column_names, model.lower.tolist(), model.upper.tolist(), strict=True)


def _mps_columns(model: LinearModel) -> Iterator[str]:
    matrix, costs = model.matrix.tocsc(), model.cost.tolist()
    among_integers = False
    for column, name in enumerate(model.column_names):
        if model.integer[column] != among_integers:
            among_integers = not among_integers
            yield f" MARKER 'MARKER' '{'INTORG' if among_integers else 'INTEND'}'"
        yield f" {name} objective {costs[column]!r}"
        span = slice(*matrix.indptr[column : column + 2])
        entries = zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True)
        yield from (f" {name} {model.row_names[row]} {value!r}" for row, value in entries)
    if among_integers:
        yield " MARKER 'MARKER' 'INTEND'"


def _lp_terms(
    names: Sequence[str], columns: Iterable[int], values: Iterable[float]
) -> Iterator[str]:
    entries = zip(columns, values, strict=True)
    terms = [f"{value:+.17g} {names[column]}" for column, value in entries] or [f"0 {CONSTANT}"]
    for start in range(0, len(terms), TERMS_ON_A_LINE):
        yield "  " + " ".join(terms[start : start + TERMS_ON_A_LINE])
