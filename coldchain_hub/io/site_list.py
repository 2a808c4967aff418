"""The sites of a problem: from their own table, or gathered from the other tables."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from coldchain_hub.errors import InputError, listing
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.tables.cells import cell_text, is_number, is_total, readings
from coldchain_hub.io.tables.grids import Grid
from coldchain_hub.io.tables.ids import UNKNOWN, Directory, loose
from coldchain_hub.io.tables.numbers import AXES
from coldchain_hub.io.tables.pairs import ENDS, Pairs
from coldchain_hub.io.tables.points import point_in
from coldchain_hub.io.tables.table import (
    HeadedTable,
    Reading,
    body_rows,
    find_table,
    headless_table,
    skipping,
)
from coldchain_hub.model.values import Flags, Floats, Indices

AXIS_PAIRS = (("lon", "lat"), ("x", "y"))

_COLUMNS = ("lat", "lon", "x", "y", "lat_lon", "lon_lat", "name")


@attrs.frozen(eq=False)
class SiteList:
    """Every listed site, before any is dropped. `table` has a row for each, if there is one."""

    ids: Sequence[str]
    names: Sequence[str] = ()
    table: HeadedTable | None = None

    def only(self, kept: Indices) -> SiteList:
        return SiteList(
            [self.ids[site] for site in kept],
            [self.names[site] for site in kept] if self.names else (),
            self.table and self.table.only(kept),
        )

    def coordinates(self) -> tuple[Floats, bool] | None:
        """(x, y) rows, and whether they are longitudes and latitudes."""
        for axes in AXIS_PAIRS:
            if self.table and all(axis in self.table for axis in axes):
                columns = [self.table.numbers(axis, AXES[axis]) for axis in axes]
                return np.column_stack(columns), "lat" in axes
        for column in ("lat_lon", "lon_lat"):
            if self.table and column in self.table:
                return _points_of(self.table, column), True
        return None


def _points_of(table: HeadedTable, column: str) -> Floats:
    points, wrong = np.full((len(table.rows), 2), np.nan), []
    for row, text in enumerate(table.labels(column).tolist()):
        point = point_in(text, longitude_first=column == "lon_lat")
        if point and abs(point[0]) <= AXES["lon"].high and abs(point[1]) <= AXES["lat"].high:
            points[row] = point
        elif text:
            example = "-2.58, 51.45" if column == "lon_lat" else "51.45, -2.58"
            wrong.append(f"{table.at(row)}: '{text}' is no place like '{example}'.")
    table.reading.findings.faults_alike(wrong, len(wrong), table.grid.name)
    return points


def coordinates_in(ids: Sequence[str]) -> tuple[Floats, bool] | None:
    """Where every id is itself a latitude and a longitude."""
    points = [point_in(site) for site in ids]
    if not points or any(point is None or abs(point[1]) > AXES["lat"].high for point in points):
        return None
    return (np.array(points), True) if any("." in site for site in ids) else None


def read_sites(grid: Grid, reading: Reading) -> SiteList:
    table = find_table(grid, reading, ["id"], _COLUMNS) or _without_id_heading(grid, reading)
    table.require_named(*_COLUMNS)
    table = skipping(table, _totals_and_remarks(table), "total or remark")
    ids = table.labels("id").tolist()
    first_row: dict[str, int] = {}
    wrong = []
    for row, site in zip(table.rows.tolist(), ids, strict=True):
        if not site:
            wrong.append(f"{grid.at(row)}: the id is blank. Fill it in, or delete the row.")
        elif first_row.setdefault(site, row) != row:
            earlier = first_row[site] + grid.first_row
            wrong.append(f"{grid.at(row)}: duplicate site '{site}', as in row {earlier}. Keep one.")
    reading.findings.faults_alike(wrong, len(wrong), grid.name)
    if not ids:
        raise InputError(f"{grid.name} lists no sites.")
    names = table.labels("name").tolist() if "name" in table else ids
    return SiteList(ids, [name or site for name, site in zip(names, ids, strict=True)], table)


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


def with_places(
    place: tuple[Floats, bool] | None, grid: Grid, ids: Sequence[str], findings: Findings
) -> tuple[Floats, bool]:
    """Fill in the coordinates that are missing from a table of places."""
    table = find_table(grid, Reading(findings), ["id", "lat", "lon"])
    if table is None or (place and not place[1]):
        raise InputError(
            f"{grid.name}, which data.places names, needs the columns id, lat and lon, and the "
            "sites must have no x and y."
        )
    found = np.column_stack([table.numbers(axis, AXES[axis]) for axis in ("lon", "lat")])
    rows = Directory(table.labels("id").tolist())
    found = np.vstack([found, [np.nan, np.nan]])[[rows.find(site) for site in ids]]
    if place is None:
        return found, True
    return np.where(np.isnan(place[0]).any(axis=1, keepdims=True), found, place[0]), True


def gather_sites(tables: Sequence[Pairs], findings: Findings) -> SiteList:
    """The sites that some tables name. The first table decides their order and spelling."""
    ids: list[str] = []
    for pairs in tables:
        known = Directory(ids)
        ids = ids + [text for text in pairs.ids() if text not in known]
    spellings: dict[str, str] = {}
    if twins := [
        f"'{spellings[loose(site)]}' and '{site}'"
        for site in ids
        if spellings.setdefault(loose(site), site) != site
    ]:
        findings.note(
            f"Took {listing(twins, 4)} for different sites; a sites table would settle it."
        )
    return SiteList(ids)


def lane_coordinates(
    flows: Pairs, ids: Sequence[str], ends: Sequence[Indices], findings: Findings
) -> tuple[Floats, bool] | None:
    """Coordinates from a flow list. `ends` are its rows' origins and destinations."""
    table = flows.table
    if table is None:
        return None
    sites_at = {end: sites for end, sites in zip(ENDS, ends, strict=True) if end in table}
    for axes in AXIS_PAIRS:
        if all(f"{end}_{axis}" in table for end in sites_at for axis in axes):
            break
    else:
        return None
    sites = np.concatenate(list(sites_at.values()))
    columns = ([table.numbers(f"{end}_{axis}", AXES[axis]) for end in sites_at] for axis in axes)
    points = np.column_stack([np.concatenate(column) for column in columns])
    given = np.flatnonzero((sites != UNKNOWN) & ~np.isnan(points).any(axis=1))
    placed, first = np.unique(sites[given], return_index=True)
    coordinates = np.full((len(ids), 2), np.nan)
    coordinates[placed] = points[given[first]]
    moved = given[(np.abs(points[given] - coordinates[sites[given]]) > 1e-3).any(axis=1)]
    moved = moved[np.unique(sites[moved], return_index=True)[1]]
    messages = (
        f"{flows.origins.where(row % len(table.rows))}: {ids[sites[row]]} is at "
        f"{points[row].tolist()} here and at {coordinates[sites[row]].tolist()} elsewhere "
        f"({listing(axes)}). Give each site one place."
        for row in moved
    )
    findings.faults_alike(messages, len(moved), flows.name)
    return coordinates, "lat" in axes
