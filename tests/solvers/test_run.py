import dataclasses
import threading

import pytest

import coldchain_hub as ch
from coldchain_hub.model.features import KNOWN_FEATURES
from coldchain_hub.solvers import FEATURES_V8, Solver
from coldchain_hub.testing import sample_problem


def offer_one(problem, options, context):
    context.offer(context.search.nearest(context.search.construct(context.rng)))


def test_a_plain_function_is_a_solver_and_the_evaluator_prices_its_design():
    problem = sample_problem()
    result = ch.solve(problem, offer_one)
    assert (result.solver, result.status, result.bound) == ("offer_one", "feasible", None)
    assert result.objective == ch.evaluate(problem, result.solution).objective


@pytest.mark.parametrize(
    ("misdeed", "words"),
    [
        (lambda context: 1 / 0, "ZeroDivisionError"),
        (lambda context: exit(5), "SystemExit"),
        (lambda context: context.offer("hub 4"), "not a Design"),
        (lambda context: context.offer(ch.Design(ch.Backbone({0: 0}), [0])), "does not fit"),
        (lambda context: context.bound(float("nan")), "finite number"),
        (lambda context: context.bound(1e12), "claimed the bound"),
        (lambda context: context.prove_infeasible(), "claimed that the problem is infeasible"),
    ],
)
def test_a_failure_names_the_solver_and_keeps_its_best_design(misdeed, words):
    def shaky(problem, options, context):
        offer_one(problem, options, context)
        misdeed(context)

    with pytest.raises(ch.SolverError, match=f"'shaky'.*{words}") as failure:
        ch.solve(sample_problem(), shaky)
    result = failure.value.result
    assert (result.status, result.ended, result.bound) == ("feasible", "failed", None)


def test_a_solver_that_ignores_the_time_limit_is_left_behind():
    release = threading.Event()

    def stubborn(problem, options, context):
        offer_one(problem, options, context)
        release.wait()

    result = ch.solve(sample_problem(), stubborn, time_limit=0.1)
    release.set()
    assert (result.status, result.ended) == ("feasible", "time_limit")


def test_a_solver_can_run_another_on_a_share_of_the_time():
    def until_stopped(problem, options, context):
        woken = threading.Event()
        with context.on_stop(woken.set):
            context.details["woken"] = woken.wait(30)

    def chain(problem, options, context):
        context.details.update(
            context.run(until_stopped, time_limit=0.05), stopped=context.should_stop()
        )
        context.run("milp")

    result = ch.solve(sample_problem(), chain)
    assert (result.status, dict(result.details)) == ("optimal", {"woken": True, "stopped": False})


class Typed(Solver):
    supports = frozenset()

    @dataclasses.dataclass
    class Options:
        steps: int = 3
        names: tuple[str, ...] = ()

    def solve(self, problem, options, context):
        context.details["options"] = options


def test_options_are_converted_to_their_types():
    result = ch.solve(sample_problem(), Typed, options={"steps": 1e2, "names": "a, b"})
    assert result.details["options"] == Typed.Options(100, ("a", "b"))


@pytest.mark.parametrize(
    ("solver", "settings", "words"),
    [
        ("pf", {}, "installed solvers are .*fp, ga, milp"),
        (Typed, {"options": {"step": 1}}, "Did you mean 'steps'.*steps, names"),
        (Typed, {"options": {"steps": 1.5}}, "a whole number, not 1.5"),
        ("fp", {"options": {"preset": "weak"}}, "strong or paper"),
        ("milp", {"options": {"gap": -1}}, "at least 0"),
        ("nsga2", {"options": {"objectives": ["transport"]}}, "two or more"),
        ("fp", {"time_limit": float("nan")}, "time limit"),
        ("fp", {"seed": -1}, "seed"),
        ("fp", {"threads": 0}, "threads"),
    ],
)
def test_wrong_settings_are_refused_with_the_valid_ones(solver, settings, words):
    with pytest.raises(ch.InputError, match=words):
        ch.solve(sample_problem(), solver, **settings)


def test_a_feature_that_the_solver_lacks_is_refused():
    with pytest.raises(ch.InputError, match=r"'Typed'.*does not support capacity"):
        ch.solve(sample_problem(["capacity"]), Typed)


@pytest.mark.parametrize("feature", KNOWN_FEATURES)
def test_each_feature_is_detected_only_where_it_is_used(feature):
    assert feature in FEATURES_V8 & sample_problem([feature]).features
    assert sample_problem().features == set()
