"""Runs the formulation in a process of its own, since CVXPY offers no way to interrupt a solve."""

from __future__ import annotations

import contextlib
import math
import pickle
import subprocess
import sys
from typing import Any

import attrs
import numpy as np

from coldchain_hub import Backbone, Design, InputError, Problem
from coldchain_hub.solvers import FEATURES_V1, Context, Solver, option

MOST_SITES = 40


@attrs.frozen
class FormulationOptions:
    backend: str = option("HIGHS", "any MIP solver that CVXPY finds, such as SCIP or GUROBI")
    gap: float = option(0.0, "stop once the design is proven within this share", least=0, most=1)


class PaperFormulation(Solver):
    """The paper's flow formulation in CVXPY: exact but slow, for checking the others."""

    Options = FormulationOptions
    supports = FEATURES_V1 - {
        "assignment_limits",
        "capacity",
        "deadlines",
        "direct_senders",
        "several_products",
        "tail",
    }

    def __init__(self) -> None:
        self._worker: Any = None

    def refuse(self, problem: Problem, options: FormulationOptions) -> str | None:
        product = problem.products[0]
        if len(problem.sites) > MOST_SITES:
            return f"it has {len(problem.sites)} sites, and the paper's formulation is too large past {MOST_SITES}"
        if product.spoiling == "if_cheaper":
            return 'the paper has no spoiling = "if_cheaper"'
        if any(o.reach_by < math.inf or not o.sites.all() for o in product.operations):
            return "the paper's operations have no reach_by, and every site offers them"
        return None

    def prepare(self, problem: Problem, options: FormulationOptions) -> None:
        command = [sys.executable, "-P", "-m", "coldhub_cvxpy.worker"]
        pipe = subprocess.PIPE
        self._worker = subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True)
        backends = pickle.load(self._worker.stdout)
        if options.backend.upper() not in backends:
            self._close()
            raise InputError(
                f"CVXPY finds no MIP solver '{options.backend}'. It finds {', '.join(backends)}."
            )

    def solve(self, problem: Problem, options: FormulationOptions, context: Context) -> None:
        if self._worker is None:
            self.prepare(problem, options)
        context.progress(None, f"solving with {options.backend.upper()}")
        task = (
            attrs.evolve(problem, source=None),
            options.backend.upper(),
            options.gap,
            context.time_left,
        )
        try:
            with context.on_stop(self._worker.kill):
                self._worker.stdin.write(pickle.dumps(task))
                self._worker.stdin.flush()
                answer = pickle.load(self._worker.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            if context.should_stop():
                return
            raise RuntimeError("the process that runs CVXPY ended without an answer") from None
        finally:
            self._close()
        context.details.update(answer.details)
        if answer.hub_of is not None:
            hubs = np.unique(answer.hub_of)
            context.offer(
                Design(Backbone(zip(hubs, answer.central_of[hubs], strict=True)), answer.hub_of)
            )
        if answer.bound == math.inf:
            context.prove_infeasible()
        else:
            context.bound(answer.bound)

    def _close(self) -> None:
        worker, self._worker = self._worker, None
        worker.kill()
        with contextlib.suppress(OSError):
            worker.communicate()
