"""Keeps the thread pools of libraries to the threads that a run was given."""

from __future__ import annotations

import contextlib
import functools
import sys
import threading
from collections.abc import Iterator
from typing import Any

import highspy

_lock = threading.Lock()
_limits: list[Any] = []  # each can restore the sizes that it found
_blocks = 0


@contextlib.contextmanager
def pools_kept_to(threads: int | None) -> Iterator[None]:
    """Limit BLAS and OpenMP within this block.

    Their pools belong to the process, so the sizes return only when the last such block has ended.
    """
    global _blocks
    with _lock:
        _blocks += 1
        if threads:
            controller = _controller(len(sys.modules))
            sizes = {
                pool["prefix"]: min(pool["num_threads"], int(threads)) for pool in controller.info()
            }
            _limits.append(controller.limit(limits=sizes))
    try:
        yield
    finally:
        with _lock:
            _blocks -= 1
            while _limits and not _blocks:
                _limits.pop().restore_original_limits()


@functools.lru_cache(1)
def _controller(modules: int) -> Any:
    """Finding the libraries takes milliseconds, so it is repeated only after an import."""
    from threadpoolctl import ThreadpoolController  # most runs are given all the cores

    return ThreadpoolController()


def keep_highs_to_this_thread() -> None:
    """Each thread that calls HiGHS has a pool of its own, which keeps the size of its first run."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.run()
