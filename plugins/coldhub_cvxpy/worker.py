"""The process that solves: it names its backends, then answers one task after another."""

from __future__ import annotations

import math
import os
import pickle
import sys
import threading
import time
import warnings
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS

from coldchain_hub import Problem
from coldhub_cvxpy.answer import Answer
from coldhub_cvxpy.model import PaperModel

LEAST_GAP = 3e-7


def _settings(backend: str, gap: float, seconds: float) -> dict[str, Any] | None:
    """A backend's words for the gap and the time limit, where we know them."""
    known: dict[str, dict[str, Any]] = {
        "HIGHS": {"mip_rel_gap": gap, "time_limit": seconds},
        "SCIP": {"scip_params": {"limits/gap": gap, "limits/time": seconds}},
        "SCIPY": {"scipy_options": {"mip_rel_gap": gap, "time_limit": seconds}},
        "GUROBI": {"MIPGap": gap, "TimeLimit": seconds},
        "CPLEX": {"cplex_params": {"mip.tolerances.mipgap": gap, "timelimit": seconds}},
    }
    return known.get(backend)


def _open_gap(backend: str, statistics: Any) -> float | None:
    """The backend's own primal less its dual bound; both leave out CVXPY's constant."""
    if backend == "HIGHS":
        return float(statistics.objective_function_value - statistics.mip_dual_bound)
    if backend == "SCIP":
        return float(statistics["model"].getPrimalbound() - statistics["model"].getDualbound())
    return None


def solve(problem: Problem, backend: str, gap: float, seconds: float) -> Answer:
    started, gap = time.perf_counter(), max(gap, LEAST_GAP)
    model = PaperModel(problem)
    program = cp.Problem(cp.Minimize(model.objective / model.unit), model.constraints)
    data, chain, inverse = program.get_problem_data(backend)
    details = {"backend": backend, "rows": data["A"].shape[0], "columns": data["A"].shape[1]}
    # Backends overrun their limit a little, and the answer must be back before ours.
    left = min(1e9, 0.93 * seconds - (time.perf_counter() - started) - 0.1)
    if left <= 0:
        return Answer(details)
    settings = _settings(backend, gap, left)
    try:
        program.unpack_results(
            chain.solve_via_data(program, data, solver_opts=settings or {}), chain, inverse
        )
    except cp.SolverError:
        if seconds == math.inf:
            raise
        return Answer(details)  # how SCIP says that time ran out before a design
    details["status"] = program.status
    if program.status in (cp.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED):  # it is bounded
        return Answer(details, bound=math.inf)
    hubs, centrals = model.hub.value, model.central.value
    # At its time limit HiGHS may hand back all zeros as if they were a solution.
    if hubs is None or not np.allclose(hubs.max(axis=1), 1, atol=1e-3):
        return Answer(details)
    slack = _open_gap(backend, program.solver_stats.extra_stats)
    if slack is None:
        slack = gap * abs(program.value) if settings and program.status == cp.OPTIMAL else math.inf
    return Answer(
        details, hubs.argmax(axis=1), centrals.argmax(axis=1), (program.value - slack) * model.unit
    )


def _exit_with_parent() -> None:
    parent = os.getppid()
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # backends print banners
    warnings.simplefilter("ignore")
    pickle.dump(list(INSTALLED_MI_SOLVERS), answers)
    answers.flush()
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        pickle.dump(solve(*pickle.load(sys.stdin.buffer)), answers)
        answers.flush()


if __name__ == "__main__":
    main()
