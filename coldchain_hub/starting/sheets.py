"""A table as a stranger sees it: its headings, what each column holds, and what is made of them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from coldchain_hub.io.store import split_sheet
from coldchain_hub.io.tables.cells import DASHES, Cells, cell_text, is_total, readings
from coldchain_hub.io.tables.durations import is_duration, is_figure
from coldchain_hub.io.tables.grids import Grid
from coldchain_hub.io.tables.headers import COLUMNS, columns_called, recognise
from coldchain_hub.io.tables.table import TOP_ROWS, is_row_of_units
from coldchain_hub.model.values import Floats
from coldchain_hub.starting.vocabulary import said

SAMPLE = 3_000  # rows
MOST_COLUMNS = 200
MOSTLY = 0.8
UNUSED = "unused"


@attrs.frozen(eq=False, slots=False)
class Column:
    """`name` is how a problem file calls it. `cells` are a sample, and `every` is all."""

    name: str
    heading: str
    position: int
    cells: Cells
    every: Cells

    @cached_property
    def words(self) -> str:
        return said(self.heading)

    @cached_property
    def texts(self) -> list[str]:
        return ["" if cell in DASHES else cell_text(cell) for cell in self.cells]

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.texts) - {""}

    @cached_property
    def numbers(self) -> Floats:
        """NaN where a cell is none. This is for clues alone, so it takes the likelier mark."""
        point, comma = np.array([readings(cell) for cell in self.cells]).reshape(-1, 2).T
        has_commas = (np.isnan(point) & ~np.isnan(comma)).any()
        numbers: Floats = comma if has_commas else point
        return numbers

    @cached_property
    def is_numeric(self) -> bool:
        return bool(np.isfinite(self.numbers).sum() > MOSTLY * sum(map(bool, self.texts)))

    @cached_property
    def holds_durations(self) -> bool:
        return sum(map(is_duration, self.texts)) > MOSTLY * sum(map(bool, self.texts))

    @cached_property
    def labels(self) -> list[str]:
        """Every different text, and not only those of the sample."""
        return [cell_text(cell) for cell in pd.unique(self.every) if cell != ""]

    @cached_property
    def is_key(self) -> bool:
        """Whether it could name the rows. A stray blank or repeat is for the reader to refuse."""
        return len(self.labels) >= 0.95 * (self.every != "").sum() and self.is_label

    @cached_property
    def is_label(self) -> bool:
        """Whether it is mostly filled in, with text or whole numbers."""
        is_filled = sum(map(bool, self.texts)) > len(self.texts) / 2
        return is_filled and not (self.is_numeric and (np.nan_to_num(self.numbers) % 1).any())

    @cached_property
    def is_serial(self) -> bool:
        """Whole numbers that count the rows, or are long, all different and close together."""
        values = self.numbers[np.isfinite(self.numbers)]
        if not self.is_numeric or len(values) < 4 or (values % 1).any():
            return False
        steps = np.diff(values)
        counts_rows = len(values) > 4 and (steps > 0).all() and np.ptp(steps) <= 0.1 * steps.max()
        are_close = values.min() >= 1000 and np.ptp(values) < values.min() / 20
        return bool(counts_rows or (self.is_key and are_close))

    def __str__(self) -> str:
        return f"column {self.position + 1}" if self.name.startswith("#") else f"'{self.name}'"


@attrs.define(eq=False, slots=False)
class Sheet:
    """`reference` is its file, and its sheet if it has one. The last three are filled in by `init`.

    `keys` are further keys of its table in the problem file.
    """

    reference: str
    grid: Grid
    is_headless: bool = False  # as is known from elsewhere
    kind: str = ""
    meanings: dict[Column, str] = attrs.field(factory=dict)
    keys: dict[str, Any] = attrs.field(factory=dict)

    def __str__(self) -> str:
        return self.reference

    def column(self, meaning: str) -> Column | None:
        return next(iter(self.all_of(meaning)), None)

    def all_of(self, meaning: str) -> list[Column]:
        return [column for column in self.columns if self.meanings.get(column) == meaning]

    @property
    def free(self) -> list[Column]:
        """The columns that have no meaning yet."""
        return [column for column in self.columns if column not in self.meanings]

    def give(self, meaning: str, column: Column | None) -> None:
        """Give a column a meaning, unless either is spoken for."""
        if column and column not in self.meanings and not self.column(meaning):
            self.meanings[column] = meaning

    @cached_property
    def title(self) -> str:
        file, sheet = split_sheet(self.reference)
        is_unnamed = re.fullmatch(r"(sheet|tabelle|feuil|hoja|data|)\s*\d*", sheet, re.I)
        return said(Path(file).stem if is_unnamed else sheet)

    def drop_headings(self) -> None:
        """What seemed to be its headings has turned out to be a row like the others."""
        self.is_headless, self.meanings = True, {}
        del self.has_headings, self.columns

    @cached_property
    def _top(self) -> int:
        """The first row that is no title: it is over half as full as the fullest near it."""
        filled = (self.grid.cells[: 2 * TOP_ROWS] != "").sum(axis=1)
        top = int(np.argmax(filled > filled.max() / 2))
        below = self.grid.cells[top + 1 : top + 2]
        known = max(1, _known_headings(self.grid.cells[top]))
        is_outdone = len(below) and _known_headings(below[0]) > known
        return top + 1 if is_outdone and not any(map(is_figure, below[0])) else top

    @cached_property
    def has_headings(self) -> bool:
        """Headings occur nowhere below; and are known words, or text above numbers, or all text."""
        rows = self.grid.cells[self._top : self._top + SAMPLE, :MOST_COLUMNS]
        first, below = rows[0], rows[1:][(rows[1:] != rows[0]).any(axis=1)]
        texts = {cell for cell in first if cell != "" and not is_figure(cell)}
        if self.is_headless or not texts:
            return False
        if _known_headings(first) > any(map(is_figure, first)):
            return True
        if texts & set(below.ravel()):
            return False
        for cell, column in zip(first, below[:50].T, strict=True):
            if cell in texts and len(column) and np.mean(list(map(is_figure, column))) > MOSTLY:
                return True
        return not any(map(is_figure, first)) or bool(_known_headings(first))

    @cached_property
    def columns(self) -> list[Column]:
        cells = self.grid.cells[:, :MOST_COLUMNS]
        headings = [cell_text(cell) if self.has_headings else "" for cell in cells[self._top]]
        body = cells[self._top + self.has_headings :]
        body = body[(body != "").any(axis=1)]
        if len(body) > 1 and not _is_data(body[-1], cells[self._top]):
            body = body[:-1]
        if len(body) > 1 and is_row_of_units(body[0]):
            body = body[1:]
        sample = body[:: 1 + len(body) // SAMPLE]
        sample = sample[np.array([_is_data(row, cells[self._top]) for row in sample], dtype=bool)]
        return [
            Column(_name_of(headings, place), heading, place, sample[:, place], body[:, place])
            for place, heading in enumerate(headings)
            if (sample[:, place] != "").any()
        ]

    def named(self, *ours: str) -> dict[str, Column]:
        """The columns that have our usual headings. Of several, the first."""
        found = recognise([column.heading for column in self.columns], ours, {})
        return {name: self.columns[places[0]] for name, places in found.items()}


def _known_headings(row: Cells) -> int:
    return len(recognise(row[:MOST_COLUMNS].tolist(), COLUMNS, {}))


def _is_data(row: Cells, top: Cells) -> bool:
    """Not a total, nor a remark in a wide table."""
    filled = [cell for cell in row if cell != ""]
    is_remark = len(filled) == 1 and (top != "").sum() > 2
    return not (is_remark or (is_total(filled[0]) and len(filled) < (top != "").sum()))


def _name_of(headings: Sequence[str], place: int) -> str:
    is_clear = headings[place] and columns_called(headings[place], headings) == [place]
    return headings[place] if is_clear else f"#{place + 1}"
