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

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
# Kernels allocate nothing, so they can do without reference counts, which would otherwise cost
# more than pricing a lane.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached, and releases the GIL."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    folder = _cache_folder(function.__module__.split(".")[1])
    if folder is not None and not numba.config.DISABLE_JIT:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = usual
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Like `inner`, for functions so hot that passing their arguments would dominate."""
    options = {**_OPTIONS, "forceinline": True}
    return cast(Function, numba.njit(no_cpython_wrapper=True, **options)(function))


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
