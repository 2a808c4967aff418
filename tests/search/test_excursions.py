"""Path relinking that first moves a hub from one cluster of sites to another."""

import numpy as np
import pandas as pd
import pytest

import coldchain_hub as ch
from coldchain_hub.search import Search


def clusters(seed, **network):
    """Four clusters of sites, far apart."""
    rng, ids = np.random.default_rng(seed), [f"s{site}" for site in range(120)]
    x, y = 1_000 * rng.random((2, 4)).repeat(30, axis=1) + rng.normal(0, 20, (2, 120))
    return ch.build(
        sites=pd.DataFrame({"id": ids, "x": x, "y": y}),
        flows=pd.DataFrame({"origin": "", "destination": ids, "flow": 1}),
        network={"centrals": "all", **network},
    )


@pytest.mark.parametrize(
    "network",
    [
        {"hubs": 1},
        {"hubs": 9},
        {"hubs": 2, "required_hubs": ["s0", "s1"]},
        {"hubs": 3, "hub_candidates": ["s0", "s40", "s80"]},
        {"hubs": "any", "hub_cost": 150},
    ],
)
def test_an_excursion_ends_at_an_allowed_backbone(network):
    problem, rng = clusters(0, **network), np.random.default_rng(0)
    search = Search(problem)
    assert search.swaps_quickly
    for _ in range(5):
        one, other = (search.improve(search.construct(rng)).design for _ in range(2))
        backbone = search.path_relink(one, other, rng, widely=True)
        assert ch.evaluate(problem, search.nearest(backbone).design).feasible


def test_it_leaves_local_optima_that_plain_relinking_does_not():
    gains = {False: 0, True: 0}
    for seed in range(20):
        search, rng = Search(clusters(seed, hubs=11)), np.random.default_rng(seed)
        stuck = search.improve(search.construct(rng))
        for widely in gains:
            backbone = search.path_relink(stuck.design, stuck.design, rng, widely=widely)
            gains[widely] += search.improve(backbone).objective < stuck.objective - 1e-6
    assert gains[True] > gains[False]
