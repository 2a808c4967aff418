"""Writes a first problem file for a user's tables."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import attrs

from coldchain_hub.errors import InputError
from coldchain_hub.files import read_bytes, replacing, require_writable, write_text
from coldchain_hub.io.benchmarks import benchmark_text, layout_of, starts_with_one_number
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.lengths import FROM_TOWNS
from coldchain_hub.io.problems import EXAMPLE
from coldchain_hub.io.recipe import Recipe
from coldchain_hub.io.settings import parse_toml
from coldchain_hub.io.store import Store, split_sheet
from coldchain_hub.io.tables.workbooks import is_workbook, sheet_names
from coldchain_hub.model.problem import Problem
from coldchain_hub.starting import sites
from coldchain_hub.starting.pairs import PairReader
from coldchain_hub.starting.problem_text import ProblemText
from coldchain_hub.starting.questions import MEASURES, Answer, Asker, Question, Questions
from coldchain_hub.starting.sheets import UNUSED, Sheet

PROBLEM_FILE = "problem.toml"
NO_DEMAND = (
    "No table holds flows, and no column of the sites holds 'demand'. Name yours with --take, or "
    "set data.demand = 1 to count each site as 1."
)


@attrs.frozen
class Starter:
    """What became of a user's tables. No problem file is written while there are `questions`.

    Attributes:
        problem: None if it does not load. Then there are `faults`, or it only `needs_places`.
    """

    path: Path
    sheets: Sequence[Sheet] = ()
    questions: Sequence[Question] = ()
    problem: Problem | None = None
    faults: Sequence[str] = ()
    needs_places: bool = False


def require_room(folder: Path, *names: str) -> None:
    """Nothing is ever overwritten."""
    for path in (folder / name for name in (PROBLEM_FILE, *names)):
        require_writable(path)
        if path.exists() or path.is_symlink():
            raise InputError(f"{path} exists already. Choose another folder, or move it away.")


def copy_example(folder: Path) -> Starter:
    copies = sorted(EXAMPLE.parent.glob("*.*"))
    require_room(folder, *(copy.name for copy in copies))
    for copy in copies:
        with replacing(folder / copy.name) as draft:
            draft.write_bytes(read_bytes(copy))
    return Starter(folder / PROBLEM_FILE)


def write_starter(
    folder: Path,
    files: Sequence[str],
    findings: Findings,
    answers: Sequence[str] = (),
    asker: Asker | None = None,
) -> Starter:
    """Write `problem.toml` for some files. `answers` are as `--take` gives them."""
    require_room(folder)
    store, files, target = Store(Path.cwd()), list(dict.fromkeys(files)), folder / PROBLEM_FILE
    benchmark, questions = _benchmark_among(store, files, findings), Questions(asker)
    sheets = list(_sheets(store, [f for f in files if f != benchmark.get("benchmark")], findings))
    questions.take_flags(answers, sheets)
    site_tables = _recognise(sheets, questions, needs_demand=not benchmark)
    if questions.unanswered:
        return Starter(target, questions=questions.unanswered)

    def text(path_to: Callable[[str], str]) -> str:
        written = ProblemText(path_to, benchmark)
        written.add_site_tables(site_tables)
        for sheet in sheets:
            if sheet.kind in ("flows", "allowed"):
                (written.add_flows if sheet.kind == "flows" else written.add_allowed)(sheet)
        measures = [sheet for sheet in sheets if sheet.kind in MEASURES]
        written.add_measures(measures, has_roles=len(site_tables) > 1)
        return written.text()

    write_text(target, text(lambda reference: _relative(reference, folder)))
    starter, settings = Starter(target, sheets), parse_toml(text(str), str(target))
    if not settings["data"].keys() & {"flows", "demand", "benchmark"}:
        return attrs.evolve(starter, faults=[NO_DEMAND])
    try:
        problem = Recipe(str(target), settings, store).derive({}, findings, lenient=True)
    except InputError as error:
        needs_places = len(findings.faults) == 1 and FROM_TOWNS in findings.faults[0]
        return attrs.evolve(
            starter, faults=() if needs_places else error.lines, needs_places=needs_places
        )
    return attrs.evolve(starter, problem=problem)


def _recognise(sheets: Sequence[Sheet], questions: Questions, *, needs_demand: bool) -> list[Sheet]:
    """Give every table its kind and its columns their meanings. Returns the site tables."""
    sheets = [sheet for sheet in sheets if sheet.kind != UNUSED]
    matrices = sites.find_matrices(sheets)
    site_tables = sites.find_site_tables(sheets, matrices, questions)
    reader = PairReader(site_tables, questions)
    for sheet in (each for each in sheets if each not in site_tables and each.kind != UNUSED):
        if sheet in matrices:
            reader.read_matrix(sheet, matrices[sheet])
        else:
            reader.read_list(sheet)
    flows = [sheet for sheet in sheets if sheet.kind == "flows"]
    for sheet in flows if len(flows) > 1 else ():
        choices: dict[str, Answer] = {
            f"only {each}": {s: UNUSED for s in flows if s is not each} for each in flows
        }
        questions.ask(sheet, "several tables hold flows. Which one is to be used?", choices)
        break
    repeating = [sheet for sheet in sheets if sheet.keys.get("demand_of")]
    for sheet in site_tables:
        has_demand = (
            flows
            or repeating
            or any(each.column("demand") for each in site_tables if each.kind == "details")
        )
        sites.settle_figures(sheet, questions, needs_demand=needs_demand and not has_demand)
    for sheet in repeating[:1] if not flows else ():
        meanings = {sheet.keys["demand_of"]: "id", sheet.all_of("demand")[0]: "demand"}
        parents = [each for each in site_tables if each.kind in ("customers", "sites")]
        keys = {"repeats": True, "extends": parents[:1]}
        copy = Sheet(
            sheet.reference, sheet.grid, kind="details" if parents else "customers", keys=keys
        )
        copy.meanings = {copy.columns[sheet.columns.index(c)]: m for c, m in meanings.items()}
        site_tables.append(copy)
    return site_tables


def _benchmark_among(store: Store, files: Sequence[str], findings: Findings) -> dict[str, str]:
    for file in files:
        content = store.content(split_sheet(file)[0])
        text = "" if is_workbook(content) else benchmark_text(content, file)
        if (layout := layout_of(text)) and not _may_be_a_table(text, layout):
            findings.note(f"{file} is a benchmark file, so data.benchmark names it.")
            return {"benchmark": file, "layout": layout}
    return {}


def _may_be_a_table(text: str, layout: str) -> bool:
    """A table of numbers with no headings can hold as many of them as a layout needs."""
    if layout == "facility":
        return len({len(line.split()) for line in text.splitlines()} - {0}) == 1
    return layout != "tsplib" and not starts_with_one_number(text)


def _sheets(store: Store, files: Sequence[str], findings: Findings) -> Iterator[Sheet]:
    for reference in files:
        file, sheet = split_sheet(reference)
        if sheet or not is_workbook(store.content(file)):
            yield Sheet(reference, store.grid(reference, Findings()))
            continue
        for name in sheet_names(store.content(file), file):
            try:
                yield Sheet(f"{file}#{name}", store.grid(f"{file}#{name}", Findings()))
            except InputError as error:
                findings.note(str(error))


def _relative(reference: str, folder: Path) -> str:
    file, sheet = split_sheet(reference)
    try:
        path = Path(os.path.relpath(Path(file).resolve(), folder.resolve()))
    except ValueError:  # on another drive
        path = Path(file).resolve()
    return path.as_posix() + (f"#{sheet}" if sheet else "")
