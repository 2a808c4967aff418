"""The process that solves: it names its backends, then answers one task after another."""

from __future__ import annotations

import contextlib
import math
import operator
import os
import pickle
import sys
import threading
import time
import warnings
from typing import Any

import cvxpy as cp
import highspy
import numpy as np
import psutil
from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS

from coldchain_hub.formulation import LinearModel
from coldhub_cvxpy.messages import BackendAnswer, BackendTask

# A backend's tolerances are absolute: they hide differences in a small objective, and fail on a
# huge one. So it is scaled to this size, and the bound is lowered by this share of it.
OBJECTIVE_SIZE, BOUND_TOLERANCE = 1e5, 1e-10
# A backend is never asked for a smaller gap, which would only have it chase rounding errors.
LEAST_GAP = 3e-7
# Backends overrun their limit a little, and the answer must be back before ours. So they get this
# share of the time, less these seconds and what compiling the model took.
TIME_SHARE = 0.93
ANSWER_SECONDS = 0.1
# Stands for no limit, since not every backend takes infinity.
MOST_SECONDS = 1e9
# How often the worker looks whether its parent has gone, and so how long it can outlive it.
PARENT_CHECK_SECONDS = 0.5
STDOUT = 1  # the file descriptor


def _settings(backend: str, gap: float, seconds: float, threads: int) -> dict[str, Any] | None:
    """A backend's words for the gap, the time limit and the threads. SCIP and SciPy use one."""
    known: dict[str, dict[str, Any]] = {
        "HIGHS": {"mip_rel_gap": gap, "time_limit": seconds, "threads": threads},
        "SCIP": {"scip_params": {"limits/gap": gap, "limits/time": seconds}},
        "SCIPY": {"scipy_options": {"mip_rel_gap": gap, "time_limit": seconds}},
        "GUROBI": {"MIPGap": gap, "TimeLimit": seconds, "Threads": threads},
        "CPLEX": {
            "cplex_params": {"mip.tolerances.mipgap": gap, "timelimit": seconds, "threads": threads}
        },
    }
    return known.get(backend)


def _open_gap(program: cp.Problem, backend: str, promised_gap: float | None) -> float:
    """How far below the design's objective the optimum may lie.

    Where it can, this takes the backend's own primal less its dual bound. Otherwise it goes by the
    relative gap that was set.
    """
    statistics = program.solver_stats.extra_stats
    if backend == "HIGHS":
        return float(statistics.objective_function_value - statistics.mip_dual_bound)
    if backend == "SCIP":
        return float(statistics["model"].getPrimalbound() - statistics["model"].getDualbound())
    if backend == "SCIPY":
        return float(program.value - statistics["mip_dual_bound"])
    if promised_gap is not None and program.status == cp.OPTIMAL:
        return float(promised_gap * abs(program.value))
    return math.inf


def _stated(model: LinearModel, unit: float) -> tuple[cp.Problem, cp.Variable]:
    """The model in CVXPY, and its columns. The objective is in this `unit`, without the offset."""
    x = cp.Variable(len(model.cost), bounds=[model.lower, model.upper])
    integers = np.flatnonzero(model.integer)
    constraints = [x[integers] == cp.Variable(len(integers), integer=True)]
    lower, upper = model.row_lower, model.row_upper
    for rows, relation, side in (
        (lower == upper, operator.eq, upper),
        ((lower < upper) & (upper < math.inf), operator.le, upper),
        ((lower < upper) & (lower > -math.inf), operator.ge, lower),
    ):
        if rows.any():
            constraints.append(relation(model.matrix[rows] @ x, side[rows]))
    return cp.Problem(cp.Minimize(model.cost / unit @ x), constraints), x


def solve(task: BackendTask) -> BackendAnswer:
    started = time.perf_counter()
    unit = task.magnitude / OBJECTIVE_SIZE
    program, x = _stated(task.model, unit)
    # Compiling is a step of its own, so that its time can come off the backend's limit.
    data, chain, inverse = program.get_problem_data(task.backend)
    rows, columns = task.model.matrix.shape
    details = {"backend": task.backend, "rows": rows, "columns": columns}
    spent = time.perf_counter() - started
    seconds = min(MOST_SECONDS, TIME_SHARE * task.seconds - spent - ANSWER_SECONDS)
    if seconds <= 0:
        return BackendAnswer(details, out_of_time=True)
    gap = max(task.gap, LEAST_GAP)
    settings = _settings(task.backend, gap, seconds, task.threads)
    if task.backend == "HIGHS":  # it keeps the threads of its first solve unless it is reset
        highspy.Highs.resetGlobalScheduler(True)
        details["threads"] = (settings or {})["threads"]
    deadline = time.perf_counter() + seconds
    try:
        outcome = chain.solve_via_data(program, data, solver_opts=settings or {})
        program.unpack_results(outcome, chain, inverse)
    except cp.SolverError:
        if time.perf_counter() < deadline:
            return BackendAnswer(details, doubt=f"{task.backend} failed on it")
        # This is how SCIP and SciPy say that they found no solution in time.
        return BackendAnswer(details, out_of_time=True)
    out_of_time = program.status != cp.OPTIMAL and time.perf_counter() >= deadline
    details["status"] = program.status
    if program.status in (cp.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED):  # it is bounded
        return BackendAnswer(details, bound=math.inf)
    # At its time limit, HiGHS may hand back all zeros as if they were a solution.
    if x.value is None or not x.value.any():
        return BackendAnswer(details, out_of_time=out_of_time)
    open_gap = _open_gap(program, task.backend, promised_gap=gap if settings else None)
    bound = (program.value - open_gap) * unit + task.model.offset
    bound -= BOUND_TOLERANCE * task.magnitude
    return BackendAnswer(details, x.value, bound, out_of_time=out_of_time)


def _exit_with(owner: int) -> None:
    """On Windows our parent may be only a launcher, and its id does not change when it dies."""
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(owner)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(PARENT_CHECK_SECONDS)
    os._exit(1)


def main() -> None:
    # Backends print banners, so the answers get a copy of the pipe, and all else is discarded.
    answers = os.fdopen(os.dup(STDOUT), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), STDOUT)
    warnings.simplefilter("ignore")
    pickle.dump(list(INSTALLED_MI_SOLVERS), answers)
    answers.flush()
    threading.Thread(target=_exit_with, args=[int(sys.argv[1])], daemon=True).start()
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        task = pickle.load(sys.stdin.buffer)
        pickle.dump(solve(task), answers)
        answers.flush()


if __name__ == "__main__":
    main()
