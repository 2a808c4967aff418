"""One problem of a bench."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from coldchain_hub.io.recipe import Recipe


@attrs.frozen
class Known:
    """An optimum or a best known value. `source` says which, and whose."""

    value: float
    source: str


@attrs.define(eq=False)
class Instance:
    name: str
    recipe: Recipe
    overrides: Mapping[str, Any]
    known: Known | None
