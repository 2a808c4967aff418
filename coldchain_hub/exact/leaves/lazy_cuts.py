"""Adds Benders optimality cuts while SCIP branches, which is known as branch-and-Benders-cut.

A constraint handler rejects every integral solution that violates a cut, so SCIP accepts a design
only at its true cost. A primal heuristic hands each rejected design back with θ raised to that
cost.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT

from coldchain_hub.exact import tuning
from coldchain_hub.exact.master.cuts import BendersCut, Workers
from coldchain_hub.exact.master.mip import MasterMip
from coldchain_hub.exact.relaxations.benders.separation import (
    ViolatedCut,
    total_of,
    violated_cuts,
    worth_adding,
)
from coldchain_hub.exact.scip.callbacks import CallbackGuard
from coldchain_hub.model.values import Floats

# Below those of integrality and of the linear rows, so only whole designs are checked here.
LAST_PRIORITY = -5_000_000
Result = dict[str, Any]


def add_lazy_cuts(model: MasterMip, scip: Any, columns: list[Any], guard: CallbackGuard) -> None:
    handler = _CutHandler(model, columns, guard)
    scip.includeConshdlr(
        handler,
        "pairs",
        "the cost of each group of pairs",
        enfopriority=LAST_PRIORITY,
        chckpriority=LAST_PRIORITY,
        sepapriority=1_000,
        sepafreq=1,
        needscons=False,
    )
    timing = pyscipopt.SCIP_HEURTIMING
    scip.includeHeur(
        _TrueCostHeuristic(handler, columns, guard),
        "true_cost",
        "designs that were turned down, at their true cost",
        "R",
        timingmask=timing.AFTERLPNODE | timing.DURINGLPLOOP,
    )
    # These would take the rows that SCIP can see for all there are.
    scip.setParam("misc/allowstrongdualreds", False)
    scip.setParam("misc/allowweakdualreds", False)
    scip.setParam("constraints/components/maxprerounds", 0)
    scip.setParam("constraints/components/propfreq", -1)


class _CutHandler(pyscipopt.Conshdlr):  # type: ignore[misc]
    """The last line of each callback is its answer after a failure, which lets SCIP wind up."""

    def __init__(self, mip: MasterMip, columns: list[Any], guard: CallbackGuard) -> None:
        self._mip, self._columns, self._guard = mip, columns, guard
        self._mean: Floats | None = None
        self.turned_down: list[Floats] = []

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> Result:
        with self._guard:
            understated = self._check(self._values(solution))
            return {"result": SCIP_RESULT.INFEASIBLE if understated else SCIP_RESULT.FEASIBLE}
        return {"result": SCIP_RESULT.INFEASIBLE}

    def consenfolp(self, *_: Any) -> Result:
        with self._guard:
            cuts = [cut for cut, _ in self._check(self._values(None))]
            return {"result": self._add(cuts) if cuts else SCIP_RESULT.FEASIBLE}
        return {"result": SCIP_RESULT.CUTOFF}

    def consenfops(self, *_: Any) -> Result:
        with self._guard:
            understated = self._check(self._values(None))
            return {"result": SCIP_RESULT.SOLVELP if understated else SCIP_RESULT.FEASIBLE}
        return {"result": SCIP_RESULT.CUTOFF}

    def conssepalp(self, *_: Any) -> Result:
        with self._guard:
            return self._separate()
        return {"result": SCIP_RESULT.CUTOFF}

    def conslock(self, *_: Any) -> None:
        """Nothing needs locking, since dual reductions are off."""

    def _separate(self) -> Result:
        """At a fractional point, cut only if that closes a fair share of the node's gap."""
        scip, values = self.model, self._values(None)
        point = self._mip.point(values)
        self._mean = point if self._mean is None else (self._mean + point) / 2
        violated = self._violated(values, point + tuning.NUDGE * self._mean)
        violation = total_of(violated) / self._mip.unit * self._columns[-1].getObj()
        gap = scip.getCutoffbound() - scip.getLPObjVal()
        if not violated or violation <= tuning.WORTH_CUTTING * gap:
            return {"result": SCIP_RESULT.DIDNOTFIND}
        return {"result": self._add(worth_adding(violated))}

    def _values(self, solution: Any) -> Floats:
        value_of = self.model.getSolVal
        return np.array([value_of(solution, column) for column in self._columns])

    def _check(self, values: Floats) -> list[ViolatedCut]:
        """The cuts that an integral solution violates. If any, it is noted at its true cost."""
        violated = self._violated(values, self._mip.point(values))
        if violated:
            corrected = values.copy()
            for cut, amount in violated:
                corrected[self._mip.group_columns[cut.group]] += amount / self._mip.unit
            self.turned_down.append(corrected)
        return violated

    def _violated(self, values: Floats, near: Floats) -> list[ViolatedCut]:
        """Those that the values violate, of the cuts that are tightest `near` them."""
        mip, master = self._mip, self._mip.master
        paid = values[mip.group_columns] * mip.unit
        tolerance = tuning.CUT_TOLERANCE * master.magnitude
        return violated_cuts(master.cuts(near, Workers()), mip.point(values), paid, tolerance)

    def _add(self, cuts: list[BendersCut]) -> Any:
        scip = self.model
        for cut in cuts:
            surplus = self._mip.surplus_over(cut)
            row = scip.createEmptyRowUnspec(lhs=-surplus.constant, local=False, removable=True)
            scip.cacheRowExtensions(row)
            entries = zip(surplus.columns.tolist(), surplus.coefficients.tolist(), strict=True)
            for column, coefficient in entries:
                scip.addVarToRow(row, scip.getTransformedVar(self._columns[column]), coefficient)
            scip.flushRowExtensions(row)
            is_infeasible = scip.addCut(row, forcecut=True)
            scip.releaseRow(row)
            if is_infeasible:
                return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.SEPARATED


class _TrueCostHeuristic(pyscipopt.Heur):  # type: ignore[misc]
    def __init__(self, handler: _CutHandler, columns: list[Any], guard: CallbackGuard) -> None:
        self._handler, self._columns, self._guard = handler, columns, guard

    def heurexec(self, *_: Any) -> Result:
        with self._guard:
            return self._try_the_cheapest()
        return {"result": SCIP_RESULT.DIDNOTFIND}

    def _try_the_cheapest(self) -> Result:
        scip = self.model
        waiting, self._handler.turned_down = self._handler.turned_down, []
        if not waiting:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        cost = np.array([column.getObj() for column in self._columns])
        values = min(waiting, key=lambda each: float(cost @ each))
        solution = scip.createOrigSol(self)
        for column, value in zip(self._columns, values.tolist(), strict=True):
            scip.setSolVal(solution, column, value)
        is_kept = scip.trySol(solution, printreason=False)
        return {"result": SCIP_RESULT.FOUNDSOL if is_kept else SCIP_RESULT.DIDNOTFIND}
