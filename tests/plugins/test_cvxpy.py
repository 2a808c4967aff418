import math

import cvxpy as cp
import pytest

import coldchain_hub as ch
from coldchain_hub.formulation import complete_model
from coldchain_hub.testing import enumerate_optimum, sample_problem
from coldhub_cvxpy import solver, worker
from coldhub_cvxpy.messages import BackendAnswer, BackendTask
from tests.support.claims import Truth
from tests.support.random_problems import (
    random_planning_problem,
    random_problem,
    random_truck_problem,
)
from tests.support.shared import load_case, optima


def task_for(whole, backend, gap=0.0, seconds=math.inf):
    return BackendTask(
        model=whole.model,
        magnitude=whole.magnitude,
        backend=backend,
        gap=gap,
        seconds=seconds,
        threads=1,
    )


@pytest.mark.parametrize("make", [random_problem, random_planning_problem, random_truck_problem])
@pytest.mark.parametrize(("seed", "backend"), [(0, "HIGHS"), (1, "scip"), (2, "SCIPY")])
def test_agrees_with_enumeration(make, seed, backend):
    Truth(make(seed, 5)).check_exact_solver("cvxpy", backend=backend)


@pytest.mark.parametrize("case", optima("table9", most_sites=8))
def test_proves_a_known_optimum(case):
    result = ch.solve(load_case(case), "cvxpy")
    assert (result.status, result.objective) == ("optimal", pytest.approx(case["optimum"]))


@pytest.mark.parametrize("backend", ["SCIPY", "HIGHS", "SCIP", "one with no bound of its own"])
def test_the_bound_and_the_gap_refer_to_the_whole_objective(backend, monkeypatch):
    if backend not in cp.installed_solvers():  # such as GUROBI, whose gap is taken on trust
        backend, open_gap = "SCIPY", worker._open_gap
        monkeypatch.setattr(
            worker, "_open_gap", lambda program, _, **rest: open_gap(program, "GUROBI", **rest)
        )
    # Satisfaction adds a large negative term to the objective, which the costs nearly cancel.
    problem, gap = sample_problem(["hierarchy", "operations"], sites=5, hubs=3), 0.4
    problem = problem.with_overrides({"products.goods.fresh_satisfaction": 1})
    usual = enumerate_optimum(problem)
    weight = 0.9 * usual.objective / usual.metrics["satisfaction"]
    problem = problem.with_overrides({"objective.satisfaction": weight})
    optimum = enumerate_optimum(problem)
    whole = complete_model(problem, ceiling=optimum.objective + optimum.magnitude)
    answer = worker.solve(task_for(whole, backend, gap))
    found = ch.evaluate(problem, whole.design(answer.values)).objective
    assert answer.bound <= optimum.objective
    assert found - answer.bound <= 1.001 * gap * abs(found)


def test_a_backend_that_fails_in_good_time_is_not_said_to_be_out_of_time(monkeypatch):
    def fail(*_):
        raise cp.SolverError

    monkeypatch.setattr(cp.Problem, "unpack_results", fail)
    answer = worker.solve(task_for(complete_model(sample_problem(sites=3)), "SCIP", seconds=60))
    assert (answer.doubt, answer.out_of_time) == ("SCIP failed on it", False)


def test_a_backend_with_no_design_in_time_leaves_that_of_local_search(monkeypatch):
    monkeypatch.setattr(solver, "_ask", lambda *_: BackendAnswer({}, out_of_time=True))
    result = ch.solve(sample_problem(), "cvxpy")
    assert (result.status, result.ended) == ("feasible", "time_limit")
    assert "from local search" in result.details["note"]


@pytest.mark.parametrize("bound", [1e30, math.inf])
def test_a_backend_that_rules_out_a_feasible_design_proves_nothing(bound, monkeypatch):
    monkeypatch.setattr(solver, "_ask", lambda *_: BackendAnswer({}, bound=bound))
    result = ch.solve(sample_problem(), "cvxpy")
    assert (result.status, result.bound) == ("feasible", 0)
    assert "ruled out a design" in result.details["note"]


def test_a_refusal_names_a_solver_that_can():
    with pytest.raises(ch.InputError, match=r"columns.*milp"):
        ch.solve(sample_problem(["hierarchy"], sites=60, hubs=3), "cvxpy")


def test_an_unknown_backend_lists_those_found():
    with pytest.raises(ch.InputError, match="HIGHS"):
        ch.solve(sample_problem(), "cvxpy", options={"backend": "abacus"})
