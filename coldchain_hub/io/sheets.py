"""Writing CSV that a spreadsheet program will not run."""

from __future__ import annotations

from typing import Any

import pandas as pd

from coldchain_hub.files import PathLike, replacing
from coldchain_hub.io.tables.cells import FORMULA_STARTS


def inert(cell: Any) -> Any:
    """A leading apostrophe keeps text from being taken for a formula. Our reader drops it again."""
    formula = isinstance(cell, str) and cell.lstrip().startswith(FORMULA_STARTS)
    return f"'{cell}" if formula else cell


def csv_bytes(table: pd.DataFrame) -> bytes:
    text: str = table.map(inert).rename(columns=inert).to_csv(index=False)
    # Without the byte-order mark, Excel garbles every accent.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def write_csv(table: pd.DataFrame, path: PathLike) -> None:
    """Replace a table whose content the caller has read and carried over."""
    with replacing(path) as draft:
        draft.write_bytes(csv_bytes(table))
