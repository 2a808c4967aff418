"""Writes a first problem file for a user's tables, having worked out which table is which."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from coldchain_hub.errors import InputError, listing
from coldchain_hub.files import read_bytes, replacing, write_text
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.problems import EXAMPLE
from coldchain_hub.io.recipe import Recipe
from coldchain_hub.io.settings import parse_toml
from coldchain_hub.io.site_hints import SiteHints, demand_heading, site_hints
from coldchain_hub.io.site_list import read_sites
from coldchain_hub.io.starter_text import starter_text
from coldchain_hub.io.store import Store, split_sheet
from coldchain_hub.io.tables.cells import cell_text, is_number, words
from coldchain_hub.io.tables.grids import Grid
from coldchain_hub.io.tables.headers import recognise
from coldchain_hub.io.tables.table import TOP_ROWS, Reading, Table, body_rows, find_table
from coldchain_hub.io.tables.workbooks import is_workbook, sheet_names

_HINTS = {
    "distances": ("dist", "km", "mile"),
    "times": ("time", "hour", "minute"),
    "costs": ("cost", "rate", "tariff"),
}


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
    tables = _sorted_out(store, files, findings)
    sites = _sites_table(store, tables)
    demand = {}
    if "flows" not in tables:
        if not (heading := sites and demand_heading(sites, findings)):
            raise InputError(
                f"None of {listing(files)} looks like flows, with an origin and a destination, or "
                "like customers with a column called 'demand'."
            )
        demand = {"demand": heading}
    named = _named_in(store.grid(tables["flows"], Findings())) if "flows" in tables else {}
    hints = site_hints(sites) if sites else SiteHints()
    relative = {kind: _relative(reference, folder) for kind, reference in tables.items()}
    settings = parse_toml(starter_text(tables | demand, named, hints, None), str(target))
    try:
        problem = Recipe(str(target), settings, store).derive({}, findings)
    except InputError as error:
        write_text(target, starter_text(relative | demand, named, hints, None))
        raise InputError(f"Wrote {target}, but it does not run yet. {error}") from None
    write_text(target, starter_text(relative | demand, named, hints, problem))
    return target


def _sorted_out(store: Store, files: Sequence[str], findings: Findings) -> dict[str, str]:
    """The reference of each kind of table."""
    grids = dict(_grids(store, files, findings))
    kinds = {reference: _kind_of(reference, grid) for reference, grid in grids.items()}
    site_lists = [reference for reference, kind in kinds.items() if kind == "sites"]
    if len(site_lists) > 1 and "flows" not in kinds.values():
        # Customers with their volumes look like sites, until there is a better table of those.
        kinds.update({name: "flows" for name in site_lists if _lists_only_demand(grids[name])})
    tables: dict[str, str] = {}
    for reference, kind in kinds.items():
        if kind is None:
            findings.note(f"Left out {reference}: it is no table of sites, flows or distances.")
        elif tables.setdefault(kind, reference) != reference:
            raise InputError(
                f"Both {tables[kind]} and {reference} look like the {kind}. Give only one, or put "
                "a word such as 'flows', 'distances' or 'times' in each name."
            )
    return tables


def _lists_only_demand(grid: Grid) -> bool:
    table = find_table(grid, Reading(), ("id", "flow"), ("lat", "x"))
    return table is not None and "lat" not in table and "x" not in table


def _sites_table(store: Store, tables: dict[str, str]) -> Table | None:
    if "sites" not in tables:
        return None
    try:
        return read_sites(store.grid(tables["sites"], Findings()), Reading()).table
    except InputError:  # it is said again when the problem is loaded
        return None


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
        lane_keys = recognise(headings, ("id", "product"), {}).keys()
        if found.keys() >= {"destination", "flow"} and lane_keys != {"id"}:
            return "flows"  # with no origin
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
        table = find_table(flows, Reading(), ("destination",), ("product", "scenario"))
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
