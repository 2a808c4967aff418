"""Puts a solver-neutral model into SCIP."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import pyscipopt
from pyscipopt.scip import Expr, ExprCons, Term

from coldchain_hub.formulation import LinearModel

FEASIBILITY_TOLERANCE = 1e-7


def new_scip(gap: float, nodes: int) -> Any:
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParam("misc/catchctrlc", False)
    scip.setParam("limits/gap", gap)
    scip.setParam("limits/nodes", nodes)
    scip.setParam("numerics/feastol", FEASIBILITY_TOLERANCE)
    # These models are large and tight, so probing and general cuts cost more than they save.
    scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
    scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
    scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
    scip.setParam("misc/usesymmetry", 0)
    return scip


def load(
    scip: Any, model: LinearModel, scale: float, should_stop: Callable[[], bool]
) -> list[Any] | None:
    """Add the model, with its objective times `scale`. Returns its columns, or None if stopped."""
    columns = []
    described = zip(model.cost * scale, model.lower, model.upper, model.integer, strict=True)
    for cost, lower, upper, integer in described:
        if should_stop():
            return None
        kind = ("B" if upper == 1 else "I") if integer else "C"
        columns.append(scip.addVar(vtype=kind, lb=_side(lower), ub=_side(upper), obj=cost))
    scip.addObjoffset(model.offset * scale)
    terms, matrix = [Term(column) for column in columns], model.matrix
    sides = zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
    for row, (lower, upper) in enumerate(sides):
        if should_stop():
            return None
        span = slice(*matrix.indptr[row : row + 2])
        entries = zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True)
        total = Expr({terms[column]: value for column, value in entries})
        scip.addCons(ExprCons(total, _side(lower), _side(upper)))
    return columns


def _side(value: float) -> float | None:
    return value if math.isfinite(value) else None
