"""The map of real delivery tours."""

from __future__ import annotations

import itertools

import numpy as np

from coldchain_hub.errors import InputError
from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.model.tour_plan import Tour, TourPlan
from coldchain_hub.report.basemap import Basemap, markers
from coldchain_hub.report.network_map import MOST_DRAWN
from coldchain_hub.report.site_markers import site_traces
from coldchain_hub.report.style import MANY_COLOURS, Figure, text
from coldchain_hub.report.wording import amount, counted, load_unit


def tour_map(
    plan: TourPlan, evaluation: Evaluation, scenario: str | None = None, round: int = 1
) -> Figure:
    """The tours of one round, with straight lines between their stops."""
    problem, base = plan.problem, Basemap.of(plan.problem)
    is_drawn = problem.network.existing_hubs | problem.suppliers.any(axis=0)
    is_drawn[list(evaluation.design.backbone.hubs)] = True
    paths: dict[str, list[list[int]]] = {colour: [] for colour in MANY_COLOURS}
    middles, notes = [], []
    drawn = _sample(_tours_of(plan, scenario, round))
    for (number, tour), colour in zip(drawn.items(), itertools.cycle(MANY_COLOURS), strict=False):
        path = [problem.sites.position(site) for site in (tour.hub, *tour.stops, tour.hub)]
        paths[colour].append(path)
        is_drawn[path] = True
        middles.append(base.points[path[:2]].mean(axis=0))
        notes.append(_note(plan, number, tour))
    traces: list[Figure] = []
    for colour, own in paths.items():
        starts, ends = [s for path in own for s in path[:-1]], [s for path in own for s in path[1:]]
        line = {"color": colour, "width": 1.8}
        traces += [base.lines("Tours", starts, ends, line, showlegend=not traces)] if own else []
    if notes:
        traces.append(markers("Tours", np.array(middles), {"opacity": 0}, notes, showlegend=False))
    return base.drawn([*traces, *site_traces(evaluation, base, is_drawn)], 620)


def tour_caption(plan: TourPlan) -> str:
    """Which tours the map shows by default."""
    shown = _tours_of(plan, None, 1)
    scenario, rounds = _likeliest(plan), max((tour.round for tour in plan.tours), default=1)
    which = (
        f"the first of {rounds:,} rounds, which visits every site" if rounds > 1 else "each tour"
    )
    which += f", in {scenario}" if scenario else ""
    cut = ""
    if (count := len(_sample(shown))) < len(shown):
        cut = f" There is room for {count:,} of the {len(shown):,} tours."
    return f"The map shows {which}, with straight lines from stop to stop.{cut}"


def _likeliest(plan: TourPlan) -> str | None:
    problem = plan.problem
    has_choice = len(problem.scenarios) > 1
    return problem.scenarios[problem.probabilities.argmax()].name if has_choice else None


def _tours_of(plan: TourPlan, scenario: str | None, round: int) -> dict[int, Tour]:
    """By their numbers."""
    if scenario is not None:
        plan.problem.scenario_position(scenario)  # which refuses a name that it lacks
    if not 1 <= round <= (last := max((tour.round for tour in plan.tours), default=1)):
        raise InputError(f"The tours have {counted(last, 'round')}, and so no round {round}.")
    wanted = None, scenario or _likeliest(plan)
    numbered = enumerate(plan.tours, 1)
    return {n: tour for n, tour in numbered if tour.round == round and tour.scenario in wanted}


def _sample(tours: dict[int, Tour]) -> dict[int, Tour]:
    """Every so many of the tours, if all their stops would make a browser slow."""
    step = 1 + sum(len(tour.stops) for tour in tours.values()) // (MOST_DRAWN + 1)
    return dict(list(tours.items())[::step])


def _note(plan: TourPlan, number: int, tour: Tour) -> str:
    units = plan.problem.units
    figures = (
        counted(len(tour.stops), "stop"),
        f"load {amount(tour.load, load_unit(plan.problem))}",
        f"distance {amount(tour.distance, units.distance)}",
        f"time {amount(tour.time, units.time)}",
    )
    return text(f"Tour {number}: {', '.join(figures)}")
