"""The process that solves: it names its backends, then answers one task after another."""

from __future__ import annotations

import contextlib
import math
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

from coldhub_cvxpy.expressions import Rows
from coldhub_cvxpy.messages import Answer, Task
from coldhub_cvxpy.model import PaperModel

# A backend's tolerances are absolute: they hide differences in a small objective, and fail on a
# huge one. So it is scaled to this size, and the bound is lowered by this share of it.
OBJECTIVE_SIZE, BOUND_TOLERANCE = 1e5, 1e-10
# Past these, coefficients are too far from those that matter for a backend's word to be trusted.
GREATEST_COST, GREATEST_COEFFICIENT = 1e7 * OBJECTIVE_SIZE, 1e9
# A backend is never asked for a smaller gap, which would only have it chase rounding errors.
LEAST_GAP = 3e-7
# Backends overrun their limit a little, and the answer must be back before ours. So they get this
# share of the time, less these seconds and what building the model took.
TIME_SHARE = 0.93
ANSWER_SECONDS = 0.1
# Stands for no limit, since not every backend takes infinity.
MOST_SECONDS = 1e9
# How far from 1 a chosen hub's variable may be. It only has to tell a design from all zeros.
INTEGRALITY = 1e-3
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
    relative gap that was set, which is a share of the whole objective: see `_with_constant_column`.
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


def _with_constant_column(objective: cp.Expression, rows: Rows) -> cp.Problem:
    """The program that minimises a linear objective, whose constant is the cost of a fixed column.

    CVXPY would keep the constant from the backend and add it afterwards. The backend's relative
    gap would then be a share of another number, which may be far larger than the objective.
    """
    for variable in objective.variables():
        variable.value = np.zeros(variable.shape)
    constant, one = float(objective.value), cp.Variable()
    return cp.Problem(cp.Minimize(objective - constant + constant * one), [*rows, one == 1])


def solve(task: Task) -> Answer:
    started = time.perf_counter()
    model = PaperModel(task.problem)
    unit = task.magnitude / OBJECTIVE_SIZE
    program = _with_constant_column(model.objective / unit, model.constraints)
    # Compiling is a step of its own, so that its time can come off the backend's limit.
    data, chain, inverse = program.get_problem_data(task.backend)
    # Some backends get the inequalities in a matrix of their own.
    matrices = [data[key] for key in ("A", "G") if data.get(key) is not None]
    rows, columns = sum(matrix.shape[0] for matrix in matrices), len(data["c"])
    details = {"backend": task.backend, "rows": rows, "columns": columns}
    greatest_coefficient = max(abs(matrix).max() for matrix in matrices if matrix.size)
    if np.abs(data["c"]).max() > GREATEST_COST or greatest_coefficient > GREATEST_COEFFICIENT:
        return Answer(details, doubt="its numbers are too far apart in size")
    spent = time.perf_counter() - started
    seconds = min(MOST_SECONDS, TIME_SHARE * task.seconds - spent - ANSWER_SECONDS)
    if seconds <= 0:
        return Answer(details, out_of_time=True)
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
            return Answer(details, doubt=f"{task.backend} failed on it")
        return Answer(details, out_of_time=True)  # how SCIP and SciPy say that they have no design
    out_of_time = program.status != cp.OPTIMAL and time.perf_counter() >= deadline
    details["status"] = program.status
    if program.status in (cp.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED):  # it is bounded
        return Answer(details, bound=math.inf)
    if not _has_design(model):
        return Answer(details, out_of_time=out_of_time)
    open_gap = _open_gap(program, task.backend, promised_gap=gap if settings else None)
    return Answer(
        details,
        hub_of=model.assignment.hub.value.argmax(axis=1),
        central_of=model.assignment.central.value.argmax(axis=1),
        bound=(program.value - open_gap) * unit - BOUND_TOLERANCE * task.magnitude,
        out_of_time=out_of_time,
    )


def _has_design(model: PaperModel) -> bool:
    """At its time limit, HiGHS may hand back all zeros as if they were a solution."""
    hubs = model.assignment.hub.value
    return hubs is not None and np.allclose(hubs.max(axis=1), 1, atol=INTEGRALITY)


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
