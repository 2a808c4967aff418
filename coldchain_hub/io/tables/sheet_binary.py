"""The details of a sheet in Excel's binary formats, .xls and .xlsb."""

from __future__ import annotations

import io
from typing import Any, ClassVar

import pyxlsb
import xlrd
from pyxlsb import biff12

from coldchain_hub.io.tables.archives import Archive
from coldchain_hub.io.tables.sheet_details import SheetDetails, Span, error_cell

_ERRORS = (biff12.BOOLERR, biff12.FORMULA_BOOLERR)  # in spite of their names, never booleans
_MERGED_CELL = 0x01B0  # BrtMergeCell, record 176 of [MS-XLSB], as pyxlsb numbers it


def xls_details(content: bytes, title: str) -> SheetDetails:
    """Only the errors, since calamine knows this format's merged cells."""
    try:
        with xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),  # or else it prints its remarks
            on_demand=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,  # a flaw of some exports, which Excel passes over too
        ) as book:
            sheet = book.sheet_by_name(title)
    except Exception as error:  # it meets a damaged file with errors of many classes
        raise ValueError(str(error) or "it is damaged") from error
    return SheetDetails(
        [
            error_cell(row, column, xlrd.error_text_from_code.get(sheet.cell_value(row, column)))
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        ]
    )


class _MergedCell:
    """Reads the record of a merged cell, for which pyxlsb has no handler."""

    def read(self, reader: Any, kind: int, length: int) -> Span:
        top, bottom, left, right = (reader.read_int() for _ in range(4))
        return (top, left), (bottom, right)


class _Records(pyxlsb.BIFF12Reader):  # type: ignore[misc]
    """Yields the kind and the content of the records that we need, and skips the others."""

    handlers: ClassVar[dict[int, Any]] = {
        _MERGED_CELL: _MergedCell(),
        **{k: pyxlsb.BIFF12Reader.handlers[k] for k in (biff12.SHEET, biff12.ROW, *_ERRORS)},
    }


def xlsb_details(archive: Archive, title: str) -> SheetDetails:
    index = _Records(io.BytesIO(archive.read(archive.index)))
    keys = {record.name: record.rId for kind, record in index if kind == biff12.SHEET}
    part = archive.sheet(keys[title])
    details, row = SheetDetails(), 0
    for kind, record in _Records(io.BytesIO(archive.read(part))):
        if kind == biff12.ROW:
            row = record.r
        elif kind in _ERRORS:
            error = xlrd.error_text_from_code.get(int(record.v, 16))  # the formats share the codes
            details.broken.append(error_cell(row, record.c, error))
        elif kind == _MERGED_CELL:
            details.merged.append(record)
    return details
