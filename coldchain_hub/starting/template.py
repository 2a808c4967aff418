"""A small workbook with invented figures, for those who would rather start from ours."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from coldchain_hub.files import read_text, replacing, write_text
from coldchain_hub.starting.starter import PROBLEM_FILE, Starter, require_room

FOLDER, WORKBOOK = Path(__file__).parents[1] / "assets" / "template", "network.xlsx"


def write_template(folder: Path) -> Starter:
    require_room(folder, WORKBOOK)
    with replacing(folder / WORKBOOK) as draft, pd.ExcelWriter(draft, "xlsxwriter") as book:
        for name in ("Plants", "Depots", "Customers"):
            pd.read_csv(FOLDER / f"{name.lower()}.csv").to_excel(book, sheet_name=name, index=False)
            book.sheets[name].autofit()
    write_text(folder / PROBLEM_FILE, read_text(FOLDER / PROBLEM_FILE))
    return Starter(folder / PROBLEM_FILE)
