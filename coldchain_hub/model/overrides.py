"""Overrides: how their keys are written, and how one set goes on top of another."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import tomlkit


def merge_overrides(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """A later `network.hubs` also undoes an earlier `network.hubs.max`."""
    replaced = tuple(f"{key}." for key in later)
    kept = {key: value for key, value in earlier.items() if not key.startswith(replaced)}
    return {**kept, **later}


def dotted(*names: str) -> str:
    """Return the path of a key, with quotes around the names that need them."""
    return tomlkit.key(names).as_string()


def quoted(text: str) -> str:
    """Return a text as a TOML string."""
    return tomlkit.string(text).as_string()
