"""Reads the tables that list sites, and makes one list of them.

Each table has its own ids, so depot 1 and customer 1 are different sites. Where two tables share an
id, every id of both gets its table's name in front, as in "depot 1". Two kinds of row are no new
site: one of a table that `extends` others, and one of today's depots that is a candidate too.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from coldchain_hub.errors import InputError, listing
from coldchain_hub.io.schema import CANDIDATES, EXISTING
from coldchain_hub.io.settings import Settings
from coldchain_hub.io.site_list import AXIS_PAIRS, SiteList, SiteTable, coordinates_of
from coldchain_hub.io.tables.cells import cell_text, is_number, is_total, readings
from coldchain_hub.io.tables.grids import Grid
from coldchain_hub.io.tables.headers import is_code_heading
from coldchain_hub.io.tables.ids import UNKNOWN, Directory, loose
from coldchain_hub.io.tables.numbers import AXES
from coldchain_hub.io.tables.table import (
    HeadedTable,
    Reading,
    body_rows,
    find_table,
    headless_table,
    skipping,
)
from coldchain_hub.model.values import Flags, Floats, Indices

_COLUMNS = ("lat", "lon", "x", "y", "lat_lon", "lon_lat", "name")
SAME_PLACE = 1e-3  # in degrees, which is about 100 m, or in the units of x and y


def read_sites(grid: Grid, reading: Reading, *, repeats: bool = False) -> SiteList:
    """The sites of one table. If it `repeats`, a site may have several rows, and a row none."""
    table = find_table(grid, reading, ["id"], _COLUMNS) or _without_id_heading(grid, reading)
    table.require_named(*_COLUMNS)
    table = skipping(table, _totals_and_remarks(table), "total or remark")
    if repeats:
        return _of_repeated_rows(table.only(table.cells("id") != ""))
    written = table.labels("id").tolist()
    ids = _namesakes_told_apart(table, written)
    first_row: dict[str, int] = {}
    wrong = []
    for row, site in zip(table.rows.tolist(), ids, strict=True):
        if not site:
            wrong.append(f"{grid.at(row)}: the id is blank. Fill it in, or delete the row.")
        elif first_row.setdefault(site, row) != row:
            earlier = first_row[site] + grid.first_row
            wrong.append(
                f"{grid.at(row)}: duplicate site '{site}', as in row {earlier}. Keep one, or give "
                "them different ids if they are two sites."
            )
    reading.findings.faults_alike(wrong, len(wrong), grid.name)
    if not ids:
        raise InputError(f"{grid.name} lists no sites.")
    names = table.labels("name").tolist() if "name" in table else ids
    names = [name or site for name, site in zip(names, ids, strict=True)]
    own_ids = () if ids is written else written
    return SiteList(ids, names, [SiteTable(table, np.arange(len(ids)))], own_ids)


def _of_repeated_rows(table: HeadedTable) -> SiteList:
    labels = table.labels("id")
    first_rows = np.unique(labels.codes, return_index=True)[1]
    names = table.only(first_rows).labels("name").tolist() if "name" in table else labels.texts
    names = [name or site for name, site in zip(names, labels.texts, strict=True)]
    return SiteList(labels.texts, names, [SiteTable(table, labels.codes)])


def _namesakes_told_apart(table: HeadedTable, ids: list[str]) -> list[str]:
    """Where names serve as ids, sites of one name get their coordinates after it."""
    counts = Counter(ids)
    if len(counts) == len(ids) or is_code_heading(table.headings[table.columns["id"]]):
        return ids
    if not (place := coordinates_of(table)):
        return ids
    points = place[0][:, ::-1] if place[1] else place[0]
    apart = [
        f"{site} ({first:.7g}, {second:.7g})"
        if counts[site] > 1 and site and not is_number(site) and not np.isnan(first + second)
        else site
        for site, (first, second) in zip(ids, points.tolist(), strict=True)
    ]
    if renamed := [new for new, old in zip(apart, ids, strict=True) if new != old]:
        table.reading.findings.note(
            f"{table.grid.name}: told namesakes apart by their places, as {listing(renamed, 4)}."
        )
    return apart


def combined(lists: Mapping[str, SiteList], keys: Mapping[str, Settings]) -> SiteList:
    """One list from those of single tables, which `keys` describe under the same names."""
    whole = SiteList([], [], [], [])
    for name in sorted(lists, key=lambda name: bool(keys[name]["extends"])):
        own, role, [part] = lists[name], keys[name]["role"], lists[name].tables
        if extended := keys[name]["extends"]:
            whole.require_tables(extended, f"data.sites.{name}.extends")
            directory = whole.directory().among(whole.of(extended), "site")
            findings = part.table.reading.findings
            sites = part.table.labels("id").match(directory, findings, lambda _: False)
            part, sites = attrs.evolve(part, table=part.table.only(sites >= 0)), sites[sites >= 0]
            new = np.zeros(0, int)
        else:
            sites = _as_other_depots(own, role, whole)
            new = np.flatnonzero(sites == UNKNOWN)
            sites[new] = len(whole.ids) + np.arange(len(new))
            sites = sites[part.sites]
        aliases = keys[name]["aliases"]
        added = own.only(new)
        whole = SiteList(
            [*whole.ids, *added.ids],
            [*whole.names, *added.names],
            [*whole.tables, SiteTable(part.table, sites, name, role, aliases)],
            [*whole.own_ids, *(added.own_ids or added.ids)],
        )
    listing_tables = [each for each in whole.tables if not keys[each.name]["extends"]]
    return _qualified(whole, listing_tables) if len(listing_tables) > 1 else whole


def _as_other_depots(own: SiteList, role: str | None, whole: SiteList) -> Indices:
    """[row]: the same depot among the candidates or today's, or UNKNOWN.

    It has the same id, and neither its place nor its name says otherwise.
    """
    sites = np.full(len(own.ids), UNKNOWN)
    other_role = {CANDIDATES: EXISTING, EXISTING: CANDIDATES}.get(role or "")
    if not other_role or not len(others := np.flatnonzero(whole.of([other_role]))):
        return sites
    directory = Directory([whole.ids[site] for site in others.tolist()])
    here, there = _points(own), _points(whole)
    for row, text in enumerate(own.ids):
        if (found := directory.find(text)) == UNKNOWN:
            continue
        site = int(others[found])
        apart = np.abs(here[row] - there[site]).max()
        names = {loose(own.names[row]), loose(whole.names[site])} - {loose(text)}
        if apart <= SAME_PLACE or (np.isnan(apart) and len(names) < 2):
            sites[row] = site
    return sites


def _points(sites: SiteList) -> Floats:
    place = sites.coordinates()
    return place[0] if place else np.full((len(sites.ids), 2), np.nan)


def _qualified(whole: SiteList, tables: Sequence[SiteTable]) -> SiteList:
    owner = np.zeros(len(whole.ids), int)
    for number, each in reversed(list(enumerate(tables))):
        owner[each.sites] = number
    owners_of: dict[str, set[int]] = {}
    for site, number in zip(whole.ids, owner.tolist(), strict=True):
        owners_of.setdefault(loose(site), set()).add(number)
    sharing = set[int]().union(*(owners for owners in owners_of.values() if len(owners) > 1))
    ids = [
        f"{tables[number].name} {site}" if number in sharing else site
        for site, number in zip(whole.ids, owner.tolist(), strict=True)
    ]
    if twice := [site for site, count in Counter(ids).items() if count > 1]:
        raise InputError(
            f"Two sites would be called {listing(twice)}. Rename a table of data.sites."
        )
    names = [
        new if name == old else name
        for new, old, name in zip(ids, whole.ids, whole.names, strict=True)
    ]
    return attrs.evolve(whole, ids=ids, names=names)


def _totals_and_remarks(table: HeadedTable) -> Flags:
    """A site may be called Total, but then it has coordinates."""
    cells, ids = table.grid.cells[table.rows], table.cells("id")
    placed = np.zeros(len(ids), dtype=bool)
    for axis in AXES.keys() & table.columns.keys():
        placed |= table.cells(axis) != ""
    alone = (cells != "").sum(axis=1) == 1
    skip = np.zeros(len(ids), dtype=bool)
    any_is_placed = placed.any()
    for row in np.flatnonzero(~placed):
        text = cell_text(ids[row])
        remark = any_is_placed and alone[row] and (text.startswith("#") or ": " in text or not text)
        skip[row] = remark or is_total(text) or (not text and any(map(is_total, cells[row])))
    if placed[-1:].any() and is_total(ids[-1]) and len(ids) > 2:  # unless they were summed too
        axis = next(axis for axis in AXES if axis in table)
        values = np.array([np.fmax(*readings(cell)) for cell in table.cells(axis)])
        skip[-1] = np.isclose(values[-1], values[:-1].sum(), rtol=1e-4)
    return skip


def _without_id_heading(grid: Grid, reading: Reading) -> HeadedTable:
    for axes in AXIS_PAIRS:
        table = find_table(grid, reading, axes, ["name"])
        spare = [c for c in table.spare if (table.cells(c) != "").all()] if table else []
        if table and spare and not reading.renamed.get("id"):
            if heading := table.headings[spare[0]]:
                reading.findings.note(f"{grid.name}: took '{heading}' for the site ids.")
            return table.with_column("id", spare[0])
    body = grid.cells[body_rows(grid)]
    body = body[:, (body != "").any(axis=0)]
    if body.shape[1] == 1:
        return headless_table(grid, reading, ["id"])
    if body.shape[1] in (3, 4) and all(map(is_number, body[0, -2:])):
        sizes = np.array([[np.fmin(*np.abs(readings(c))) for c in row] for row in body[:, -2:]])
        axes = ("x", "y") if (sizes > [90, 180]).any() else ("lat", "lon")
        if "lat" in axes and not (sizes % 1 > 0).any():
            raise InputError(
                f"{grid.name} has no headings, and its whole numbers could be degrees or points on "
                "a plane. Add a row of headings, with lat and lon or with x and y."
            )
        return headless_table(grid, reading, [*["id", "name"][: body.shape[1] - 2], *axes])
    if grid.first_row < 0 and not body[0, 0]:  # a DataFrame whose index holds the ids
        headings = [cell_text(cell) for cell in grid.cells[0]]
        return HeadedTable(grid, reading, headings, {"id": 0}, body_rows(grid)[1:])
    raise InputError(
        f"{grid.name} has no column of site ids among {listing(map(cell_text, body[0]))}. "
        'Name it in the problem file: [data.columns] id = "…".'
    )
