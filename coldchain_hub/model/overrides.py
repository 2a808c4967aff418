"""How one set of overrides goes on top of another."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any


def merge_overrides(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """A later `network.hubs` also undoes an earlier `network.hubs.max`."""
    replaced = tuple(f"{key}." for key in later)
    kept = {key: value for key, value in earlier.items() if not key.startswith(replaced)}
    return {**kept, **later}
