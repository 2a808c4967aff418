"""Adds the relaxation's cuts while SCIP branches."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT

from coldchain_hub.formulation.relaxation import ChoicesModel, Cut, Spread
from coldhub_scip.callbacks import CallbackGuard
from coldhub_scip.relaxed import tuning
from coldhub_scip.relaxed.nodes import Floats
from coldhub_scip.relaxed.separation import Shortfall, shortfalls_of, total_of, worth_adding

# Below those of integrality and of the linear rows, so only whole designs are checked here.
LAST_PRIORITY = -5_000_000
Result = dict[str, Any]


def add_lazy_cuts(model: ChoicesModel, scip: Any, columns: list[Any], guard: CallbackGuard) -> None:
    handler = _CutHandler(model, columns, guard)
    scip.includeConshdlr(
        handler,
        "pairs",
        "the price of each group of pairs",
        enfopriority=LAST_PRIORITY,
        chckpriority=LAST_PRIORITY,
        sepapriority=1_000,
        sepafreq=1,
        needscons=False,
    )
    timing = pyscipopt.SCIP_HEURTIMING
    scip.includeHeur(
        _Repricer(handler, columns, guard),
        "reprice",
        "designs that were turned down, at their true price",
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

    def __init__(self, choices: ChoicesModel, columns: list[Any], guard: CallbackGuard) -> None:
        self._choices, self._columns, self._guard = choices, columns, guard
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
        point = self._choices.point(values)
        self._mean = point if self._mean is None else (self._mean + point) / 2
        shortfalls = self._shortfalls(values, point + tuning.NUDGE * self._mean)
        price = total_of(shortfalls) / self._choices.unit * self._columns[-1].getObj()
        if not shortfalls or price <= tuning.WORTH_CUTTING * (
            scip.getCutoffbound() - scip.getLPObjVal()
        ):
            return {"result": SCIP_RESULT.DIDNOTFIND}
        return {"result": self._add(worth_adding(shortfalls))}

    def _values(self, solution: Any) -> Floats:
        value_of = self.model.getSolVal
        return np.array([value_of(solution, column) for column in self._columns])

    def _check(self, values: Floats) -> list[Shortfall]:
        """Of a whole design, which is noted at its true price if it has any."""
        shortfalls = self._shortfalls(values, self._choices.point(values))
        if shortfalls:
            repriced = values.copy()
            for cut, amount in shortfalls:
                repriced[self._choices.group_columns[cut.group]] += amount / self._choices.unit
            self.turned_down.append(repriced)
        return shortfalls

    def _shortfalls(self, values: Floats, near: Floats) -> list[Shortfall]:
        """Of the cuts that are tightest `near` the values."""
        choices, terms = self._choices, self._choices.terms
        paid = values[choices.group_columns] * choices.unit
        tolerance = tuning.CUT_TOLERANCE * terms.magnitude
        return shortfalls_of(terms.cuts(near, Spread()), choices.point(values), paid, tolerance)

    def _add(self, cuts: list[Cut]) -> Any:
        scip = self.model
        for cut in cuts:
            surplus = self._choices.surplus_over(cut)
            row = scip.createEmptyRowUnspec(lhs=-surplus.constant, local=False, removable=True)
            scip.cacheRowExtensions(row)
            terms = zip(surplus.columns.tolist(), surplus.coefficients.tolist(), strict=True)
            for column, coefficient in terms:
                scip.addVarToRow(row, scip.getTransformedVar(self._columns[column]), coefficient)
            scip.flushRowExtensions(row)
            is_infeasible = scip.addCut(row, forcecut=True)
            scip.releaseRow(row)
            if is_infeasible:
                return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.SEPARATED


class _Repricer(pyscipopt.Heur):  # type: ignore[misc]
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
