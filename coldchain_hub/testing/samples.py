"""Small random problems that use the features asked for."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from coldchain_hub.errors import InputError, listing
from coldchain_hub.io.problems import build
from coldchain_hub.io.settings import set_key
from coldchain_hub.model.features import KNOWN_FEATURES
from coldchain_hub.model.problem import Problem

NEEDS = {"operations": "freshness", "tail": "scenarios"}


def sample_problem(
    features: Iterable[str] = (), *, sites: int = 6, hubs: int = 2, seed: int = 0
) -> Problem:
    """Make a problem on random points. It may be infeasible if it has constraints.

    A seed gives the same places and flows whatever the features.
    """
    wanted = {name for feature in features for name in (feature, NEEDS.get(feature, feature))}
    if unknown := wanted - set(KNOWN_FEATURES):
        raise InputError(
            f"Unknown feature: {listing(sorted(unknown))}. Known: {', '.join(KNOWN_FEATURES)}."
        )
    rng, ids = np.random.default_rng(seed), [f"s{site}" for site in range(sites)]
    table = pd.DataFrame(
        rng.uniform(0, 100, (sites, 4)).round(2), columns=["x", "y", "rent", "delay"]
    ).assign(id=ids)
    origin, destination = np.nonzero(~np.eye(sites, dtype=bool))
    flows = pd.DataFrame({"origin": np.take(ids, origin), "destination": np.take(ids, destination)})
    flows["flow"] = (rng.lognormal(2, 1, len(flows)) + 1).round()
    volume = float(flows["flow"].sum())
    table = table.assign(rent=table["rent"] * volume / 3, delay=table["delay"] / 2)
    refresh = {"refresh": {"until": 110, "cost": 50, "unit_cost": 10}}
    changes: dict[str, dict[str, Any]] = {
        "hierarchy": {"network.centrals": max(1, hubs - 1)},
        "candidates": {"network.hub_candidates": ids[: max(hubs + 1, sites // 2)]},
        "required_sites": {"network.required_hubs": ids[:1]},
        "direct_senders": {"network.direct_senders": ids[: sites // 2]},
        "opening_costs": {"network.hub_cost": "rent"},
        "handling": {"cost.handling": "delay"},
        "capacity": {"network.hub_capacity": volume * 1.07 * (2 - 1 / hubs) / hubs},
        "assignment_limits": {"network.max_access_time": 42},
        "deadlines": {"time.deadline": 125},
        "consolidation_deadline": {"time.consolidation_deadline": 125},
        "freshness": {"products.goods.fresh_for": 70, "products.goods.unit_value": 200},
        "operations": {"products.goods.operations": refresh},
        "several_products": {"products.goods.fresh_satisfaction": 0, "products.tins": {}},
        "scenarios": {"scenarios": {"usual": {"probability": 0.8}, "rush": {"probability": 0.2}}},
        "tail": {"objective.tail": 0.2},
    }
    if lacking := wanted - set(changes):
        raise LookupError(f"sample_problem has no settings that turn on {listing(sorted(lacking))}")
    if "several_products" in wanted:
        flows["product"] = np.where(origin < destination, "goods", "tins")
    if "scenarios" in wanted:
        flows = pd.concat(
            [flows.assign(scenario=""), flows[:1].assign(scenario="rush", flow=volume / 2)],
            ignore_index=True,
        )
    settings: dict[str, Any] = {
        "network": {"hubs": hubs, "centrals": "all"},
        "cost": {"hub_link": 0.7, "central_link": 0.5},
    }
    for key, value in (
        item for feature in changes if feature in wanted for item in changes[feature].items()
    ):
        set_key(settings, key, value)
    return build(
        sites=table,
        flows=flows,
        name=f"sample with {listing(sorted(wanted), 20) or 'no features'}",
        **settings,
    )
