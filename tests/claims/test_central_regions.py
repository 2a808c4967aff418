"""The search over the regions of the centrals, on problems too large to enumerate."""

import math
from unittest import mock

import pytest

import coldchain_hub as ch
from coldchain_hub.exact import tuning
from coldchain_hub.exact.central_regions import bounds, search
from coldchain_hub.exact.relaxations.two_level import bounds as set_bounds
from coldchain_hub.testing import sample_problem
from tests.support.claims import regions_from
from tests.support.shared import share

FEATURES = [[], ["opening_costs"], ["freshness", "operations"], ["handling", "scenarios"]]


def tiered(features=(), seed=0, sites=20, **network):
    problem = sample_problem(["hierarchy", *features], sites=sites, hubs=5, seed=seed)
    keys = {"centrals": 3, **network}
    return problem.with_overrides({f"network.{key}": value for key, value in keys.items()})


def poor_design(problem):
    return ch.solve(problem, "ga", options={"preset": "paper", "generations": 1}).solution


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("seed", share(range(8), 0, 1))
def test_it_finds_and_proves_what_listing_the_sets_does(seed, threads):
    problem = tiered(FEATURES[seed % 4], seed, sites=16, centrals=2 + seed % 3)
    listed = ch.solve(problem, "milp")
    with (
        mock.patch.object(tuning, "REGION_BATCH", 2),
        mock.patch.object(bounds, "SAMPLED_PER_HUB", 1),
    ):
        found = ch.solve(problem, regions_from(poor_design(problem)), threads=threads)
    assert listed.details["region_nodes"] == 0 < found.details["region_nodes"]
    assert (found.status, found.objective) == ("optimal", pytest.approx(listed.objective))


def test_milp_takes_it_for_many_sets_and_needs_far_fewer_nodes_than_sets():
    result = ch.solve(tiered(sites=75), "milp", options={"gap": 0.02}, threads=1)
    assert result.details["proven"]
    assert 0 < result.details["region_nodes"] < math.comb(75, 3) / 3


def test_a_weak_bound_makes_way_for_listing():
    problem = tiered(hubs=8)
    listed = ch.solve(problem, "milp")
    with mock.patch.multiple(tuning, QUICK_LISTING=0, WEAK_REGION_BOUND=9, FEW_DECIDED_NODES=-9):
        found = ch.solve(problem, "milp", threads=1)
    assert 0 < found.details["region_nodes"] < 10
    assert (found.status, found.objective) == ("optimal", pytest.approx(listed.objective))


@pytest.mark.parametrize(
    ("module", "limits", "reason"),
    [
        (set_bounds, {"MOST_SAVINGS": 0}, search.TOO_LARGE_FOR_A_SET),
        (tuning, {"MOST_MARGINS": 500}, search.TOO_MANY_NODES),
    ],
)
def test_a_search_that_meets_a_limit_keeps_a_true_bound_and_says_why(module, limits, reason):
    problem = tiered(["freshness", "operations"], sites=14)
    best = ch.solve(problem, "milp")
    with mock.patch.multiple(module, **limits):
        result = ch.solve(problem, regions_from(poor_design(problem)), threads=1)
    assert (result.status, result.details["note"]) == ("feasible", reason)
    assert 0.3 * best.objective < result.bound <= best.objective * (1 + 1e-9)
