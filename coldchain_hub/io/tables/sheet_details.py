"""What a sheet holds beside its values, in the same form for every format of workbook.

An error, a formula with no value, and the covered part of a merged cell must not be read as blanks,
which would pass for zero or for no limit.
"""

from __future__ import annotations

import attrs

from coldchain_hub.io.tables.grids import BrokenCell

Place = tuple[int, int]  # a row and a column, from 0
Span = tuple[Place, Place]  # the first and the last cell


@attrs.frozen
class SheetDetails:
    """`durations` has the text of each cell whose duration calamine does not know for one."""

    broken: list[BrokenCell] = attrs.field(factory=list)
    merged: list[Span] = attrs.field(factory=list)
    durations: dict[Place, str] = attrs.field(factory=dict)


def error_cell(row: int, column: int, error: str | None) -> BrokenCell:
    error = error or "an error"
    return BrokenCell(row, column, error, f"holds {error}. Mend its formula.")


def uncalculated_cell(row: int, column: int) -> BrokenCell:
    remedy = "is a formula that was never calculated. Open and save the workbook."
    return BrokenCell(row, column, "#UNCALCULATED", remedy)
