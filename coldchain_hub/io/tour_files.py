"""Files of tours. One holds its design as a result file does, so it can stand for that design."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs

from coldchain_hub.errors import InputError
from coldchain_hub.files import PathLike
from coldchain_hub.io.result_shapes import require_shapes
from coldchain_hub.io.results import FORMAT, dumps, json_safe, solution_document
from coldchain_hub.model.tour_plan import RoutedDesign, TourPlan
from coldchain_hub.outputs import TOURS, write_output
from coldchain_hub.version import __version__

_FIGURES = "objective", "estimate", "feasible", "metrics", "estimated_metrics", "violations"
_OF_THE_SEARCH = "alternative", "seed", "seconds", "ended"


class ListedTour(NamedTuple):
    """What a file decides of a tour. The evaluator works out the rest."""

    hub: str
    stops: list[str]
    round: int
    scenario: str | None


def tours_document(plan: TourPlan) -> dict[str, Any]:
    keys = *_FIGURES, *_OF_THE_SEARCH, "designs", "problem_hash"
    document = {
        "format": FORMAT,
        "kind": "tours",
        "version": __version__,
        **{key: getattr(plan, key) for key in keys},
        "overrides": json_safe(plan.problem.overrides, "inf"),
        **solution_document(plan.solution),
        "tours": plan.tours,
    }
    return {key: json_safe(value) for key, value in document.items()}


def write_tours(plan: TourPlan, path: PathLike) -> None:
    """Write tours as JSON, whole or not at all.

    A file at `path` is kept as `NAME.kept-N.json`, with a warning, unless it has unchanged tours
    that coldhub wrote there.
    """
    if not isinstance(plan, TourPlan):
        raise InputError(
            f"write_tours takes what `tours` returned and then a path, not {type(plan).__name__}."
        )
    write_output(path, TOURS, dumps(tours_document(plan)).encode())


def listed_tours(document: Mapping[str, Any], name: str) -> list[ListedTour]:
    if document.get("tours") is None:
        raise InputError(f'{name} has no "tours". Make them with `coldhub tours`.')
    require_shapes(document, name)
    return [_listed(tour, f"{name}: tour {n}") for n, tour in enumerate(document["tours"], 1)]


def _listed(tour: Mapping[str, Any], where: str) -> ListedTour:
    """An id may be written as a whole number, as in a design."""
    hub, stops, round_number = tour.get("hub"), tour.get("stops"), tour.get("round") or 1
    if not (
        isinstance(stops, list) and stops and all(type(x) in (str, int) for x in (hub, *stops))
    ):
        raise InputError(f'{where} needs a site id as its "hub", and one or more as its "stops".')
    if type(round_number) is not int or round_number < 1:
        raise InputError(f'{where} has the "round" {round_number!r:.20}; rounds count from 1.')
    scenario = None if tour.get("scenario") is None else str(tour["scenario"])
    return ListedTour(str(hub), list(map(str, stops)), round_number, scenario)


def search_record(document: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a `TourPlan` that tell how it was found."""
    fields = attrs.fields_dict(RoutedDesign)
    designs = [
        RoutedDesign(**{key: value for key, value in design.items() if key in fields})
        for design in document.get("designs") or ()
    ]
    given = {key: document[key] for key in _OF_THE_SEARCH if document.get(key) is not None}
    return {**given, "designs": designs}
