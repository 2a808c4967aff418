import pickle

import attrs
import numpy as np
import pytest

import coldchain_hub as ch
from tests.support import reference
from tests.support.random_problems import random_design, random_problem
from tests.support.shared import cases, load_case


@pytest.mark.parametrize("case", cases("prices.json"))
def test_known_prices(case):
    priced = ch.evaluate(load_case(case), ch.Solution(**case["design"]))
    assert priced.objective == pytest.approx(case["objective"], rel=1e-9)
    assert dict(priced.metrics) == pytest.approx(case["metrics"], rel=1e-9)
    assert {violation.kind for violation in priced.violations} == set(case["violations"])
    assert {state: (priced.lanes.state == state).sum() for state in case["lanes"]} == case["lanes"]


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_a_plain_reading_of_the_model(seed):
    problem, rng = random_problem(seed, sites=7), np.random.default_rng(seed)
    for _ in range(8):
        design = random_design(problem, rng)
        objective, metrics, kinds = reference.price(problem, design)
        priced = ch.evaluate(problem, design)
        assert priced.objective == pytest.approx(objective, rel=1e-9)
        assert dict(priced.metrics) == pytest.approx(metrics, rel=1e-9)
        assert {violation.kind for violation in priced.violations} == kinds
        assert priced.feasible == (not kinds)


@pytest.mark.parametrize("seed", range(10))
def test_tables_add_up_to_the_metrics(seed):
    problem = random_problem(seed)
    priced = ch.evaluate(problem, random_design(problem, np.random.default_rng(seed)))
    metrics, scenarios = priced.metrics, priced.scenarios
    for name in ("transport", "delivery_time", "satisfaction", "operations", "spoilage"):
        assert priced.lanes[name].sum() == pytest.approx(metrics[name])
        assert scenarios[name] @ scenarios.probability == pytest.approx(metrics[name])
    assert priced.links.cost.sum() + priced.hubs.handling_cost.sum() == pytest.approx(
        metrics["transport"]
    )
    assert priced.hubs.fixed.sum() == pytest.approx(metrics["fixed"])
    assert sum(priced.shares.values()) == pytest.approx(1)


def line(**product):
    """A sends 10 to C through the hub B, in 3 + 4 hours."""
    sites = {"id": ["A", "B", "C"], "x": [0, 3, 7], "y": [0, 0, 0]}
    flows = {"origin": ["A"], "destination": ["C"], "flow": [10]}
    operations = {"chill": {"cost": 5}, "freeze": {"cost": 8, "satisfaction": 2}}
    products = {"milk": {"fresh_for": 6, "unit_value": 3, "operations": operations, **product}}
    return ch.build(sites=sites, flows=flows, network={"hubs": 1, "centrals": 1}, products=products)


VIA_B = ch.Solution(dict.fromkeys("ABC", "B"), {"B": "B"})


def treated(operation, site="B"):
    return attrs.evolve(VIA_B, treatments=[ch.Treatment("milk", "A", "C", operation, site)])


def test_a_lane_exactly_at_its_limit_is_fresh():
    assert ch.evaluate(line(fresh_for=7), VIA_B).shares["fresh"] == 1


def test_a_named_treatment_replaces_the_default():
    assert ch.evaluate(line(), VIA_B).metrics["operations"] == 5
    assert ch.evaluate(line(), treated("freeze")).metrics["operations"] == 8
    assert ch.evaluate(line(spoiling="if_cheaper"), treated(None, None)).metrics["spoilage"] == 30


@pytest.mark.parametrize(
    ("product", "solution", "words"),
    [
        ({}, treated("freeze", "A"), "not available"),
        ({}, treated(None, None), "not available"),
        ({"fresh_for": 9}, treated("chill"), "arrives fresh"),
        ({}, ch.Solution({"A": "B", "B": "B"}, {"B": "B"}), "no hub for C"),
        ({}, ch.Solution(dict.fromkeys("ABCD", "B"), {"B": "B"}), "no site 'D'"),
    ],
)
def test_a_design_that_does_not_fit_is_bad_input(product, solution, words):
    with pytest.raises(ch.InputError, match=words):
        ch.evaluate(line(**product), solution)


def test_a_hub_must_be_its_own_hub():
    with pytest.raises(ch.InputError, match="its own hub"):
        ch.Solution({"A": "B", "B": "A"}, {"A": "A", "B": "B"})


def test_problems_stay_frozen_and_designs_hash_by_value(example, solved):
    copy = pickle.loads(pickle.dumps(example))
    assert copy.fingerprint == example.fingerprint
    with pytest.raises(ValueError, match="read-only"):
        copy.cost.matrix[0, 1] = 0
    twins = {ch.Design.from_solution(problem, solved.solution) for problem in (example, copy)}
    assert len(twins) == 1
