"""Measures the tables of docs/benchmarks.md again: python benchmarks/update_page.py [TABLE]..."""

import importlib
import re
import sys
from pathlib import Path

import pandas as pd
from harness import isolated

PAGE = Path(__file__).resolve().parents[1] / "docs" / "benchmarks.md"
# A table stands between <!-- module.function --> and <!-- end -->.
SLOT = r"(<!-- {} -->\n).*?(<!-- end -->)"


def measured(name: str) -> str:
    module, function = name.split(".")
    table: pd.DataFrame = getattr(importlib.import_module(module), function)()
    rows = [table.columns, ["---"] * table.shape[1], *table.astype(str).to_numpy()]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


if __name__ == "__main__":
    for name in sys.argv[1:] or re.findall(r"<!-- (\w+\.\w+) -->", PAGE.read_text("utf-8")):
        print(name, text := isolated(measured, name), sep="\n", flush=True)
        page = re.sub(
            SLOT.format(name),
            lambda slot, text=text: f"{slot[1]}\n{text}\n{slot[2]}",
            PAGE.read_text("utf-8"),
            flags=re.S,
        )
        PAGE.write_text(page, "utf-8")
