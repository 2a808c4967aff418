"""Overrides: how their keys are written, and how one set goes on top of another."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any


def merge_overrides(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """A later `network.hubs` also undoes an earlier `network.hubs.max`."""
    replaced = tuple(f"{key}." for key in later)
    kept = {key: value for key, value in earlier.items() if not key.startswith(replaced)}
    return {**kept, **later}


def dotted(*names: str) -> str:
    """The path of a key, with quotes around the names that need them."""
    return ".".join(name if re.fullmatch(r"[\w-]+", name, re.A) else quoted(name) for name in names)


def quoted(text: str) -> str:
    """A TOML string."""
    return '"' + re.sub(r'["\\\x00-\x1f\x7f]', lambda c: f"\\u{ord(c[0]):04x}", text) + '"'
