"""Lagrangian multipliers on the limited metrics, for a search whose costs are tabulated.

Relaxing a limit b with a multiplier λ ≥ 0 lets each site i choose its hub k alone, by its cost c
plus λ times its amount a of the metric. For one backbone,

    opening costs + Σ_i min_k (c(i, k) + λ a(i, k)) − λ b

is a lower bound on every allocation that keeps the limit, since there Σ a − b ≤ 0. The bound
rejects most trials at once, and the same costs rank moves far better than c alone. λ is found by a
geometric bisection, as the value at which a search that ignores the limit just keeps it.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from coldchain_hub.evaluation.compiling import inner
from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.evaluation.layout import FIXED
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.opening import closing_costs, hub_amounts
from coldchain_hub.model.design import Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats
from coldchain_hub.search import tuning
from coldchain_hub.search.access import pairs_of_rows
from coldchain_hub.search.layout import SearchData, Space, State
from coldchain_hub.search.totals import opening_total


def with_limit_multipliers(
    problem: Problem,
    data: SearchData,
    ignoring_limits: Callable[[SearchData, Design | None], Evaluation],
) -> SearchData:
    """The data with its multipliers. `ignoring_limits` improves a design under given ones."""
    limits = pack(problem).limits
    signs = np.where(limits["at_least"], -1.0, 1.0)
    sizes = np.maximum(limits["value"], data.usual_totals)
    scale = data.settings[0]["scale"]
    multipliers = tuning.FIRST_MULTIPLIER * scale / np.where(sizes > 0, sizes, np.inf)
    step = np.full(len(limits), tuning.FIRST_MULTIPLIER_STEP)
    was_violated = design = None
    for _ in range(tuning.MULTIPLIER_ROUNDS):
        found = ignoring_limits(_with_multipliers(problem, data, signs * multipliers), design)
        design, violated = found.design, found._constraint_check.violated_limits()
        if was_violated is not None:  # once a multiplier has overshot, its steps shrink
            overshot = (violated != was_violated) | (step < tuning.FIRST_MULTIPLIER_STEP)
            step = np.where(overshot, np.sqrt(step), step)
        multipliers = np.where(violated, multipliers * step, multipliers / step)
        was_violated = violated
    return _with_multipliers(problem, data, signs * multipliers)


def _with_multipliers(problem: Problem, data: SearchData, multipliers: Floats) -> SearchData:
    """Set the Lagrangian access costs. A hub's own amounts are charged to the hub's site."""
    packed, (hubs, centrals) = pack(problem), pairs_of_rows(problem)
    metrics = packed.limits["metric"]
    closing = multipliers[metrics == FIXED].sum() * closing_costs(packed)
    opening = hub_amounts(packed, hubs, hubs == centrals)[:, metrics] @ multipliers
    lagrangian_access = data.access + data.site_costs.sums @ multipliers + closing
    lagrangian_access[np.arange(len(hubs)), hubs] += opening - closing[hubs]
    return data._replace(lagrangian_access=lagrangian_access, limit_multipliers=multipliers)


@inner
def lagrangian_constant(space: Space, state: State) -> float:
    """The terms of the bound that do not depend on the allocation."""
    data, total = space.data, opening_total(space, state)
    for limit in range(len(data.limit_multipliers)):
        total -= data.limit_multipliers[limit] * space.packed.limits[limit].value
    return total


@inner
def lagrangian_bound(space: Space, state: State) -> float:
    """The lower bound for a state's backbone. It is valid only if all lanes are tabulated."""
    data, bound = space.data, lagrangian_constant(space, state)
    for site in range(len(state.slot_of)):
        own = state.slot_of[site]
        least = data.lagrangian_access[state.rows[own], site]
        if state.hubs[own] != site:
            for row in state.rows:
                least = min(least, data.lagrangian_access[row, site])
        bound += least
    return bound
