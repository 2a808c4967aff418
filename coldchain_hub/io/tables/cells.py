"""What a single cell says. A cell is text, or a number if its source knew it for one."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import Any

import numpy as np
from numpy.typing import NDArray

Cells = NDArray[np.object_]

_PADDING = " \t\r\n\xa0\u2007\u202f\u200b\u3000\ufeff\x1a"
_TOTAL = re.compile(
    r"((grand|sub|row|column) ?)?(totals?|sum|summe|gesamt(summe|ergebnis)?|totale|totaal|toplam)"
    r"( .*)?|.* (total|ergebnis)"
)
_GROUP_SPACE = re.compile(r"(?<=\d)[ \xa0\u202f\u2009'’](?=\d{3}(?!\d))")
CURRENCY_SIGNS = "$€£¥₺₹"
_ORNAMENT = re.compile(rf"^[{CURRENCY_SIGNS}']\s*|\s*[{CURRENCY_SIGNS}°]$")
_NUMBER = (
    r"[+-]?(?=[.,]?\d)(\d*|[1-9]\d{0,2}(G\d{3})+|[1-9]\d?(G\d\d)+G\d{3})(D\d*)?([eE][+-]?\d+)?"
)
_WITH_POINT = re.compile(_NUMBER.replace("G", ",").replace("D", r"\."), re.A).fullmatch
_WITH_COMMA = re.compile(_NUMBER.replace("G", r"\.").replace("D", ","), re.A).fullmatch

FORMULA_STARTS = ("=", "+", "-", "@")
DASHES = frozenset(("-", "–", "—", "--"))
YES = frozenset(("yes", "y", "true", "t", "1", "x", "ja", "oui", "si", "wahr", "vrai", "evet"))
NO = frozenset(("no", "n", "false", "f", "0", "nein", "nee", "non", "falsch", "faux", "hayır"))


def unpadded(text: str) -> str:
    text = text.strip(_PADDING)
    if text[:1] == "'" and text.startswith(FORMULA_STARTS, 1):  # it was kept from being run
        return text[1:]
    # ="007" is how exports keep a spreadsheet from dropping leading zeros.
    return text[2:-1] if "=" in text and text.startswith('="') and text.endswith('"') else text


def cell_text(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def words(cell: Any) -> str:
    """A heading in lower case, without accents, punctuation or a unit in brackets."""
    text = re.sub(r"(?<=\w)\s*(\(.*?\)|\[.*?\])", " ", cell_text(cell))
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)).casefold()
    return " ".join(
        re.findall(r"[^\W_]+", "".join(c for c in text if not unicodedata.combining(c)))
    )


def is_total(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(words(cell)))


def readings(cell: Any) -> tuple[float, float]:
    """A cell's value if the decimal mark is a point, and if it is a comma. NaN if it has none."""
    if not isinstance(cell, str):
        return cell, cell
    point, comma = _WITH_POINT(cell), _WITH_COMMA(cell)
    if not (point or comma):
        if cell.casefold() in ("inf", "infinity", "∞"):
            return math.inf, math.inf
        cell = _ORNAMENT.sub("", _GROUP_SPACE.sub("", cell)).replace("−", "-")
        point, comma = _WITH_POINT(cell), _WITH_COMMA(cell)
    return (
        float(cell.replace(",", "")) if point else math.nan,
        float(cell.replace(".", "").replace(",", ".")) if comma else math.nan,
    )


def is_number(cell: Any) -> bool:
    return not all(map(math.isnan, readings(cell)))
