"""Descents that fit the linear cost to their own start, where very many lanes are perishable."""

from unittest import mock

import numpy as np
import pytest

import coldchain_hub as ch
from coldchain_hub.search import Search, tuning
from coldchain_hub.testing import sample_problem


@pytest.fixture
def problem():
    with mock.patch.object(tuning, "HEAVY_WORK", 0):
        yield sample_problem(["hierarchy", "freshness", "operations"], sites=70, hubs=5)


def test_a_refitted_descent_reports_the_evaluators_objective(problem):
    search, rng = Search(problem), np.random.default_rng(0)
    assert search._refits
    start = search.sketch(rng)
    found = search.improve(start)
    assert found.objective == pytest.approx(ch.evaluate(problem, found.design).objective)
    assert found.objective <= search.nearest(start).objective


def test_ga_keeps_its_best_among_centrals_that_lie_apart(problem):
    result = ch.solve(problem, "ga", options={"generations": 4}, threads=1)
    bests = [entry["best"] for entry in result.details["logbook"]]
    assert bests == sorted(bests, reverse=True)
    assert result.objective <= bests[-1] * (1 + 1e-9)
