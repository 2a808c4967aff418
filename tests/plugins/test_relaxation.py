"""The relaxations on larger problems: against enumerating backbones, and against known optima."""

from unittest import mock

import numpy as np
import pytest

import coldchain_hub as ch
from coldchain_hub.exact import Strategy, tuning
from coldchain_hub.exact.root_bound.bound import RootBound
from coldchain_hub.exact.root_bound.two_medians import two_medians_bound
from coldchain_hub.exact.strategy import wants_two_medians
from coldchain_hub.testing import sample_problem
from coldhub_milp import solver
from tests.support.claims import relaxation_from
from tests.support.shared import ROOT, cases, load_case

OPTIONAL = [
    "assignment_limits",
    "bypass",
    "consolidation_deadline",
    "cost_factors",
    "deadlines",
    "direct_senders",
    "handling",
    "max_changes",
    "one_off_costs",
    "opening_costs",
    "operations",
    "required_sites",
    "several_products",
]
# Hands SCIP the root of every exact relaxation, so that its cuts and branching do all the work.
SCIP_AT_ONCE = {
    "VARIABLES_IF_FRACTIONAL": 10**6,
    "VARIABLES_FOR_SCIP": 10**6,
    "ENTRIES_PER_BACKBONE": 10**9,
}


def by_enumeration(problem):
    with mock.patch.object(solver, "choose_strategy", return_value=Strategy.ENUMERATION):
        return ch.solve(problem, "milp", threads=1)


def poor_design(problem):
    """A feasible one from random hubs, or None."""
    search, rng = ch.search.Search(problem), np.random.default_rng(0)
    designs = (search.allocate(search.construct(rng)).design for _ in range(50))
    return next((design for design in designs if ch.evaluate(problem, design).feasible), None)


def assert_agrees_with_enumeration(problem, strategy):
    enumerated = by_enumeration(problem)
    if enumerated.solution is None:
        assert enumerated.status == "infeasible"
        return
    start = poor_design(problem) or ch.Design.from_solution(problem, enumerated.solution)
    for settings in ({"INTEGRALITY": tuning.INTEGRALITY}, SCIP_AT_ONCE):
        with mock.patch.multiple(tuning, **settings):
            result = ch.solve(problem, relaxation_from(start, strategy), threads=2)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(enumerated.objective, rel=1e-6)


def drawn(seed, *always, **counts):
    rng = np.random.default_rng(seed)
    features = [name for name in OPTIONAL if rng.random() < 1 / 4]
    return sample_problem([*features, *always], seed=seed, **counts)


@pytest.mark.parametrize("seed", range(8))
def test_one_level_agrees_with_enumeration(seed):
    problem = drawn(seed, *["capacity"] * (seed % 2), sites=14, hubs=4)
    if "capacity" in problem.features:
        problem = problem.with_overrides({"network.capacity_counts": "sent"})
    assert_agrees_with_enumeration(problem, Strategy.RELAXATION)


@pytest.mark.parametrize("seed", range(10))
def test_one_to_five_centrals_agree_with_enumeration(seed):
    centrals = 1 + seed % 5
    problem = drawn(seed, "hierarchy", sites=9, hubs=max(4, centrals + 1))
    problem = problem.with_overrides({"network.centrals": centrals})
    assert_agrees_with_enumeration(problem, Strategy.CENTRALS_FIRST)


def is_quick(case):
    data = case["set"].get("data.benchmark", "")
    hubs = case["set"]["network.hubs"]
    return ("AP100" in data and hubs != "any") or ("rl1304" in data and hubs in (20, 300))


@pytest.mark.parametrize(
    "case",
    cases("published.json", is_quick)
    + cases("additions-optima.json", lambda case: case["problem"].startswith("chain-400")),
)
def test_the_default_solver_proves_published_optima(case):
    result = ch.solve(load_case(case))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(case["optimum"], rel=1e-6)


def test_the_example_is_proven_with_six_hubs():
    path = ROOT / "coldchain_hub" / "example_data" / "problem.toml"
    problem = ch.load(path, {"network.hubs": 6})
    result = ch.solve(problem, "milp")
    assert result.status == "optimal"
    assert result.objective <= ch.solve(problem, "ga", options={"generations": 3}).objective


def test_a_run_with_too_many_sets_of_centrals_still_counts_their_detours():
    problem = sample_problem(["hierarchy", "freshness", "operations"], sites=60, hubs=12)
    problem = problem.with_overrides({"network.centrals": 3})
    root, design = RootBound(problem), ch.solve(problem, "ga", time_limit=1)
    bound = two_medians_bound(root, 12)
    assert wants_two_medians(problem)
    assert root.value + 0.1 * (design.objective - root.value) < bound < design.objective


@pytest.mark.parametrize("features", [[], ["hierarchy"], ["hierarchy", "operations"]])
def test_a_run_that_is_cut_short_claims_no_more_than_is_true(features):
    problem = sample_problem(features, sites=18, hubs=6)
    whole = ch.solve(problem, "milp")
    assert whole.status == "optimal"
    for share in (0.1, 0.3, 0.5, 0.7, 0.9):
        cut_short = ch.solve(problem, "milp", time_limit=share * whole.seconds)
        assert cut_short.bound <= whole.objective * (1 + 1e-9)
        assert cut_short.status == "feasible" or cut_short.objective == pytest.approx(
            whole.objective
        )
