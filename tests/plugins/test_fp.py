import pytest

import coldchain_hub as ch
from coldchain_hub.exact import tuning as exact_tuning
from coldchain_hub.search import Search
from coldchain_hub.testing import enumerate_optimum, sample_problem
from coldhub_fp import tuning
from tests.support.random_problems import random_problem
from tests.support.shared import SHARED, load_case, needs_shared, optima

ALONE = {"search": False}
LOCAL_SEARCH = ("allocate", "anneal", "assign_centrals", "improve", "repair", "screen", "sketch")


def solve_with_no_local_search(problem, options):
    def refuse(*_, **__):
        raise AssertionError("local search was used")

    with pytest.MonkeyPatch.context() as monkeypatch:
        for name in LOCAL_SEARCH:
            monkeypatch.setattr(Search, name, refuse)
        return ch.solve(problem, "fp", options=options)


@pytest.fixture(scope="module")
def fractional():
    """Its relaxation has a gap, and a fractional point."""
    return sample_problem(["capacity", "freshness"], sites=10, hubs=3, seed=3)


@pytest.fixture(scope="module")
def first_rounding(fractional):
    return solve_with_no_local_search(fractional, {**ALONE, "iterations": 0})


@pytest.fixture(scope="module")
def papers_pump(fractional):
    return solve_with_no_local_search(fractional, {"preset": "paper"})


@pytest.mark.parametrize("case", optima("table9", "paper", "infeasible", most_sites=15))
def test_is_near_the_known_optima_with_no_local_search(case):
    result = solve_with_no_local_search(load_case(case), ALONE)
    assert result.objective == (case["optimum"] and pytest.approx(case["optimum"], rel=1e-3))
    assert result.details["pump_objective"] == result.objective
    if case["optimum"]:
        assert 0 < result.bound <= case["optimum"] * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_handles_every_key(seed):
    problem = random_problem(seed, 5)
    optimum = enumerate_optimum(problem)
    assert ch.solve(problem, "fp").objective == (
        optimum and pytest.approx(optimum.objective, rel=0.01)
    )
    for options in ({"preset": "paper"}, ALONE):
        result = ch.solve(problem, "fp", options=options)
        assert (result.solution is None) == (optimum is None)
        assert optimum is None or result.bound <= optimum.objective + 1e-6 * optimum.magnitude


def test_the_pump_betters_the_first_rounding(fractional, first_rounding):
    pumped = solve_with_no_local_search(fractional, {**ALONE, "iterations": 12})
    assert len(first_rounding.details["fractional"]) == 1 < len(pumped.details["fractional"])
    assert pumped.details["lp_solves"] > first_rounding.details["lp_solves"]
    assert pumped.objective < first_rounding.objective


def test_the_pumps_own_objective_owes_nothing_to_the_safeguard_or_the_polish(
    fractional, first_rounding
):
    full = ch.solve(fractional, "fp", options={"iterations": 0, "search": True})
    own = first_rounding.details["pump_objective"]
    assert full.objective < full.details["pump_objective"] == own


def test_the_papers_pump_never_frees_a_column_that_it_has_fixed(papers_pump):
    counts = papers_pump.details["fractional"]
    assert counts[0] > 0
    assert counts == sorted(counts, reverse=True)


def test_the_papers_pump_can_still_be_polished(fractional, papers_pump):
    polished = ch.solve(fractional, "fp", options={"preset": "paper", "polish": True})
    assert polished.objective < papers_pump.objective


@pytest.mark.parametrize("case", optima("table9"))
def test_the_papers_pump_finds_a_design_under_a_tight_deadline(case):
    result = ch.solve(load_case(case), "fp", options={"preset": "paper"})
    assert case["optimum"] * (1 - 1e-6) <= result.objective <= 1.15 * case["optimum"]


@pytest.mark.parametrize("search", [True, False])
@pytest.mark.parametrize(
    ("features", "module", "constant"),
    [
        (["hierarchy"], tuning, "SETS_BUDGET"),
        (["hierarchy"], exact_tuning, "MOST_CENTRAL_SETS"),
        (["freshness"], exact_tuning, "MOST_PAIRED_VARIABLES"),
        (["freshness"], tuning, "MOST_ENTRIES"),
    ],
)
def test_a_problem_too_large_to_pump_whole_gets_a_design_and_a_valid_bound(
    features, module, constant, search, monkeypatch
):
    problem = sample_problem(features, sites=12, hubs=3)
    optimum = ch.solve(problem, "milp").objective
    monkeypatch.setattr(module, constant, 1)
    result = ch.solve(problem, "fp", options={"search": search})
    assert 0 < result.bound <= optimum * (1 + 1e-6)
    assert result.details["pump_objective"] <= 1.1 * optimum


@needs_shared
@pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")
def test_has_a_design_under_tight_capacities_before_it_pumps():
    problem = ch.load(SHARED / "faults" / "solvers" / "tight-capacity")
    seen = []

    def until_a_design(now):
        seen.append(now.message)
        return now.objective is not None

    assert ch.solve(problem, "fp", progress=until_a_design).solution
    assert "ranking the sets of centrals" not in seen


@pytest.mark.parametrize(("hubs", "seed"), [(3, 1), (4, 0), (5, 2)])
def test_two_levels_with_freshness_are_proven_and_the_pump_alone_comes_close(hubs, seed):
    problem = ch.example({"network.hubs": hubs})
    optimum = ch.solve(problem, "milp").objective
    result = ch.solve(problem, "fp", seed=seed)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert result.details["pump_objective"] <= 1.005 * optimum
    assert solve_with_no_local_search(problem, ALONE).objective <= 1.005 * optimum


def test_the_threads_change_nothing_in_how_the_sets_are_pumped():
    one, two = (ch.solve(ch.example(), "fp", threads=threads) for threads in (1, 2))
    assert one.details == two.details
    assert [objective for _, objective in one.history] == [each for _, each in two.history]


@pytest.fixture(scope="module")
def with_a_gap():
    """The pump's relaxation of it is more than 1% below the optimum."""
    problem = sample_problem(["freshness"], sites=10, hubs=3, seed=3)
    return problem, ch.solve(problem, "milp").objective


def test_branching_closes_the_pumps_gap(with_a_gap):
    problem, optimum = with_a_gap
    result = ch.solve(problem, "fp")
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize("options", [{"branch": False}, {"preset": "paper"}, ALONE])
def test_the_published_pump_and_the_pump_alone_do_not_branch(with_a_gap, options):
    problem, optimum = with_a_gap
    assert ch.solve(problem, "fp", options=options).bound < 0.99 * optimum


@pytest.mark.parametrize("budget", [0, 5, 25])
def test_branching_that_runs_out_of_work_leaves_a_valid_bound(with_a_gap, budget, monkeypatch):
    monkeypatch.setattr(tuning, "BRANCHING_BUDGET", budget)
    problem, optimum = with_a_gap
    result = ch.solve(problem, "fp")
    assert result.ended == "finished"
    assert result.bound <= optimum * (1 + 1e-6)
    assert budget or result.status == "feasible"
