"""The sheets of a workbook as grids."""

from __future__ import annotations

import io
import re
import zipfile
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook

from coldchain_hub.errors import InputError, listing
from coldchain_hub.io.tables.grids import Grid, typed_cells

_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*t="e"[^>]*>.*?<v>(.*?)</v>', re.S)


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _open(content: bytes, name: str) -> CalamineWorkbook:
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(content))
    except CalamineError as error:
        raise InputError(f"Cannot open the workbook {name}: {error}. Save it again.") from None


def sheet_names(content: bytes, name: str) -> list[str]:
    return _open(content, name).sheet_names


def read_sheet(content: bytes, name: str, sheet: str) -> Grid:
    """Read the named sheet, or the only one that holds anything."""
    book = _open(content, name)
    try:
        matches = (
            [sheet]
            if sheet in book.sheet_names
            else [
                title
                for title in book.sheet_names
                if title.strip().casefold() == sheet.strip().casefold()
                or (not sheet and book.get_sheet_by_name(title).start is not None)
            ]
        )
        if len(matches) != 1:
            fault = f"has no sheet '{sheet}'" if sheet else "does not have exactly one table"
            raise InputError(
                f"{name} {fault}. Its sheets are {listing(book.sheet_names)}: "
                f'name one, as in "{name}#{book.sheet_names[0]}".'
            )
        rows = book.get_sheet_by_name(matches[0]).to_python(skip_empty_area=False)
    except CalamineError as error:
        raise InputError(f"Cannot read {name}: {error}. Save it again.") from None
    cells = np.array([typed_cells(row) for row in rows], dtype=object)
    for row, column, error_text in _formula_errors(content, matches[0]):
        if row < len(cells) and column < cells.shape[1]:
            cells[row, column] = error_text
    return Grid(f"{name}#{matches[0]}", cells)


def _formula_errors(content: bytes, sheet: str) -> list[tuple[int, int, str]]:
    """Cells such as #N/A. Calamine gives them as blanks, which could pass for zero or no limit."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(
                ".//{*}sheet"
            )
            keys = next(entry for entry in entries if entry.get("name") == sheet).attrib
            key = next(value for attribute, value in keys.items() if attribute.endswith("}id"))
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
            xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (zipfile.BadZipFile, KeyError, StopIteration):  # a workbook, but not an .xlsx
        return []
    return [
        (
            int(row) - 1,
            sum((c - 64) * 26**at for at, c in enumerate(letters[::-1])) - 1,
            text.decode(),
        )
        for letters, row, text in (_ERROR_CELL.findall(xml) if b't="e"' in xml else [])
    ]
