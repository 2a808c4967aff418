import importlib
import itertools
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.dispatcher import Dispatcher

import coldchain_hub
from coldchain_hub.evaluation import compiling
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


@pytest.mark.parametrize("package", ["evaluation", "search", "formulation"])
def test_a_change_to_a_constant_of_the_model_leaves_the_cache(package, tmp_path, monkeypatch):
    copy = shutil.copytree(Path(coldchain_hub.__file__).parent, tmp_path / "coldchain_hub")
    monkeypatch.setattr(compiling, "_PACKAGE", copy)
    monkeypatch.setenv("COLDHUB_CACHE_DIR", str(tmp_path / "cache"))
    folder_of = compiling._cache_folder.__wrapped__
    before = folder_of(package)
    assert folder_of(package) == before
    with (copy / "model/matrices.py").open("a") as source:
        source.write("EARTH_RADIUS = 3959.0\n")  # it is compiled into the lengths of legs
    assert folder_of(package) != before


def test_compiled_code_calls_only_what_its_cache_is_named_after():
    for module in pkgutil.walk_packages(coldchain_hub.__path__, "coldchain_hub."):
        if module.name.split(".")[1] not in ("evaluation", "search", "formulation", "exact"):
            continue
        names = vars(importlib.import_module(module.name))
        for function in (each for each in names.values() if isinstance(each, Dispatcher)):
            own = function.py_func.__module__.split(".")[1]
            for name in function.py_func.__code__.co_names:
                if isinstance(callee := function.py_func.__globals__.get(name), Dispatcher):
                    assert callee.py_func.__module__.split(".")[1] in ("evaluation", own), name


def test_each_kernel_has_one_signature_so_none_compiles_on_a_solvers_clock():
    problems = [random_problem(seed) for seed in range(4)] + [sample_problem(sites=3, hubs=1)]
    for problem, solver in itertools.product(problems, ("fp", "milp", "nsga2")):
        coldchain_hub.solve(problem, solver, time_limit=0.4)
    modules = [module for name, module in sys.modules.items() if name.startswith("coldchain_hub.")]
    things = {name: thing for module in modules for name, thing in vars(module).items()}
    kernels = {
        name: t
        for name, t in things.items()
        if isinstance(t, Dispatcher) and t.targetoptions.get("nogil")
    }
    assert len(kernels) > 8
    assert [name for name, kernel in kernels.items() if len(kernel.signatures) > 1] == []
