"""Rules that no shortcut knows, patched into the model. test_unknown_features.py runs this file.

It needs NUMBA_DISABLE_JIT=1, since compiled code cannot be patched.
"""

import numpy as np
import pytest

import coldchain_hub as ch
from coldchain_hub.evaluation import violations
from coldchain_hub.evaluation.rules import outcome
from coldchain_hub.formulation.mip.complete import MILP_ROWS
from coldchain_hub.formulation.pairs.costs import PAIR_TABLES
from coldchain_hub.model import features
from coldchain_hub.solvers import FEATURES_V1
from coldchain_hub.testing import sample_problem
from coldhub_ga import GeneticAlgorithm
from coldhub_milp import ExactSolver
from tests.support.claims import Truth, proof_alone

SEEDS = range(2)


def problem(seed):
    return sample_problem(["hierarchy"], sites=5, hubs=3, seed=seed)


def boasting(solver):
    """The solver, claiming a feature that nobody has taught it."""
    return type("Boasting", (solver,), {"supports": FEATURES_V1 | {"novelty"}})


@pytest.fixture
def rebate(monkeypatch):
    """Routes with three stops or more cost a tenth. It breaks every linear price and bound."""
    travel = outcome.travel

    def with_rebate(packed, origin, route, site):
        unit_cost, arrival, time = travel(packed, origin, route, site)
        return unit_cost / (10 if route.stops > 2 else 1), arrival, time

    monkeypatch.setattr(outcome, "travel", with_rebate)


@pytest.fixture
def crowding(monkeypatch):
    """A constraint on the whole design: no hub has three sites."""
    listed = violations.ConstraintCheck.violations

    def with_crowding(inspection):
        yield from listed(inspection)
        if np.bincount(inspection.design.hub_of).max() > 2:
            yield ch.Violation("crowding", "A hub has too many sites.")

    monkeypatch.setattr(violations.ConstraintCheck, "violations", with_crowding)


@pytest.fixture
def registered(monkeypatch):
    monkeypatch.setitem(features._USES, "novelty", lambda problem: len(problem.sites) > 2)


@pytest.fixture
def known_to_the_tables():
    shortcuts = [(shortcut, shortcut.valid_for) for shortcut in (PAIR_TABLES, MILP_ROWS)]
    for shortcut, known in shortcuts:
        object.__setattr__(shortcut, "valid_for", known | {"novelty"})
    yield
    for shortcut, known in shortcuts:
        object.__setattr__(shortcut, "valid_for", known)


@pytest.mark.parametrize("solver", ["auto", "fp", "ga", "milp", "nsga2"])
def test_every_solver_runs_as_python(solver):
    truth = Truth(sample_problem(["hierarchy", "operations"], sites=4, hubs=2))
    options = {"population": 4, "generations": 1} if solver in ("ga", "nsga2") else {}
    result = ch.solve(truth.problem, solver, options=options)
    assert result.objective == pytest.approx(truth.optimum.objective)


def test_a_rule_with_no_feature_is_caught_by_the_checks(rebate):
    truth = Truth(problem(0))
    with pytest.raises(AssertionError):
        truth.check_bounds()
    with pytest.raises(AssertionError):
        truth.check_moves(np.random.default_rng(0))


@pytest.mark.parametrize("solver", [info.name for info in ch.list_solvers()])
def test_solvers_refuse_it_by_name(registered, solver):
    with pytest.raises(ch.InputError, match="does not support novelty"):
        ch.solve(problem(0), solver)


def test_so_do_export_and_outages(registered, tmp_path):
    with pytest.raises(ch.InputError, match="novelty"):
        ch.export_model(problem(0), tmp_path / "model.lp")
    with pytest.raises(ch.InputError, match="novelty"):
        ch.outages(problem(0), Truth(problem(0)).optimum.design.to_solution(problem(0)))


@pytest.mark.parametrize("rule", ["rebate", "crowding"])
@pytest.mark.parametrize("seed", SEEDS)
def test_shortcuts_fall_back_or_refuse(registered, request, rule, seed):
    request.getfixturevalue(rule)
    truth = Truth(problem(seed))
    truth.check_moves(np.random.default_rng(seed))
    truth.check_bounds(pair_tables=False)
    with pytest.raises(ch.SolverError, match="cannot take account of novelty") as refusal:
        ch.solve(truth.problem, boasting(ExactSolver))
    assert refusal.value.result.bound is None
    with pytest.raises(ch.InputError, match="cannot take account of novelty"):
        ch.solve(truth.problem, boasting(ExactSolver), options={"decompose": False})


@pytest.mark.parametrize("seed", SEEDS)
def test_a_heuristic_follows_the_true_price_and_claims_nothing(registered, request, seed):
    blind = Truth(problem(seed)).optimum.design
    request.getfixturevalue("rebate")
    truth, options = Truth(problem(seed)), {"population": 4, "generations": 0}
    result = ch.solve(truth.problem, boasting(GeneticAlgorithm), options=options)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.objective < ch.evaluate(truth.problem, blind).objective


@pytest.mark.parametrize("seed", SEEDS)
def test_with_only_the_tables_it_is_proven(registered, rebate, known_to_the_tables, seed):
    truth = Truth(problem(seed))
    truth.check_exact_solver(boasting(ExactSolver))
    alone = type("Alone", (), {"solve": staticmethod(proof_alone)})
    truth.check_exact_solver(boasting(alone))
