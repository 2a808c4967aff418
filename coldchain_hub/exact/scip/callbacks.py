"""Carries an exception out of a callback, where PySCIPOpt would print it and then discard it."""

from __future__ import annotations

from types import TracebackType
from typing import Any

import pyscipopt


def interrupt(scip: Any) -> None:
    """Ask SCIP to stop. In other stages than these two, it would complain."""
    stages = pyscipopt.SCIP_STAGE
    if scip.getStage() in (stages.PRESOLVING, stages.SOLVING):
        scip.interruptSolve()


class CallbackGuard:
    """Every callback runs inside `with guard:`, which keeps the first exception and stops SCIP.

    A callback that failed must still give SCIP some answer, so nothing that SCIP says from then on
    can be trusted. Whoever started the solve calls `reraise` before reading its outcome.
    """

    def __init__(self, scip: Any) -> None:
        self._scip = scip
        self.failure: BaseException | None = None

    def __enter__(self) -> None:
        pass

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> bool:
        if self.failure is None:
            self.failure = error
        if self.failure is not None:
            interrupt(self._scip)
        return True

    def reraise(self) -> None:
        if self.failure is not None:
            raise self.failure
