"""Sets keys of a problem file, and keeps its comments and its order."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from coldchain_hub.files import read_text, write_text


def set_keys(path: Path, values: Mapping[str, Any]) -> None:
    """By dotted path. None removes a key."""
    document = tomlkit.parse(read_text(path))
    for key, value in values.items():
        *parents, last = key.split(".")
        table: Any = document
        for name in parents:
            if name not in table and value is not None:
                table[name] = {}
            table = table.get(name, {})
        if value is None:
            table.pop(last, None)
        else:
            table[last] = value
    write_text(path, tomlkit.dumps(document))
