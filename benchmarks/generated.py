"""Seeded problems that no file holds: small tight ones, and chains of any size."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

PLANTS = 4
CHAIN = """
[data]
sites = "sites.csv"
flows = "flows.csv"
detour = 1.3

[network]
hubs = 15
centrals = "all"
hub_candidates = "depot"
direct_senders = "plant"
hub_cost = "rent"
hub_capacity = "capacity"

[cost]
per_distance = 0.06
distribution = 4
handling = 6

[time]
speed = 60
handling = 4

[products.chilled]
fresh_for = 15
unit_value = 300
operations.chill = { until = 22, unit_cost = 14 }

[products.frozen]
"""


def write_chain(folder: Path, stores: int, depots: int) -> None:
    """Plants send two products to stores around forty towns, through depots with capacities."""
    rng = np.random.default_rng(0)
    towns = rng.uniform(0, 800, (40, 2))
    count = PLANTS + depots + stores
    kind = np.repeat(["Plant", "Depot", "Store"], [PLANTS, depots, stores])
    ids = np.char.add(kind, np.arange(count).astype(str))
    places = towns[rng.integers(len(towns), size=count)] + rng.normal(0, 35, (count, 2))
    flows = pd.DataFrame(
        {
            "origin": np.append(rng.choice(ids[:2], stores), rng.choice(ids[2:PLANTS], stores)),
            "destination": np.tile(ids[-stores:], 2),
            "product": np.repeat(["chilled", "frozen"], stores),
            "flow": (rng.lognormal(2, 0.5, 2 * stores)).round(1),
        }
    )
    is_depot, volume = kind == "Depot", flows.flow.sum()
    sites = pd.DataFrame(places.round(2), columns=["x", "y"]).assign(
        id=ids,
        plant=np.where(kind == "Plant", "yes", "no"),
        depot=np.where(is_depot, "yes", "no"),
        rent=(is_depot * volume * rng.uniform(0.3, 0.6, count)).round(),
        capacity=np.where(is_depot, (volume * rng.uniform(0.06, 0.11, count)).round(), np.nan),
    )
    folder.mkdir(parents=True, exist_ok=True)
    sites.to_csv(folder / "sites.csv", index=False)
    flows.to_csv(folder / "flows.csv", index=False)
    (folder / "problem.toml").write_text(CHAIN)


def write_supplied_chain(folder: Path, stores: int, depots: int) -> None:
    """That chain, where any plant may serve any store, and each can make 26% of each product."""
    write_chain(folder, stores, depots)
    flows = pd.read_csv(folder / "flows.csv").assign(origin="")
    flows.to_csv(folder / "flows.csv", index=False)
    text = CHAIN
    for product, volume in flows.groupby("product").flow.sum().items():
        heading = f"[products.{product}]\n"
        text = text.replace(heading, f'{heading}sources = "plant"\nsupply = {0.26 * volume:.0f}\n')
    (folder / "problem.toml").write_text(text)


def months_of_a_chain(months: Sequence[int]) -> dict[str, Any]:
    """Overrides that give the supplied chain's chilled goods a decay, and a season for each month.

    Demand and temperatures peak in July, and the plants' costs move out of step with one another.
    April, month 4, is average in all of them but the costs.
    """
    scenarios = {}
    for month in months:
        summer = math.sin((month - 4) * math.pi / 6)
        chilled = {"decay": {"temperature": 6 + 3 * summer}, "source_cost": f"making {month}"}
        scenarios[f"month {month}"] = {
            "length": 30,
            "scale": 1 + 0.03 * summer,
            "network": {"dock_temperature": 12 + 8 * summer},
            "products": {"chilled": chilled},
        }
    reefer = {"at": "road", "temperature": 1, "per_distance": 0.02}
    return {
        "products.chilled.fresh_for": 120,
        "products.chilled.life_on_arrival": 0.5,
        "products.chilled.decay": {"reference": 0, "q10": 3, "cost": 60},
        "products.chilled.operations": {"reefer": reefer},
        "scenarios": scenarios,
    }


def write_seasonal_chain(folder: Path, stores: int, depots: int) -> None:
    """The supplied chain, with a column of the plants' costs for each month."""
    write_supplied_chain(folder, stores, depots)
    sites, phases = pd.read_csv(folder / "sites.csv"), np.arange(PLANTS) * 2 * np.pi / PLANTS
    for month in range(1, 13):
        sites[f"making {month}"] = pd.Series(30 + 8 * np.sin(month * np.pi / 6 + phases)).round(1)
    sites.to_csv(folder / "sites.csv", index=False)
