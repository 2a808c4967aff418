"""Compiles the evaluator and the search ahead of a run, on a second core if there is one."""

from __future__ import annotations

import contextlib
import functools
import os
import subprocess
import sys
from collections.abc import Iterator

import numpy as np

from coldchain_hub.model.problem import Problem
from coldchain_hub.model.samples import smallest_problem
from coldchain_hub.pricing.compiling import awaits_caching, explain_the_pause
from coldchain_hub.pricing.evaluator import evaluate
from coldchain_hub.pricing.packing import pack
from coldchain_hub.pricing.site_prices import site_prices
from coldchain_hub.search import Search


def available_threads() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@functools.cache
def compile_core() -> None:
    problem = smallest_problem()
    search = Search(problem)
    design = search.nearest(search.construct(np.random.default_rng(0))).design
    _ = evaluate(problem, design).objective


def compile_for(problem: Problem) -> None:
    """Compile what only some problems need: the prices of lanes that one site's hub decides."""
    packed = pack(problem)
    if not packed.lanes["paired"].all():
        site_prices(packed, [], [], np.arange(0), problem.mean_flows)


@contextlib.contextmanager
def core_compiling() -> Iterator[None]:
    """Have the core compiled by the end of this block, in which a solver compiles its own kernels.

    On a first run, another process fills the cache meanwhile. If it fails, this one does the work.
    """
    helper = _start_helper()
    try:
        yield
        if helper:
            helper.wait()
    finally:
        if helper:
            helper.kill()
            helper.wait()
    compile_core()


def _start_helper() -> subprocess.Popen[bytes] | None:
    if compile_core.cache_info().currsize or available_threads() < 2:
        return None
    if not awaits_caching("search") or getattr(sys, "frozen", False):
        return None
    explain_the_pause()
    command = [sys.executable, "-P", "-c", f"import {__name__} as it; it.compile_core()"]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    quiet = subprocess.DEVNULL
    try:
        return subprocess.Popen(command, env=environment, stdin=quiet, stdout=quiet, stderr=quiet)
    except OSError:
        return None
