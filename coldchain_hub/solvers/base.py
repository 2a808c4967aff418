"""The base class for solvers."""

from __future__ import annotations

from typing import Any

from coldchain_hub.model.problem import Problem
from coldchain_hub.solvers.context import Context
from coldchain_hub.solvers.protocol import SolverDefaults


class Solver(SolverDefaults):
    """A base for solvers, of which only `solve` must be written.

    Inheriting is optional: any object with a `solve` method serves, and so does a function
    `(problem, options, context)`. Both get the defaults of this class for what they leave out.

    Attributes:
        protocol: The version of the protocol that the solver was written for.
        supports: The features that it handles. A problem that uses another one is refused.
        Options: An attrs class or dataclass of typed options, each with a default.
    """

    def solve(self, problem: Problem, options: Any, context: Context) -> None:
        """Offer designs to the context until done, or until `context.should_stop()`."""
        raise NotImplementedError("it has no solve method")
