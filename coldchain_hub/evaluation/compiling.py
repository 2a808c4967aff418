"""How functions are compiled and cached. With NUMBA_DISABLE_JIT=1 they run as Python instead.

numba's own cache watches only the file that a kernel is in, so it serves stale code when a
function in another file changes. Our cache folder is named after every source that the kernel
can reach instead: all of `evaluation`, all of the kernel's own package, and all of `model`, whose
constants are compiled in.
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
import numpy as np
import platformdirs

from coldchain_hub.evaluation import numba_internals
from coldchain_hub.evaluation.numba_internals import by_reference as by_reference

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_AS_PYTHON = bool(numba.config.DISABLE_JIT)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached, and releases the GIL."""
    if _AS_PYTHON:  # compiled code does not warn of arithmetic on infinity, so neither does this
        return np.errstate(all="ignore")(function)
    package = function.__module__.split(".")[1]
    return cast(Function, numba_internals.entry_point(function, _cache_folder(package)))


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    if _AS_PYTHON:
        return function
    return cast(Function, numba_internals.fragment(function, inline=False))


def inlined(function: Function) -> Function:
    """Like `inner`, for functions so small and hot that the call would dominate."""
    if _AS_PYTHON:
        return function
    return cast(Function, numba_internals.fragment(function, inline=True))


def vectorised(function: Function) -> Function:
    """Like `inlined`, but fully optimised and free to reorder its sums."""
    if _AS_PYTHON:
        return function
    return cast(Function, numba_internals.vector_fragment(function))


def awaits_caching(package: str) -> bool:
    """Whether a package's kernels could be cached, and none is yet."""
    folder = None if _AS_PYTHON else _cache_folder(package)
    return folder is not None and not any(folder.rglob("*.nbc"))


@functools.cache
def _cache_folder(package: str) -> Path | None:
    """A writable folder for one package's kernels, or None if they must compile every time."""
    digest = hashlib.sha256(numba.__version__.encode())
    for name in sorted({"model", "evaluation", package}):
        for source in sorted((_PACKAGE / name).rglob("*.py")):
            digest.update(source.read_bytes())
    root = os.environ.get("COLDHUB_CACHE_DIR") or platformdirs.user_cache_dir("coldchain-hub")
    folder = Path(root) / f"{package}-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


@functools.cache
def explain_the_pause() -> None:
    if _cache_folder("evaluation"):
        outlook = "Later runs skip this."
    else:
        outlook = "Set COLDHUB_CACHE_DIR to a writable folder to skip this next time."
    logging.getLogger("coldchain_hub").warning(
        "Compiling for this computer, which takes up to a minute. %s", outlook
    )


numba_internals.before_compiling(explain_the_pause)
