import math

import cvxpy as cp
import pytest

import coldchain_hub as ch
from coldchain_hub.testing import enumerate_optimum, sample_problem
from coldhub_cvxpy import solver, worker
from coldhub_cvxpy.messages import Answer, Task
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


@pytest.mark.parametrize("backend", ["SCIPY", "HIGHS", "SCIP", "one with no bound of its own"])
def test_the_bound_and_the_gap_refer_to_the_whole_objective(backend, monkeypatch):
    if backend not in cp.installed_solvers():  # such as GUROBI, whose gap is taken on trust
        backend, open_gap = "SCIPY", worker._open_gap
        monkeypatch.setattr(
            worker, "_open_gap", lambda program, _, **rest: open_gap(program, "GUROBI", **rest)
        )
    # Satisfaction puts a large constant into the objective, which the costs nearly cancel.
    problem, gap = in_the_papers_terms(2).with_overrides({"objective.satisfaction": 70}), 0.4
    optimum = enumerate_optimum(problem)
    answer = worker.solve(
        Task(
            problem=problem,
            magnitude=optimum.magnitude,
            backend=backend,
            gap=gap,
            seconds=math.inf,
            threads=1,
        )
    )
    links = {hub: answer.central_of[hub] for hub in answer.hub_of}
    found = ch.evaluate(problem, ch.Design(ch.Backbone(links), answer.hub_of)).objective
    assert answer.bound <= optimum.objective
    assert found - answer.bound <= 1.001 * gap * abs(found)


def test_a_backend_that_fails_in_good_time_is_not_said_to_be_out_of_time(monkeypatch):
    def fail(*_):
        raise cp.SolverError

    monkeypatch.setattr(cp.Problem, "unpack_results", fail)
    problem = sample_problem(sites=3)
    task = Task(problem=problem, magnitude=1e4, backend="SCIP", gap=0, seconds=60, threads=1)
    answer = worker.solve(task)
    assert (answer.doubt, answer.out_of_time) == ("SCIP failed on it", False)


def test_a_backend_with_no_design_in_time_leaves_that_of_local_search(monkeypatch):
    monkeypatch.setattr(solver, "_ask", lambda *_: Answer({}, out_of_time=True))
    result = ch.solve(sample_problem(), "cvxpy")
    assert (result.status, result.ended) == ("feasible", "time_limit")
    assert "from local search" in result.details["note"]


def test_a_refusal_names_a_solver_that_can():
    with pytest.raises(ch.InputError, match=r"does not support capacity.*milp"):
        ch.solve(sample_problem(["capacity"]), "cvxpy")


def test_an_unknown_backend_lists_those_found():
    with pytest.raises(ch.InputError, match="HIGHS"):
        ch.solve(sample_problem(), "cvxpy", options={"backend": "abacus"})
