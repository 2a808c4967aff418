"""Solves the epsilon-constraint subproblems, by running `milp` under one limit at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from coldchain_hub import Design, Evaluation, Problem, Result, evaluate, solve
from coldchain_hub.solvers import Context
from coldhub_epsilon.axis import Axis

LEAST_SECONDS = 0.01
QUICK_SEARCH = {"generations": 2, "population": 6}


class SubproblemResult(NamedTuple):
    """The best design under a limit. None with `is_proven` means that there is none."""

    evaluation: Evaluation | None
    is_proven: bool
    bound: float | None = None


class Subproblems:
    """Solves subproblems, and keeps every feasible design to start later ones from.

    Attributes:
        was_cut_short: Whether `milp` has run out of time under some limit.
    """

    def __init__(self, axis: Axis, context: Context, gap: float) -> None:
        self.axis, self._context, self._gap = axis, context, gap
        self._seed = int(context.rng.integers(2**31))
        self._known: list[Evaluation] = []
        self.was_cut_short = False
        context.details["solves"] = 0

    def cheapest(self) -> SubproblemResult:
        """Solve with no limit. What that proves holds for the whole problem, and so this run."""
        context = self._context
        context.details["solves"] += 1
        details = context.run("milp", {"gap": self._gap})
        if "note" in details:
            context.details["note"] = details["note"]
        evaluation = self._evaluated(context.best.design) if context.best else None
        return SubproblemResult(evaluation, bool(details.get("proven")))

    def guess_lowest_level(self, seconds: float) -> float | None:
        """The level of a feasible design near the front's far end, if one is found."""
        problem = self.axis.minimising_the_level()
        evaluation = self._design_of(self._run(problem, "ga", QUICK_SEARCH, [], seconds))
        return self.axis.level_of(evaluation) if evaluation and evaluation.feasible else None

    def under(self, limit: float, seconds: float) -> SubproblemResult:
        axis = self.axis
        fitting = [evaluation for evaluation in self._known if axis.level_of(evaluation) <= limit]
        starts = [min(fitting, key=lambda each: each.objective).design] if fitting else []
        self._context.details["solves"] += 1
        result = self._run(axis.limited(limit), "milp", {"gap": self._gap}, starts, seconds)
        self.was_cut_short |= result.ended == "time_limit"
        evaluation = self._design_of(result)
        is_proven = result.status == "infeasible" or bool(result.details.get("proven"))
        return SubproblemResult(evaluation, is_proven, result.bound)

    def _design_of(self, result: Result) -> Evaluation | None:
        if result.solution is None:
            return None
        return self._evaluated(Design.from_solution(self.axis.problem, result.solution))

    def _evaluated(self, design: Design) -> Evaluation:
        evaluation = evaluate(self.axis.problem, design)
        if evaluation.feasible:
            self._known.append(evaluation)
        return evaluation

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
