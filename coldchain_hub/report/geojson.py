"""A design's sites, links and tours, for GIS tools."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from coldchain_hub.errors import InputError
from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.io.results import json_safe
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.tour_plan import Tour
from coldchain_hub.model.values import Floats
from coldchain_hub.report.tables import link_rows, site_rows

ANTIMERIDIAN = 180.0


def require_places(problem: Problem) -> Floats:
    points = problem.sites.coordinates
    if points is None or not problem.sites.geographic or np.isnan(points).any():
        raise InputError(
            "GeoJSON needs a latitude and longitude for every site. "
            "Add lat and lon to the sites table, or write .html."
        )
    return points


def feature_collection(evaluation: Evaluation, tours: Sequence[Tour] = ()) -> dict[str, Any]:
    problem, features = evaluation.problem, []
    place = dict(zip(problem.sites.ids, require_places(problem).tolist(), strict=True))
    for site in site_rows(evaluation).to_dict("records"):
        features.append(_feature("Point", place[site["site"]], site))
    for link in link_rows(evaluation).to_dict("records"):
        features.append(_feature(*_line(place[link["from"]], place[link["to"]]), link))
    for number, tour in enumerate(tours, 1):
        path = [place[site] for site in (tour.hub, *tour.stops, tour.hub)]
        legs = (_line(start, end) for start, end in itertools.pairwise(path))
        lines = [each for shape, leg in legs for each in ([leg] if shape == "LineString" else leg)]
        features.append(_feature("MultiLineString", lines, {"tour": number, **attrs.asdict(tour)}))
    return {"type": "FeatureCollection", "features": features}


def _feature(shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    """A missing property is null, since JSON has no NaN."""
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": json_safe(properties)}


def _line(start: list[float], end: list[float]) -> tuple[str, Any]:
    """The short way round, cut in two at the antimeridian, as RFC 7946 asks."""
    if abs(end[0] - start[0]) <= ANTIMERIDIAN:
        return "LineString", [start, end]
    edge = math.copysign(ANTIMERIDIAN, start[0])
    span = end[0] + 2 * edge - start[0]
    latitude = start[1] + (end[1] - start[1]) * ((edge - start[0]) / span if span else 0)
    return "MultiLineString", [[start, [edge, latitude]], [[-edge, latitude], end]]
