"""Two LP solvers behind one interface, for an LP that grows and is solved from its last basis.

SCIP's LP solver is the quicker on these LPs, but holds the GIL. So a relaxation starts with that,
and moves to HiGHS once several threads each solve an LP of their own. Columns are at least 0.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import NamedTuple, Protocol

import highspy
import numpy as np
import pyscipopt
from scipy import sparse

from coldchain_hub.model.values import Flags, Floats, Indices
from coldchain_hub.routing.rows import LinearModel

PIVOTS_AT_A_TIME, MOST_SLICES = 200, 2_000


class LpValues(NamedTuple):
    objective: float
    primal: Floats
    duals: Floats


class LpEngine(Protocol):
    def add_columns(self, entries: sparse.csc_array, costs: Floats) -> None: ...

    def add_rows(self, entries: sparse.csr_array, lower: Floats, upper: Floats) -> None: ...

    def set_upper(self, columns: Indices, upper: Floats) -> None: ...

    def set_costs(self, columns: Indices, costs: Floats) -> None: ...

    def basis(self) -> tuple[Flags, Flags]:
        """Whether each column is basic, and whether each row is."""

    def delete(self, columns: Indices, rows: Indices) -> None:
        """What is left of the basis must be a basis."""

    def solve(self, seconds: float) -> LpValues | None:
        """None if it failed, or if the time ran out. It may then go on from where it was."""


class HighsEngine:
    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._highs.silent()
        self._highs.setOptionValue("presolve", "off")
        # The LP is scaled already, and solving it again takes longer with HiGHS's own scaling.
        self._highs.setOptionValue("simplex_scale_strategy", 0)

    def add_columns(self, entries: sparse.csc_array, costs: Floats) -> None:
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        self._highs.addCols(len(costs), costs, *bounds, *_compressed(entries))

    def add_rows(self, entries: sparse.csr_array, lower: Floats, upper: Floats) -> None:
        self._highs.addRows(len(lower), lower, upper, *_compressed(entries))

    def set_upper(self, columns: Indices, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), upper)

    def set_costs(self, columns: Indices, costs: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns, costs)

    def basis(self) -> tuple[Flags, Flags]:
        _, basic = self._highs.getBasicVariables()  # a row r is given as −1 − r
        columns, rows = (np.zeros(n, bool) for n in (self._highs.getNumCol(), len(basic)))
        columns[basic[basic >= 0]] = rows[-1 - basic[basic < 0]] = True
        return columns, rows

    def delete(self, columns: Indices, rows: Indices) -> None:
        self._highs.deleteRows(len(rows), rows)
        self._highs.deleteCols(len(columns), columns)

    def solve(self, seconds: float) -> LpValues | None:
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)  # its clock runs on
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        primal, duals = np.array(solution.col_value), np.array(solution.row_dual)
        return LpValues(highs.getObjectiveValue(), primal, duals)


def _compressed(entries: sparse.csc_array | sparse.csr_array) -> tuple[object, ...]:
    return entries.nnz, entries.indptr[:-1], entries.indices, entries.data


class ScipEngine:
    _BASIC = 1
    # By default an LP's time limit counts the CPU time of the whole process, with all its threads.
    _WALL_CLOCK = 2

    def __init__(self) -> None:
        self._lp = pyscipopt.LP()
        self._lp.setIntParam(pyscipopt.SCIP_LPPARAM.TIMING, self._WALL_CLOCK)

    def add_columns(self, entries: sparse.csc_array, costs: Floats) -> None:
        self._lp.addCols(_lists(entries), costs.tolist())

    def add_rows(self, entries: sparse.csr_array, lower: Floats, upper: Floats) -> None:
        self._lp.addRows(_lists(entries), self._finite(lower), self._finite(upper))

    def set_upper(self, columns: Indices, upper: Floats) -> None:
        for column, most in zip(columns.tolist(), self._finite(upper), strict=True):
            self._lp.chgBound(column, 0.0, most)

    def set_costs(self, columns: Indices, costs: Floats) -> None:
        for column, cost in zip(columns.tolist(), costs.tolist(), strict=True):
            self._lp.chgObj(column, cost)

    def basis(self) -> tuple[Flags, Flags]:
        columns, rows = (np.array(part) == self._BASIC for part in self._lp.getBase())
        return columns, rows

    def delete(self, columns: Indices, rows: Indices) -> None:
        statuses = self._lp.getBase() if len(columns) else None
        for first, last in _runs(rows):
            self._lp.delRows(first, last)
        for first, last in _runs(columns):
            self._lp.delCols(first, last)
        if statuses:
            kept = (
                np.delete(*each).tolist() for each in zip(statuses, (columns, rows), strict=True)
            )
            self._lp.setBase(*kept)

    def solve(self, seconds: float) -> LpValues | None:
        lp = self._lp
        lp.setRealParam(pyscipopt.SCIP_LPPARAM.LPTILIM, seconds)
        try:
            lp.solve()
        except Exception:  # PySCIPOpt raises no narrower class for numerical trouble
            return None
        if not lp.isOptimal():
            return None
        return LpValues(lp.getObjVal(), np.array(lp.getPrimal()), np.array(lp.getDual()))

    @classmethod
    def solve_relaxation(cls, model: LinearModel, should_stop: Callable[[], bool]) -> Floats | None:
        """An optimal point of a model's LP, or None if there is none or it was told to stop.

        The solver holds the GIL, so it runs in slices: of pivots, not seconds, to be repeatable.
        """
        engine = cls()
        lp, bounds = engine._lp, (engine._finite(model.lower), engine._finite(model.upper))
        lp.setIntParam(pyscipopt.SCIP_LPPARAM.LPITLIM, PIVOTS_AT_A_TIME)
        lp.addCols([[] for _ in model.cost], model.cost.tolist(), *bounds)
        engine.add_rows(model.matrix, model.row_lower, model.row_upper)
        for _ in range(MOST_SLICES):
            if should_stop():
                break
            if values := engine.solve(lp.infinity()):
                return values.primal
            if lp.getNIterations() < PIVOTS_AT_A_TIME:
                break
        return None

    def _finite(self, values: Floats) -> list[float]:
        return list(values.clip(-self._lp.infinity(), self._lp.infinity()).tolist())


def _runs(positions: Indices) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive positions, the last run first."""
    runs = np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1)
    return [(int(run[0]), int(run[-1])) for run in reversed(runs) if len(run)]


def _lists(matrix: sparse.csc_array | sparse.csr_array) -> list[list[tuple[int, float]]]:
    entries = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
    starts = matrix.indptr.tolist()
    return [entries[start:end] for start, end in itertools.pairwise(starts)]
