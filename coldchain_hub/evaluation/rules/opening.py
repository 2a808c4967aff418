"""What it costs to open and close hubs: the `fixed` metric, and the hubs' part of own metrics.

With H the open hubs, C the centrals and E the existing hubs,

    fixed = Σ[H] hub_cost + Σ[C] central_cost
            + (Σ[H − E] opening_cost + Σ[E − H] closing_cost) / periods.

Closing costs are added up over the hubs that close. Crediting those that stay instead would be
shorter, but would let a prohibitive closing cost cancel the digits that matter.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import FIRST_OWN_METRIC, FIXED, Array, Packed
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats

AS_LOWER_HUB, AS_CENTRAL = range(2)


def hub_amount_table(problem: Problem) -> Floats:
    """[site, role, metric]: what an open hub adds to each metric."""
    network = problem.network
    amounts = np.zeros((len(problem.sites), 2, len(problem.objective.weights)))
    once = np.where(network.existing_hubs, 0, np.nan_to_num(network.opening_cost))
    amounts[:, :, FIXED] = (np.nan_to_num(network.hub_cost) + once / network.periods)[:, None]
    amounts[:, AS_CENTRAL, FIXED] += np.nan_to_num(network.central_cost)
    for own, metric in enumerate(problem.metrics):
        amounts[:, :, FIRST_OWN_METRIC + own] = np.nan_to_num(metric.hub)[:, None]
    return amounts


def opening_columns(problem: Problem, hub_amounts: Floats) -> dict[str, Array]:
    """The columns of SITE on opening and closing."""
    network = problem.network
    costs = hub_amounts @ np.array(list(problem.objective.weights.values()))
    closing = np.where(network.existing_hubs, np.nan_to_num(network.closing_cost), 0)
    return {
        "cost_as_hub": costs[:, AS_LOWER_HUB],
        "cost_as_central": costs[:, AS_CENTRAL],
        "closing_cost": closing / network.periods,
        "existing": network.existing_hubs,
    }


def hub_amounts(packed: Packed, hubs: ArrayLike, is_central: ArrayLike) -> Floats:
    """[hub, metric]: what each of some open hubs adds."""
    amounts: Floats = packed.hub_amounts[np.asarray(hubs, int), np.asarray(is_central, int)]
    return amounts


def weighted_opening_costs(packed: Packed, hubs: ArrayLike, is_central: ArrayLike) -> Floats:
    """What each of some open hubs adds to the objective."""
    sites = packed.sites[np.asarray(hubs, int)]
    costs: Floats = np.where(is_central, sites["cost_as_central"], sites["cost_as_hub"])
    return costs


def net_opening_costs(packed: Packed, hubs: ArrayLike, is_central: ArrayLike) -> Floats:
    """`weighted_opening_costs`, less the closing costs that these hubs save.

    A very large closing cost cancels digits here, so the evaluator does not use it.
    """
    closing = weighted_closing_costs(packed)[np.asarray(hubs, int)]
    costs: Floats = weighted_opening_costs(packed, hubs, is_central) - closing
    return costs


def weighted_closing_costs(packed: Packed) -> Floats:
    """[site]: what it adds to the objective if it is not a hub."""
    costs: Floats = packed.rules[0].fixed_weight * packed.sites["closing_cost"]
    return costs


def closing_costs(packed: Packed, hubs: Sequence[int] = ()) -> Floats:
    """[site]: what it adds to `fixed` by being closed, if these hubs are open."""
    costs: Floats = packed.sites["closing_cost"].copy()
    costs[list(hubs)] = 0
    return costs


@inlined
def weighted_opening_cost(packed: Packed, hub: int, is_central: bool) -> float:
    """`weighted_opening_costs`, for one hub."""
    site = packed.sites[hub]
    cost: float = site.cost_as_central if is_central else site.cost_as_hub
    return cost


@inlined
def net_opening_cost(packed: Packed, hub: int, is_central: bool) -> float:
    """`net_opening_costs`, for one hub."""
    saving: float = packed.rules[0].fixed_weight * packed.sites[hub].closing_cost
    return weighted_opening_cost(packed, hub, is_central) - saving


@inner
def closing_cost(packed: Packed, hubs: Array) -> float:
    """The sum of `closing_costs`."""
    total = 0.0
    for site in packed.existing:
        stays = False
        for hub in hubs:
            stays |= hub == site
        total += 0.0 if stays else packed.sites[site].closing_cost
    return total
