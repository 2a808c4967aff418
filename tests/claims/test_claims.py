"""Moves, bounds, "optimal" and "infeasible" against enumeration, over every known feature.

The cases are made from KNOWN_FEATURES, so a new feature is here as soon as it has a name. If
`sample_problem` cannot turn it on, these tests fail.

The default run has a fixed share of the cases, with every feature in it. `--slow` runs them all.
"""

import numpy as np
import pytest

import coldchain_hub as ch
from coldchain_hub.model.features import KNOWN_FEATURES
from coldchain_hub.testing import sample_problem
from tests.support.claims import Truth
from tests.support.random_problems import (
    random_planning_problem,
    random_problem,
    random_truck_problem,
)
from tests.support.shared import share
from tests.support.units import PROHIBITIVE, in_units, weighted

SIZES = [1e-6, 1e-2, 1e3, 1e8, 1e13, 1e18]
NEEDS = {
    "source_cost": ["sources"],
    "trip": ["trucks", "hierarchy"],
    "shortage_cost": ["supply"],
}  # for a prohibitive value to have any effect
TINY = {"sites": 5, "hubs": 2}


def mix(seed, *always):
    """A third of the features at random."""
    rng = np.random.default_rng(seed)
    drawn = [name for name in KNOWN_FEATURES if name != "tail" and rng.random() < 1 / 3]
    for other in ("consolidation_deadline", "tours"):
        if "multiple_allocation" in drawn and other in drawn:
            drawn.remove(["multiple_allocation", other][seed % 2])
    problem = sample_problem([*drawn, *always], sites=5, hubs=2 + seed % 2, seed=seed)
    if {"capacity", "scenarios"} <= problem.features:  # make room for the rush
        room = 1.5 * problem.network.hub_capacity.max()
        problem = problem.with_overrides({"network.hub_capacity": room})
    return problem


def feasible_mix(seed, *always):
    mixes = (Truth(mix(seed + 1_000 * attempt, *always)) for attempt in range(50))
    return next(truth for truth in mixes if truth.optimum)


def resized(truth, size, volume):
    """The problem with its volumes times `volume`, and money such that its optimum has a size."""
    problem = in_units(truth.problem, size / truth.optimum.magnitude, volume)
    # The weights make up for any amount that `in_units` does not know.
    return weighted(problem, size / ch.evaluate(problem, truth.optimum.design).magnitude)


@pytest.mark.parametrize("seed", share(range(2), 0))
@pytest.mark.parametrize("feature", KNOWN_FEATURES)
def test_each_feature_alone(feature, seed):
    problem = sample_problem([feature], sites=5, hubs=2 + seed, seed=seed)
    assert feature in problem.features
    Truth(problem).check_everything(seed)


@pytest.mark.parametrize("seed", share(range(16), 1, 4))
def test_random_mixes(seed):
    Truth(mix(seed, *["tail"] * (seed % 4 == 0))).check_everything(seed)


@pytest.mark.parametrize("tail", [(), ("tail",)], ids=["mean", "tail"])
@pytest.mark.parametrize("volume", share([1e-7, 1e9], 1e9))
@pytest.mark.parametrize("size", share(SIZES, 1e-6, 1e18))
def test_any_unit_of_money_and_volume(size, volume, tail):
    seed = 100 + 2 * SIZES.index(size) + (volume > 1)
    truth = Truth(resized(feasible_mix(seed, "capacity", *tail), size, volume))
    assert truth.optimum.magnitude == pytest.approx(size, rel=0.5)
    truth.check_everything(seed)


@pytest.mark.parametrize("size", share(SIZES, 1e-6, 1e13))
def test_every_key_in_any_unit_and_with_no_triangle_inequality(size):
    seed = SIZES.index(size)
    problem = in_units(random_problem(seed, 5), money=size / 1e4, volume=10.0 ** (2 * seed - 5))
    Truth(problem).check_everything(seed, whole_from_nothing=False)


@pytest.mark.parametrize("seed", share(range(10), 0, 1))
def test_every_planning_key_at_random(seed):
    Truth(random_planning_problem(seed, 5)).check_everything(seed, whole_from_nothing=False)


@pytest.mark.parametrize("seed", share(range(12), 1))
def test_trucks_in_every_tier_at_random(seed):
    Truth(random_truck_problem(seed, 5)).check_everything(seed, whole_from_nothing=False)


@pytest.mark.slow
@pytest.mark.parametrize("risk", ["scenarios", "tail"])
def test_trucks_in_all_five_tiers_with_scenarios(risk):
    problem = sample_problem(["trucks", "bypass", "hierarchy", risk], sites=5, hubs=3)
    assert len(problem.trucks) == 5
    Truth(problem).check_everything(0, whole_from_nothing=False)


@pytest.mark.parametrize("tail", [(), ("tail",)], ids=["mean", "tail"])
@pytest.mark.parametrize("kind", share(PROHIBITIVE, "distance"))
def test_one_prohibitive_value(kind, tail):
    seed = 200 + list(PROHIBITIVE).index(kind)
    problem = feasible_mix(seed, "operations", "opening_costs", *NEEDS.get(kind, ()), *tail).problem
    Truth(PROHIBITIVE[kind](problem, np.random.default_rng(seed))).check_everything(seed)


@pytest.mark.parametrize("backend", share(["HIGHS", "SCIP"], "HIGHS"))
@pytest.mark.parametrize("change", share([1e-6, 1e18, "distance", "unit_value", "hub_cost"], 1e18))
def test_cvxpy_in_any_unit_and_with_a_prohibitive_value(change, backend):
    truth = Truth(sample_problem(["hierarchy", "operations", "opening_costs"], **TINY))
    if change in PROHIBITIVE:
        problem = PROHIBITIVE[change](truth.problem, np.random.default_rng(0))
    else:
        problem = resized(truth, change, volume=1e6)
    Truth(problem).check_exact_solver("cvxpy", backend=backend)


@pytest.mark.parametrize("solver", ["ga", "fp", "milp"])
@pytest.mark.parametrize("kind", share(["distance", "unit_value", "hub_cost"], "hub_cost"))
def test_a_prohibitive_value_that_the_optimum_avoids_leaves_it_the_optimum(kind, solver):
    usual = sample_problem(["hierarchy", "freshness", "opening_costs"], sites=14, hubs=4)
    usual = usual.with_overrides({"products.goods": {"fresh_for": 150, "unit_value": 1e5}})
    best = ch.solve(usual, "milp")
    changed = (PROHIBITIVE[kind](usual, np.random.default_rng(seed)) for seed in range(50))
    problem = next(p for p in changed if ch.evaluate(p, best.solution).objective == best.objective)
    result = ch.solve(problem, solver)
    assert result.objective == pytest.approx(best.objective)
    assert (
        result.status
        in {"ga": ["feasible"], "fp": ["feasible", "optimal"], "milp": ["optimal"]}[solver]
    )


def test_a_limit_near_a_prohibitive_time_leaves_the_proof():
    problem = sample_problem(["freshness"], sites=6, hubs=3, seed=2)
    problem = problem.with_overrides({"time.consolidation_deadline": 5e11})
    truth = Truth(PROHIBITIVE["distance"](problem, np.random.default_rng(0)))
    truth.check_exact_solver("milp")
    truth.check_exact_solver("milp", decompose=False)
    truth.check_exact_solver("cvxpy")


def test_a_range_that_is_too_wide_gets_no_proof_and_a_reason():
    """Each lane fills so many trucks that a solver could not tell one trip from none."""
    trucks = {"trucks.distribution": {"capacity": 1e-8, "cost": 1e-6}}
    truth = Truth(sample_problem(sites=5, hubs=2).with_overrides(trucks))
    for solver, options in (("milp", {"decompose": False}), ("cvxpy", {})):
        result = ch.solve(truth.problem, solver, options=options)
        truth.check_result(result, proven=False)
        assert result.status == "feasible"
        assert result.details["note"].startswith("no proof rests on")


def test_an_objective_that_cancels_to_nothing_gets_no_proof_and_a_reason():
    problem = sample_problem(["capacity", "freshness"], sites=6, hubs=2)
    problem = problem.with_overrides({"products.goods": {"fresh_satisfaction": 1}})
    best = Truth(problem).optimum
    weight = best.objective * (1 - 1e-11) / best.metrics["satisfaction"]
    result = ch.solve(problem.with_overrides({"objective.satisfaction": weight}), "milp")
    assert result.status == "feasible"
    assert "rounding" in result.details["note"]
