"""Between tours by position, which the evaluator prices, and tours by site id, which users get."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from coldchain_hub.analysis.reevaluation import reevaluate, under_overrides
from coldchain_hub.errors import InputError
from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.evaluation.real_tours import Circuit, TourEvaluation
from coldchain_hub.files import PathLike, read_bytes
from coldchain_hub.io.designs import read_solution
from coldchain_hub.io.results import parse_document
from coldchain_hub.io.tour_files import ListedTour, listed_tours, search_record
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.tour_plan import Tour, TourPlan
from coldchain_hub.model.tours import Tours


def require_tours(problem: Problem) -> Tours:
    if problem.tours is None:
        raise InputError(
            "The problem has no [tours] table, so its last leg is a trip to each site. Add one, "
            "with the vehicle's capacity and its costs, and solve it again."
        )
    return problem.tours


def tour_plan_of(evaluation: TourEvaluation) -> TourPlan:
    """A tour that several rounds repeat is listed for each."""
    plan, problem, named = evaluation.plan, evaluation.plan.problem, []
    ids, has_scenarios = problem.sites.ids, len(problem.scenarios) > 1
    figures = zip(evaluation.circuits, evaluation.drives, evaluation.costs.tolist(), strict=True)
    for (scenario, rounds, hub, stops), driven, cost in figures:
        loads = evaluation.loads[scenario, stops]
        tour = Tour(
            hub=ids[hub],
            stops=[ids[site] for site in stops.tolist()],
            load=float(loads.sum()),
            distance=float(driven.distances[-1]),
            time=float(driven.times[-1]),
            cost=cost,
            scenario=problem.scenarios[scenario].name if has_scenarios else None,
            loads=loads.tolist(),
            arrivals=driven.times[:-1].tolist(),
        )
        named += [
            ((scenario, each, hub, stops.min()), attrs.evolve(tour, round=each)) for each in rounds
        ]
    return TourPlan(
        problem=problem,
        objective=evaluation.routed.objective,
        estimate=plan.objective,
        tours=[tour for _, tour in sorted(named, key=lambda each: each[0])],
        solution=plan.solution,
        metrics=evaluation.routed.metrics,
        estimated_metrics=plan.metrics,
        violations=evaluation.violations,
    )


def evaluate_tours(plan: Evaluation, listed: Iterable[Tour | ListedTour]) -> TourEvaluation:
    """Price tours from their hubs and their stops alone, whatever figures they came with."""
    problem, circuits = plan.problem, []
    require_tours(problem)
    for tour in listed:
        if tour.scenario is None and len(problem.scenarios) > 1:
            raise InputError("The problem has several scenarios, so each tour must name its own.")
        scenario = 0 if tour.scenario is None else problem.scenario_position(tour.scenario)
        hub, *stops = map(problem.sites.position, (tour.hub, *tour.stops))
        circuits.append(Circuit(scenario, range(tour.round, tour.round + 1), hub, np.array(stops)))
    return TourEvaluation(plan, circuits)


def reevaluated_tours(problem: Problem, saved: TourPlan) -> TourPlan:
    """The same tours on a problem. If that has changed, the record of the search is dropped."""
    if saved.problem_hash == problem.fingerprint:
        return attrs.evolve(saved, problem=problem)
    return tour_plan_of(evaluate_tours(reevaluate(problem, saved), saved.tours))


def read_tours(path: PathLike, problem: Problem) -> TourPlan:
    """Read a file that `write_tours` or `coldhub tours` wrote, and evaluate its tours again.

    The problem gets the overrides that the file was saved with. Only the design and each tour's
    `hub`, `stops`, `round` and `scenario` are taken from the file, so they may be edited by hand.
    """
    if not isinstance(problem, Problem):
        raise InputError("read_tours takes the path first, and then the problem.")
    document = parse_document(read_bytes(path), str(path))
    overrides = document.get("overrides")
    problem = under_overrides(problem, overrides) if isinstance(overrides, dict) else problem
    return tours_in(document, str(path), problem)


def tours_in(document: Mapping[str, Any], name: str, problem: Problem) -> TourPlan:
    """The tours of a file's content, on the problem just as it is."""
    listed = listed_tours(document, name)
    plan = reevaluate(problem, read_solution(problem, dict(document)))
    try:
        found = tour_plan_of(evaluate_tours(plan, listed))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    is_as_saved = document.get("problem_hash") == problem.fingerprint
    is_as_saved &= bool(np.isclose(document.get("objective") or 0, found.objective, 1e-9, 0))
    return attrs.evolve(found, **search_record(document)) if is_as_saved else found
