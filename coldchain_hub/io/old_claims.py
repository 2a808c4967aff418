"""Claims that were proven while idle sites still had to be within reach of a hub.

That rule could force a hub open, so a better design may be allowed now. A problem's fingerprint is
the same under both rules, and only `Result.frees_idle_sites` tells them apart.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping

import attrs
import numpy as np

from coldchain_hub.errors import DataWarning
from coldchain_hub.evaluation.rules.assignment import within_rules
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Result, Status

UNPROVEN: Mapping[str, Status] = {"optimal": "feasible", "infeasible": "unknown"}
OLD_RULE = "when max_access_time and the `allowed` table also held for idle sites"


def old_rule_restricted(problem: Problem) -> bool:
    """Whether it barred some idle site from some hub candidate."""
    hubs = np.flatnonzero(problem.network.hub_candidates)
    idle = np.flatnonzero(problem.idle_sites)
    return not all((within_rules(problem, site, hubs) | (site == hubs)).all() for site in idle)


def without_old_claims(result: Result, problem: Problem) -> Result:
    """The result, less any bound, "optimal" or "infeasible" that rested on the old rule."""
    claims = result.bound is not None or result.status in UNPROVEN
    if result.frees_idle_sites or not claims or not old_rule_restricted(problem):
        return result
    claim = f'"{result.status}"' if result.status in UNPROVEN else "bound"
    warnings.warn(
        f"This result was saved {OLD_RULE}, so its {claim} no longer stands. Solve it again.",
        DataWarning,
        stacklevel=2,
    )
    status = UNPROVEN.get(result.status, result.status)
    return attrs.evolve(result, status=status, bound=None, diagnosis=())
