"""What remains of a saved plan on another problem than the one that it was chosen for.

A routing answers one problem's supplies, prices and limits. Held under others, it would show costs
or violations that any planner would route around, so a what-if keeps only the design,
with the sizes that its hubs were built in.
"""

from __future__ import annotations

from typing import Any

import attrs

from coldchain_hub.evaluation.designs import design_in
from coldchain_hub.model.design import Design
from coldchain_hub.model.plan import Plan
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Alternative, Result
from coldchain_hub.model.solution import Solution
from coldchain_hub.model.tour_plan import TourPlan


def carried_over(problem: Problem, solution: Solution, saved_for: str) -> Solution:
    """A solution of the problem with the fingerprint `saved_for`, as it holds on this one.

    Where the lanes are coupled, treatments are chosen with the routes, and so go with them. A
    solution that was saved for no problem in particular holds whole.
    """
    if not saved_for or saved_for == problem.fingerprint:
        return solution
    treatments = () if "routing" in problem.features else solution.treatments
    names = {size.name for size in problem.sizes}
    size_of = {hub: size for hub, size in solution.size_of.items() if size in names}
    return attrs.evolve(solution, treatments=treatments, routing=None, size_of=size_of, vehicles=())


def design_for(problem: Problem, given: Any, role: str = "The design") -> Solution | Design | Plan:
    """Like `design_in`, but a result, an alternative or a plan of tours is `carried_over`.

    Any other form is a plan as such. So a point of a front keeps the routing that makes it one.
    """
    design = design_in(given, role)
    if isinstance(given, Result | Alternative | TourPlan) and isinstance(design, Solution):
        return carried_over(problem, design, given.problem_hash)
    return design
