"""A linear programme that is solved again and again from its last basis."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable

import numpy as np
import pyscipopt

from coldchain_hub.formulation import LinearModel
from coldchain_hub.model.values import Floats

# The LP solver holds the GIL, so it runs in slices: of pivots, not seconds, to be repeatable.
PIVOTS_AT_A_TIME = 200
MOST_SLICES = 2_000


class LinearProgram:
    """The relaxation of a model, in SCIP's LP solver."""

    def __init__(self, model: LinearModel) -> None:
        self._lp = pyscipopt.LP()
        self._lp.setIntParam(pyscipopt.SCIP_LPPARAM.LPITLIM, PIVOTS_AT_A_TIME)
        self.cost = model.cost.copy()
        empty: list[list[tuple[int, float]]] = [[] for _ in model.cost]
        lower, upper = self._finite(model.lower), self._finite(model.upper)
        self._lp.addCols(empty, model.cost.tolist(), lower, upper)
        matrix = model.matrix
        entries = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
        rows = [entries[start:end] for start, end in itertools.pairwise(matrix.indptr)]
        self._lp.addRows(rows, self._finite(model.row_lower), self._finite(model.row_upper))

    def _finite(self, values: Iterable[float]) -> list[float]:
        limit = self._lp.infinity()
        return [min(max(float(value), -limit), limit) for value in values]

    def fix(self, column: int, value: float) -> None:
        self._lp.chgBound(int(column), float(value), float(value))

    def set_cost(self, cost: Floats) -> None:
        for column in np.flatnonzero(cost != self.cost):
            self._lp.chgObj(int(column), float(cost[column]))
        self.cost = cost.copy()

    def solve(self, should_stop: Callable[[], bool]) -> Floats | None:
        """An optimal point, or None if there is none or it was told to stop."""
        for _ in range(MOST_SLICES):
            if should_stop():
                break
            try:
                self._lp.solve()
            except Exception:  # PySCIPOpt raises no narrower class for numerical trouble
                break
            if self._lp.isOptimal():
                return np.array(self._lp.getPrimal())
            if self._lp.getNIterations() < PIVOTS_AT_A_TIME:
                break
        return None
