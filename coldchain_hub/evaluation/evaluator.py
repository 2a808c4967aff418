"""The evaluator. Every figure that a user sees comes from here."""

from __future__ import annotations

import warnings

import numpy as np

from coldchain_hub.errors import DataWarning, InputError
from coldchain_hub.evaluation.design_arrays import evaluate_design
from coldchain_hub.evaluation.designs import DesignLike, design_in, require_problem
from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.treatments import NamedTreatments, name_treatments
from coldchain_hub.model.design import Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.solution import Solution


def evaluate(
    problem: Problem, solution: DesignLike, *, drop_stale_treatments: bool = False
) -> Evaluation:
    """Evaluate a design and list the constraints that it breaks.

    Args:
        problem: The problem to evaluate it on.
        solution: A Solution or Design, or a Result, FrontPoint or Evaluation that holds one.
        drop_stale_treatments: Give a lane its default treatment, with a DataWarning, if the one
            that the solution names does not apply to this problem.

    Raises:
        InputError: The design does not fit the problem, or names an unavailable treatment.
    """
    require_problem(problem)
    given = design_in(solution)
    design = Design.from_solution(problem, given) if isinstance(given, Solution) else given
    design.require_fit(problem)
    _require_values(problem, design)
    by_default = evaluate_design(pack(problem), design)
    if not (isinstance(given, Solution) and given.treatments):
        return Evaluation(problem, design, by_default, by_default)
    named = name_treatments(problem, by_default, given.treatments)
    if named.stale:
        _refuse_or_warn(named, drop_stale_treatments)
    with_named = evaluate_design(pack(problem), design, named.lanes)
    return Evaluation(problem, design, with_named, by_default, named.applied)


def _refuse_or_warn(named: NamedTreatments, may_drop: bool) -> None:
    first = named.stale[0]
    if not may_drop:
        raise InputError(
            f"{first} To give such lanes their default treatment, use --drop-stale-treatments, "
            "or drop_stale_treatments=True."
        )
    count = len(named.stale) + len(named.applied)
    warnings.warn(
        f"Some saved treatments no longer apply ({len(named.stale):,} of {count:,}), so the "
        f"default ones are used for those lanes. The first: {first}",
        DataWarning,
        stacklevel=3,
    )


def _require_values(problem: Problem, design: Design) -> None:
    """Blanks are fine at sites that are no candidates, until a design opens one all the same."""
    network, hubs, centrals = problem.network, design.backbone.hubs, design.backbone.centrals
    are_hub_candidates = network.hub_candidates[list(hubs)].all()
    if are_hub_candidates and network.central_candidates[list(centrals)].all():
        return
    positions = np.arange(len(problem.sites))
    problem.require_values(np.isin(positions, hubs), np.isin(positions, centrals))
