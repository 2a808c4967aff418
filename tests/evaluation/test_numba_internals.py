"""One test for each thing that numba_internals.py asks of numba beyond its documentation."""

import gc
import tomllib
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core.codegen import CPUCodeLibrary, JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from coldchain_hub.evaluation.numba_internals import (
    before_compiling,
    by_reference,
    entry_point,
    fragment,
    vector_fragment,
)
from tests.support.shared import ROOT


class Inner(NamedTuple):
    values: np.ndarray


class Outer(NamedTuple):
    factor: float
    inner: Inner


def double(value):
    return 2 * value


def first(values):
    return values[0]


def test_the_installed_numba_is_the_release_that_is_required():
    required = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    major, minor = numba.version_info.short
    assert f"numba>={major}.{minor},<{major}.{minor + 1}" in required


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (CPUDispatcher, "compile"),
        (CPUDispatcher, "get_call_template"),
        (CPUDispatcher, "add_overload"),
        (CPUCodeLibrary, "_optimize_functions"),
        (CPUCodeLibrary, "_optimize_final_module"),
        (CPUCodeLibrary, "_finalize_final_module"),
        (JITCodeLibrary, "get_pointer_to_function"),
        (Compiler, "compile_extra"),
    ],
)
def test_the_methods_that_are_overridden_still_exist(owner, name):
    assert hasattr(owner, name), f"numba has no {owner.__name__}.{name}, so our override is dead"


def test_a_fragment_is_linked_into_its_caller_without_machine_code_of_its_own():
    callee = fragment(double, inline=False)
    assert entry_point(lambda value: callee(value) + 1, None)(20) == 41, "_FragmentLibrary broke"
    (compiled,) = callee.overloads.values()
    engine = compiled.target_context.codegen()._engine
    assert type(compiled.library).__name__ == "_FragmentLibrary", "_FragmentCompiler is not used"
    assert compiled.library._final_module not in engine._ee._modules, "a fragment was finalised"


@pytest.mark.parametrize(("inline", "attribute"), [(False, "noinline"), (True, "alwaysinline")])
def test_a_fragment_is_inlined_only_if_asked(inline, attribute):
    callee = fragment(double, inline=inline)
    entry_point(lambda value: callee(value), None)(1)
    (compiled,) = callee.overloads.values()
    assert attribute in compiled.library.get_llvm_str(), f"{attribute} no longer reaches LLVM"


def test_constants_and_narrow_integers_share_one_signature():
    callee = fragment(double, inline=True)
    entry_point(lambda small: callee(1) + callee(2) + callee(small[0]), None)(np.ones(1, np.int32))
    assert callee.signatures == [(numba.int64,)], "get_call_template no longer widens arguments"


def test_a_reference_reads_and_writes_nested_tuples():
    def scale(bundle):
        outer = by_reference(bundle)
        outer.inner.values[0] *= outer.factor

    values = np.array([3.0])
    entry_point(scale, None)(Outer(4.0, Inner(values)))
    assert values[0] == 12, "Reference or by_reference broke"


def test_arrays_are_passed_without_reference_counts():
    callee = fragment(first, inline=False)
    entry_point(lambda values: callee(values), None)(np.ones(1))
    (compiled,) = callee.overloads.values()
    assert "NRT_incref" not in compiled.library.get_llvm_str(), "the option _nrt is ignored"


def test_a_vector_fragment_is_vectorised():
    def total(values):
        result = 0.0
        for index in range(len(values)):
            result += values[index]
        return result

    callee = vector_fragment(total)
    assert entry_point(lambda values: callee(values), None)(np.ones(100)) == 100
    (compiled,) = callee.overloads.values()
    assert "x double>" in compiled.library.get_llvm_str(), "config.OPT no longer sets the level"


def test_the_cache_goes_where_it_is_told_and_settings_are_put_back(tmp_path):
    before = numba.config.CACHE_DIR, numba.config.OPT, gc.isenabled()
    assert entry_point(double, tmp_path)(2) == 4
    assert list(tmp_path.rglob("*.nbc")), "config.CACHE_DIR no longer decides the folder"
    assert (numba.config.CACHE_DIR, numba.config.OPT, gc.isenabled()) == before


def test_a_listener_hears_of_our_compiling_only():
    heard = []
    before_compiling(lambda: heard.append(True))
    numba.njit(double)(1)
    assert not heard
    entry_point(double, None)(1)
    assert heard, "the event numba:compile changed"
