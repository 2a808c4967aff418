"""The decorators that compile functions with numba.

A *kernel* is a compiled function that Python calls. A *fragment* is compiled only as part of the
kernels that call it, and runs as ordinary Python when Python calls it. Both take their arguments by
position, and have no closures, comprehensions, `with` or array expressions. With
NUMBA_DISABLE_JIT=1 everything runs as Python.
"""

from __future__ import annotations

import contextlib
import functools
import gc
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import types
from numba.core import event
from numba.extending import lower_builtin, type_callable

from coldchain_hub.evaluation import kernel_cache
from coldchain_hub.evaluation.references import by_reference as by_reference

Function = TypeVar("Function", bound=Callable[..., Any])

# The releases of numba that `numba_internals.py` was checked against. No other one imports it.
CHECKED_RELEASES = {(0, 68)}
# Kernels allocate nothing, so they can do without reference counts (`_nrt`), which would otherwise
# cost more than evaluating a lane.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# LLVM's optimisation levels. The light one compiles sooner, and only vector code gains from more.
_LIGHT, _FULL = 1, 3
_LEVELS: dict[Any, int] = {}  # for the numba dispatcher of each of our functions


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk, and releases the GIL."""
    if numba.config.DISABLE_JIT:
        # Compiled code does not warn of arithmetic on infinity, so neither does this.
        return np.errstate(all="ignore")(function)
    folder = kernel_cache.folder_of(function.__module__.split(".")[1])
    compiled = _cached_dispatcher(function, folder)
    _LEVELS[compiled] = _LIGHT

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        loaded = len(compiled.overloads)  # `signatures` would hash our large types on every call
        if folder and not loaded:
            kernel_cache.discard_damaged(folder, function.__name__)
        try:
            return compiled(*arguments)
        except OSError:  # numba has compiled the kernel, but could not save it, as on a full disk
            return compiled(*arguments)
        finally:
            if folder and len(compiled.overloads) > loaded:
                kernel_cache.record_checksums(folder, function.__name__)

    _link(call, function, _LIGHT)
    return cast(Function, call)


def inner(function: Function) -> Function:
    """Let compiled code call a function."""
    # It would otherwise inherit `forceinline` from its first caller, and swell every kernel.
    _link(function, function, _LIGHT, forceinline=False)
    return function


def inlined(function: Function) -> Function:
    """Like `inner`, for functions so small and hot that the call would dominate."""
    _link(function, function, _LIGHT, forceinline=True)
    return function


def vectorised(function: Function) -> Function:
    """Like `inlined`, but fully optimised and free to reorder its sums."""
    _link(function, function, _FULL, forceinline=True, fastmath={"reassoc"})
    return function


def _internals() -> ModuleType | None:
    if numba.version_info.short not in CHECKED_RELEASES:
        return None
    from coldchain_hub.evaluation import numba_internals

    return numba_internals


def _cached_dispatcher(function: Callable[..., Any], folder: Path | None) -> Any:
    """The cache is used only if numba puts it in our folder. Anywhere else it could go stale."""
    jit = functools.partial(numba.njit, function, nogil=True, **_OPTIONS)
    if internals := _internals():
        jit = functools.partial(jit, pipeline_class=internals.KernelCompiler)
    if folder:
        with _numba_setting("CACHE_DIR", folder):
            cached = jit(cache=True)
        if Path(cached.stats.cache_path).is_relative_to(folder):
            if internals:
                internals.load_quickly(cached)
            return cached
    return jit()


def _link(
    called: Callable[..., Any], function: Callable[..., Any], level: int, **options: Any
) -> None:
    """Have compiled calls of `called` run `function` as a fragment.

    numba would compile a function again for each constant argument and each width of integer, and
    could not merge the tuples that those versions return. So every integer is passed as an int64.
    """
    if internals := _internals():
        is_light = level == _LIGHT
        options["pipeline_class"] = (
            internals.FragmentCompiler if is_light else internals.KernelCompiler
        )
    compiled = numba.njit(function, no_cpython_wrapper=True, **_OPTIONS, **options)
    _LEVELS[compiled] = level

    def typing(context: Any) -> Any:
        @functools.wraps(function)
        def signature_for(*arguments: Any) -> Any:
            plain = map(types.unliteral, arguments)
            wide = tuple(types.int64 if isinstance(kind, types.Integer) else kind for kind in plain)
            return context.resolve_function_type(numba.typeof(compiled), wide, {})

        return signature_for

    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_function(numba.typeof(compiled), signature)(builder, arguments)

    type_callable(called)(typing)
    lower_builtin(called, types.VarArg(types.Any))(lowering)


@contextlib.contextmanager
def _numba_setting(name: str, value: Any) -> Iterator[None]:
    """Change the setting NUMBA_`name` for a block, so that the user's own code is not affected."""
    usual = getattr(numba.config, name)
    setattr(numba.config, name, type(usual)(value))
    try:
        yield
    finally:
        setattr(numba.config, name, usual)


class _CompileListener(event.Listener):  # type: ignore[misc]
    """While one of our functions compiles, sets its optimisation level and pauses the collector.

    The compiler makes millions of objects, which the garbage collector would walk again and again.
    Each of the two saves about a tenth of the compile time. Compilations nest, under numba's lock.
    """

    def __init__(self) -> None:
        self._undo: list[contextlib.ExitStack] = []

    def on_start(self, compilation: Any) -> None:
        self._undo.append(undo := contextlib.ExitStack())
        if level := _LEVELS.get(compilation.data["dispatcher"]):
            kernel_cache.announce_compiling()
            undo.enter_context(_numba_setting("OPT", level))
            if gc.isenabled():
                undo.callback(gc.enable)
                gc.disable()

    def on_end(self, compilation: Any) -> None:
        if self._undo:  # it is empty if this module was imported during a compilation
            self._undo.pop().close()


event.register("numba:compile", _CompileListener())
