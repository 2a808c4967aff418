"""Writes a first problem file for a user's tables, having worked out which table is which."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from coldchain_hub.errors import InputError, listing
from coldchain_hub.files import read_bytes, replacing, write_text
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.problems import EXAMPLE
from coldchain_hub.io.recipe import Recipe
from coldchain_hub.io.settings import dotted, parse_toml, quoted
from coldchain_hub.io.store import Store, split_sheet
from coldchain_hub.io.tables.cells import cell_text, is_number, words
from coldchain_hub.io.tables.grids import Grid
from coldchain_hub.io.tables.headers import recognise
from coldchain_hub.io.tables.table import TOP_ROWS, Reading, body_rows, find_table
from coldchain_hub.io.tables.workbooks import is_workbook, sheet_names
from coldchain_hub.model.problem import Problem

_HINTS = {
    "distances": ("dist", "km", "mile"),
    "times": ("time", "hour", "minute"),
    "costs": ("cost", "rate", "tariff"),
}
_TEMPLATE = """\
# Lines that start with # are ignored: remove the # to use one.
format = 1

[data]
{data}
# detour = 1.3             # roads against straight lines, where distances come from coordinates

[network]
hubs = {hubs:<19} # how many to open, centrals included
centrals = "all"           # or a number, for two tiers in which hubs ship through centrals
# hub_cost = 0             # one number, or the name of a column of the sites table
# hub_capacity = inf
# hub_candidates = []      # site ids, or the name of a yes/no column
{senders}
[cost]
per_distance = 1           # for one unit over one unit of distance
central_link = 0.7         # a guess: full trucks between hubs cost 70% as much for each unit

[time]
speed = 1                  # distance in one unit of time, such as 65 for km and hours
# handling = 0             # at each hub
# deadline = inf
{products}
# [units]
# currency = "EUR"
# time = "h"
# volume = "pallets"
"""
_PRODUCT = """
{0}[{1}]
# fresh_for = 24           # a lane that takes longer needs a treatment, or spoils
# unit_value = 100         # lost for each unit that spoils
# [{1}.operations.refresh]
# until = 36
# unit_cost = 10
"""


def write_starter(folder: Path, files: Sequence[str], findings: Findings) -> Path:
    """Write `problem.toml` into a folder, and return its path. Nothing is ever overwritten."""
    target = folder / "problem.toml"
    copies = [] if files else sorted(EXAMPLE.parent.glob("*.*"))
    for path in (target, *(folder / copy.name for copy in copies)):
        if path.exists():
            raise InputError(f"{path} exists already. Choose another folder, or move it away.")
    for copy in copies:
        with replacing(folder / copy.name) as draft:
            draft.write_bytes(read_bytes(copy))
    if not files:
        return target
    store = Store(Path.cwd())
    tables: dict[str, str] = {}
    for reference, grid in _grids(store, files, findings):
        if (kind := _kind_of(reference, grid)) is None:
            findings.note(f"Left out {reference}: it is no table of sites, flows or distances.")
        elif tables.setdefault(kind, reference) != reference:
            raise InputError(
                f"Both {tables[kind]} and {reference} look like the {kind}. Give only one, or put "
                "a word such as 'flows', 'distances' or 'times' in each name."
            )
    if "flows" not in tables:
        raise InputError(
            f"None of {listing(files)} looks like flows, with an origin and a destination."
        )
    named = _named_in(store.grid(tables["flows"], Findings()))
    relative = {kind: _relative(reference, folder) for kind, reference in tables.items()}
    try:
        problem = Recipe(
            str(target), parse_toml(_text(tables, named, None), str(target)), store
        ).derive({}, findings)
    except InputError as error:
        write_text(target, _text(relative, named, None))
        raise InputError(f"Wrote {target}, but it does not run yet. {error}") from None
    write_text(target, _text(relative, named, problem))
    return target


def _grids(store: Store, files: Sequence[str], findings: Findings) -> Iterator[tuple[str, Grid]]:
    for reference in files:
        file, sheet = split_sheet(reference)
        if sheet or not is_workbook(store.content(file)):
            yield reference, store.grid(reference, Findings())
            continue
        for name in sheet_names(store.content(file), file):
            try:
                yield f"{file}#{name}", store.grid(f"{file}#{name}", Findings())
            except InputError as error:
                findings.note(str(error))


def _kind_of(reference: str, grid: Grid) -> str | None:
    file, sheet = split_sheet(reference)
    title = words(sheet or Path(file).stem)
    by_name = next(
        (kind for kind, hints in _HINTS.items() if any(w.startswith(hints) for w in title.split())),
        None,
    )
    if any(word in title for word in ("flow", "ship", "lane", "demand", "order", "volume")):
        by_name = "flows"
    for headings in grid.cells[:TOP_ROWS, :200]:
        found = recognise(
            headings, ("origin", "destination", "flow", "distance", "time", "cost"), {}
        )
        placed = recognise(headings, ("lat", "lon", "x", "y"), {}).keys()
        if "origin" in found and "destination" in found and not placed >= {"lat", "lon"}:
            measured = next(
                (f"{value}s" for value in ("flow", "distance", "time", "cost") if value in found),
                None,
            )
            return "flows" if measured == "flows" else by_name or measured or "flows"
        if placed >= {"lat", "lon"} or placed >= {"x", "y"}:
            return "sites"
    body = grid.cells[body_rows(grid)]
    heads, stubs = ({cell_text(cell) for cell in line} - {""} for line in (body[0], body[:, 0]))
    if len(heads & stubs) >= max(2, len(stubs) / 2):
        return by_name or "flows"
    if find_table(grid, Reading(), ("site", "hub")) and "allow" in title:
        return "allowed"
    if body.shape[1] > 1 and recognise(body[0], ["id"], {}):
        return by_name if by_name == "flows" else "sites"
    if body.shape[1] in (3, 4) and all(map(is_number, body[:50, -1])):
        return "sites" if len(stubs) == len(body) and is_number(body[0, -2]) else by_name or "flows"
    return by_name if by_name == "flows" and body.shape[1] > 1 else None


def _named_in(flows: Grid) -> dict[str, list[str]]:
    """The products and the scenarios that a flow list names."""
    try:
        table = find_table(flows, Reading(), ("origin", "destination"), ("product", "scenario"))
    except InputError:
        table = None
    columns = [
        c
        for c in ("product", "scenario")
        if table and c in table and words(table.headings[table.columns[c]]) == c
    ]
    return {column: list(filter(None, table.labels(column).texts)) for column in columns if table}


def _relative(reference: str, folder: Path) -> str:
    file, sheet = split_sheet(reference)
    try:
        path = Path(os.path.relpath(Path(file).resolve(), folder.resolve()))
    except ValueError:  # on another drive
        path = Path(file).resolve()
    return path.as_posix() + (f"#{sheet}" if sheet else "")


def _text(tables: dict[str, str], named: dict[str, list[str]], problem: Problem | None) -> str:
    products = "".join(
        _PRODUCT.format("", dotted("products", name)) for name in named.get("product", ())
    )
    products = products or _PRODUCT.format("# ", "products.goods")
    for name in (scenarios := named.get("scenario", [])):
        products += (
            f"\n[{dotted('scenarios', name)}]\nprobability = {1 / len(scenarios)!r}  # a guess\n"
        )
    senders = "# direct_senders = []      # plants that ship straight to each hub\n"
    if problem and (plants := few_senders(problem)):
        senders = (
            "# A few sites send and many receive. If those few ship straight to each hub, use:\n"
            f"# direct_senders = [{', '.join(map(quoted, plants))}]\n"
        )
    return _TEMPLATE.format(
        data="\n".join(f"{kind} = {quoted(reference)}" for kind, reference in tables.items()),
        hubs=int(np.clip(round(len(problem.sites) ** 0.4), 1, 10)) if problem else 1,
        senders=senders,
        products=products,
    )


def few_senders(problem: Problem) -> list[str]:
    """The sites that send, if they are few beside those that receive."""
    senders, receivers = np.unique(problem.lanes.origin), np.unique(problem.lanes.destination)
    return (
        [problem.sites.ids[site] for site in senders] if 4 * len(senders) <= len(receivers) else []
    )
