"""Both coordinates of a place in one cell."""

from __future__ import annotations

import re
from typing import Any

_DEGREES = r"([-+]?\d{1,3}(?:MARK\d+)?)\s*°?\s*([NSEW]?)"
_FORMS = [
    re.compile(rf"[(\[]?\s*{number}{between}{number}\s*[)\]]?", re.A)
    for number, between in (
        (_DEGREES.replace("MARK", r"\."), r"\s*[,;/| ]\s*"),
        (_DEGREES.replace("MARK", ","), r"(?:\s*[;/| ]|,\s)\s*"),
    )
]
_WELL_KNOWN_TEXT = re.compile(r"POINT\s*(?=\()", re.I)


def point_in(cell: Any, *, longitude_first: bool = False) -> tuple[float, float] | None:
    """The longitude and latitude in "51.45, -2.58", "51.45N 2.58W" or "POINT (-2.58 51.45)"."""
    if not isinstance(cell, str):
        return None
    text, is_well_known = _WELL_KNOWN_TEXT.subn("", cell.replace("−", "-"))
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if match is None:
        return None
    first, second = (
        float(number.replace(",", ".")) * (-1 if side in ("S", "W") else 1)
        for number, side in (match.group(1, 2), match.group(3, 4))
    )
    if match[2] or is_well_known:
        longitude_first = bool(is_well_known) or match[2] in "EW"
    return (first, second) if longitude_first else (second, first)
