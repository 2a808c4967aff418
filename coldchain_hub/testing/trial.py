"""Runs a solver for the checks, and watches what it does."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from coldchain_hub.errors import InputError
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Result
from coldchain_hub.solvers.context import Context
from coldchain_hub.solvers.errors import SolverError
from coldchain_hub.solvers.ledger import Offer
from coldchain_hub.solvers.registry import Plugin, load_solver
from coldchain_hub.solvers.run import solve


@attrs.define
class _Watched:
    """The solver, with notes on whether it returned and on the front that it offered."""

    plugin: Plugin
    returned: bool = False
    front: list[Offer] = attrs.field(factory=list)

    def __getattr__(self, name: str) -> Any:
        return self.plugin.name if name == "name" else getattr(self.plugin.solver, name)

    def solve(self, problem: Problem, options: Any, context: Context) -> Any:
        offer_front = context.offer_front

        def noted(designs: Iterable[Offer], objectives: Sequence[str]) -> None:
            self.front = []
            offer_front((self.front.append(design) or design for design in designs), objectives)  # type: ignore[func-returns-value]

        context.offer_front = noted  # type: ignore[method-assign]
        try:
            return self.plugin.solve(problem, options, context)
        finally:
            self.returned = True


@attrs.frozen
class TrialRun:
    result: Result
    returned: bool
    front: Sequence[Offer]


@attrs.frozen
class Trial:
    """A solver under test, with the options to test it with."""

    solver: Any
    options: Mapping[str, Any]

    @property
    def supports(self) -> frozenset[str]:
        return frozenset(load_solver(self.solver)["supports"])

    def takes(self, problem: Problem) -> bool:
        plugin = load_solver(self.solver)
        return plugin.refusal(problem, plugin.options(self.options)) is None

    def run(self, problem: Problem, time_limit: float | None, **settings: Any) -> TrialRun:
        watched = _Watched(load_solver(self.solver))
        try:
            result = solve(
                problem, watched, options=self.options, time_limit=time_limit, **settings
            )
        except (SolverError, InputError) as error:
            raise AssertionError(
                f"On a {problem.name}: {error} Mend that, or refuse only what it cannot solve."
            ) from error
        return TrialRun(result, watched.returned, watched.front)
