"""Writes a report in the form that its file's extension asks for."""

from __future__ import annotations

import contextlib
import json
import warnings
from pathlib import Path

import attrs

from coldchain_hub.analysis.repricing import (
    current_front,
    priced_as_possible,
    with_solution,
    with_step,
)
from coldchain_hub.errors import DataWarning, InputError
from coldchain_hub.files import PathLike, replacing, require_writable, write_text
from coldchain_hub.io.designs import existing_network
from coldchain_hub.io.sheets import write_csv
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Result
from coldchain_hub.pricing.designs import DesignLike, require_problem, solution_in
from coldchain_hub.report.geojson import feature_collection, require_places
from coldchain_hub.report.page import report_page
from coldchain_hub.report.provenance import RESULT_FILE
from coldchain_hub.report.study import Study
from coldchain_hub.report.workbook import report_workbook

FORMS = (".html", ".xlsx", ".csv", ".geojson")


def require_form(problem: Problem, path: PathLike) -> str:
    """Refuse a report that could not be written, before any work is spent on it."""
    form = Path(path).suffix.lower()
    if form not in FORMS:
        raise InputError(
            f"Cannot tell what kind of report {path} is. End its name in {', '.join(FORMS)}."
        )
    if form == ".geojson":
        require_places(problem)
    require_writable(path)
    return form


def write_report(
    problem: Problem, result: DesignLike, path: PathLike, *, baseline: DesignLike | None = None
) -> None:
    """Write a `.html` page, an `.xlsx` workbook, the design as `.csv`, or `.geojson`.

    `result` and `baseline` may each be a result, a solution, a point of a front or an evaluation.
    The design is priced anew, with a DataWarning if the problem has changed since its run.
    Without a `baseline`, it is compared with the problem's `existing_hubs`, if there are any.
    """
    write_report_of_file(problem, result, path, baseline, None)


def write_report_of_file(
    problem: Problem,
    result: DesignLike,
    path: PathLike,
    baseline: DesignLike | None,
    result_file: PathLike | None,
) -> None:
    """The commands in the report name the result's file, if it has one."""
    require_problem(problem)
    form = require_form(problem, path)
    if not isinstance(result, Result):
        result = Result(status="unknown", solution=solution_in(problem, result))
    today = None if baseline is None else priced_as_possible(problem, baseline, "The baseline")[0]
    if result.solution is None:
        raise InputError(f"The result has no design to report on: its status is {result.status}.")
    solution, priced = priced_as_possible(problem, result.solution)
    if result.problem_hash not in ("", problem.fingerprint):
        warnings.warn(
            "The problem has changed since this result was saved, so its design is re-priced.",
            DataWarning,
            stacklevel=3,
        )
        result = attrs.evolve(with_step(problem, result, "evaluate"), history=())
    try:
        front = current_front(problem, result)
    except InputError as error:  # the design is still worth its report
        warnings.warn(f"The report leaves out the front. {error}", DataWarning, stacklevel=3)
        front = None
    result = with_solution(problem, attrs.evolve(result, front=front), solution, priced)
    is_assumed = today is None and form in (".html", ".xlsx")
    if is_assumed:
        with contextlib.suppress(InputError):  # there are none, or their figures are blank
            today = existing_network(problem)
    saved_as = Path(result_file or RESULT_FILE).name
    study = Study(result, solution, priced, today, saved_as, is_assumed)
    if form == ".html":
        write_text(path, report_page(study))
    elif form == ".csv":
        with_a_hub = priced.sites[priced.sites["role"] != "idle"]
        write_csv(with_a_hub[["site", "name", "hub", "central"]], path)
    elif form == ".geojson":
        write_text(path, json.dumps(feature_collection(priced), ensure_ascii=False))
    else:
        with replacing(path) as draft:
            draft.write_bytes(report_workbook(study))
