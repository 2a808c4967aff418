"""The evaluator. Every figure that a user sees comes from here."""

from __future__ import annotations

import numpy as np

from coldchain_hub.model.design import Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.solution import Solution
from coldchain_hub.pricing.evaluation import Evaluation
from coldchain_hub.pricing.packing import pack
from coldchain_hub.pricing.priced import price_design
from coldchain_hub.pricing.treatments import name_treatments


def evaluate(problem: Problem, solution: Solution | Design) -> Evaluation:
    """Price a design and list the constraints that it breaks.

    Raises:
        InputError: The design does not fit the problem, or names an unavailable treatment.
    """
    design = Design.from_solution(problem, solution) if isinstance(solution, Solution) else solution
    design.require_fit(problem)
    _require_values(problem, design)
    priced = price_design(pack(problem), design)
    if isinstance(solution, Solution) and solution.treatments:
        named = name_treatments(problem, priced, solution.treatments)
        return Evaluation(problem, design, price_design(pack(problem), design, named), priced)
    return Evaluation(problem, design, priced, priced)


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
