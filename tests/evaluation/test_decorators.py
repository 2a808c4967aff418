"""One test for each effect that the decorators of compiling.py ask of numba."""

import errno
import gc
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile

from coldchain_hub.evaluation import compiling, kernel_cache
from coldchain_hub.evaluation.compiling import by_reference, inlined, inner, kernel, vectorised


class Inner(NamedTuple):
    values: np.ndarray


class Outer(NamedTuple):
    factor: float
    inner: Inner


def double(value):
    return 2 * value


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "folder_of", lambda package: tmp_path)
    monkeypatch.setattr(compiling, "_LEVELS", {})
    return tmp_path


def dispatcher_of(function, *, is_kernel=False):
    """The newest numba dispatcher that was made for a function."""
    return next(
        each
        for each in reversed(compiling._LEVELS)
        if each.py_func is function and each.targetoptions.get("nogil", False) == is_kernel
    )


def llvm_of(fragment):
    (compiled,) = dispatcher_of(fragment).overloads.values()
    return compiled.library.get_llvm_str()


def comes_from_the_cache():
    """Compile `double` as a new process would."""
    assert kernel(double)(21) == 42
    return bool(dispatcher_of(double, is_kernel=True).stats.cache_hits)


@pytest.mark.parametrize("is_checked", [True, False])
def test_private_classes_are_overridden_only_on_a_checked_release(is_checked, monkeypatch):
    if not is_checked:
        monkeypatch.setattr(compiling, "CHECKED_RELEASES", set())
    elif numba.version_info.short not in compiling.CHECKED_RELEASES:
        pytest.skip("this release of numba is not checked yet")
    deepest = inner(lambda value: 2 * value)
    callee = inlined(lambda value: deepest(value) + 1)
    assert kernel(lambda value: callee(value) + 1)(20) == 42
    (compiled,) = dispatcher_of(callee).overloads.values()
    has_machine_code = compiled.library.get_pointer_to_function(compiled.fndesc.mangled_name) != 0
    assert has_machine_code != is_checked


@pytest.mark.parametrize("decorate", [inner, inlined])
def test_a_fragment_is_forced_inline_only_if_asked(decorate):
    callee = decorate(lambda value: 2 * value)
    kernel(lambda value: callee(value))(1)
    assert ("alwaysinline" in llvm_of(callee)) == (decorate is inlined)


def test_an_inner_fragment_is_not_forced_inline_by_its_caller():
    deepest = inner(lambda value: 2 * value)
    callee = inlined(lambda value: deepest(value))
    kernel(lambda value: callee(value))(1)
    assert "alwaysinline" not in llvm_of(deepest)


def test_a_fragment_that_several_call_is_linked_once():
    shared = inner(lambda value: max(value, 2))
    left, right = inner(lambda value: shared(value) + 1), inlined(lambda value: 2 * shared(value))
    both = inner(lambda value: left(value) + right(value))
    assert kernel(lambda value: both(value) + left(value))(5) == 22


def test_constants_and_narrow_integers_share_one_signature():
    callee = inlined(lambda value: 2 * value)
    total = kernel(lambda small: callee(1) + callee(2) + callee(small[0]))(np.ones(1, np.int32))
    assert (total, dispatcher_of(callee).signatures) == (8, [(numba.int64,)])


def test_python_may_call_a_fragment_and_compiled_code_a_kernel():
    assert inner(lambda value: 2 * value)(4) == 8
    callee = kernel(double)
    assert numba.njit(lambda value: callee(value) + 1)(4) == 9


def test_a_reference_reads_and_writes_nested_tuples():
    @kernel
    def scale(bundle):
        outer = by_reference(bundle)
        outer.inner.values[0] *= outer.factor

    values = np.array([3.0])
    scale(Outer(4.0, Inner(values)))
    assert values[0] == 12


def test_arrays_are_passed_without_reference_counts():
    same = inner(lambda values: values)
    kernel(lambda values: same(values)[0])(np.ones(1))
    assert "NRT_incref" not in llvm_of(same)


def test_a_vectorised_function_has_vector_instructions():
    @vectorised
    def total(values):
        result = 0.0
        for index in range(len(values)):
            result += values[index]
        return result

    assert kernel(lambda values: total(values))(np.ones(100)) == 100
    assert "x double>" in llvm_of(total)


def test_settings_are_put_back_even_after_a_failure():
    before = numba.config.CACHE_DIR, numba.config.OPT, gc.isenabled()
    assert kernel(double)(2) == 4
    with pytest.raises(numba.TypingError):
        kernel(lambda value: value.missing)(2)
    assert (numba.config.CACHE_DIR, numba.config.OPT, gc.isenabled()) == before


def test_only_our_own_compiling_is_announced(monkeypatch):
    heard = []
    monkeypatch.setattr(kernel_cache, "announce_compiling", lambda: heard.append(True))
    numba.njit(double)(1)
    assert not heard
    kernel(double)(1)
    assert heard


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:90] + b"?" + b[91:]])
def test_a_damaged_cache_is_compiled_again(pattern, damage, cache):
    assert [comes_from_the_cache(), comes_from_the_cache()] == [False, True]
    [file] = cache.rglob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    assert [comes_from_the_cache(), comes_from_the_cache()] == [False, True]


def test_a_second_signature_does_not_spoil_the_cache():
    compiled = kernel(double)
    assert (compiled(1), compiled(1.5)) == (2, 3)
    assert comes_from_the_cache()


def test_a_full_disk_only_loses_the_cache(monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "save", full)
    assert [comes_from_the_cache(), comes_from_the_cache()] == [False, False]


def test_a_cache_outside_our_folder_is_not_used(monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_LOCATOR_CLASSES", "InTreeCacheLocator")
    assert [comes_from_the_cache(), comes_from_the_cache()] == [False, False]
