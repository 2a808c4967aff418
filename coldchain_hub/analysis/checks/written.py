"""Tells a key that the user wrote from one that was left to its default."""

from __future__ import annotations

import copy

from coldchain_hub.io.recipe import Recipe
from coldchain_hub.io.settings import set_key
from coldchain_hub.model.problem import Problem


def is_written(problem: Problem, table: str, key: str) -> bool:
    """Whether the problem's file or its overrides give a key."""
    settings = copy.deepcopy(problem.source.settings) if isinstance(problem.source, Recipe) else {}
    for path, value in problem.overrides.items():
        set_key(settings, path, copy.deepcopy(value))
    return settings.get(table, {}).get(key) is not None
