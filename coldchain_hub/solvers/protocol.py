"""What a solver is."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import attrs

from coldchain_hub.model.features import FEATURES_V1
from coldchain_hub.model.problem import Problem

if TYPE_CHECKING:
    from coldchain_hub.solvers.context import Context

PROTOCOL = 1
"""The newest version of the plugin protocol that this release can run."""


@attrs.frozen
class NoOptions:
    """The options of a solver that has none."""


class Solver:
    """A base for solvers, of which only `solve` must be written.

    Inheriting is optional: any object with a `solve` method serves, and so does a function
    `(problem, options, context)`. Both get the defaults below for what they leave out.

    Attributes:
        protocol: The version of the protocol that the solver was written for.
        supports: The features that it handles. A problem that uses another one is refused.
        Options: An attrs class or dataclass of typed options, each with a default.
    """

    protocol: ClassVar[int] = 1
    supports: ClassVar[frozenset[str]] = FEATURES_V1
    Options: ClassVar[type] = NoOptions

    def refuse(self, problem: Problem, options: Any) -> str | None:
        """Return the reason why this problem cannot be taken on, or None."""
        return None

    def prepare(self, problem: Problem, options: Any) -> None:
        """Import or compile what takes long, before the clock starts."""

    def solve(self, problem: Problem, options: Any, context: Context) -> None:
        """Offer designs to the context until done, or until `context.should_stop()`."""
        raise NotImplementedError("it has no solve method")
