"""The sheets of a workbook as grids."""

from __future__ import annotations

import contextlib
import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import ParseError

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook

from coldchain_hub.errors import InputError, listing
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.tables.cells import Cells
from coldchain_hub.io.tables.grids import BrokenCell, Grid, typed_cells
from coldchain_hub.io.tables.sheet_xml import broken_cells, without_huge_dates

Span = tuple[tuple[int, int], tuple[int, int]]
_DAMAGE = (CalamineError, ParseError, zipfile.BadZipFile, zlib.error, OverflowError, ValueError)


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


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
    with _opened(content, name) as book:
        return book.sheet_names


def read_sheet(content: bytes, name: str, sheet: str, findings: Findings) -> Grid:
    """Read the named sheet, or the only one that holds anything."""
    with _opened(content, name) as book:
        title = _title_of(book, name, sheet)
        found = book.get_sheet_by_name(title)
        try:
            rows = found.to_python(skip_empty_area=False)
        except OverflowError:
            mended = CalamineWorkbook.from_filelike(io.BytesIO(without_huge_dates(content, title)))
            rows = mended.get_sheet_by_name(title).to_python(skip_empty_area=False)
        broken, merged = broken_cells(content, title), found.merged_cell_ranges or []
    cells = _with_broken([typed_cells(row) for row in rows], broken)
    if _fill_merged(cells, merged):
        findings.note(f"{name}#{title}: gave the value of each merged cell to all that it covers.")
    return Grid(f"{name}#{title}", cells, broken=broken)


def _title_of(book: CalamineWorkbook, name: str, sheet: str) -> str:
    if sheet in book.sheet_names:
        return sheet
    matches = [
        title
        for title in book.sheet_names
        if title.strip().casefold() == sheet.strip().casefold()
        or (not sheet and book.get_sheet_by_name(title).start is not None)
    ]
    if len(matches) != 1:
        fault = f"has no sheet '{sheet}'" if sheet else "does not have exactly one table"
        example = f', as in "{name}#{book.sheet_names[0]}"' if book.sheet_names else ""
        raise InputError(
            f"{name} {fault}. Its sheets are {listing(book.sheet_names)}: name one{example}."
        )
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
