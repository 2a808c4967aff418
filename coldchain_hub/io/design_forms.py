"""Tells in which form a design is given, which needs neither the problem nor the search."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from coldchain_hub.files import PathLike, decode
from coldchain_hub.io.results import parse_document
from coldchain_hub.io.store import Store, split_sheet
from coldchain_hub.io.tables.workbooks import is_workbook

EXISTING = "existing"
INLINE = re.compile(r"hubs=(?P<hubs>.*?)([; ]+centrals=(?P<centrals>.*))?", re.S)


def means_existing(name: str) -> bool:
    return name == EXISTING and not Path(name).is_file()


def design_document(source: PathLike) -> dict[str, Any] | None:
    """The content of a design file if it is JSON, or None for any other form."""
    name = os.fspath(source)
    file = split_sheet(name)[0]
    if means_existing(name) or INLINE.fullmatch(name):
        return None
    if is_workbook(content := Store(Path()).content(file)):
        return None
    is_json = file.lower().endswith(".json") or decode(content, file).lstrip().startswith("{")
    return parse_document(content, file) if is_json else None
