"""What it costs to open a hub: the `fixed` metric."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats
from coldchain_hub.pricing.compiling import inlined
from coldchain_hub.pricing.layout import Packed


def costs_by_role(problem: Problem) -> dict[str, Floats]:
    """The columns of SITE that say what each site costs as a hub, and as a central."""
    as_hub = np.nan_to_num(problem.network.hub_cost)
    as_central = as_hub + np.nan_to_num(problem.network.central_cost)
    return {"cost_as_hub": as_hub, "cost_as_central": as_central}


def opening_costs(packed: Packed, hubs: ArrayLike, is_central: ArrayLike) -> Floats:
    """What each of some hubs adds to the `fixed` metric."""
    sites = packed.sites[np.asarray(hubs, dtype=int)]
    costs: Floats = np.where(is_central, sites["cost_as_central"], sites["cost_as_hub"])
    return costs


@inlined
def opening_price(packed: Packed, hub: int, is_central: bool) -> float:
    """What one hub adds to the objective."""
    site = packed.sites[hub]
    cost = site.cost_as_central if is_central else site.cost_as_hub
    price: float = packed.rules[0].fixed_weight * cost
    return price
