"""What the formulation takes on, and what its answer means."""

from __future__ import annotations

import math

import attrs
import numpy as np

from coldchain_hub import Backbone, Design, InputError, Problem
from coldchain_hub.formulation import conditioned, least_objective
from coldchain_hub.solvers import FEATURES_V1, Context, Solver, option, time_budget
from coldhub_cvxpy.messages import Answer, Task
from coldhub_cvxpy.process import worker_process

# The model grows with the cube of the sites: this many make 64,000 binary columns.
MOST_SITES = 40
# A design whose terms are this many times smaller than the scale calls for a new one.
RESCALING_FACTOR = 100
# A bound that is this share above a design in hand shows that the backend went wrong.
CONTRADICTION = 1e-6


@attrs.frozen
class FormulationOptions:
    backend: str = option("HIGHS", "any MIP solver that CVXPY finds, such as SCIP or GUROBI")
    gap: float = option(0.0, "stop once the design is proven within this share", least=0, most=1)
    budget: float = time_budget()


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
        context.progress(None, f"solving with {options.backend.upper()}")
        context.bound(least_objective(problem))
        # Local search sets the scale. Without a design, the model first asks for any.
        yardstick = context.search.improve(context.search.construct(context.rng))
        ceiling = yardstick.objective if yardstick.feasible else -math.inf
        while answer := _ask(problem, options, context, ceiling):
            context.details.update(answer.details)
            _offer(answer, context)
            if answer.out_of_time:
                context.ran_out_of_time()
            if doubt := answer.doubt or _contradiction(problem, answer, ceiling):
                context.offer(yardstick)
                caveat = "Any design may be from local search"
                context.details["note"] = f"no proof rests on the model, since {doubt}. {caveat}"
                return
            if answer.bound == math.inf:
                context.prove_infeasible()
                return
            context.bound(min(answer.bound, ceiling))
            if context.best is None or _is_to_scale(problem, ceiling, context.best.objective):
                break
            ceiling = context.best.objective
        if context.best is None and context.offer(yardstick).feasible:
            context.details["note"] = (
                "the backend had no design when it was stopped, so this one is from local search"
            )


def _magnitude(problem: Problem, ceiling: float) -> float:
    """The size of the terms of a design up to the ceiling, satisfaction included."""
    reward = -least_objective(problem)
    return max(0.0, ceiling + reward) + reward or 1.0


def _is_to_scale(problem: Problem, ceiling: float, objective: float) -> bool:
    """Whether a model for this ceiling was fit to judge a design with this objective."""
    if ceiling == -math.inf:
        return False
    return RESCALING_FACTOR * _magnitude(problem, objective) >= _magnitude(problem, ceiling)


def _ask(
    problem: Problem, options: FormulationOptions, context: Context, ceiling: float
) -> Answer | None:
    """None if the run is to stop."""
    if context.should_stop():
        return None
    task = Task(
        problem=attrs.evolve(conditioned(problem, ceiling), source=None),  # it needs no files
        magnitude=_magnitude(problem, ceiling),
        backend=options.backend.upper(),
        gap=options.gap,
        seconds=context.time_left,
        threads=context.threads,
    )
    with worker_process() as worker, context.on_stop(worker.kill):
        answer = worker.ask(task)
    if answer is None and not context.should_stop():
        raise RuntimeError("the process that runs CVXPY ended without an answer")
    return answer


def _offer(answer: Answer, context: Context) -> None:
    if answer.hub_of is not None and answer.central_of is not None:
        hubs = np.unique(answer.hub_of)
        backbone = Backbone(zip(hubs, answer.central_of[hubs], strict=True))
        context.offer(Design(backbone, answer.hub_of))


def _contradiction(problem: Problem, answer: Answer, ceiling: float) -> str | None:
    if ceiling > -math.inf and answer.bound > ceiling + CONTRADICTION * _magnitude(
        problem, ceiling
    ):
        return "the backend ruled out a design that is feasible"
    return None
