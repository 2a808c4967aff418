import pytest

import coldchain_hub as ch
from coldchain_hub.testing import enumerate_optimum, sample_problem
from tests.support.random_problems import random_problem
from tests.support.shared import load_case, optima


@pytest.mark.parametrize("case", optima("table9", "paper", "infeasible", most_sites=15))
def test_is_near_the_known_optima_without_polishing(case):
    result = ch.solve(load_case(case), "fp", options={"polish": False})
    assert result.objective == (case["optimum"] and pytest.approx(case["optimum"], rel=1e-3))
    assert result.details["pump_objective"] == result.objective
    assert result.status == ("feasible" if case["optimum"] else "unknown")
    assert result.bound is None


@pytest.mark.parametrize("seed", range(20))
def test_handles_every_key(seed):
    problem = random_problem(seed, 5)
    optimum = enumerate_optimum(problem)
    assert ch.solve(problem, "fp").objective == (
        optimum and pytest.approx(optimum.objective, rel=0.01)
    )
    assert (ch.solve(problem, "fp", options={"preset": "paper"}).solution is None) == (
        optimum is None
    )


def test_the_pump_alone_makes_the_design_from_its_lps():
    problem = sample_problem(["hierarchy", "freshness"], sites=14, hubs=4)
    result = ch.solve(problem, "fp", options={"polish": False, "safeguard": 0, "iterations": 5})
    assert len(result.details["fractional"]) == 6
    assert result.details["lp_solves"] > 6
    assert result.objective <= 1.03 * ch.solve(problem, "milp").objective


def test_the_papers_pump_never_frees_a_column_that_it_has_fixed():
    problem = sample_problem(["hierarchy"], sites=14, hubs=4)
    counts = ch.solve(problem, "fp", options={"preset": "paper"}).details["fractional"]
    assert counts[0] > 0
    assert counts == sorted(counts, reverse=True)


@pytest.mark.parametrize("case", optima("table9"))
def test_the_papers_pump_finds_a_design_under_a_tight_deadline(case):
    result = ch.solve(load_case(case), "fp", options={"preset": "paper"})
    assert case["optimum"] * (1 - 1e-6) <= result.objective <= 1.15 * case["optimum"]
