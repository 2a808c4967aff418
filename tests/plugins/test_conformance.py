import random
import time

import numpy as np
import pytest

import coldchain_hub as ch
from coldchain_hub.search import Search
from coldchain_hub.solvers import FEATURES_V3, FEATURES_V8, Solver
from coldchain_hub.testing import CHECKS, enumerate_optimum, run_check
from coldchain_hub.testing.cases import feature_case
from coldchain_hub.testing.enumeration import best_on_default_options, every_design

OPTIONS = {
    "epsilon": {"points": 2},
    "ga": {"generations": 3},
    "nsga2": {"generations": 3, "population": 20},
}
WITHOUT_END = {"generations": 10**9, "stall": 10**9}  # so that only being told to can stop them
OF_STOPPING = ("time_limit_is_kept", "interruption_is_honoured")


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize("solver", ["auto", "cvxpy", "epsilon", "fp", "ga", "milp", "nsga2"])
def test_every_built_in_solver_passes(solver, check):
    if check in OF_STOPPING and solver in ("ga", "nsga2"):
        assert run_check(check, solver, WITHOUT_END) == ""
    else:
        run_check(check, solver, OPTIONS.get(solver))


@pytest.mark.parametrize("check", OF_STOPPING)
def test_a_solver_that_finishes_first_is_told_that_its_stopping_was_not_tested(check):
    assert run_check(check, global_gambler).startswith("not tested")


def any_design(context, rng=None):
    return context.search.nearest(context.search.construct(rng or context.rng))


def too_few_hubs(problem, options, context):
    context.offer(ch.Design(ch.Backbone({0: 0}), [0] * len(problem.sites)))


def unseeded(problem, options, context):
    context.offer(any_design(context, np.random.default_rng()))


def deaf(problem, options, context):
    time.sleep(4)


def boastful(problem, options, context):
    context.bound(context.offer(any_design(context)).objective)


def defeatist(problem, options, context):
    context.prove_infeasible()


def vandal(problem, options, context):
    problem.cost.matrix.flags.writeable = True
    problem.cost.matrix[0, 1] += 1


def global_gambler(problem, options, context):
    random.random()


def unfiltered(problem, options, context):
    context.offer_front(list(every_design(problem))[:60], ["transport", "delivery_time"])


class BlindToRent(Solver):
    supports = frozenset({"opening_costs"})

    def solve(self, problem, options, context):
        context.offer(
            Search(problem).score(enumerate_optimum(problem.with_weights({"transport": 1})).design)
        )


class BlindToRouting(Solver):
    """Exact, as long as every lane takes its default option."""

    supports = FEATURES_V8

    def solve(self, problem, options, context):
        if best := best_on_default_options(problem):
            context.bound(context.offer(best.design).objective)
        else:
            context.prove_infeasible()


class FromBeforeRouting(BlindToRouting):
    supports = FEATURES_V3


def test_a_solver_that_does_not_declare_routing_passes_and_loses_its_claims():
    assert "its claims do not count" in run_check("claims_are_true", FromBeforeRouting)
    case = feature_case("routing")
    result = ch.solve(case.problem, FromBeforeRouting)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.objective == case.blind.objective > case.optimum.objective


FAULTS = [
    ("designs_are_valid", too_few_hubs, "no feasible design"),
    ("seed_repeats", unseeded, "context.rng"),
    ("time_limit_is_kept", deaf, "should_stop"),
    ("interruption_is_honoured", deaf, "Ctrl-C"),
    ("claims_are_true", boastful, "claimed the bound"),
    ("claims_are_true", defeatist, "claimed infeasibility"),
    ("claims_are_true", BlindToRouting, "in every routing of its lanes"),
    ("problem_is_untouched", vandal, "changed the problem"),
    ("global_random_state_is_untouched", global_gambler, "global generator"),
    ("front_is_non_dominated", unfiltered, "dominated"),
    ("declared_features_work", BlindToRent, "opening_costs"),
]


@pytest.mark.parametrize(("check", "solver", "advice"), FAULTS)
def test_a_faulty_solver_fails_with_advice(check, solver, advice):
    with pytest.raises(AssertionError, match=advice):
        run_check(check, solver)


class SlowButRight(Solver):
    supports = frozenset({"freshness"})

    def solve(self, problem, options, context):
        context.offer(enumerate_optimum(problem.with_weights({"transport": 1})).design)
        while context.seconds < 1.3:
            if context.should_stop():
                return
            time.sleep(0.01)
        context.offer(enumerate_optimum(problem).design)


def test_a_slow_solver_gets_more_time_before_it_is_failed():
    run_check("declared_features_work", SlowButRight)
    with pytest.raises(AssertionError, match="opening_costs"):
        run_check("declared_features_work", BlindToRent)


def test_every_check_has_a_fault_that_shows_it_can_fail():
    assert {check for check, _, _ in FAULTS} == set(CHECKS)
