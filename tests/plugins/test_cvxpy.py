import pytest

import coldchain_hub as ch
from coldchain_hub.testing import enumerate_optimum, sample_problem
from tests.support.random_problems import random_problem
from tests.support.shared import load_case, optima


def in_the_papers_terms(seed):
    """Asymmetric, with no triangle inequality, but with one product and the paper's operations."""
    operations = {
        "refresh": {"until": 16.5, "cost": "fee", "satisfaction": 6},
        "freeze": {
            "at": "central",
            "after": 16.5,
            "until": 22.5,
            "cost": 70,
            "unit_cost": 1,
            "satisfaction": 9,
        },
    }
    network = {"hubs": 3, "centrals": 1 + seed % 3, "hub_cost": "rent"}
    product = {
        "fresh_for": 11.5,
        "spoilage_penalty": 9,
        "unit_value": 2,
        "fresh_satisfaction": 3,
        "operations": operations,
    }
    ignored = {
        "data.allowed": "",
        "data.columns.product": "",
        "data.columns.deadline": "",
        "time.deadline": "inf",
    }
    return random_problem(2 * seed, 5).with_overrides(
        {"network": network, "products": {"food": product}, "objective.tail": 1, **ignored}
    )


@pytest.mark.parametrize(
    ("seed", "backend"), [(0, "HIGHS"), (1, "HIGHS"), (2, "scip"), (3, "HIGHS")]
)
def test_agrees_with_enumeration(seed, backend):
    problem = in_the_papers_terms(seed)
    result = ch.solve(problem, "cvxpy", options={"backend": backend})
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(enumerate_optimum(problem).objective),
    )


@pytest.mark.parametrize("case", optima("table9", most_sites=8))
def test_proves_a_known_optimum(case):
    result = ch.solve(load_case(case), "cvxpy")
    assert (result.status, result.objective) == ("optimal", pytest.approx(case["optimum"]))


def test_a_refusal_names_a_solver_that_can():
    with pytest.raises(ch.InputError, match=r"does not support capacity.*milp"):
        ch.solve(sample_problem(["capacity"]), "cvxpy")


def test_an_unknown_backend_lists_those_found():
    with pytest.raises(ch.InputError, match="HIGHS"):
        ch.solve(sample_problem(), "cvxpy", options={"backend": "abacus"})
