"""Named cases, each a bundle of overrides."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from coldchain_hub.errors import InputError
from coldchain_hub.files import PathLike, read_text
from coldchain_hub.io.settings import parse_assignments, parse_toml, plain
from coldchain_hub.model.overrides import dotted

Cases = dict[str, dict[str, Any]]
_BEFORE_A_KEY = re.compile(r";(?=\s*[\w\"][^=;]*=)")


def checked_cases(cases: Mapping[str, Mapping[str, Any]]) -> Cases:
    if not isinstance(cases, Mapping):
        raise InputError("The cases must be a dictionary of overrides for each name.")
    for name, overrides in cases.items():
        if not (isinstance(name, str) and name.strip() and isinstance(overrides, Mapping)):
            raise InputError(f"The case {name!r} needs a name, and a table of overrides.")
    return {name: plain(overrides) for name, overrides in cases.items()}


def read_cases(texts: Iterable[str], file: PathLike | None) -> Cases:
    """From a TOML file with a table for each, and then from texts like "NAME: KEY=V; KEY=V"."""
    cases: Cases = {}
    if file is not None:
        tables = parse_toml(read_text(file), str(file))
        cases = {name: dict(_leaves(table)) for name, table in checked_cases(tables).items()}
    for text in texts:
        name, _, settings = (part.strip() for part in text.partition(":"))
        if not name or "=" in name or name in cases:
            raise InputError(
                f"--case takes 'NAME: KEY=VALUE; KEY=VALUE' and each name once, not '{text}'."
            )
        assignments = [part.strip() for part in _BEFORE_A_KEY.split(settings.rstrip("; "))]
        cases[name] = parse_assignments(filter(None, assignments), "--case")
    return cases


def _leaves(table: Mapping[str, Any], *path: str) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from _leaves(value, *path, key)
        else:
            yield dotted(*path, key) if path else key, value
