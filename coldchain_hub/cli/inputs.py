"""Opens what a command was given."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from coldchain_hub import outputs
from coldchain_hub.analysis.repricing import data_has_changed
from coldchain_hub.cli.terminal import warn
from coldchain_hub.io.designs import design_document, read_solution
from coldchain_hub.io.old_claims import without_old_claims
from coldchain_hub.io.problem_folder import source_files
from coldchain_hub.io.problems import EXAMPLE, load
from coldchain_hub.io.results import result_of
from coldchain_hub.io.settings import parse_assignments
from coldchain_hub.model.overrides import merge_overrides
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Result
from coldchain_hub.model.solution import Solution


def problem_path(name: str) -> Path:
    return EXAMPLE if name == "example" and not Path(name).exists() else Path(name)


def open_problem(
    name: str, overrides: Iterable[str] | None, stored: Mapping[str, Any] | None = None
) -> Problem:
    given = parse_assignments(overrides or (), "--set")
    return load(problem_path(name), merge_overrides(stored or {}, given))


def open_result(
    name: str, design: str, overrides: list[str] | None
) -> tuple[Problem, Result, Solution]:
    """A problem under a result's stored overrides and then `--set`, with that result's design.

    Any other form of design gives a result that holds nothing else.
    """
    document = design_document(design) or {}
    result = result_of({**document, "design": None}, design)
    problem = open_problem(name, overrides, result.overrides)
    result = without_old_claims(result, problem)
    solution = read_solution(problem, design)
    if data_has_changed(problem, result):
        warn(f"The data has changed since {design} was saved, so its design is re-priced.")
    return problem, attrs.evolve(result, solution=solution), solution


def require_output(
    path: Path | None, kind: outputs.Kind, problem: Problem, *others: str | Path | None
) -> None:
    """Refuse an output that would replace an input, another output or a file of the user's."""
    if path is not None:
        outputs.require_output(path, kind, [*source_files(problem.source), *filter(None, others)])
