"""Whether a saved run still stands, although its settings and its data are the same."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from coldchain_hub.analysis.outlooks import starts_from
from coldchain_hub.errors import InputError
from coldchain_hub.io.old_claims import OLD_RULE, old_rule_restricted
from coldchain_hub.io.recipe import Recipe
from coldchain_hub.model.objective import OPTIMALITY_GAP
from coldchain_hub.sweeps.plan import Run
from coldchain_hub.sweeps.solver_code import is_built_in


class _Facts(NamedTuple):
    """What the audit needs to know of the problem that some settings make today."""

    fingerprint: str | None = None
    was_restricted: bool = False
    kept_objective: float = math.inf  # of the best feasible start that the kept network gives


class Audit:
    """For the runs of one folder. Each problem is made once, whatever the solvers and seeds."""

    def __init__(self, recipes: Mapping[str, Recipe]) -> None:
        self._recipes = recipes
        self._known: dict[tuple[str, str], _Facts] = {}

    def why_outdated(self, run: Run, saved: Mapping[str, Any]) -> str | None:
        # Older releases saved no hash of the code. Only their own solvers are taken on trust.
        code = saved.get("solver_code") or (run.code if is_built_in(run.solver) else None)
        if run.code and code != run.code:
            return "their solver's code has changed"
        if saved.get("fault"):
            return None
        if (key := (run.problem, repr(run.overrides))) not in self._known:
            self._known[key] = self._facts_of(run)
        facts = self._known[key]
        if saved["problem_hash"] != facts.fingerprint:
            return "this release reads their problem differently"
        if facts.was_restricted and not saved.get("frees_idle_sites"):
            return f"they were saved {OLD_RULE}"
        objective = math.inf if saved["objective"] is None else saved["objective"]
        is_beaten = objective > facts.kept_objective + OPTIMALITY_GAP * abs(facts.kept_objective)
        if is_beaten and saved["status"] != "optimal":
            return "the kept network beats them"
        return None

    def _facts_of(self, run: Run) -> _Facts:
        try:
            problem = self._recipes[run.problem].derive(run.overrides, new={})
        except InputError:
            return _Facts()
        kept = min((start.objective for start in starts_from(problem, run.kept)), default=math.inf)
        return _Facts(problem.fingerprint, old_rule_restricted(problem), kept)
