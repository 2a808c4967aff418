"""The values that `--vary` gives each key: lists, ranges and site ids."""

from __future__ import annotations

import decimal
import re
from collections.abc import Iterable, Iterator
from typing import Any

from coldchain_hub.errors import InputError
from coldchain_hub.io.settings import parse_assignments
from coldchain_hub.sweeps.run_limit import MOST_RUNS, within_the_run_limit

GREATEST = 1e100
_NUMBER = r"\s*(-?\d+(?:\.\d+)?(?:e-?\d{1,12})?)\s*"
_RANGE = re.compile(rf"{_NUMBER}(?:\.\.|:){_NUMBER}(?::{_NUMBER})?")
# A bracket, a comma, or a quoted text. A quote within a word, as in L'Aquila, opens none.
_MARK = re.compile(r"""[][{},]|(?<![^\s,=[{])(?:"(?:[^"\\]|\\.)*+"|'[^']*+')""")


def read_axes(texts: Iterable[str]) -> dict[str, list[Any]]:
    """From texts like "KEY=V1,V2"."""
    axes: dict[str, list[Any]] = {}
    combinations = 1
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        if not (key and values) or key in axes:
            raise InputError(f"--vary takes KEY=V1,V2,… and each key once, not '{text}'.")
        axes[key] = parse_values(values, key)
        if (combinations := combinations * len(axes[key])) > MOST_RUNS:
            raise InputError(
                f"The values of --vary make {combinations:,} runs or more; "
                f"a sweep may have {MOST_RUNS:,}."
            )
    return axes


def parse_values(text: str, key: str = "value") -> list[Any]:
    """Read "1,2,3", "2..6" or "0.2..1:0.2". A single value is read as `--set KEY=…` reads it."""
    values = (value for part in between_commas(text) for value in _values_in(part, key))
    return within_the_run_limit(values, f"values of {key}")


def _values_in(part: str, key: str) -> Iterator[Any]:
    """A range includes its end."""
    if (span := _RANGE.fullmatch(part)) is None:
        yield from parse_assignments([f"{key}={part}"], "--vary").values()
        return
    if not all(abs(float(number)) <= GREATEST for number in span.groups("1")):
        raise InputError(f"The range {part[:40]} must keep between -1e100 and 1e100.")
    start, end, step = (decimal.Decimal(number or 1) for number in span.groups())
    if float(step) <= 0 or not 0 <= (end - start) / step <= MOST_RUNS:
        raise InputError(
            f"The range {part} must rise, by a step above 0, in at most {MOST_RUNS:,} steps."
        )
    number_type = float if re.search("[.e]", "".join(span.groups(""))) else int
    for steps in range(int((end - start) / step) + 1):
        yield number_type(start + steps * step)


def between_commas(text: str) -> list[str]:
    """Split a list such as "any,{min=2,max=4}", whose tables, arrays and texts hold commas too."""
    parts, depth, start = [], 0, 0
    for mark in _MARK.finditer(text):
        depth += (mark[0] in ("[", "{")) - (mark[0] in ("]", "}"))
        if mark[0] == "," and depth <= 0:
            parts.append(text[start : mark.start()])
            start = mark.end()
    return [part for part in (*parts, text[start:]) if part.strip()]
