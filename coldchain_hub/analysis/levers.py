"""The limits of a problem, each as one number that can be loosened."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from coldchain_hub.io.settings import dotted
from coldchain_hub.model.problem import Problem


@attrs.frozen
class Lever:
    """A limit. `key` names it, and `path` leads to it from the problem.

    A limit that differs by site or lane is `in_table`: its setting is an amount added to them all.
    """

    kind: str
    key: str
    path: tuple[str | int, ...]
    limit: Any

    @property
    def in_table(self) -> bool:
        return self.path[0] == "lanes" or len(np.unique(self.limit)) > 1

    @property
    def setting(self) -> float:
        return 0.0 if self.in_table else float(np.max(self.limit))

    def moved(self, problem: Problem, setting: float) -> Problem:
        if np.asarray(self.limit).dtype == bool:  # the `allowed` table is on or off
            limit = self.limit | (setting > 0)
        else:
            limit = (
                self.limit + setting if self.in_table else np.full(np.shape(self.limit), setting)
            )
        moved: Problem = replaced(problem, self.path, limit)
        return moved


def replaced(owner: Any, path: tuple[str | int, ...], value: Any) -> Any:
    """A copy of a frozen object with something deep inside it replaced."""
    if not path:
        return value
    step, rest = path[0], path[1:]
    if isinstance(step, int):
        return (*owner[:step], replaced(owner[step], rest, value), *owner[step + 1 :])
    return attrs.evolve(owner, **{step: replaced(getattr(owner, step), rest, value)})


def _step(owner: Any, step: str | int) -> Any:
    return owner[step] if isinstance(step, int) else getattr(owner, step)


def levers_of(problem: Problem) -> list[Lever]:
    levers = (
        Lever(kind, key, path, functools.reduce(_step, path, problem))
        for kind, key, path in _limits(problem)
    )
    return [lever for lever in levers if lever.limit is not None and np.isfinite(lever.limit).any()]


def _limits(problem: Problem) -> Iterator[tuple[str, str, tuple[str | int, ...]]]:
    yield (
        "consolidation_deadline",
        "time.consolidation_deadline",
        ("time", "consolidation_deadline"),
    )
    yield "deadline", "time.deadline", ("time", "deadline")
    yield "deadline", "the deadline column of the flow list", ("lanes", "deadline")
    yield "capacity", "network.hub_capacity", ("network", "hub_capacity")
    yield "assignment", "network.max_access_time", ("network", "max_access_time")
    if problem.network.allowed is not None and not problem.network.allowed.all():
        yield "assignment", "the `allowed` table", ("network", "allowed")
    for p, product in enumerate(problem.products):
        yield "deadline", dotted("products", product.name, "deadline"), ("products", p, "deadline")
        if product.spoiling != "never":
            continue
        for o, operation in reversed(list(enumerate(product.operations))):
            for name in ("until", "reach_by"):
                key = dotted("products", product.name, "operations", operation.name, name)
                yield "spoiled", key, ("products", p, "operations", o, name)
        yield "spoiled", dotted("products", product.name, "fresh_for"), ("products", p, "fresh_for")
