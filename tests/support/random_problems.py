"""Seeded problems that use every key, with asymmetric matrices and no triangle inequality."""

import warnings

import numpy as np
import pandas as pd

import coldchain_hub as ch


def random_problem(seed, sites=6):
    rng = np.random.default_rng(seed)
    ids = [f"s{site}" for site in range(sites)]

    def maybe(chance, **keys):
        return keys if rng.random() < chance else {}

    def amounts(low, high, shape=sites):
        # Whole numbers make times land exactly on limits.
        return rng.uniform(low, high, shape).round(0 if seed % 2 else 3)

    rows = [
        (
            origin,
            destination,
            product,
            scenario,
            rng.integers(1, 30),
            rng.choice([np.nan] * 30 + [30]),
        )
        for origin in ids
        for destination in ids
        for product in ("milk", "fish")
        for scenario in ("", "rush")
        if rng.random() < (0.15 if scenario else 0.4)
    ]
    flows = pd.DataFrame(
        rows, columns=["origin", "destination", "product", "scenario", "flow", "deadline"]
    )
    table = pd.DataFrame(
        {
            "id": ids,
            "rent": amounts(0, 900),
            "room": flows.flow.sum() * rng.uniform(0.5, 1.2, sites),
        }
    )
    table = table.assign(
        wait=amounts(0, 2), life=amounts(7, 16), fee=amounts(10, 90), ice=rng.random(sites) < 0.6
    )
    hubs = int(rng.integers(1, 4)) if seed % 5 == 0 else 3

    def product():
        return {
            "fresh_for": rng.choice(["life", "life", "inf"]) if rng.random() < 0.5 else 12,
            "spoiling": rng.choice(["last_resort", "if_cheaper", "never"], p=[0.45, 0.45, 0.1]),
            "spoilage_penalty": rng.integers(0, 12),
            "unit_value": rng.integers(0, 9),
            "fresh_satisfaction": rng.integers(0, 9),
            **maybe(0.2, deadline=28),
            "operations": {
                "ice": {
                    "until": 19,
                    "cost": 40,
                    "unit_cost": 2,
                    "satisfaction": 6,
                    **maybe(0.6, sites="ice", reach_by=7),
                },
                "freeze": {
                    "at": "central",
                    "cost": "fee",
                    "satisfaction": 11,
                    **maybe(0.5, after=15, unit_cost="wait"),
                },
            },
        }

    factors = {
        key: round(rng.uniform(0.3, 1.4), 1)
        for key in ("collection", "hub_link", "central_link", "distribution")
    }
    weights = {metric: rng.choice([0, 1, 4]) for metric in ch.METRICS[:7]}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ch.DataWarning)
        return ch.build(
            sites=table,
            flows=flows,
            costs=amounts(1, 20, (sites, sites)),
            times=amounts(1, 9, (sites, sites)),
            **maybe(0.25, allowed=pd.DataFrame({"site": [ids[-1]] * 3, "hub": ids[:3]})),
            network={
                "hubs": hubs,
                "centrals": rng.integers(1, hubs + 1),
                "hub_cost": "rent",
                "central_cost": 150,
                **maybe(0.3, hub_candidates=ids[:-1], central_candidates=ids[:4]),
                **(maybe(0.15, required_hubs=ids[:1]) or maybe(0.15, required_centrals=ids[1:2])),
                **maybe(0.4, direct_senders=ids[2:4]),
                **maybe(
                    0.4, hub_capacity="room", capacity_counts=rng.choice(["throughput", "sent"])
                ),
                **maybe(0.25, max_access_time=7),
            },
            cost={**factors, "handling": "wait"},
            time={
                "hub_link": factors["central_link"],
                "central_link": factors["hub_link"],
                **dict.fromkeys(("ready", "handling", "unloading"), "wait"),
                "loading": 1,
                **maybe(0.2, deadline=27),
                **maybe(0.35, consolidation_deadline=29),
            },
            products={"milk": product(), "fish": product()},
            scenarios={
                "usual": {"probability": 0.7},
                "rush": {"probability": 0.2},
                "slump": {"probability": 0.1, "scale": 0.5},
            },
            objective={**weights, "transport": 1, "tail": rng.choice([1, 1, 0.35, 0])},
        )


def random_design(problem, rng, hubs=None):
    """Any design at all, so it may break any constraint."""
    count = len(problem.sites)
    opened = rng.choice(count, hubs or rng.integers(1, 5), replace=False)
    centrals = opened[: rng.integers(1, len(opened) + 1)]
    hub_of = rng.choice(opened, count)
    hub_of[opened] = opened
    return ch.Design(
        ch.Backbone({h: h if h in centrals else rng.choice(centrals) for h in opened}), hub_of
    )
