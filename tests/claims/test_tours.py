"""The estimate of delivery tours against the plain reference, and every claim against enumeration.

`test_claims.py` has the feature alone. Here it meets the rules that it could upset.
"""

from collections import Counter
from unittest import mock

import attrs
import numpy as np
import pytest

import coldchain_hub as ch
from coldchain_hub.checks.shortfall.tours import overfull_visits, sites_out_of_reach
from coldchain_hub.evaluation.linear import LinearCosts
from coldchain_hub.search import tuning
from coldchain_hub.search.aggregation import aggregated
from coldchain_hub.testing import sample_problem
from coldchain_hub.testing.cases import feature_case
from coldchain_hub.testing.enumeration import every_design
from tests.evaluation.by_hand.line import listed_options, plain_options
from tests.evaluation.test_evaluator import assert_priced_as
from tests.support import reference
from tests.support.claims import Truth
from tests.support.random_problems import random_design
from tests.support.reference_routing import as_solution, options_by_lane, random_routing
from tests.support.shared import share
from tests.support.toured_problems import random_plain_toured_problem, random_toured_problem
from tests.support.units import PROHIBITIVE, in_units

DRAWS = [random_toured_problem, random_plain_toured_problem]


def test_tours_change_the_best_design():
    case = feature_case("tours")
    assert case.blind.design != case.optimum.design


def check_prices(problem, rng):
    design = random_design(problem, rng)
    assert Counter(listed_options(problem, design)) == Counter(plain_options(problem, design))
    plan = ch.evaluate(problem, ch.Plan(design))
    if "vehicles" not in problem.features:  # the reference ranks their options otherwise
        assert_priced_as(plan, *reference.price(problem, design))
    if routing := random_routing(problem, design, rng):
        plan = ch.evaluate(problem, as_solution(problem, design, routing))
        assert_priced_as(plan, *reference.price(problem, design, routing))
    check_tables(plan)


def check_tables(plan):
    problem, metrics, lanes = plan.problem, plan.metrics, plan.lanes
    assert lanes.transport.sum() == pytest.approx(metrics["transport"])
    if "sources" not in problem.features:
        moved = plan.links.cost.sum() + plan.hubs.handling_cost.sum()
        assert moved == pytest.approx(metrics["transport"])
    if not problem.cost.distribution:
        last_legs = plan.links[plan.links.leg == "distribution"]
        assert last_legs.cost.sum() == pytest.approx(plan.tour_estimate.cost.sum())
    tours, estimate = problem.tours, plan.tour_estimate.sum(numeric_only=True)
    rates = [tours.cost, tours.per_drop, tours.per_distance]
    assert estimate[["tours", "visits", "distance"]] @ rates == pytest.approx(estimate["cost"])
    stages = plan.trips().query("stage != 'storage'")
    arrivals = (stages.end - stages.start).groupby(stages.row).sum()
    assert arrivals.tolist() == pytest.approx(lanes.delivery_time[arrivals.index].tolist())
    for position in np.flatnonzero(problem.lanes.flows.any(axis=0)):
        view, row = (
            plan.in_scenario(problem.scenarios[position].name),
            plan.scenarios.iloc[position],
        )
        assert dict(view.metrics) == pytest.approx(row[list(view.metrics)].to_dict())
        assert "tour" not in kinds_broken(view) - kinds_broken(plan)


def kinds_broken(plan):
    return {violation.kind for violation in plan.violations}


@pytest.mark.parametrize("seed", share([*range(42), 89], *range(14), 28, 89))
@pytest.mark.parametrize("draw", DRAWS)
def test_any_plan_is_priced_as_the_reference_does_and_its_tables_add_up(draw, seed):
    problem, rng = draw(seed, 5), np.random.default_rng(seed)
    for _ in range(2):
        check_prices(problem, rng)


@pytest.mark.parametrize("seed", share(range(6), 0, 1))
def test_with_more_stops_than_count_as_neighbours(seed):
    """Odd seeds have whole distances, so that several stops are equally near."""
    check_prices(random_plain_toured_problem(seed, 12), np.random.default_rng(seed))


@pytest.mark.parametrize("names", [("x", "y"), ("lat", "lon")], ids=" ".join)
def test_the_nearest_stops_are_found_from_coordinates(names):
    rng, ids = np.random.default_rng(0), [f"s{site}" for site in range(30)]
    places = dict(zip(names, rng.uniform(55, 70, (2, 30)), strict=True))
    problem = ch.build(
        sites={"id": ids, **places, "visits": rng.integers(1, 4, 30)},
        flows={"destination": ids, "flow": rng.integers(1, 9, 30)},
        network={"hubs": 2, "centrals": "all"},
        data={"detour": 1.3},
        time={"speed": 60},
        tours={"capacity": 30, "per_distance": 1, "visits": "visits"},
    )
    check_prices(problem, rng)


@pytest.mark.parametrize("seed", share(range(28), *range(7)))
def test_with_every_key_at_random(seed):
    truth = Truth(random_toured_problem(seed))
    truth.check_routings(1)
    truth.check_exact_methods(seed, whole_from_nothing=False)


@pytest.mark.parametrize("seed", share(range(24), *range(5)))
def test_with_few_other_keys_at_random(seed):
    Truth(random_plain_toured_problem(seed)).check_everything(seed, whole_from_nothing=False)


MIXES = {
    "two levels": (["hierarchy"], {}),
    "delays with a weight": ([], {"objective.flow_time": 1, "objective.delivery_time": 9}),
    "seasons under a tail": (["seasons", "tail"], {}),
    "a limit on what the tours emit": (["limits"], {}),
    "goods that age on long tours": (["decay", "operations"], {"tours.drop_time": 30}),
    "a promise that shortens the tours": (["service"], {"tours.drop_time": 30}),
}


def feasible(name):
    features, settings = MIXES[name]
    hubs, settings = 2 + ("hierarchy" in features), {"tours.max_time": "none", **settings}
    problems = (
        sample_problem(["tours", *features], sites=5, hubs=hubs, seed=seed) for seed in range(20)
    )
    truths = (Truth(problem.with_overrides(settings)) for problem in problems)
    return next(truth for truth in truths if truth.optimum)


@pytest.mark.parametrize("name", share(MIXES, "two levels", "delays with a weight"))
def test_mixes(name):
    truth = feasible(name)
    truth.check_everything(0)
    truth.check_outside_the_tail()


def test_linear_costs_count_as_exact_in_some_of_these_cases():
    problems = [feasible(name).problem for name in ("two levels", "delays with a weight")]
    assert all(LinearCosts(problem, problem.mean_flows).are_exact for problem in problems)


@pytest.mark.slow
@pytest.mark.parametrize(("money", "volume"), [(1e-9, 1e7), (1e12, 1e-6)])
@pytest.mark.parametrize("name", ["two levels", "a limit on what the tours emit"])
def test_any_unit_of_money_and_volume(name, money, volume):
    usual = feasible(name)
    truth = Truth(in_units(usual.problem, money, volume))
    expected = money * usual.optimum.objective
    assert truth.optimum.objective == pytest.approx(expected, rel=1e-7, abs=0)
    truth.check_exact_methods(0)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["distance", "hub_cost"])
def test_one_prohibitive_value(kind):
    problem = feasible("delays with a weight").problem
    Truth(PROHIBITIVE[kind](problem, np.random.default_rng(0))).check_everything(0)


def with_two_candidates(problem):
    """The proofs say nothing of a site that could be a hub."""
    two, nobody = np.arange(4) < 2, np.zeros(4, bool)
    network = attrs.evolve(
        problem.network,
        **dict.fromkeys(("hubs", "centrals"), 2),
        **dict.fromkeys(("fewest_hubs", "fewest_centrals"), 1),
        **dict.fromkeys(("hub_candidates", "central_candidates"), two),
        **dict.fromkeys(("required_hubs", "required_centrals"), nobody),
        all_central=False,
    )
    return attrs.evolve(problem, network=network)


@pytest.mark.parametrize(
    ("proof", "tours"),
    [
        (overfull_visits, {"max_time": np.inf}),
        (sites_out_of_reach, {"capacity": 1e9, "max_time": 9}),
    ],
    ids=["load", "time"],
)
def test_where_no_tour_is_said_to_serve_a_site_some_lane_never_has_an_option(proof, tours):
    problems = (with_two_candidates(random_toured_problem(seed)) for seed in range(42))
    problems = (attrs.evolve(each, tours=attrs.evolve(each.tours, **tours)) for each in problems)
    proven = [problem for problem in problems if any(proof(problem))]
    assert len(proven) >= 3
    for problem in proven:
        for design in every_design(problem):
            is_barred = "assignment" in reference.design_violations(problem, design)
            assert is_barred or not all(options_by_lane(problem, design))


def test_an_aggregate_keeps_the_visits_and_the_number_of_tours():
    rng, ids = np.random.default_rng(0), [f"s{site}" for site in range(400)]
    x, y = rng.uniform(0, 100, (2, 400))
    problem = ch.build(
        sites={"id": ids, "x": x, "y": y, "visits": rng.integers(1, 4, 400)},
        flows={"destination": ids[4:], "flow": rng.integers(1, 9, 396)},
        network={"hubs": 1, "centrals": "all", "hub_candidates": ids[:4]},
        tours={"capacity": 40, "cost": 50, "per_distance": 1, "visits": "visits"},
    )
    with mock.patch.object(tuning, "AGGREGATED_CUSTOMERS", 60):
        smaller = aggregated(problem).problem
    whole, aggregate = (
        ch.evaluate(each, ch.Solution(dict.fromkeys(each.sites.ids, "s0"), {"s0": "s0"}))
        for each in (problem, smaller)
    )
    assert aggregate.feasible
    for column in ("visits", "tours"):
        expected = whole.tour_estimate[column].sum()
        assert aggregate.tour_estimate[column].sum() == pytest.approx(expected, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["delays with a weight", "a limit on what the tours emit"])
def test_fronts_reach_the_least_flow_time_and_their_points_are_true(name):
    truth = feasible(name)
    least = min(plan.metrics["flow_time"] for plan in truth.priced if plan.feasible)
    for solver, options in (
        ("epsilon", {"against": "flow_time"}),
        ("nsga2", {"objectives": ["transport", "flow_time"], "generations": 3}),
    ):
        front = ch.solve(truth.problem, solver, options=options, threads=1).front
        assert min(point.metrics["flow_time"] for point in front) == pytest.approx(least)
        for point in front:
            assert dict(ch.evaluate(truth.problem, point).metrics) == pytest.approx(point.metrics)
