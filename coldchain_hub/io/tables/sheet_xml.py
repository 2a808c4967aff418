"""The details of an .xlsx sheet, from its XML."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from xlsxwriter.utility import xl_cell_to_rowcol

from coldchain_hub.io.tables.archives import WorkbookArchive
from coldchain_hub.io.tables.grids import BrokenCell
from coldchain_hub.io.tables.sheet_details import uncalculated_cell

LAST_DAY = 2_958_465  # the end of the year 9999, as a sheet counts
# Only to spare a sheet of plain values the parsing: a formula's tag, or text in UTF-16.
_WORTH_PARSING = re.compile(rb"[<:]f[\s/>]|\x00")


def uncalculated_cells(archive: WorkbookArchive, title: str) -> list[BrokenCell]:
    """The formulas that have no result, which calamine gives as blanks or zeros."""
    xml = archive.read(archive.sheet(title))
    if not _WORTH_PARSING.search(xml):
        return []
    broken, zeros, has_results = [], [], False
    for row, column, cell in _cells(xml):
        value, is_formula = cell.findtext("{*}v"), cell.find("{*}f") is not None
        is_text = cell.get("t") in ("str", "inlineStr")
        if is_formula and not value and not (is_text and len(cell) > 1):
            broken.append(uncalculated_cell(row, column))
        elif is_formula and value == "0":
            zeros.append(uncalculated_cell(row, column))
        elif is_formula and cell.get("t") != "e":
            has_results = True
    # Programs that cannot calculate store a 0 for each formula, and ask the reader to do it.
    are_placeholders = zeros and not has_results and _asks_to_calculate(archive)
    return broken + zeros if are_placeholders else broken


def without_huge_dates(content: bytes, sheet: str) -> bytes:
    """The workbook with no format on numbers that are too large for a date or a duration."""
    archive = WorkbookArchive(content)
    part = archive.sheet(sheet)
    tree = ElementTree.fromstring(archive.read(part))
    for cell in tree.iterfind(".//{*}c"):
        if cell.get("t", "n") == "n" and abs(float(cell.findtext("{*}v") or 0)) > LAST_DAY:
            cell.attrib.pop("s", None)
    return archive.with_parts({part: ElementTree.tostring(tree)})


def _asks_to_calculate(archive: WorkbookArchive) -> bool:
    settings = ElementTree.fromstring(archive.read(archive.index)).find("{*}calcPr")
    return settings is not None and settings.get("fullCalcOnLoad") in ("1", "true")


def _cells(xml: bytes) -> Iterator[tuple[int, int, Element]]:
    """A row or a cell with no address follows the one before it."""
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element.iterfind("{*}c"):
            row, column = xl_cell_to_rowcol(cell.get("r")) if cell.get("r") else (row, column + 1)
            yield row, column, cell
        element.clear()
