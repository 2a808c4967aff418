"""What an .xlsx sheet holds that calamine does not tell: errors, and formulas with no value.

Calamine gives both as blanks, which would pass for zero or for no limit.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from xlsxwriter.utility import xl_cell_to_rowcol

from coldchain_hub.io.tables.grids import BrokenCell

UNCALCULATED = "#UNCALCULATED"
LAST_DAY = 2_958_465  # the end of the year 9999, as a sheet counts
# Only to spare a sheet of plain values the parsing: a formula's tag, or the type of an error.
_WORTH_PARSING = re.compile(rb"[<:]f[\s/>]|=\s*[\"']e[\"']|\x00")


def broken_cells(content: bytes, sheet: str) -> list[BrokenCell]:
    """Nothing for a workbook that is no .xlsx."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        xml = archive.read(_part_of(archive, sheet))
    except (zipfile.BadZipFile, KeyError, StopIteration):
        return []
    if not _WORTH_PARSING.search(xml):
        return []
    broken, zeros, has_results = [], [], False
    for row, column, cell in _cells(xml):
        value, is_formula = cell.findtext("{*}v"), cell.find("{*}f") is not None
        is_text = cell.get("t") in ("str", "inlineStr")
        if cell.get("t") == "e":
            error = value or "an error"
            broken.append(BrokenCell(row, column, error, f"holds {error}. Mend its formula."))
        elif is_formula and not value and not (is_text and len(cell) > 1):
            broken.append(_uncalculated(row, column))
        elif is_formula and value == "0":
            zeros.append(_uncalculated(row, column))
        elif is_formula:
            has_results = True
    # Programs that cannot calculate store a 0 for each formula, and ask the reader to do it.
    return broken + (zeros if zeros and not has_results and _asks_to_calculate(archive) else [])


def without_huge_dates(content: bytes, sheet: str) -> bytes:
    """The workbook with no format on numbers that are too large for a date or a duration."""
    archive, mended = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    part = _part_of(archive, sheet)
    tree = ElementTree.fromstring(archive.read(part))
    for cell in tree.iterfind(".//{*}c"):
        if cell.get("t", "n") == "n" and abs(float(cell.findtext("{*}v") or 0)) > LAST_DAY:
            cell.attrib.pop("s", None)
    with zipfile.ZipFile(mended, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, ElementTree.tostring(tree) if name == part else archive.read(name))
    return mended.getvalue()


def _uncalculated(row: int, column: int) -> BrokenCell:
    remedy = "is a formula that was never calculated. Open and save the workbook."
    return BrokenCell(row, column, UNCALCULATED, remedy)


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str:
    """The name of a sheet's file in the archive."""
    entries = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    keys = next(entry for entry in entries if entry.get("name") == sheet).attrib
    key = next(value for attribute, value in keys.items() if attribute.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _asks_to_calculate(archive: zipfile.ZipFile) -> bool:
    settings = ElementTree.fromstring(archive.read("xl/workbook.xml")).find("{*}calcPr")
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
