"""A chain of stores, with two plants and one level of depots."""

import numpy as np
import pandas as pd

import coldchain_hub as ch

DEPOTS = ["DİYARBAKIR", "Łódź", "Depot 3", "Depot 4", "Depot 5"]
STORES = [f"Store {number}" for number in range(1, 61)]


def store_chain(**overrides):
    rng, names = np.random.default_rng(3), ["Plant 1", "Plant 2", *DEPOTS, *STORES]
    places = {axis: rng.uniform(0, 500, len(names)).round() for axis in "xy"}
    ids = [f"s{site}" for site in range(len(names))]
    flows = pd.DataFrame(
        [
            (plant, store, product, float(rng.integers(1, 9)))
            for plant, product in (("s0", "milk"), ("s1", "fish"))
            for store in ids[7:]
        ],
        columns=["origin", "destination", "product", "flow"],
    )
    milk = {
        "fresh_for": 9,
        "unit_value": 50,
        "operations": {"refresh": {"until": 11, "unit_cost": 4}},
    }
    problem = ch.build(
        name="Stores",
        sites={"id": ids, "name": names, **places},
        flows=flows,
        network={
            "hubs": 3,
            "centrals": "all",
            "hub_candidates": ids[2:7],
            "direct_senders": ids[:2],
            "existing_hubs": ids[5:7],
            "hub_cost": 2_000,
            "opening_cost": 30_000,
            "closing_cost": 6_000,
            "periods": 100,
            "hub_capacity": 400,
        },
        cost={"per_distance": 0.1, "distribution": 4},
        time={"speed": 60},
        products={"milk": milk, "fish": {}},
        metrics={"co2": {"unit": "kg", "per_distance": 0.05}},
        units={"currency": "EUR", "time": "h", "volume": "pallets", "distance": "km"},
    )
    return problem.with_overrides(overrides) if overrides else problem
