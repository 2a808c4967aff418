"""Kernels compile off the clock, only if a run needs them, and on the cores that it may use."""

import subprocess
import sys

import pytest
import threadpoolctl

import coldchain_hub as ch
from coldchain_hub.solvers import warmup
from coldchain_hub.testing import sample_problem

# It needs a new process, in which no kernel is loaded yet.
NOTE_LOADS = """
import sys
import coldchain_hub as ch
from coldchain_hub.evaluation import kernel_cache
from coldchain_hub.testing import sample_problem
from coldhub_fp import FeasibilityPump

contexts = []
discard_damaged = kernel_cache.discard_damaged

def note(folder, kernel):
    is_on_the_clock = contexts and contexts[0].seconds != contexts[0].seconds
    print(kernel, "on" if is_on_the_clock else "off")
    discard_damaged(folder, kernel)

class Pump(FeasibilityPump):
    def solve(self, problem, options, context):
        contexts.append(context)
        super().solve(problem, options, context)

kernel_cache.discard_damaged = note
features = sys.argv[1:]
ch.solve(sample_problem(features, sites=10, hubs=3, seed=3) if features else ch.example(), Pump)
"""


def loads_of(*features):
    command = [sys.executable, "-c", NOTE_LOADS, *features]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [line.split() for line in lines.splitlines()]


def test_a_pump_that_ends_with_a_proof_never_compiles_the_search():
    kernels, clocks = zip(*loads_of(), strict=True)
    assert "bound_sets" in kernels
    assert "descend" not in kernels
    assert set(clocks) == {"off"}


@pytest.mark.parametrize(
    "features", [["freshness", "consolidation_deadline"], ["capacity", "freshness"]]
)
def test_what_the_pump_needs_later_is_compiled_off_the_clock(features):
    kernels, clocks = zip(*loads_of(*features), strict=True)
    assert "descend" in kernels
    assert set(clocks) == {"off"}


def test_the_clock_goes_on_after_compiling():
    seen = []

    def solver(problem, options, context):
        context.compile(lambda: seen.extend([context.seconds, context.seconds]))
        seen.append(context.seconds)

    ch.solve(sample_problem(sites=3), solver)
    assert seen[0] == seen[1] < seen[2]


@pytest.mark.parametrize("with_search", [True, False])
@pytest.mark.parametrize(("threads", "helpers"), [(1, 0), (2, 1), (None, 1)])
def test_one_helper_compiles_if_the_run_has_a_second_core(
    threads, helpers, with_search, monkeypatch
):
    started, popen = [], subprocess.Popen

    def start(command, **_):
        started.append(command)
        return popen([sys.executable, "-c", ""])

    monkeypatch.setattr(warmup, "available_threads", lambda: 2)
    monkeypatch.setattr(warmup, "awaits_caching", lambda package: True)
    monkeypatch.setattr(warmup, "is_search_compiled", lambda: False)
    monkeypatch.setattr(subprocess, "Popen", start)
    with (
        warmup.core_compiling(threads, with_search=with_search),
        warmup.compiled_aside("exact", warmup.compile_evaluator),
    ):
        pass
    assert len(started) == helpers


def pool_sizes():
    return {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}


def test_a_run_on_one_thread_limits_the_pools_of_libraries_while_it_lasts():
    seen = []

    def solver(problem, options, context):
        ch.solve(problem, lambda problem, options, context: None, threads=2)
        seen.append(pool_sizes())

    problem = sample_problem(sites=3)
    ch.solve(problem, solver)  # it loads the libraries
    with threadpoolctl.threadpool_limits(2):
        before = pool_sizes()
        ch.solve(problem, solver, threads=1)
        assert seen[-1] <= {1}
        assert pool_sizes() == before
