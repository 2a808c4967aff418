"""The version of the plugin protocol, and its defaults."""

from __future__ import annotations

from typing import Any, ClassVar

import attrs

from coldchain_hub.model.features import FEATURES_V1
from coldchain_hub.model.problem import Problem

PROTOCOL = 1
"""The newest version of the plugin protocol that this release can run."""


@attrs.frozen
class NoOptions:
    """The options of a solver that has none."""


class SolverDefaults:
    """What a solver gets for each part of the protocol that it leaves out."""

    protocol: ClassVar[int] = 1
    supports: ClassVar[frozenset[str]] = FEATURES_V1
    Options: ClassVar[type] = NoOptions

    def refuse(self, problem: Problem, options: Any) -> str | None:
        """Return the reason why this problem cannot be taken on, or None."""
        return None

    def prepare(self, problem: Problem, options: Any) -> None:
        """Import or compile what takes long, before the clock starts."""

    def expects_to_search(self, problem: Problem, options: Any) -> bool:
        """False if the run may well end without `context.search`, which then compiles on demand."""
        return True
