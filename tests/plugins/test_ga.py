import random

import pytest
from deap import tools

import coldchain_hub as ch
from coldchain_hub.testing import enumerate_optimum, sample_problem
from tests.support.large import demand_problem
from tests.support.random_problems import random_problem
from tests.support.shared import load_case, optima, until_within


@pytest.mark.parametrize("case", optima("table9", "paper", "cold", most_sites=17))
def test_finds_the_known_optima(case):
    options = {"generations": 2}
    result = ch.solve(load_case(case), "ga", options=options, progress=until_within(case, 1e-7))
    assert result.objective == pytest.approx(case["optimum"], rel=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_handles_every_key(seed):
    problem = random_problem(seed, 5)
    optimum = enumerate_optimum(problem)
    assert ch.solve(problem, "ga").objective == (optimum and pytest.approx(optimum.objective))


@pytest.mark.parametrize("preset", ["memetic", "paper"])
def test_a_seed_gives_one_design_on_any_number_of_threads(preset):
    problem = sample_problem(["hierarchy"], sites=90, hubs=12)
    options = {"preset": preset, "generations": 3, "population": 4, "patience": 2}
    runs = [
        ch.solve(problem, "ga", seed=3, threads=threads, options=options) for threads in (1, 2, 2)
    ]
    assert len({(run.solution, tuple(run.details["history"])) for run in runs}) == 1
    assert (
        ch.solve(problem, "ga", seed=4, options=options).details["history"]
        != runs[0].details["history"]
    )


def test_the_paper_preset_runs_fifty_generations_and_reports_each():
    history = ch.solve(sample_problem(sites=20, hubs=4), "ga", options={"preset": "paper"}).details[
        "history"
    ]
    assert len(history) == 51
    assert history == sorted(history, reverse=True)


def test_a_users_operator_is_called_and_recorded_by_name():
    seen = []

    def redraw(backbone, search, rng):
        seen.append(backbone)
        return search.construct(rng)

    result = ch.solve(
        sample_problem(),
        "ga",
        options={"mutation": redraw, "mutation_rate": 1, "generations": 1, "population": 4},
    )
    assert len(seen) == 4
    assert result.options["mutation"] == "redraw"


def test_it_never_ends_worse_than_its_start(example, solved):
    result = ch.solve(
        example, "ga", start=solved.solution, options={"preset": "paper", "generations": 0}
    )
    assert result.objective <= solved.objective


@pytest.mark.parametrize("select", [tools.selTournament, tools.selRoulette, tools.selBest])
def test_a_stock_deap_selection_plugs_in_and_a_seed_repeats(select):
    problem = sample_problem(sites=40, hubs=8)
    options = {"selection": select, "generations": 3, "population": 6, "patience": 1}
    state = random.getstate()
    first, second = (ch.solve(problem, "ga", options=options) for _ in range(2))
    assert list(first.details["logbook"]) == list(second.details["logbook"])
    assert [row["generation"] for row in first.details["logbook"]] == [0, 1, 2, 3]
    assert random.getstate() == state


def test_breeding_beats_as_many_descents_from_random_starts():
    problem, population, generations = demand_problem(900, 200), 8, 12
    options = {"population": population, "generations": generations}
    bred = ch.solve(problem, "ga", options=options)
    many_founders = {"population": population * (1 + generations), "generations": 0}
    restarted = ch.solve(problem, "ga", options=many_founders)
    optimum = ch.solve(problem, "milp", start=bred.solution).objective
    assert bred.objective - optimum < (restarted.objective - optimum) / 4
