"""Minimises a model of designs with SCIP, and trusts only what the evaluator confirms."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import pyscipopt
from pyscipopt.scip import Expr, ExprCons, Term

from coldchain_hub import Design
from coldchain_hub.formulation import DesignModel, LinearModel
from coldchain_hub.solvers import Context

AGREEMENT = 3e-7


@attrs.frozen
class MipOutcome:
    """Every feasible design of the model that was not offered costs at least `bound`."""

    bound: float
    finished: bool


def minimise(
    whole: DesignModel,
    context: Context,
    cutoff: float = math.inf,
    *,
    gap: float = 0.0,
    nodes: int = -1,
    on_bound: Callable[[float], object] | None = None,
) -> MipOutcome:
    """Offer the model's best design below the cutoff, and each improvement on the way."""
    model = whole.model
    scale = 1e4 / (np.abs(model.cost).max() or 1.0)
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParams(
        {
            "misc/catchctrlc": False,
            "limits/gap": gap,
            "limits/nodes": nodes,
            "numerics/feastol": 1e-7,
        }
    )
    # These models are large and tight, so probing and general cuts cost more than they save.
    scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
    scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
    scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
    scip.setParam("misc/usesymmetry", 0)
    columns = _load(scip, model, scale, context.should_stop)
    if columns is None:
        return MipOutcome(-math.inf, finished=False)

    def design_of(solution: Any) -> Design:
        return whole.design(
            np.array([scip.getSolVal(solution, c) for c in columns[: len(whole.site)]])
        )

    def bound() -> float:
        value = scip.getDualbound()
        return min(
            cutoff,
            math.copysign(math.inf, value) if abs(value) >= scip.infinity() else value / scale,
        )

    if on_bound:
        events = pyscipopt.SCIP_EVENTTYPE
        scip.attachEventHandlerCallback(
            lambda *_: context.offer(design_of(scip.getBestSol())), [events.BESTSOLFOUND]
        )
        scip.attachEventHandlerCallback(lambda *_: on_bound(bound()), [events.NODESOLVED])
    while True:
        if cutoff < math.inf:
            scip.setObjlimit(cutoff * scale)
        scip.setParam("limits/time", min(context.time_left, 1e9))
        with context.on_stop(lambda: _interrupt(scip)):
            scip.optimizeNogil()
        status = scip.getStatus()
        if status == "infeasible":
            return MipOutcome(cutoff, finished=True)
        finished = status in ("optimal", "gaplimit")
        priced = context.offer(design_of(scip.getBestSol())) if scip.getNSols() else None
        if not finished or priced is None:
            return MipOutcome(bound(), finished)
        if priced.feasible and priced.objective <= scip.getObjVal() / scale + AGREEMENT * abs(
            priced.objective
        ):
            return MipOutcome(bound(), finished)
        # A tolerance flattered this design. It has been offered, so rule it out and go on.
        cutoff = min(cutoff, priced.objective) if priced.feasible else cutoff
        scip.freeTransform()
        used = [columns[column] for column in whole.columns_of(priced.design)]
        scip.addCons(pyscipopt.quicksum(used) <= len(used) - 1)


def _interrupt(scip: Any) -> None:
    stages = pyscipopt.SCIP_STAGE
    if scip.getStage() in (stages.PRESOLVING, stages.SOLVING):  # at some others, SCIP complains
        scip.interruptSolve()


def _load(
    scip: Any, model: LinearModel, scale: float, should_stop: Callable[[], bool]
) -> list[Any] | None:
    def side(value: float) -> float | None:
        return value if math.isfinite(value) else None

    columns = []
    for cost, lower, upper, integer in zip(
        model.cost * scale, model.lower, model.upper, model.integer, strict=True
    ):
        if should_stop():
            return None
        columns.append(
            scip.addVar(vtype="B" if integer else "C", lb=side(lower), ub=side(upper), obj=cost)
        )
    scip.addObjoffset(model.offset * scale)
    terms, matrix = [Term(column) for column in columns], model.matrix
    for row, (lower, upper) in enumerate(
        zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
    ):
        if should_stop():
            return None
        span = slice(*matrix.indptr[row : row + 2])
        entries = zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True)
        scip.addCons(
            ExprCons(
                Expr({terms[column]: value for column, value in entries}), side(lower), side(upper)
            )
        )
    return columns
