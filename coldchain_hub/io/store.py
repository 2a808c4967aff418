"""The files and DataFrames of a problem, kept so that it can be made again without them."""

from __future__ import annotations

import re
from pathlib import Path

import attrs

from coldchain_hub.errors import InputError
from coldchain_hub.files import read_bytes
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.tables.grids import Grid, TextTable, count_lines
from coldchain_hub.io.tables.table import TOP_ROWS
from coldchain_hub.io.tables.workbooks import first_rows_of_sheet, is_workbook, read_sheet

_LONG_ROW = 2_000  # bytes
# TOML reads the backslash of "data\flows.csv" as the start of an escape.
_ESCAPES = str.maketrans({"\b": "/b", "\t": "/t", "\n": "/n", "\f": "/f", "\r": "/r", "\\": "/"})


def split_sheet(reference: str) -> tuple[str, str]:
    """The file and the sheet of "network.xlsx#Lanes"."""
    sheet = re.fullmatch(r"(.*\.(?:xls[xmb]?|ods))#(.*)", reference, re.I | re.S)
    return (sheet[1], sheet[2]) if sheet else (reference, "")


@attrs.define
class Store:
    """Reads each file once. Paths are relative to `folder`."""

    folder: Path
    grids: dict[str, Grid] = attrs.field(factory=dict)
    contents: dict[str, bytes] = attrs.field(factory=dict)

    def path_of(self, file: str) -> Path:
        return self.folder / Path(file.translate(_ESCAPES)).expanduser()

    def content(self, file: str) -> bytes:
        if file not in self.contents:
            self.contents[file] = read_bytes(self.path_of(file))
        return self.contents[file]

    def grid(self, reference: str, findings: Findings, encoding: str | None = None) -> Grid:
        if reference in self.grids:
            return self.grids[reference]
        if text := self.text_table(reference, findings, encoding):
            return text.grid()
        file, sheet = split_sheet(reference)
        return read_sheet(self.content(file), file.translate(_ESCAPES), sheet, findings)

    def first_rows(self, reference: str, rows: int, encoding: str | None = None) -> Grid | None:
        """The beginning of a table, or None if it is so short that it can as well be read whole.

        Of a text with very long rows, which is a matrix, it takes only the first few.
        """
        if grid := self.grids.get(reference):
            return attrs.evolve(grid, cells=grid.cells[:rows]) if len(grid.cells) > rows else None
        file, sheet = split_sheet(reference)
        content = self.content(file)
        if is_workbook(content):
            return first_rows_of_sheet(content, file, sheet, rows)
        start = content[:1_000_000]
        row_length = len(start) / count_lines(start)
        rows = 2 * TOP_ROWS if row_length > _LONG_ROW else rows
        is_long = len(content) > rows * row_length
        return TextTable.of(content, file, encoding, Findings()).grid(rows) if is_long else None

    def text_table(
        self, reference: str, findings: Findings, encoding: str | None = None
    ) -> TextTable | None:
        """None for a DataFrame or a sheet."""
        file, sheet = split_sheet(reference)
        if reference in self.grids or is_workbook(self.content(file)):
            return None
        name = file.translate(_ESCAPES)
        if sheet:
            raise InputError(f"{name} is not a workbook, so it has no sheet '{sheet}'.")
        return TextTable.of(self.content(file), name, encoding, findings)
