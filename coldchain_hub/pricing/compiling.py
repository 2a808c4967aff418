"""How kernels are compiled and cached.

numba's own cache watches only the file that a kernel is in, so it serves stale code when a
function in another file changes. Our cache folder is named after every source that the kernel
can reach instead.
"""

from __future__ import annotations

import functools
import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
# Kernels allocate nothing, so they can do without reference counts, which would otherwise cost
# more than pricing a lane.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Compiled(CPUDispatcher):  # type: ignore[misc]
    """numba's dispatcher, tuned so that the first run compiles in half the time.

    Every caller optimises its callees again. Light optimisation, no copies of large functions
    and one signature for each keep that cheap, at no cost in speed that we could measure.
    """

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock:
            usual = numba.config.OPT
            numba.config.OPT = type(usual)(3 if self.targetoptions.get("fastmath") else 1)
            try:
                return super().compile(signature)
            finally:
                numba.config.OPT = usual

    def get_call_template(self, args: Any, kws: Any) -> Any:
        plain = (numba.types.unliteral(kind) for kind in args)
        wide = [numba.int64 if isinstance(kind, numba.types.Integer) else kind for kind in plain]
        return super().get_call_template(tuple(wide), kws)

    def add_overload(self, compiled: Any) -> None:
        if self.targetoptions.get("no_cpython_wrapper") and "forceinline" not in self.targetoptions:
            function = compiled.library.get_function(compiled.fndesc.mangled_name)
            function.add_function_attribute("noinline")
        super().add_overload(compiled)


def _compiled(function: Function, **options: Any) -> Any:
    if numba.config.DISABLE_JIT:
        return function
    return _Compiled(function, targetoptions={"nopython": True, **_OPTIONS, **options})


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached, and releases the GIL."""
    compiled = _compiled(function, nogil=True)
    folder = _cache_folder(function.__module__.split(".")[1])
    if folder is not None and compiled is not function:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = usual
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, _compiled(function, no_cpython_wrapper=True))


def inlined(function: Function) -> Function:
    """Like `inner`, for functions so small and hot that the call would dominate."""
    return cast(Function, _compiled(function, no_cpython_wrapper=True, forceinline=True))


def merged(function: Function) -> Function:
    """For a function with one caller: compiled as part of it, which saves a round of optimising."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def vectorised(function: Function) -> Function:
    """Like `inlined`, but fully optimised and free to reorder its sums."""
    options = {"no_cpython_wrapper": True, "forceinline": True, "fastmath": {"reassoc"}}
    return cast(Function, _compiled(function, **options))


@functools.cache
def _cache_folder(package: str) -> Path | None:
    """A writable folder for one package's kernels, or None if they must compile every time."""
    digest = hashlib.sha256(numba.__version__.encode())
    for name in sorted({"pricing", package}):
        for source in sorted((_PACKAGE / name / "kernels").glob("*.py")):
            digest.update(source.read_bytes())
    digest.update(Path(__file__).read_bytes())
    root = os.environ.get("COLDHUB_CACHE_DIR") or platformdirs.user_cache_dir("coldchain-hub")
    folder = Path(root) / f"{package}-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause, the first time that one of our kernels is not in the cache."""

    told = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if not self.told and module.startswith("coldchain_hub."):
            self.told = True
            logging.getLogger("coldchain_hub").warning(
                "Compiling for this computer, which takes up to half a minute. "
                + (
                    "Later runs skip this."
                    if _cache_folder("pricing")
                    else "Set COLDHUB_CACHE_DIR to a writable folder to skip this next time."
                )
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
