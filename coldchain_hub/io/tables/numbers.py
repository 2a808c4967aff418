"""Numbers in any locale. The cells of a table settle which mark is the decimal one."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from typing import Any

import attrs
import numpy as np
import pandas as pd

from coldchain_hub.errors import listing
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.tables.cells import CURRENCY_SIGNS, DASHES, Cells, cell_text, readings
from coldchain_hub.io.tables.durations import TimeKind, read_durations
from coldchain_hub.io.tables.grids import Grid
from coldchain_hub.io.tables.scales import Quantity
from coldchain_hub.model.values import Floats


@attrs.frozen
class Range:
    """What a column may hold.

    Attributes:
        blank: What an empty cell means; None makes it a fault.
        time: The kind of time that the column holds, if any. Only a time may be a duration.
        quantity: What it holds, if its heading or its cells may state a scale such as °F.
        is_signed: Whether it may also be below zero, as the volume of a return is.
    """

    low: float = 0.0
    high: float = 1e100
    blank: float | None = None
    remedy: str = "It must be a finite number, 0 or more."
    time: TimeKind | None = None
    quantity: Quantity | None = None
    is_signed: bool = False


AMOUNT = Range()
OPTIONAL = Range(blank=math.nan)
VOLUME = Range(remedy="It must be a finite number.", is_signed=True)
VOLUME_OR_BLANK = attrs.evolve(VOLUME, blank=0.0)
LIMIT = Range(high=math.inf, blank=math.inf, remedy="It must be 0 or more, or blank for no limit.")
TEMPERATURE = Range(-273, 1e100, math.nan, "It must be a temperature in °C.", None, "temperature")
SHARE = Range(0, 1e100, math.nan, "It must be a share, from 0 to 1.", None, "share")
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_SWAPPED = "Are latitude and longitude swapped, or are these x and y?"
AXES = {
    "lat": Range(-90, 90, math.nan, f"A latitude is from -90 to 90. {_SWAPPED}"),
    "lon": Range(-180, 180, math.nan, f"A longitude is from -180 to 180. {_SWAPPED}"),
    **dict.fromkeys("xy", Range(-1e100, 1e100, math.nan, "It must be a finite number.")),
}


@attrs.frozen
class NumberReader:
    """Reads numbers from one grid. `decimal` is the user's word on the mark, if any."""

    grid: Grid
    decimal: str | None
    findings: Findings
    time_unit: str = ""

    def read(self, cells: Cells, allowed: Range, where: Callable[[int], str]) -> Floats:
        """Parse a flat array. Wrong cells are recorded as faults, by `where`, and read as NaN."""
        codes, texts = pd.factorize(cells)
        values, unsure = self._parse(texts, allowed)
        unread = np.flatnonzero(np.isnan(values))
        durations, obstacle = read_durations(texts, unread, allowed.time, self.time_unit)
        values[list(durations)] = list(durations.values())
        if self.decimal is None and allowed.low == 0 and not unsure.any():
            self._note_possible_thousands(
                texts, values, lambda code: where(int(np.argmax(codes == code)))
            )
        self._suspect_mixed_currencies(texts[~np.isnan(values)], where)
        blanks = {"", *DASHES, *(("none", "None") if allowed.blank == math.inf else ())}
        blank = [code for code in unread if texts[code] in blanks]
        low = -allowed.high if allowed.is_signed else allowed.low
        wrong = unsure | ~((values >= low) & (values <= allowed.high))
        if allowed.blank is not None:
            wrong[blank] = False
            values[blank] = allowed.blank

        def complaint(code: int) -> str:
            text = cell_text(texts[code])
            if unsure[code]:
                return (
                    "'{}' is ambiguous: it could be {:.10g} or {:.10g}. Set data.decimal to "
                    '"." or "," to say which is the decimal mark.'
                ).format(text, *readings(text))
            if obstacle and code in durations:
                return f"'{text}' {obstacle}"
            if math.isnan(values[code]):
                return f"'{text}' is not a number. Mend it." if text else "is blank. Fill it in."
            return f"{text} is out of range. {allowed.remedy}"

        places = np.flatnonzero(wrong[codes])
        messages = (f"{where(int(place))} {complaint(codes[place])}" for place in places)
        self.findings.faults_alike(messages, len(places), self.grid.name)
        result: Floats = np.where(wrong, np.nan, values)[codes]
        return result

    def _suspect_mixed_currencies(self, numbers: Cells, where: Callable[[int], str]) -> None:
        written = "".join([cell for cell in numbers.tolist() if isinstance(cell, str)])
        if len(signs := [sign for sign in CURRENCY_SIGNS if sign in written]) > 1:
            self.findings.suspect(
                "mixed_units",
                f"{where(0)} is among amounts in several currencies ({listing(signs)}), which are "
                "taken as they are. Bring them to one.",
            )

    def _note_possible_thousands(
        self, texts: Cells, values: Floats, where: Callable[[int], str]
    ) -> None:
        """Each point is followed by three digits, and whole numbers beside them are far larger."""
        sample = {code: text for code, text in enumerate(texts[:2000]) if isinstance(text, str)}
        dotted = [code for code, text in sample.items() if "." in text]
        if not dotted or not all(_MAY_BE_THOUSANDS.fullmatch(sample[code]) for code in dotted):
            return
        wholes = [values[code] for code, text in sample.items() if text.isdigit() and values[code]]
        has_larger_wholes = bool(wholes) and np.median(wholes) > 10 * np.median(values[dotted])
        are_round = all(sample[code].endswith("0") for code in dotted)
        if values[dotted[0]] < 1000 and (has_larger_wholes or (are_round and wholes)):
            text = sample[dotted[0]]
            self.findings.suspect(
                "possible_thousands",
                f"{where(dotted[0])} '{text}' was read as {values[dotted[0]]:g}, but may be "
                f'{text.replace(".", "")}. Set data.decimal to "," if so, or to "." if not.',
            )

    def _parse(self, texts: Cells, allowed: Range) -> tuple[Any, Any]:
        sure = np.zeros(len(texts), dtype=bool)
        if self.decimal != "," and _marks(texts[:200]) == {"."}:
            try:  # the usual case, ten times as fast
                plain_numbers = texts.copy()
                plain_numbers[texts == ""] = np.nan
                return plain_numbers.astype(float), sure
            except ValueError:
                pass
        point, comma = np.array([readings(text) for text in texts]).reshape(-1, 2).T
        if self.decimal:
            return (point if self.decimal == "." else comma).copy(), sure
        twofold = (point != comma) & ~np.isnan(point) & ~np.isnan(comma)
        marks = {"."} if (np.isnan(comma) & ~np.isnan(point)).any() else set()
        marks |= {","} if (np.isnan(point) & ~np.isnan(comma)).any() else set()
        if twofold.any() and not marks:
            marks = self._marks_elsewhere(point, comma, allowed)
        if "," in marks:
            self.findings.note(f"{self.grid.name}: read commas in numbers as decimal marks.")
        usual, other = (comma, point) if marks == {","} else (point, comma)
        # Nobody writes thousands with points in a file that commas separate.
        plain = not marks and self.grid.separator in (",", "", " ")
        unsure = twofold & (len(marks) != 1) & ~(plain & (np.abs(point) < np.abs(comma)))
        return np.where(np.isnan(usual), other, usual), unsure

    def _marks_elsewhere(self, point: Floats, comma: Floats, allowed: Range) -> set[str]:
        fitting = {
            mark
            for mark, values in ((".", point), (",", comma))
            if not (np.abs(values) > allowed.high).any()
        }
        if len(fitting) == 1:
            return fitting
        return _marks(pd.unique(self.grid.cells[:2000, :50].ravel()))


def _marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks of the cells that can be read in one way only."""
    pairs = (map(math.isnan, readings(cell)) for cell in cells)
    return {"," if no_point else "." for no_point, no_comma in pairs if no_point != no_comma}
