"""A price on each limited metric, at which a search that ignores the limits just about keeps them.

With such a price λ, each site can be judged alone, by its own price + λ × its amount. That ranks
moves far better than prices without it. And for any λ ≥ 0, the least such total less λ × the limit
is a bound on the designs that keep the limit, which rules most trials out at a glance.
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
from coldchain_hub.search.access import links_of_rows
from coldchain_hub.search.books import opening_total
from coldchain_hub.search.layout import Guide, Space, State


def with_limit_prices(
    problem: Problem, guide: Guide, ignoring_limits: Callable[[Guide, Design | None], Evaluation]
) -> Guide:
    """Find the prices by bisection. `ignoring_limits` improves a design under a guide's."""
    limits = pack(problem).limits
    signs = np.where(limits["at_least"], -1.0, 1.0)
    sizes = np.maximum(limits["value"], guide.usual_totals)
    prices = (
        tuning.FIRST_LIMIT_PRICE * guide.settings[0]["scale"] / np.where(sizes > 0, sizes, np.inf)
    )
    step = np.full(len(limits), tuning.FIRST_LIMIT_PRICE_STEP)
    was_broken = design = None
    for _ in range(tuning.LIMIT_PRICE_ROUNDS):
        found = ignoring_limits(_priced(problem, guide, signs * prices), design)
        design, broken = found.design, found._inspection.broken_limits()
        if was_broken is not None:  # once a price has overshot, its steps shrink
            overshot = (broken != was_broken) | (step < tuning.FIRST_LIMIT_PRICE_STEP)
            step = np.where(overshot, np.sqrt(step), step)
        prices = np.where(broken, prices * step, prices / step)
        was_broken = broken
    return _priced(problem, guide, signs * prices)


def _priced(problem: Problem, guide: Guide, prices: Floats) -> Guide:
    """What a hub itself adds is charged to its own site, which has to use it."""
    packed, (hubs, centrals) = pack(problem), links_of_rows(problem)
    metrics = packed.limits["metric"]
    closing = prices[metrics == FIXED].sum() * closing_costs(packed)
    opening = hub_amounts(packed, hubs, hubs == centrals)[:, metrics] @ prices
    ranking_access = guide.access + guide.site_prices.sums @ prices + closing
    ranking_access[np.arange(len(hubs)), hubs] += opening - closing[hubs]
    return guide._replace(ranking_access=ranking_access, limit_prices=prices)


@inner
def apart_from_sites(space: Space, state: State) -> float:
    """What such a bound has beside the sites' `ranking_access`."""
    guide, total = space.guide, opening_total(space, state)
    for limit in range(len(guide.limit_prices)):
        total -= guide.limit_prices[limit] * space.packed.limits[limit].value
    return total


@inner
def least_feasible_objective(space: Space, state: State) -> float:
    """A bound for a backbone, if all lanes are tabled."""
    guide, bound = space.guide, apart_from_sites(space, state)
    for site in range(len(state.slot_of)):
        own = state.slot_of[site]
        least = guide.ranking_access[state.rows[own], site]
        if state.hubs[own] != site:
            for row in state.rows:
                least = min(least, guide.ranking_access[row, site])
        bound += least
    return bound
