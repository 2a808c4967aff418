import functools

import highspy
import pytest

import coldchain_hub as ch
from coldchain_hub.exact import minimise
from coldchain_hub.formulation import allocation_model
from coldchain_hub.testing import enumerate_optimum, sample_problem
from tests.support.claims import Truth, proof_alone, solved_by_highs
from tests.support.random_problems import random_problem
from tests.support.shared import load_case, optima

SIZES = (
    [(seed, 5) for seed in range(30)] + [(seed, 6) for seed in range(40, 44)] + [(46, 7), (50, 8)]
)


@functools.cache
def known(seed, sites):
    problem = random_problem(seed, sites)
    return problem, enumerate_optimum(problem)


def assert_exact(result, optimum):
    assert result.status == ("optimal" if optimum else "infeasible")
    assert result.objective == (optimum and pytest.approx(optimum.objective, rel=1e-6))


@pytest.mark.parametrize(("seed", "sites"), SIZES)
def test_agrees_with_enumeration(seed, sites):
    problem, optimum = known(seed, sites)
    assert_exact(ch.solve(problem, "milp"), optimum)
    assert_exact(ch.solve(problem, proof_alone), optimum)
    if seed < 20 or sites == 8:
        assert_exact(ch.solve(problem, "milp", options={"decompose": False}), optimum)
    for limit in (1e-4, 0.003, 0.02) if optimum else ():
        result = ch.solve(problem, "milp", time_limit=limit)
        assert result.status != "infeasible"
        assert result.bound <= optimum.objective + 1e-6 * abs(optimum.objective)


@pytest.mark.parametrize("seed", range(30))
def test_no_bound_is_above_the_best_design_of_its_backbone(seed):
    truth = Truth(problem := random_problem(seed, 5), every_plan=True)
    truth.check_bounds()
    best = {backbone: priced.objective for backbone, priced in truth.best_by_backbone.items()}
    for backbone in list(best)[:2]:
        model = allocation_model(problem, backbone)

        def solver(problem, options, context, model=model):
            minimise(model, context)

        solver.supports = problem.features
        assert ch.solve(problem, solver).objective == pytest.approx(best[backbone])


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow
def test_an_exported_model_has_the_same_optimum(seed, tmp_path):
    problem, optimum = known(seed, 5)
    ch.export_model(problem, path := tmp_path / f"model.{'lp' if seed % 3 else 'mps'}")
    assert "on_s0_s1_s1" in path.read_text()
    highs = solved_by_highs(path)
    if optimum:
        assert highs.getInfo().objective_function_value == pytest.approx(optimum.objective)
    else:
        assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible


@pytest.mark.parametrize("case", optima("table9", "paper", "cold", "extended", "infeasible"))
@pytest.mark.slow
def test_proves_the_known_optima(case):
    result = ch.solve(load_case(case), "milp")
    assert result.status == ("optimal" if case["optimum"] else "infeasible")
    assert result.objective == (case["optimum"] and pytest.approx(case["optimum"], rel=1e-6))


def test_a_gap_ends_the_proof_early_and_is_not_called_optimal():
    result = ch.solve(sample_problem(sites=40, hubs=5), "milp", options={"gap": 0.2})
    assert result.status == "feasible"
    assert 1e-6 < result.gap <= 0.2 + 1e-9


def test_a_complete_model_that_is_too_large_is_refused(tmp_path):
    problem = sample_problem(["hierarchy"], sites=60, hubs=3)
    with pytest.raises(ch.InputError, match="decompose=true"):
        ch.solve(problem, "milp", options={"decompose": False})
    with pytest.raises(ch.InputError, match="columns"):
        ch.export_model(problem, tmp_path / "model.mps")
