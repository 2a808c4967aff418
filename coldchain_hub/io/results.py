"""Result files."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs

from coldchain_hub.errors import InputError, listing
from coldchain_hub.files import PathLike, decode, read_bytes
from coldchain_hub.io.bounds import newer_format, parsed_within_bounds
from coldchain_hub.io.result_shapes import require_shapes
from coldchain_hub.io.routing_table import routing_of, routing_table
from coldchain_hub.io.settings import without_none
from coldchain_hub.model.findings import Finding
from coldchain_hub.model.front import Front
from coldchain_hub.model.front_point import FrontPoint
from coldchain_hub.model.identity import FORMAT_1_METRICS
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Alternative, Diagnosis, Result, Step, Violation
from coldchain_hub.model.solution import LinkVehicle, Solution, Treatment
from coldchain_hub.outputs import RESULT, holds_data, write_output

FORMAT = 2
_DEFAULT_OBJECTIVES = FORMAT_1_METRICS[:4]
_PLAIN_KEYS = (
    *("version", "solver", "options", "seed", "time_limit", "seconds", "ended", "overrides"),
    *("weights", "problem_hash", "frees_idle_sites", "status", "objective", "bound", "metrics"),
)


def json_safe(value: Any, infinity: str | None = None) -> Any:
    """A value as strict JSON can hold it. NaN becomes null, and so does infinity by default."""
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else infinity if value > 0 else None
    if isinstance(value, Mapping):
        return {str(key): json_safe(item, infinity) for key, item in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [json_safe(item, infinity) for item in value]
    if attrs.has(type(value)):
        return json_safe(attrs.asdict(value, recurse=False), infinity)
    return json_safe(value.tolist(), infinity) if hasattr(value, "tolist") else str(value)


def dumps(document: Any) -> str:
    """JSON with one top-level key to a line: readable, and compact for a front of 500 designs."""
    if not isinstance(document, dict):
        return json.dumps(json_safe(document), indent=2) + "\n"
    lines = (
        f"  {json.dumps(key)}: {json.dumps(json_safe(value))}" for key, value in document.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def solution_document(solution: Solution | None) -> dict[str, Any]:
    if solution is None:
        return {"design": None, "treatments": [], "routing": None}
    design = {"hub_of": dict(solution.hub_of), "central_of": dict(solution.central_of)}
    treatments = [
        attrs.asdict(
            each, filter=lambda field, value: field.name != "scenario" or value is not None
        )
        for each in solution.treatments
    ]
    if solution.size_of:
        design["size_of"] = dict(solution.size_of)
    document = {
        "design": design,
        "treatments": treatments,
        "routing": routing_table(solution.routing),
    }
    vehicles = [without_none(each._asdict()) for each in solution.vehicles]
    return {**document, "vehicles": vehicles} if vehicles else document


def sizes_in(design: dict[str, Any], site: Callable[[Any], str]) -> dict[str, str]:
    """A design's `size_of`, without its blanks."""
    given = design.get("size_of") or {}
    if not isinstance(given, dict) or any(isinstance(x, dict | list) for x in given.values()):
        raise InputError(f'"size_of" must be a table of sizes by hub, not {given!r:.60}.')
    return {site(hub): str(size) for hub, size in given.items() if size not in (None, "")}


def _vehicle_of(entry: Any, site: Callable[[Any], str]) -> LinkVehicle:
    fields = LinkVehicle._fields
    given = without_none(entry) if isinstance(entry, dict) else {}
    if not set(fields[:4]) <= given.keys() <= set(fields):
        raise InputError(
            f'Each of the "vehicles" needs {listing(fields[:4])}, '
            f"and may have {listing(fields[4:])}."
        )
    sites = "start", "end", "origin"
    return LinkVehicle(**{key: (site if key in sites else str)(x) for key, x in given.items()})


def _point_document(point: FrontPoint) -> dict[str, Any]:
    total = {} if point.objective is None else {"objective": point.objective}
    return {**total, "metrics": point.metrics, **solution_document(point.solution)}


def _alternative_document(other: Alternative) -> dict[str, Any]:
    figures = {key: getattr(other, key) for key in ("objective", "bound", "proven", "metrics")}
    return {**figures, **solution_document(other.solution)}


def result_document(result: Result) -> dict[str, Any]:
    document = {"format": FORMAT, **{key: getattr(result, key) for key in _PLAIN_KEYS}}
    for key in ("options", "overrides"):
        document[key] = json_safe(document[key], "inf")
    document.update(
        gap=result.gap,
        violations=result.violations,
        warnings=result.warnings,
        **solution_document(result.solution),
    )
    if result.is_estimate:
        document["is_estimate"] = True
    if result.diagnosis:
        document["diagnosis"] = json_safe(result.diagnosis, "inf")
    if result.steps:
        document["steps"] = json_safe(result.steps, "inf")
    if result.alternatives:
        document["alternatives"] = list(map(_alternative_document, result.alternatives))
    if result.front is not None:
        document["front_objectives"] = result.front.objectives
        document["front"] = [_point_document(point) for point in result.front]
    document.update(history=result.history, details=result.details)
    return {key: json_safe(value) for key, value in document.items()}


def write_result(result: Result, path: PathLike) -> None:
    """Write a result as JSON, whole or not at all.

    A file at `path` is kept as `NAME.kept-N.json`, with a warning, unless it is an unchanged result
    that coldhub wrote there. So is one that has a design, if this result has none.
    """
    if not isinstance(result, Result):
        raise InputError(
            f"write_result takes a Result and then a path, not {type(result).__name__}. For tours, "
            "use write_tours."
        )
    loses_design = result.solution is None and _holds_design(Path(path))
    reason = "it has a design, and the new result has none" if loses_design else ""
    write_output(path, RESULT, dumps(result_document(result)).encode(), keep_because=reason)


def _holds_design(path: Path) -> bool:
    try:
        return holds_data(path) and bool(parse_document(read_bytes(path), "").get("design"))
    except InputError:
        return False


def predates_routing(document: Mapping[str, Any]) -> bool:
    """Whether a result file is of format 1, in which every lane kept its default route."""
    return bool(document.get("format", 1) == 1)


def migrated(document: Mapping[str, Any]) -> Mapping[str, Any]:
    """A result file's designs as today's format holds them. `old_claims` judges what it claims.

    An empty routing keeps each lane on its default route, and so keeps the saved figures. A file
    with no "format" or no "status" is a design that somebody wrote, which needs nothing.
    """
    if not (document.keys() >= {"format", "status"} and predates_routing(document)):
        return document

    def routed(saved: Any) -> Any:
        empty = {"routing": json_safe(routing_table(()))}
        return empty | saved if isinstance(saved, dict) else saved

    lists = [key for key in ("front", "alternatives") if isinstance(document.get(key), list)]
    return {**routed(dict(document)), **{key: list(map(routed, document[key])) for key in lists}}


def parse_document(content: bytes, name: str, newest: int = FORMAT) -> dict[str, Any]:
    """Parse one of our JSON files, and refuse a format that is newer than we know."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(table := dict(pairs)) < len(pairs):
            twice = next(key for key, value in pairs if [k for k, _ in pairs].count(key) > 1)
            raise InputError(f"{name} has the key '{twice}' twice. Keep one.")
        return table

    try:
        text = decode(content, name)
        document = parsed_within_bounds(lambda: json.loads(text, object_pairs_hook=unique), name)
    except json.JSONDecodeError as error:
        raise InputError(f"{name} is not valid JSON: {error}.") from None
    if not isinstance(document, dict):
        raise InputError(f"{name} must hold a JSON object, in {{braces}}.")
    version = document.get("format", newest)
    if type(version) is int and version < 1:
        raise InputError(f"{name} has format {version}, but formats count from 1.")
    if not isinstance(version, int) or version > newest:
        raise newer_format(name, version, newest)
    return document


def solution_of(
    document: Mapping[str, Any], name: str, site: Callable[[Any], str] = str
) -> Solution:
    """`site` turns an id as it is written into the one to use.

    A site whose hub is null or blank is left out, as an idle site may be. A hub needs no entry.
    """
    document = migrated(document)
    design = document.get("design")
    if design is None:
        status = f" (its status is {document['status']})" if "status" in document else ""
        raise InputError(f'{name} has no "design"{status}.')
    try:
        treatments = [
            Treatment(
                str(t["product"]),
                None if t["origin"] is None else site(t["origin"]),
                site(t["destination"]),
                None if t["operation"] is None else str(t["operation"]),
                None if t.get("site") is None else site(t["site"]),
                None if t.get("scenario") is None else str(t["scenario"]),
            )
            for t in document.get("treatments") or ()
        ]
        written = design.get("hub_of", {})
        assigned = {key: hub for key, hub in written.items() if hub not in (None, "")}
        hub_of = {site(key): site(hub) for key, hub in assigned.items()}
        central_of = {site(hub): site(central) for hub, central in design["central_of"].items()}
        if len(hub_of) < len(assigned):
            raise InputError("hub_of lists a site twice, spelt in two ways. Keep one.")
        hub_of |= {hub: hub for hub in central_of if hub not in hub_of}
        size_of = sizes_in(design, site)
        vehicles = [_vehicle_of(each, site) for each in document.get("vehicles") or ()]
        routing = routing_of(document.get("routing"), site)
        return Solution(hub_of, central_of, treatments, routing, size_of, vehicles)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (KeyError, TypeError, AttributeError):
        raise InputError(
            f'{name}: a "design" needs the tables "hub_of" and "central_of", and each of the '
            '"treatments" a product, origin, destination, operation and site.'
        ) from None


def _front_of(document: Mapping[str, Any], name: str, problem: Problem | None) -> Front | None:
    if not document.get("front"):
        return None
    objectives = document.get("front_objectives") or _DEFAULT_OBJECTIVES
    points = [
        FrontPoint(saved["metrics"], solution_of(saved, name), objective=saved.get("objective"))
        for saved in document["front"]
    ]
    try:
        return Front(objectives, points, problem, weights=document.get("weights") or {})
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def result_of(document: Mapping[str, Any], name: str, problem: Problem | None = None) -> Result:
    """A result with all that its file claims. Pass it through `without_old_claims`."""

    def records(key: str, kind: Any) -> list[Any]:
        fields = attrs.fields_dict(kind)
        return [kind(*(saved[field] for field in fields)) for saved in document.get(key) or ()]

    require_shapes(document, name)
    document = migrated(document)
    given = {key: document[key] for key in _PLAIN_KEYS if document.get(key) is not None}
    try:
        return Result(
            **{"status": "unknown", "frees_idle_sites": False, **given},
            solution=solution_of(document, name) if document.get("design") else None,
            violations=records("violations", Violation),
            warnings=records("warnings", Finding),
            diagnosis=records("diagnosis", Diagnosis),
            front=_front_of(document, name, problem),
            alternatives=[
                Alternative(
                    solution=solution_of(saved, name),
                    objective=saved["objective"],
                    metrics=saved["metrics"],
                    bound=saved.get("bound"),
                )
                for saved in document.get("alternatives") or ()
            ],
            steps=records("steps", Step),
            history=[tuple(point) for point in document.get("history") or ()],
            details=document.get("details") or {},
            is_estimate=bool(document.get("is_estimate")),
            problem=problem,
        )
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{name} is not a result file as coldhub writes them ({error!r})."
        ) from None


def read_result_document(path: PathLike) -> dict[str, Any]:
    document = parse_document(read_bytes(path), str(path))
    if "status" not in document:
        raise InputError(f'{path} is not a result file: it has no "status".')
    return document
