"""How a figure is written for people."""

from __future__ import annotations

import math
from typing import Any


def number(value: Any, *, signed: bool = False) -> str:
    if value is None or not math.isfinite(value):
        return "–"
    sign = "+" if signed and value else ""
    size = abs(value)
    if size >= 1e15 or 0 < size < 1e-4:
        return f"{value:{sign}.3g}"
    decimals = 0 if size >= 1000 or not size else 3 - math.floor(math.log10(size))
    text = f"{value + 0.0:{sign},.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def distinguishable(larger: float, smaller: float) -> tuple[str, str]:
    """An amount and the limit that it exceeds, with enough digits to tell them apart."""
    digits = 7 if f"{larger:.7g}" != f"{smaller:.7g}" else 12
    return f"{larger:,.{digits}g}", f"{smaller:,.{digits}g}"
