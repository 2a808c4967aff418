"""What runs on a worker. A task is safe to repeat: it writes nothing, and returns its result."""

from __future__ import annotations

import functools
import pickle
from typing import Any

import attrs
from distributed import WorkerPlugin, get_worker

from coldchain_hub.errors import InputError
from coldchain_hub.io.recipe import Recipe
from coldchain_hub.io.results import dumps, result_document
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Result
from coldchain_hub.solvers.errors import SolverError
from coldchain_hub.solvers.run import solve
from coldchain_hub.sweeps.plan import Run


class Data(WorkerPlugin):  # type: ignore[misc]
    """Brings the problem's files to each worker once, and to any that joins or restarts later."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe


@functools.lru_cache(maxsize=2)
def _problem(data: str, overrides: bytes) -> Problem:
    recipe: Recipe = get_worker().plugins[data].recipe
    return recipe.derive(pickle.loads(overrides))


def execute(run: Run, data: str, threads: int) -> str:
    try:
        problem = _problem(data, pickle.dumps(run.overrides))
        result = solve(
            problem,
            run.solver,
            seed=run.seed,
            time_limit=run.time_limit,
            threads=threads,
            options=run.options,
        )
    except InputError as error:
        return fault(run, "invalid", str(error))
    except SolverError as error:
        return fault(run, "failed", str(error), error.result)
    return dumps(result_document(result))


def fault(run: Run, kind: str, reason: str, result: Result | None = None) -> str:
    """The result file of a run that did not get through."""
    empty = Result(
        status="unknown",
        solver=run.solver_name,
        seed=run.seed,
        options=run.options,
        overrides=run.overrides,
    )
    ended: Any = "failed" if kind == "failed" else "finished"
    return dumps(
        {
            **result_document(attrs.evolve(result or empty, ended=ended)),
            "fault": kind,
            "reason": reason,
        }
    )
