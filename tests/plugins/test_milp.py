import functools

import highspy
import numpy as np
import pytest

import coldchain_hub as ch
from coldchain_hub.formulation import (
    Bounds,
    DualAscent,
    PairPrices,
    allocation_model,
    opening_price,
    own_hubs_only,
)
from coldchain_hub.testing import enumerate_optimum, sample_problem
from coldchain_hub.testing.enumeration import every_design
from coldhub_milp.proof import Proof
from coldhub_scip import minimise
from tests.support.random_problems import random_problem
from tests.support.shared import load_case, optima

SIZES = (
    [(seed, 5) for seed in range(30)] + [(seed, 6) for seed in range(40, 44)] + [(46, 7), (50, 8)]
)


@functools.cache
def known(seed, sites):
    problem = random_problem(seed, sites)
    return problem, enumerate_optimum(problem)


def proof_alone(problem, options, context):
    """No starting design, so a bound that is too high would lose the optimum."""
    Proof(problem, context, 0).rule_out_below(Bounds(problem), np.inf)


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
    problem, best = random_problem(seed, 5), {}
    for design in every_design(problem):
        if (priced := ch.evaluate(problem, design)).feasible:
            best[design.backbone] = min(best.get(design.backbone, np.inf), priced.objective)
    bounds = Bounds(problem)
    listed = {
        b: bound
        for sets in bounds.hub_sets(np.inf, 50)
        for bound, b in bounds.backbones(sets, np.inf)
    }
    for backbone, objective in best.items():
        ascent = DualAscent(PairPrices(problem, backbone.links, own_hubs_only(problem, backbone)))
        ascended = ascent.advance(20) + opening_price(problem, backbone.links).sum()
        assert max(bounds.overall, listed[backbone], ascended) <= objective + 1e-9 * abs(objective)
    for backbone in list(best)[:2]:
        model = allocation_model(problem, backbone)
        result = ch.solve(
            problem,
            lambda problem, options, context, model=model: minimise(model, context) and None,
        )
        assert result.objective == pytest.approx(best[backbone])


def solved_by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 1e-8)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return (
        highs.getInfo().objective_function_value
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        else None
    )


@pytest.mark.parametrize("seed", range(24))
def test_an_exported_model_has_the_same_optimum(seed, tmp_path):
    problem, optimum = known(seed, 5)
    ch.export_model(problem, path := tmp_path / f"model.{'lp' if seed % 3 else 'mps'}")
    assert "on_s0_s1_s1" in path.read_text()
    assert solved_by_highs(path) == (optimum and pytest.approx(optimum.objective, rel=1e-6))


@pytest.mark.parametrize("case", optima("table9", "paper", "cold", "extended", "infeasible"))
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
