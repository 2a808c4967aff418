"""Threads for a solver. Python's own pools are waited for at exit, even if a task never ends."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable
from typing import TypeVar

THREAD_NAME = "coldhub-solver"
Item = TypeVar("Item")
Returned = TypeVar("Returned")


def available_threads() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_on_threads(
    function: Callable[[Item], Returned], items: Iterable[Item], threads: int
) -> list[Returned]:
    """After a failure no more items are begun, and that of the earliest item is raised."""
    waiting = list(enumerate(items))[::-1]
    outcomes: dict[int, Returned] = {}
    failures: dict[int, BaseException] = {}

    def work() -> None:
        while not failures:
            try:
                position, item = waiting.pop()
            except IndexError:
                return
            try:
                outcomes[position] = function(item)
            except BaseException as error:
                failures[position] = error

    count = min(threads, len(waiting))
    workers = [threading.Thread(target=work, name=THREAD_NAME, daemon=True) for _ in range(count)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    if failures:
        raise failures[min(failures)]
    return [outcomes[position] for position in range(len(outcomes))]
