"""The evaluator. Every figure that a user sees comes from here."""

from __future__ import annotations

import numpy as np

from coldchain_hub.model.design import Design
from coldchain_hub.model.objective import METRICS
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.solution import Solution
from coldchain_hub.model.values import Floats
from coldchain_hub.pricing.evaluation import Evaluation
from coldchain_hub.pricing.kernels import layout
from coldchain_hub.pricing.kernels.design import price_design
from coldchain_hub.pricing.packing import pack
from coldchain_hub.pricing.routes import routes_of
from coldchain_hub.pricing.treatments import name_treatments


def evaluate(problem: Problem, solution: Solution | Design) -> Evaluation:
    """Price a design and list the constraints that it breaks.

    Raises:
        InputError: The design does not fit the problem, or names an unavailable treatment.
    """
    design = Design.from_solution(problem, solution) if isinstance(solution, Solution) else solution
    design.require_fit(problem)
    _require_values(problem, design)
    priced = np.empty(len(problem.lanes), layout.PRICED_LANE)
    priced["operation"] = layout.DEFAULT_TREATMENT
    totals = _price(problem, design, priced)
    if isinstance(solution, Solution) and solution.treatments:
        name_treatments(problem, design, solution.treatments, priced)
        totals = _price(problem, design, priced)
    return Evaluation(problem, design, priced, *totals)


def _price(problem: Problem, design: Design, priced: layout.Records) -> tuple[Floats, Floats]:
    metrics = np.zeros((len(problem.scenarios), len(METRICS)))
    loads = np.zeros((len(problem.sites), len(problem.scenarios)))
    price_design(pack(problem), *routes_of(pack(problem), design), priced, metrics, loads)
    return metrics, loads


def _require_values(problem: Problem, design: Design) -> None:
    """Blanks are fine at sites that are no candidates, until a design opens one all the same."""
    network, hubs, centrals = problem.network, design.backbone.hubs, design.backbone.centrals
    if (
        network.hub_candidates[list(hubs)].all()
        and network.central_candidates[list(centrals)].all()
    ):
        return
    positions = np.arange(len(problem.sites))
    problem.require_values(np.isin(positions, hubs), np.isin(positions, centrals))
