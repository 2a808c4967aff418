"""Threads that share a subtree, and a search that aims low, prove only what is true."""

from unittest import mock

import pytest

import coldchain_hub as ch
from coldchain_hub.exact import BranchAndBound, Strategy, relaxed_root, tuning
from coldchain_hub.exact.relaxations.benders.relaxation import BendersRelaxation
from coldchain_hub.exact.relaxations.two_level import bounds
from coldchain_hub.testing import sample_problem
from tests.support.claims import ALWAYS_BRANCHING, Truth, relaxation_from
from tests.support.shared import share


@pytest.mark.parametrize("features", [["hierarchy"], ["hierarchy", "freshness", "operations"]])
@pytest.mark.parametrize("share_of_optimum", [0.9, 0.99, 1.01])
def test_an_aim_is_proven_only_if_no_design_is_below_it(features, share_of_optimum):
    truth = Truth(sample_problem(features, sites=6, hubs=3))
    optimum = truth.optimum.objective
    aim = optimum + (share_of_optimum - 1) * abs(optimum)

    def aiming(problem, options, context):
        context.offer(truth.ranked[len(truth.ranked) // 2].design)
        search = BranchAndBound(problem, context)
        search.aim_for(aim, "it was asked for")
        with mock.patch.object(search, "suggest"):
            search.explore(relaxed_root(search, Strategy.CENTRALS_FIRST))

    result = ch.solve(truth.problem, aiming, threads=1)
    assert min(aim, optimum) * (1 - 1e-6) <= result.bound <= optimum * (1 + 1e-9)


def test_sets_that_come_too_slowly_end_the_proof_with_a_reason():
    problem = sample_problem(["hierarchy"], sites=30, hubs=8, seed=1)
    problem = problem.with_overrides({"network.centrals": 3})
    best = ch.solve(problem, "milp")
    with (
        mock.patch.multiple(tuning, SETS_SHARE=0, SECONDS_TO_JUDGE=1e-9),
        mock.patch.object(bounds, "MOST_SETS_IN_A_BATCH", 5),
    ):
        hurried = ch.solve(problem, "milp", threads=1)
    assert (best.status, hurried.status, hurried.ended) == ("optimal", "feasible", "time_limit")
    assert hurried.bound < best.objective
    assert "more seconds" in hurried.details["note"]


@pytest.mark.parametrize("seed", share(range(6), 0, 1))
def test_threads_with_an_lp_each_find_the_optimum_from_a_poor_design(seed):
    problem = sample_problem(["capacity", "opening_costs"], sites=14, hubs=4, seed=seed)
    problem = problem.with_overrides({"network.capacity_counts": "sent"})
    best = ch.solve(problem, "milp", threads=1)
    poor = ch.solve(problem, "ga", options={"preset": "paper", "generations": 1})
    with (
        mock.patch.multiple(tuning, **ALWAYS_BRANCHING, NODES_TO_SHARE=1, SHARE_AFTER=0),
        mock.patch.object(
            BendersRelaxation, "fork", autospec=True, side_effect=BendersRelaxation.fork
        ) as fork,
    ):
        shared = ch.solve(problem, relaxation_from(poor.solution, Strategy.RELAXATION), threads=3)
    assert fork.called
    assert (shared.status, shared.objective) == ("optimal", pytest.approx(best.objective))
