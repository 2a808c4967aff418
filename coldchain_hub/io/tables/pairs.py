"""Tables with a number for each pair of sites, given as a list or as a matrix."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence

import attrs
import numpy as np

from coldchain_hub.errors import InputError, listing
from coldchain_hub.io.suspicions import note_mixed_units
from coldchain_hub.io.tables.cells import DASHES, Cells, cell_text, is_number, is_total, words
from coldchain_hub.io.tables.demand_lists import find_demand_list
from coldchain_hub.io.tables.durations import is_figure
from coldchain_hub.io.tables.grids import Grid
from coldchain_hub.io.tables.headers import could_be_amount, recognise
from coldchain_hub.io.tables.ids import Directory
from coldchain_hub.io.tables.numbers import AXES, OPTIONAL, VOLUME, VOLUME_OR_BLANK, Range
from coldchain_hub.io.tables.table import (
    TOP_ROWS,
    HeadedTable,
    Labels,
    Reading,
    body_rows,
    find_table,
    headless_table,
    skipping,
    without_totals,
)
from coldchain_hub.model.values import Floats

ENDS = ("origin", "destination")
VALUE_OF = {"distances": "distance", "costs": "cost", "times": "time", "flows": "flow"}
"""What each table of pairs holds, by its key in `[data]`. Sites are gathered in this order."""
_LABEL_COLUMNS = 4
_SPOILT_VOLUME = re.compile(r"[\d.,]+ [^\W\d]+\.?|#[A-Z][A-Z/0]+[!?]?")
_TRAVEL_TIME = attrs.evolve(OPTIONAL, time="span")


@attrs.frozen(eq=False)
class Pairs:
    """One entry for each row of a list or cell of a matrix. `table` is None for a matrix."""

    name: str
    origins: Labels
    destinations: Labels
    values: Floats
    table: HeadedTable | None = None

    def ids(self) -> list[str]:
        return list(filter(None, dict.fromkeys([*self.origins.texts, *self.destinations.texts])))


def read_pairs(grid: Grid, reading: Reading, value: str, sites: Directory | None) -> Pairs:
    """Read the `value` column of a list, or a matrix. Blanks are NaN, or zero in a flow matrix."""
    extras = reading.flow_extras if value == "flow" else ()
    table = find_table(grid, reading, ENDS, [*extras, value])
    if table is None and value == "flow":
        table = _between_coordinates(grid, reading) or find_demand_list(grid, reading, sites)
    if table is None or _is_corner(table, sites):
        table = _headless_list(grid, reading, value, sites)
    if table is None:
        return _read_matrix(grid, reading, value, sites)
    table.require_named(value, *extras)
    ends = [end for end in ENDS if end in table]
    table = without_totals(table, ends, lambda text: bool(sites and text in sites))
    column = table.columns[value] if value in table else _unnamed_value(table, value)
    if column is None:
        reading.findings.note(f"{grid.name} has no volumes; counted each row as one unit.")
        values = np.ones(len(table.rows))
    else:
        table = table.with_column(value, column)
        values = table.numbers(column, _range_of(value, VOLUME))
        note_mixed_units(table, column)
    unlabelled = np.all([table.cells(end) == "" for end in ends], axis=0)
    totals = unlabelled & np.isclose(values, np.nansum(values[~unlabelled]), rtol=1e-4)
    table, values = skipping(table, totals, "total"), values[~totals]
    destinations = table.labels("destination")
    if "origin" in table:
        origins = table.labels("origin")
    else:
        origins = Labels(np.zeros_like(destinations.codes), [""], destinations.where)
    return Pairs(grid.name, origins, destinations, values, table)


def _range_of(value: str, of_flows: Range) -> Range:
    return {"flow": of_flows, "time": _TRAVEL_TIME}.get(value, OPTIONAL)


def _between_coordinates(grid: Grid, reading: Reading) -> HeadedTable | None:
    """Shipments with coordinates and no ids. Each place gets its coordinates for an id."""
    for axes in (("lat", "lon"), ("x", "y")):
        needed = [f"{end}_{axis}" for end in ENDS for axis in axes]
        others = [extra for extra in reading.flow_extras if extra not in needed]
        if table := find_table(grid, reading, needed, [*others, "flow"]):
            break
    else:
        return None
    cells, width = np.pad(grid.cells, ((0, 0), (0, 2)), constant_values=""), grid.cells.shape[1]
    for column, end in enumerate(ENDS, width):
        first, second = (table.numbers(f"{end}_{axis}", AXES[axis]) for axis in axes)
        places = zip(first.tolist(), second.tolist(), strict=True)
        cells[table.rows, column] = [
            "" if math.isnan(a + b) else f"{a:.10g}, {b:.10g}" for a, b in places
        ]
    return attrs.evolve(
        table,
        grid=attrs.evolve(grid, cells=cells),
        headings=[*table.headings, *ENDS],
        columns={**table.columns, "origin": width, "destination": width + 1},
    )


def _is_corner(table: HeadedTable, sites: Directory | None) -> bool:
    """Whether "From" and "To" only label the two sides of a matrix."""
    if sites is None or sites.fit(table.headings) < 2:
        return False
    return not sites.fit(table.labels("destination").texts)


def _refuse_spoilt_volumes(table: HeadedTable) -> None:
    """Each row would count as 1 if a column of "12 crates", or of errors, were passed over."""
    for column in table.spare_number_columns(lambda c: bool(_SPOILT_VOLUME.fullmatch(str(c)))):
        if could_be_amount(heading := table.headings[column]):
            raise InputError(
                f"{table.grid.name} has no column of volumes, but '{heading}' has cells "
                f"such as '{next(filter(None, table.cells(column)))}'. Write plain "
                'numbers there, or set [data.columns] flow = "" to count each row as 1.'
            )


def _unnamed_value(table: HeadedTable, value: str) -> int | None:
    name, named = table.grid.name, table.reading.renamed.get(value)
    if named:  # it may be beyond the columns that are searched for headings
        return table.called(named, f"data.columns.{value}")
    figures = table.spare_number_columns(is_figure if value == "time" else is_number)
    spare = [c for c in figures if could_be_amount(table.headings[c])]
    if value == "flow":
        known = recognise(table.headings, ("distance", "cost", "time"), {}).values()
        spare = [column for column in spare if not any(column in columns for columns in known)]
        if named is None and not spare:
            _refuse_spoilt_volumes(table)
        if named == "" or not spare:
            return None
    if len(spare) == 1:
        table.reading.findings.note(f"{name}: took '{table.headings[spare[0]]}' for the {value}.")
        return spare[0]
    raise InputError(
        f"{name}: cannot tell which of its columns ({listing(filter(None, table.headings), 20)}) "
        f'holds the {value}. Name it in the problem file: [data.columns] {value} = "…".'
    )


def _headless_list(
    grid: Grid, reading: Reading, value: str, sites: Directory | None
) -> HeadedTable | None:
    body = grid.cells[body_rows(grid)]
    first = [cell_text(cell) for cell in body[0][(body != "").any(axis=0)]]
    if len(first) == 3 and not is_figure(first[2]):
        return None
    corner = not first[0] or words(first[0]) in ("id", "site", "from", "origin", "from to")
    named = not sites or any(text in sites for text in first[:2])
    bare = grid.first_row == 0 and len(body) == len(first)
    if len(first) not in ((2, 3) if value == "flow" else (3,)) or corner or bare or not named:
        return None
    return headless_table(grid, reading, [*ENDS, value][: len(first)])


def _read_matrix(grid: Grid, reading: Reading, value: str, sites: Directory | None) -> Pairs:
    cells, everything = grid.cells, body_rows(grid)
    if ids := _ids_of_bare_matrix(grid, cells[everything], sites):
        if grid.first_row:
            reading.findings.note(f"{grid.name} has no labels; took the sites in their order.")
        rows, columns, origins, destinations = everything, np.arange(len(ids)), ids, ids
    else:
        top, left = label_lines(grid, value, sites)
        rows = top + 1 + _data_lines(cells[top + 1 :, left], cells[top + 1 :, left + 1 :], sites)
        columns = left + 1 + _data_lines(cells[top, left + 1 :], cells[rows, left + 1 :].T, sites)
        origins, destinations = cells[rows, left], cells[top, columns]
        if (cells != "").sum() > (cells[np.ix_([top, *rows], [left, *columns])] != "").sum():
            reading.findings.note(
                f"{grid.name}: skipped titles, names or totals around the matrix."
            )

    def where(cell: int) -> str:
        return grid.at(rows[cell // len(columns)])

    grid.refuse_broken(rows, columns)
    body = cells[np.ix_(rows, columns)]
    heads = Labels.of(np.array(destinations, dtype=object), where)
    stubs = Labels.of(np.array(origins, dtype=object), where)
    for labels in (heads, stubs):
        repeated = itertools.compress(labels.texts, np.bincount(labels.codes) > 1)
        for text in filter(None, repeated):
            reading.findings.fault(f"{grid.name}: the matrix lists '{text}' twice.")
    position = {text: column for column, text in enumerate(heads.tolist())}
    for row, text in enumerate(stubs.tolist()):
        if text in position and body[row, position[text]] in ("x", "X", "n/a", "N/A"):
            body[row, position[text]] = ""
    values = reading.numbers(grid).read(
        body.ravel(),
        _range_of(value, VOLUME_OR_BLANK),
        lambda cell: f"{where(cell)}, column {cell_text(destinations[cell % len(columns)])}:",
    )
    return Pairs(
        grid.name,
        attrs.evolve(stubs, codes=np.repeat(stubs.codes, len(columns))),
        Labels(np.tile(heads.codes, len(rows)), heads.texts, lambda cell: grid.at(rows[0] - 1)),
        values,
    )


def _ids_of_bare_matrix(grid: Grid, body: Cells, sites: Directory | None) -> Sequence[str]:
    count = len(sites.ids) if sites else len(body) if grid.first_row == 0 else 0
    if body.shape != (count, count) or not all(map(is_figure, [*body[0], *body[:, 0]])):
        return ()
    return sites.ids if sites else [str(number) for number in range(1, count + 1)]


def label_lines(grid: Grid, value: str, sites: Directory | None) -> tuple[int, int]:
    """The row and the column that hold the ids."""
    rows = [[cell_text(cell) for cell in row] for row in grid.cells[:TOP_ROWS]]
    columns = [[cell_text(cell) for cell in line] for line in grid.cells[:, :_LABEL_COLUMNS].T]
    best, best_fit = (0, 0), 0.0
    for left, column in enumerate(columns):
        for top, row in enumerate(rows):
            heads, stubs = set(row[left + 1 :]) - {""}, set(column[top + 1 :]) - {""}
            if sites:
                fit = sites.fit(heads) * sites.fit(stubs)
            else:  # where ids and names both label the matrix, the ids are the shorter
                shared = heads & stubs
                fit = len(shared) + 1 / max(map(len, shared), default=math.inf)
            if fit > best_fit:
                best, best_fit = (top, left), fit
            if heads and stubs and sum(map(is_figure, heads)) > len(heads) / 2 and best_fit:
                break  # the numbers have begun
    top = int(body_rows(grid)[0])
    # In a list of numbered sites, any row below the headings could pass for a matrix's labels.
    is_in_a_list = best[0] > top and sites and rows[best[0]][best[1]] in sites
    if best_fit and not is_in_a_list:
        return best
    if not sites and not rows[top][0] and len(rows[top]) > 2:
        return top, 0
    raise InputError(
        f"{grid.name} is neither a list with the columns origin, destination and {value}, nor a "
        f"matrix labelled with site ids. Row {top + grid.first_row} has "
        f"{listing(filter(None, rows[top]))}. If these are its headings, name them in the problem "
        f'file: [data.columns] origin = "…", destination = "…", {value} = "…".'
    )


def _data_lines(labels: Cells, lines: Cells, sites: Directory | None) -> Cells:
    """Which rows (or columns) of a matrix hold data, and not names, totals or nothing."""
    keep: list[int] = []
    for position, (label, line) in enumerate(zip(labels, lines, strict=True)):
        text = cell_text(label)
        filled = [cell for cell in line[:200] if cell != "" and cell not in DASHES]
        numeric = any(map(is_figure, filled))
        known = text in sites if sites else bool(text) and not filled and position < len(line)
        if known or (numeric and not is_total(text) and (text or keep)):
            keep.append(position)
    return np.array(keep, dtype=int)
