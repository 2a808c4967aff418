"""Writes the complete model in the two file formats that every MIP solver reads."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from coldchain_hub.errors import InputError
from coldchain_hub.files import PathLike, replacing
from coldchain_hub.formulation.complete import complete_model
from coldchain_hub.formulation.rows import LinearModel
from coldchain_hub.model.problem import Problem

# Readers disagree on the sign of a constant in the objective, so it gets a column fixed at 1.
CONSTANT = "constant"
_RELATIONS = {"E": "=", "G": ">=", "L": "<="}


def export_model(problem: Problem, path: PathLike) -> None:
    """Write the complete MILP to an `.mps` or `.lp` file.

    The column `on_SITE_HUB_CENTRAL` is 1 when the site uses that hub under that central.
    """
    writer = {".mps": _mps, ".lp": _lp}.get(Path(path).suffix.lower())
    if writer is None:
        raise InputError(f"Cannot tell the format of {path}. End its name in .mps or .lp.")
    whole = complete_model(problem, named=True)
    assert whole is not None
    with replacing(path) as draft, draft.open("w", encoding="ascii") as file:
        file.writelines(f"{line}\n" for line in writer(whole.model))


def _senses(model: LinearModel) -> Iterator[tuple[str, str, float]]:
    """Each row's name, sense and right-hand side. The model has no ranges."""
    sides = zip(model.row_names, model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
    for name, lower, upper in sides:
        yield (
            (name, "E", lower)
            if lower == upper
            else (name, "G", lower)
            if upper == np.inf
            else (name, "L", upper)
        )


def _mps(model: LinearModel) -> Iterator[str]:
    yield from ("NAME coldhub", "ROWS", " N objective")
    yield from (f" {sense} {name}" for name, sense, _ in _senses(model))
    yield "COLUMNS"
    matrix, whole = model.matrix.tocsc(), False
    for column, (name, cost) in enumerate(
        zip(model.column_names, model.cost.tolist(), strict=True)
    ):
        if model.integer[column] != whole:
            whole = not whole
            yield f" MARKER 'MARKER' '{'INTORG' if whole else 'INTEND'}'"
        yield f" {name} objective {cost!r}"
        span = slice(*matrix.indptr[column : column + 2])
        for row, value in zip(
            matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True
        ):
            yield f" {name} {model.row_names[row]} {value!r}"
    if whole:
        yield " MARKER 'MARKER' 'INTEND'"
    yield from (f" {CONSTANT} objective {float(model.offset)!r}", "RHS")
    yield from (f" rhs {name} {side!r}" for name, _, side in _senses(model) if side)
    yield from ("BOUNDS", f" FX bounds {CONSTANT} 1")
    for name, lower, upper in zip(
        model.column_names, model.lower.tolist(), model.upper.tolist(), strict=True
    ):
        if lower == -np.inf:
            yield f" FR bounds {name}"
        elif upper < np.inf:
            yield f" UP bounds {name} {upper!r}"
    yield "ENDATA"


def _terms(names: Sequence[str], columns: Iterable[int], values: Iterable[float]) -> Iterator[str]:
    terms = [
        f"{value:+.17g} {names[column]}" for column, value in zip(columns, values, strict=True)
    ] or [f"0 {CONSTANT}"]
    return ("  " + " ".join(terms[start : start + 4]) for start in range(0, len(terms), 4))


def _lp(model: LinearModel) -> Iterator[str]:
    names, matrix, priced = model.column_names, model.matrix, np.flatnonzero(model.cost)
    yield from ("Minimize", " objective:")
    yield from _terms([*names, CONSTANT], [*priced, -1], [*model.cost[priced], model.offset])
    yield "Subject To"
    for row, (name, sense, side) in enumerate(_senses(model)):
        span = slice(*matrix.indptr[row : row + 2])
        yield f" {name}:"
        yield from _terms(names, matrix.indices[span].tolist(), matrix.data[span].tolist())
        yield f"  {_RELATIONS[sense]} {side!r}"
    yield from ("Bounds", f" {CONSTANT} = 1")
    for name, lower, upper in zip(names, model.lower.tolist(), model.upper.tolist(), strict=True):
        if lower == -np.inf:
            yield f" {name} free"
        elif upper < np.inf:
            yield f" 0 <= {name} <= {upper!r}"
    yield "Generals"
    yield from (f" {names[column]}" for column in np.flatnonzero(model.integer).tolist())
    yield "End"
