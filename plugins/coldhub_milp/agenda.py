"""The open parts of a proof, which all threads work through, the lowest bound first."""

from __future__ import annotations

import functools
import heapq
import itertools
import math
import threading
from collections.abc import Callable, Iterable
from typing import Protocol

from coldchain_hub.solvers import Context
from coldhub_scip.relaxed import Report


class Task(Protocol):
    """Some designs that are neither offered nor ruled out. None of them costs less than `bound`.

    A task that `holds_memory` is finished before others are begun.
    """

    bound: float
    holds_memory: bool

    def advance(self, report: Report) -> Iterable[Task]:
        """Do some work, and return the tasks that are left of it, itself included if need be.

        `report` takes any better bound on the way.
        """


class Agenda:
    def __init__(
        self, context: Context, cutoff: Callable[[], float], claim: Callable[[float], None]
    ) -> None:
        self._context, self._cutoff, self._claim = context, cutoff, claim
        self._waiting: list[tuple[float, int, Task]] = []
        self._urgent: list[Task] = []
        self._running: dict[Task, float] = {}
        self._order = itertools.count()
        self._changed = threading.Condition()
        self._given_up = math.inf
        self._failed = False

    def give_up(self, bound: float) -> None:
        """Leave some designs unsettled. None of them costs less than this."""
        with self._changed:
            self._given_up = min(self._given_up, bound)

    def work_through(self, first: Task) -> None:
        self._add(first)
        self._context.map(lambda _: self._work(), range(self._context.threads))
        self._claim(self._bound)

    @property
    def _bound(self) -> float:
        waiting = [task.bound for *_, task in self._waiting[:1]]
        urgent = [task.bound for task in self._urgent]
        return min(self._given_up, self._cutoff(), *waiting, *urgent, *self._running.values())

    def _add(self, task: Task) -> None:
        if task.holds_memory:
            self._urgent.append(task)
        else:
            heapq.heappush(self._waiting, (task.bound, next(self._order), task))

    def _work(self) -> None:
        while task := self._take():
            left: list[Task] = []
            try:
                if task.bound < self._cutoff():
                    left = list(task.advance(functools.partial(self._report, task)))
            except BaseException:
                self._failed = True
                self.give_up(-math.inf)
                raise
            finally:
                with self._changed:
                    del self._running[task]
                    for each in left:
                        self._add(each)
                    self._changed.notify_all()
            with self._changed:
                self._claim(self._bound)

    def _take(self) -> Task | None:
        with self._changed:
            self._changed.wait_for(lambda: self._urgent or self._waiting or not self._running)
            if self._failed or self._context.should_stop() or not (self._urgent or self._waiting):
                return None
            task = self._urgent.pop() if self._urgent else heapq.heappop(self._waiting)[-1]
            self._running[task] = task.bound
            return task

    def _report(self, task: Task, bound: float) -> None:
        with self._changed:
            if bound > self._running[task]:
                self._running[task] = task.bound = min(bound, self._cutoff())
                self._claim(self._bound)
