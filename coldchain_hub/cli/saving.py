"""Keeps a run's result safe: while it runs, and where its file cannot be written."""

from __future__ import annotations

import contextlib
import tempfile
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

from coldchain_hub.cli.process import uninterrupted
from coldchain_hub.cli.terminal import complain, warn
from coldchain_hub.errors import InputError
from coldchain_hub.files import is_stream
from coldchain_hub.io.results import write_result
from coldchain_hub.io.tour_files import write_tours
from coldchain_hub.model.result import Result
from coldchain_hub.model.tour_plan import TourPlan
from coldchain_hub.solvers.progress import Progress

LEAST_INTERVAL = 2.0  # seconds
MOST_SHARE = 0.02  # of the run that saving may take


class Checkpoints:
    """Saves the best design whenever it has changed, as if the run had been interrupted then."""

    def __init__(self, path: Path | None) -> None:
        self._path = None if path is None or is_stream(path) else path
        self._due = LEAST_INTERVAL
        self._saved: tuple[float | None, float | None] = None, None

    def __call__(self, now: Progress) -> None:
        is_new = now.objective is not None and (now.objective, now.bound) != self._saved
        if self._path is None or now._result is None or not is_new or now.seconds < self._due:
            return
        started = time.perf_counter()
        with contextlib.suppress(InputError):  # the end of the run will say so, and save elsewhere
            if result := now._result():
                write_result(result, self._path)
                self._saved = now.objective, now.bound
        spent = time.perf_counter() - started
        self._due = now.seconds + max(LEAST_INTERVAL, spent / MOST_SHARE)


def save(
    result: Result | TourPlan, path: Path, write: Callable[[Any, Path], None] = write_result
) -> bool:
    """Write a result to `path`. If that fails, rescue it and return False."""
    try:
        with uninterrupted():
            write(result, path)
    except InputError as error:
        complain(error)
        rescue(result)
        return False
    return True


def rescue(result: Result | TourPlan) -> None:
    """Save a result in the first place that takes it."""
    for folder in (Path(), Path(tempfile.gettempdir())):
        path = folder / f"coldhub-result-{uuid.uuid4().hex[:6]}.json"
        with contextlib.suppress(InputError), uninterrupted():
            if isinstance(result, TourPlan):
                write_tours(result, path)
            else:
                write_result(result, path)
            warn(f"The result is saved in {path} instead.")
            return
