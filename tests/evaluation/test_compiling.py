import importlib
import inspect
import itertools
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import coldchain_hub
from coldchain_hub.evaluation import compiling, kernel_cache
from coldchain_hub.testing import sample_problem
from tests.support.random_problems import random_problem

# They stand in for the evaluator, which takes ten seconds to compile.
CALLEE = """
from coldchain_hub.evaluation.compiling import inner
@inner
def factor(): return 2
"""
KERNEL = """
from coldchain_hub.evaluation.compiling import kernel
from coldchain_hub.evaluation.rules.toy_rule import factor
@kernel
def scaled(x): return factor() * x
"""
PRICE = "from coldchain_hub.evaluation.toy_kernel import scaled; print(scaled(21))"


def test_the_first_run_compiles_and_says_so_and_an_upgrade_never_runs_stale_code(tmp_path):
    shutil.copytree(Path(coldchain_hub.__file__).parent, tmp_path / "coldchain_hub")
    (tmp_path / "coldchain_hub/evaluation/toy_kernel.py").write_text(KERNEL)
    (callee := tmp_path / "coldchain_hub/evaluation/rules/toy_rule.py").write_text(CALLEE)
    environment = {**os.environ, "COLDHUB_CACHE_DIR": str(tmp_path / "cache")}

    def price():
        ran = subprocess.run(
            [sys.executable, "-c", PRICE],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
            check=True,
        )
        return float(ran.stdout), "Compiling" in ran.stderr

    assert price() == (42, True)
    assert price() == (42, False)
    callee.write_text(CALLEE.replace("return 2", "return 10"))  # not the kernel's own file
    assert price() == (210, True)


SOURCES = Path(coldchain_hub.__file__).parent
PACKAGES = ("evaluation", "search", "formulation", "exact")


@pytest.mark.parametrize(
    ("package", "edited"),
    [
        *((package, "model/matrices.py") for package in PACKAGES),  # it has the earth's radius
        *((package, "evaluation/rules/route.py") for package in PACKAGES),
        ("exact", "formulation/pairs/tables.py"),
    ],
)
def test_a_change_to_a_reachable_source_leaves_the_cache(package, edited, tmp_path, monkeypatch):
    copy = tmp_path / "coldchain_hub"
    shutil.copytree(SOURCES, copy, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(kernel_cache, "_SOURCES", copy)
    monkeypatch.setenv("COLDHUB_CACHE_DIR", str(tmp_path / "cache"))
    folder_of = kernel_cache.folder_of.__wrapped__
    before = folder_of(package)
    assert folder_of(package) == before
    (copy / edited).write_text((copy / edited).read_text() + "CHANGED = True\n")
    assert folder_of(package) != before


def test_compiled_code_calls_only_what_its_cache_is_named_after():
    for package in PACKAGES:
        for module in pkgutil.walk_packages([SOURCES / package], f"coldchain_hub.{package}."):
            importlib.import_module(module.name)
    crossings = set()
    for function in (dispatcher.py_func for dispatcher in compiling._LEVELS):
        for name in function.__code__.co_names:
            used = function.__globals__.get(name)
            module = inspect.getmodule(used) if used is not None else None
            if module and module.__name__.startswith("coldchain_hub."):
                crossings.add((function.__module__.split(".")[1], module.__name__.split(".")[1]))
    assert ("search", "evaluation") in crossings
    assert [(a, b) for a, b in crossings if b not in kernel_cache.reachable_packages(a)] == []


def test_each_kernel_has_one_signature_so_none_compiles_on_a_solvers_clock():
    problems = [random_problem(seed) for seed in range(4)] + [sample_problem(sites=3, hubs=1)]
    for problem, solver in itertools.product(problems, ("fp", "milp", "nsga2")):
        coldchain_hub.solve(problem, solver, time_limit=0.4)
    kernels = [each for each in compiling._LEVELS if each.targetoptions.get("nogil")]
    assert sum(bool(kernel.signatures) for kernel in kernels) > 8
    assert [kernel for kernel in kernels if len(kernel.signatures) > 1] == []
