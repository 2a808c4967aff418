"""Runs `milp` under one limit at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from coldchain_hub import Design, Evaluation, Problem, Result, evaluate, solve
from coldchain_hub.solvers import Context
from coldhub_epsilon.axis import Axis

LEAST_SECONDS = 0.01
QUICK_SEARCH = {"generations": 2, "population": 6}


class Answer(NamedTuple):
    """`priced` is the best design under the limit. `is_proven` holds for None as well."""

    priced: Evaluation | None
    is_proven: bool
    bound: float | None = None


class Prober:
    """It keeps every feasible design that it meets, to start later runs from.

    Attributes:
        was_cut_short: Whether `milp` has run out of time under some limit.
    """

    def __init__(self, axis: Axis, context: Context, gap: float) -> None:
        self._axis, self._context, self._gap = axis, context, gap
        self._seed = int(context.rng.integers(2**31))
        self._met: list[Evaluation] = []
        self.was_cut_short = False
        context.details["solves"] = 0

    def cheapest(self) -> Answer:
        """With no limit. What it proves holds for the whole problem, and counts for this run."""
        context = self._context
        context.details["solves"] += 1
        details = context.run("milp", {"gap": self._gap})
        if "note" in details:
            context.details["note"] = details["note"]
        priced = self._meet(context.best.design) if context.best else None
        return Answer(priced, bool(details.get("proven")))

    def guess_lowest_level(self, seconds: float) -> float | None:
        """The level of a feasible design near the front's far end, if one is found."""
        problem = self._axis.aimed_at_the_floor()
        priced = self._design_of(self._run(problem, "ga", QUICK_SEARCH, [], seconds))
        return self._axis.level_of(priced) if priced and priced.feasible else None

    def under(self, limit: float, seconds: float) -> Answer:
        axis = self._axis
        fitting = [priced for priced in self._met if axis.level_of(priced) <= limit]
        starts = [priced.design for priced in sorted(fitting, key=lambda e: e.objective)[:1]]
        self._context.details["solves"] += 1
        result = self._run(axis.limited(limit), "milp", {"gap": self._gap}, starts, seconds)
        self.was_cut_short |= result.ended == "time_limit"
        priced = self._design_of(result)
        is_proven = result.status == "infeasible" or bool(result.details.get("proven"))
        return Answer(priced, is_proven, result.bound)

    def _design_of(self, result: Result) -> Evaluation | None:
        if result.solution is None:
            return None
        return self._meet(Design.from_solution(self._axis.problem, result.solution))

    def _meet(self, design: Design) -> Evaluation:
        priced = evaluate(self._axis.problem, design)
        if priced.feasible:
            self._met.append(priced)
        return priced

    def _run(
        self,
        problem: Problem,
        solver: str,
        options: Mapping[str, float],
        starts: Sequence[Design],
        seconds: float,
    ) -> Result:
        context = self._context
        return solve(
            problem,
            solver,
            seed=self._seed,
            time_limit=max(seconds, LEAST_SECONDS),
            threads=context.threads,
            options=options,
            start=starts,
            progress=lambda _: context.should_stop(),
        )
