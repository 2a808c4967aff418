"""What the command needs of its process: signals, streams, threads and the garbage collector."""

from __future__ import annotations

import contextlib
import errno
import gc
import math
import os
import signal
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_STOPS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_POOL_SIZES = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"
SAME_STOP = 2.0  # seconds; `timeout` signals the process and then its group
_USUAL_THRESHOLDS, _RARELY = gc.get_threshold(), 1_000_000  # new objects between collections


class _Stops:
    """Each signal that asks the process to end counts as Ctrl-C."""

    def __init__(self) -> None:
        self.is_held = self.is_waiting = False
        self._last = -math.inf

    def __call__(self, number: int, frame: object) -> None:
        now = time.monotonic()
        if now - self._last < SAME_STOP:
            return
        self._last = now
        if not self.is_held:
            raise KeyboardInterrupt
        self.is_waiting = True


_stops = _Stops()


def listen_for_stops() -> None:
    """One that the caller had us ignore stays so, as under `nohup`."""
    for name in _STOPS:
        number = getattr(signal, name, None)
        if number is not None and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stops)


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """A stop that comes within this block takes effect after it."""
    _stops.is_held = True
    try:
        yield
    finally:
        _stops.is_held = False
    if _stops.is_waiting:
        _stops.is_waiting = False
        raise KeyboardInterrupt


def collect_rarely() -> None:
    """Imports and compiling make millions of objects, which the collector would walk in vain."""
    gc.set_threshold(_RARELY, *_USUAL_THRESHOLDS[1:])


def collect_as_usual() -> None:
    """Call it once the long work begins, whose garbage may hold large arrays."""
    if gc.get_threshold()[0] == _RARELY:
        gc.freeze()
        gc.set_threshold(*_USUAL_THRESHOLDS)


def keep_libraries_to(threads: int | None) -> int | None:
    """Size the thread pools of libraries yet to be loaded, here and in child processes.

    BLAS starts its threads as it loads, and they spin for a while even if they get no work.
    """
    if threads and threads > 0 and "numpy" not in sys.modules:
        os.environ.update(dict.fromkeys(_POOL_SIZES, str(threads)))
    return threads


class ForgivingStream:
    """A standard stream that goes quiet once it cannot be written.

    `failure` says why, unless it is only that nobody reads any more.
    """

    def __init__(self, stream: Any) -> None:
        self._stream: Any = stream or Path(os.devnull).open("w")  # noqa: SIM115
        self._stream.reconfigure(errors="replace")
        self.failure = ""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._forgiving():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._forgiving():
            self._stream.flush()

    @contextlib.contextmanager
    def _forgiving(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
                self.failure = error.strerror or "it is full"
            # Or what is still buffered would fail again as Python exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
