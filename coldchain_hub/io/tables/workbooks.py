"""The sheets of a workbook as grids."""

from __future__ import annotations

import contextlib
import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    CellError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from coldchain_hub.errors import InputError, listing
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.tables.archives import WorkbookArchive
from coldchain_hub.io.tables.cells import Cells
from coldchain_hub.io.tables.grids import BrokenCell, Grid, typed_cells
from coldchain_hub.io.tables.sheet_details import SheetDetails, Span, error_cell
from coldchain_hub.io.tables.sheet_ods import ODS_CONTENT, ods_details
from coldchain_hub.io.tables.sheet_xml import uncalculated_cells, without_huge_dates

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FEWEST_BYTES_A_ROW = 10  # as a rule; it only spares a small workbook from being opened twice
_DAMAGE = (
    *(CalamineError, ParseError, zipfile.BadZipFile, zlib.error),
    *(OverflowError, ValueError, KeyError, StopIteration),
)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _XLS))


@contextlib.contextmanager
def _opened(content: bytes, name: str) -> Iterator[CalamineWorkbook]:
    try:
        yield CalamineWorkbook.from_filelike(io.BytesIO(content))
    except InputError:
        raise
    except BaseException as error:
        # A panic in calamine's Rust is no Exception, and its class cannot be imported.
        if not (isinstance(error, _DAMAGE) or type(error).__name__ == "PanicException"):
            raise
        raise InputError(f"Cannot read the workbook {name}: {error}. Save it again.") from None


def sheet_names(content: bytes, name: str) -> list[str]:
    """The worksheets that a user can see or unhide, the visible ones first."""
    with _opened(content, name) as book:
        return _reachable_sheets(book)


def _reachable_sheets(book: CalamineWorkbook) -> list[str]:
    """Add-ins keep their own data in "very hidden" sheets, which Excel never shows."""
    return [
        sheet.name
        for state in (SheetVisibleEnum.Visible, SheetVisibleEnum.Hidden)
        for sheet in book.sheets_metadata
        if sheet.visible == state and sheet.typ == SheetTypeEnum.WorkSheet
    ]


def read_sheet(content: bytes, name: str, sheet: str, findings: Findings) -> Grid:
    """Read the named sheet, or the only one that holds anything."""
    with _opened(content, name) as book:
        title = _title_of(book, name, sheet)
        archive = None if content.startswith(_XLS) else WorkbookArchive(content)
        is_ods = archive is not None and ODS_CONTENT in archive
        found = book.get_sheet_by_name(title, load_merged_cells=not is_ods)
        try:
            rows = found.to_python(skip_empty_area=False, preserve_errors=True)
        except OverflowError:
            mended = CalamineWorkbook.from_filelike(io.BytesIO(without_huge_dates(content, title)))
            found = mended.get_sheet_by_name(title, load_merged_cells=True)
            rows = found.to_python(skip_empty_area=False, preserve_errors=True)
        if archive and is_ods:
            details = ods_details(archive, title)
        else:
            details = SheetDetails(_errors_in(rows), found.merged_cell_ranges)
            if archive and not archive.index.endswith(".bin"):
                details.broken.extend(uncalculated_cells(archive, title))
    cells = _with_broken([typed_cells(row) for row in rows], details.broken)
    for place, text in details.durations.items():
        cells[place] = text
    if _fill_merged(cells, details.merged):
        findings.note(f"{name}#{title}: gave the value of each merged cell to all that it covers.")
    return Grid(f"{name}#{title}", cells, broken=details.broken)


def first_rows_of_sheet(content: bytes, name: str, sheet: str, rows: int) -> Grid | None:
    """Their bare values, or None if the sheet has no more than so many."""
    if len(content) < _FEWEST_BYTES_A_ROW * rows:
        return None
    with _opened(content, name) as book:
        found = book.get_sheet_by_name(_title_of(book, name, sheet), load_merged_cells=False)
        if found.height <= rows:
            return None
        values = found.to_python(nrows=rows)
    return Grid(name, np.array([typed_cells(row) for row in values], dtype=object))


def _errors_in(rows: Sequence[Sequence[Any]]) -> list[BrokenCell]:
    return [
        error_cell(row, column, cell.value)
        for row, cells in enumerate(rows)
        if CellError in map(type, cells)
        for column, cell in enumerate(cells)
        if isinstance(cell, CellError)
    ]


def _title_of(book: CalamineWorkbook, name: str, sheet: str) -> str:
    if sheet in book.sheet_names:
        return sheet
    titles = matches = _reachable_sheets(book)
    if sheet:
        matches = [t for t in titles if t.strip().casefold() == sheet.strip().casefold()]
    elif len(titles) > 1:  # to look into a sheet takes as long as to read it
        matches = [t for t in titles if book.get_sheet_by_name(t, load_merged_cells=False).start]
    if len(matches) != 1:
        fault = f"has no sheet '{sheet}'" if sheet else "does not have exactly one table"
        example = f', as in "{name}#{titles[0]}"' if titles else ""
        raise InputError(f"{name} {fault}. Its sheets are {listing(titles)}: name one{example}.")
    return matches[0]


def _with_broken(rows: list[list[str | float]], broken: Sequence[BrokenCell]) -> Cells:
    """A broken cell may lie beyond the last one that has a value."""
    width = len(rows[0]) if rows else 0
    height = max([len(rows), *(cell.row + 1 for cell in broken)])
    cells = np.full((height, max([width, *(cell.column + 1 for cell in broken)])), "", dtype=object)
    if rows:
        cells[: len(rows), :width] = np.array(rows, dtype=object)
    for cell in broken:
        cells[cell.row, cell.column] = cell.text
    return cells


def _fill_merged(cells: Cells, merged: Sequence[Span]) -> bool:
    """Text fills downwards only, or a title would look like a row of headings."""
    has_filled = False
    for (top, left), (bottom, right) in merged:
        if top >= len(cells) or left >= cells.shape[1] or cells[top, left] == "":
            continue
        is_a_figure = isinstance(cells[top, left], float) and (cells[top] != "").sum() > 1
        area = cells[top : bottom + 1, left : (right if is_a_figure else left) + 1]
        has_filled |= area.size > 1
        area[:] = cells[top, left]
    return has_filled
