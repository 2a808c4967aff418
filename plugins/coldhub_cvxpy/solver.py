"""What the formulation takes on, and what its answer means."""

from __future__ import annotations

import math

import attrs
import numpy as np

from coldchain_hub import Backbone, Design, InputError, Problem
from coldchain_hub.solvers import FEATURES_V1, Context, Solver, option
from coldhub_cvxpy.messages import Answer, Task
from coldhub_cvxpy.process import worker_process

# The model grows with the cube of the sites: this many make 64,000 binary columns.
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

    def refuse(self, problem: Problem, options: FormulationOptions) -> str | None:
        product = problem.products[0]
        if len(problem.sites) > MOST_SITES:
            return (
                f"it has {len(problem.sites)} sites, and the paper's formulation is too large "
                f"past {MOST_SITES}"
            )
        if product.spoiling == "if_cheaper":
            return 'the paper has no spoiling = "if_cheaper"'
        for operation in product.operations:
            if operation.reach_by < math.inf or not operation.sites.all():
                return "the paper's operations have no reach_by, and every site offers them"
        return None

    def prepare(self, problem: Problem, options: FormulationOptions) -> None:
        with worker_process() as worker:
            backends = worker.backends
        if options.backend.upper() not in backends:
            raise InputError(
                f"CVXPY finds no MIP solver '{options.backend}'. It finds {', '.join(backends)}."
            )

    def solve(self, problem: Problem, options: FormulationOptions, context: Context) -> None:
        backend = options.backend.upper()
        context.progress(None, f"solving with {backend}")
        portable = attrs.evolve(problem, source=None)  # the worker needs no record of its files
        with worker_process() as worker, context.on_stop(worker.kill):
            task = Task(
                problem=portable, backend=backend, gap=options.gap, seconds=context.time_left
            )
            answer = worker.ask(task)
        if answer is not None:
            _report(answer, context)
        elif not context.should_stop():
            raise RuntimeError("the process that runs CVXPY ended without an answer")


def _report(answer: Answer, context: Context) -> None:
    context.details.update(answer.details)
    if answer.hub_of is not None and answer.central_of is not None:
        hubs = np.unique(answer.hub_of)
        backbone = Backbone(zip(hubs, answer.central_of[hubs], strict=True))
        context.offer(Design(backbone, answer.hub_of))
    if answer.bound == math.inf:
        context.prove_infeasible()
    else:
        context.bound(answer.bound)
