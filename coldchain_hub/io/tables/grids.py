"""The cells of a CSV file, a sheet or a DataFrame, before any meaning is put on them."""

from __future__ import annotations

import csv
import datetime
import functools
import io
import itertools
import numbers
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from xlsxwriter.utility import xl_rowcol_to_cell

from coldchain_hub.errors import InputError
from coldchain_hub.files import LEGACY_ENCODING, decode, encoding_of
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.tables.cells import Cells, unpadded
from coldchain_hub.io.tables.durations import duration_text

_CELLS_AT_A_TIME = 200_000
_SEPARATORS = "\t;|,"


class BrokenCell(NamedTuple):
    """A cell of a sheet that has no value. `text` stands in the grid."""

    row: int
    column: int
    text: str
    complaint: str


@attrs.frozen(eq=False)
class Grid:
    """Cells by row and column. Blanks are empty text.

    Attributes:
        name: What messages call the table.
        separator: Between the cells of a text file; empty for other sources.
        first_row: The number that the user knows the first row by.
        broken: The cells that must be refused if they are used.
    """

    name: str
    cells: Cells
    separator: str = ""
    first_row: int = 1
    broken: Sequence[BrokenCell] = ()

    def __attrs_post_init__(self) -> None:
        if all(cell == "" for cell in self.cells.flat):
            raise InputError(f"{self.name} is empty.")

    def at(self, row: int | np.integer) -> str:
        return f"{self.name}, row {row + self.first_row}"

    def refuse_broken(self, rows: ArrayLike, columns: ArrayLike) -> None:
        if not self.broken:
            return
        is_used = np.isin([cell.row for cell in self.broken], rows)
        is_used &= np.isin([cell.column for cell in self.broken], columns)
        messages = (
            f"{self.at(cell.row)}: cell {xl_rowcol_to_cell(cell.row, cell.column)} {cell.complaint}"
            for cell in itertools.compress(self.broken, is_used)
        )
        findings = Findings()
        findings.faults_alike(messages, int(is_used.sum()), self.name)
        findings.raise_faults()


@attrs.frozen(eq=False)
class TextTable:
    """A CSV file whose encoding and separator are known. `has_sep_line` is Excel's "sep=;"."""

    name: str
    content: bytes
    encoding: str
    separator: str
    has_sep_line: bool

    @classmethod
    def of(cls, content: bytes, name: str, encoding: str | None, findings: Findings) -> TextTable:
        is_guessed, encoding = not encoding, encoding or encoding_of(content)
        if is_guessed and encoding == LEGACY_ENCODING:
            findings.note(
                f"{name} is not UTF-8; read it as Windows-1252. data.encoding changes that."
            )
        start = decode(content, name, encoding)[:200_000]
        declared = re.match(r'"?sep=(.)"?[\r\n]', start)
        separator = declared[1] if declared else _separator_of(start)
        return cls(name, content, encoding, separator, bool(declared))

    def rows(self, *, strict: bool = False) -> Any:
        lines = io.TextIOWrapper(io.BytesIO(self.content), self.encoding, newline="")
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=strict)

    def grid(self, most_rows: int | None = None) -> Grid:
        reader, done = self.rows(), 0
        try:
            cells = _gather(itertools.islice(reader, most_rows))
            if reader.line_num > len(cells):  # a cell spans lines, perhaps for want of a quote
                for _ in itertools.islice(self.rows(strict=True), most_rows):
                    done += 1
        except csv.Error as error:
            where = f"{self.name}, row {done + 1}" if done else self.name
            raise InputError(f'{where}: a quote (") is not closed ({error}).') from None
        if self.has_sep_line:
            cells[0] = ""
        return Grid(self.name, cells, self.separator)


def count_lines(content: bytes) -> int:
    return 1 + (content.count(b"\n") or content.count(b"\r"))


def _separator_of(text: str) -> str:
    """The separator that splits the most lines, from the heading row on, into as many cells."""
    lines = [line[:50_000] for line in text.splitlines() if line.strip() and line[0] != "#"][:60]

    @functools.cache
    def widths(separator: str) -> list[int]:
        readers = (csv.reader([line], delimiter=separator, skipinitialspace=True) for line in lines)
        return [len(next(reader)) for reader in readers]

    def usual(separator: str) -> tuple[int, int]:
        """The usual number of cells in a line, and how many lines have it."""
        counts = Counter(width for width in widths(separator) if width > 1)
        return counts.most_common(1)[0] if counts else (0, 0)

    def agreement(separator: str) -> int:
        return usual(separator)[1]

    def misses_the_headings(separator: str) -> bool:
        """Whether commas split the line above its first one just as they do the lines below."""
        first, width = widths(separator).index(usual(separator)[0]), usual(",")[0]
        return first > 0 and width > 2 and widths(",")[first - 1 : first + 1] == [width] * 2

    most = max(map(agreement, _SEPARATORS))
    # A comma comes last: it may as well be a decimal mark or part of a name.
    for separator in _SEPARATORS if most else "":
        if agreement(separator) >= 0.7 * most and not misses_the_headings(separator):
            return separator
    spaced = len(lines) > 1 and agreement(" ") == len(lines) and len(lines[0].split()) > 2
    return " " if spaced else ","


def _gather(rows: Iterator[list[str]]) -> Cells:
    """Read in blocks that keep each distinct text once, so that a long file takes little memory."""
    lengths: list[int] = []
    block: list[str] = []
    blocks = []
    for row in rows:  # each row's list dies at once, which spares the garbage collector
        lengths.append(len(row))
        block += row
        if len(block) > _CELLS_AT_A_TIME:
            blocks.append(_shared(block))
            block = []
    flat, width = np.concatenate([*blocks, _shared(block)]), max(lengths, default=0)
    if len(flat) == width * len(lengths):
        return flat.reshape(len(lengths), width)
    cells = np.full((len(lengths), width), "", dtype=object)
    cells[np.arange(width) < np.array(lengths)[:, None]] = flat
    return cells


def _shared(block: list[str]) -> Cells:
    codes, texts = pd.factorize(np.array(block, dtype=object))
    cells: Cells = np.array(list(map(unpadded, texts)), dtype=object)[codes]
    return cells


def typed_cells(values: Iterable[Any]) -> list[str | float]:
    """Values from a workbook or a DataFrame as cells."""
    return [value if type(value) is float and value == value else _cell(value) for value in values]


def _cell(value: Any) -> str | float:
    if isinstance(value, str):
        return unpadded(value)
    if isinstance(value, bool | np.bool_):
        return str(value)
    if pd.isna(value) is True:
        return ""
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return duration_text(value)
    if isinstance(value, numbers.Integral) and abs(int(value)) > 2**53:
        return str(value)  # a long id, whose last digits a float would lose
    return float(value) if isinstance(value, numbers.Real) else str(value)


def _array_cells(values: NDArray[Any]) -> Cells:
    """Like `typed_cells`, but quick for an array of numbers."""
    if values.dtype.kind == "f" or (values.dtype.kind in "iu" and (np.abs(values) <= 2**53).all()):
        cells = values.astype(float).astype(object)
        cells[np.isnan(values)] = ""
        return cells
    return np.array(typed_cells(values.flat), dtype=object).reshape(values.shape)


def frame_grid(table: Any, name: str) -> Grid:
    """A DataFrame with its headings and any meaningful index, or a bare matrix."""
    if not isinstance(table, pd.DataFrame | pd.Series | dict):
        # As objects, numpy's dates and durations would turn into counts of nanoseconds.
        is_typed = isinstance(table, np.ndarray) and table.dtype.kind in "mMfiu"
        values = np.asarray(table, dtype=None if is_typed else object)
        values = values[:, None] if values.ndim == 1 else values
        if values.ndim != 2:
            raise InputError(f"{name} must be a DataFrame, a matrix or the name of a file.")
        return Grid(name, _array_cells(values), first_row=0)
    frame = pd.DataFrame(table)
    is_matrix = frame.index.equals(frame.columns)
    counts_rows = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    labelled = not counts_rows or pd.api.types.is_integer_dtype(frame.columns) or is_matrix
    levels = frame.index.to_frame().items() if labelled else []
    named = [(level.name if isinstance(level.name, str) else "", level) for _, level in levels]
    columns = [
        np.append(np.array([_cell(heading)], dtype=object), _array_cells(_values_of(series)))
        for heading, series in [*named, *frame.items()]
    ]
    return Grid(name, np.array(columns, dtype=object).reshape(-1, len(frame) + 1).T, first_row=-1)


def _values_of(series: pd.Series) -> NDArray[Any]:
    """Any type but numpy's plain numbers keeps its objects, so that a long id loses no digits."""
    is_plain = isinstance(series.dtype, np.dtype) and series.dtype.kind in "fiu"
    values: NDArray[Any] = series.to_numpy(dtype=None if is_plain else object)
    return values
