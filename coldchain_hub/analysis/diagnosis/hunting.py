"""Looks for any feasible design of a problem, within a number of attempts and a time."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import attrs
import numpy as np

from coldchain_hub.checks.shortfall import shortfall_of
from coldchain_hub.evaluation.evaluator import evaluate
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags
from coldchain_hub.search import Scored, Search

THOROUGH = 60  # attempts that must fail before a problem is taken to have no design
THOROUGH_RESIZING = 8  # where counts are free, since each attempt is then many descents
QUICK = 2  # one from the design at hand and one afresh, where a miss can be made good later

Task = TypeVar("Task")


def thorough(problem: Problem) -> int:
    return THOROUGH_RESIZING if "free_counts" in problem.features else THOROUGH


@attrs.frozen
class Deadline:
    """A moment on the monotonic clock."""

    at: float

    @classmethod
    def after(cls, seconds: float) -> Deadline:
        return cls(time.monotonic() + seconds)

    @property
    def left(self) -> float:
        return max(0.0, self.at - time.monotonic())

    def part(self, share: float) -> Deadline:
        """The deadline of a step that may take this share of the time that is left."""
        return Deadline.after(share * self.left)

    def shared(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Deadline]]:
        """Each task with an equal share of the time. What one leaves goes to those after it."""
        for done, task in enumerate(tasks):
            yield task, self.part(1 / (len(tasks) - done))


@attrs.frozen
class Catch:
    """How a hunt ended. `design` is feasible if `found`, and else the one that came closest."""

    design: Design
    found: bool = False
    cut_short: bool = False  # time ran out before the attempts did


@attrs.frozen
class Hunter:
    rng: np.random.Generator
    threads: int

    def hunt(
        self,
        problem: Problem,
        like: Design,
        attempts: int,
        deadline: Deadline,
        guide: Problem | None = None,
    ) -> Catch:
        """Repair `like`, then in turn a fresh design and a neighbour of `like`.

        Fresh designs are first improved under the `guide`'s objective, if there is one.
        """
        if evaluate(problem, like).feasible:
            return Catch(like, found=True)
        if shortfall_of(problem):
            return Catch(like)
        if deadline.left == 0:
            return Catch(like, cut_short=True)
        with _flag_set_at(deadline) as stop, ThreadPoolExecutor(self.threads) as pool:
            guiding = Search(guide, _stop=stop) if guide else None
            tries = _Attempts(Search(problem, _stop=stop), guiding, like, stop)
            misses: list[Scored] = []
            try:
                # Taken in order, so that the outcome does not depend on the number of threads.
                for scored in pool.map(tries.make, range(attempts), self.rng.spawn(attempts)):
                    if scored is None:
                        continue
                    if scored.feasible and evaluate(problem, scored.design).feasible:
                        return Catch(scored.design, found=True)
                    misses.append(scored)
                return Catch(min(misses).design if misses else like, cut_short=bool(stop[0]))
            finally:
                stop[0] = True  # before the pool waits for its threads

    def improve(self, problem: Problem, like: Design, deadline: Deadline) -> list[Design]:
        """What local search makes of a design, and of a fresh one."""
        if deadline.left == 0:
            return []
        with _flag_set_at(deadline) as stop, ThreadPoolExecutor(self.threads) as pool:
            search = Search(problem, _stop=stop)
            try:
                starts: list[Design | Backbone] = [like, search.sketch(self.rng)]
                return [scored.design for scored in pool.map(search.improve, starts)]
            finally:
                stop[0] = True


@attrs.frozen
class _Attempts:
    search: Search
    guiding: Search | None
    like: Design
    stop: Flags

    def make(self, number: int, rng: np.random.Generator) -> Scored | None:
        if self.stop[0]:
            return None
        if number == 0:
            start = self.like
        elif number % 2:
            start = self._fresh(rng)
        else:
            start = self._neighbour(rng)
        return self.search.repair(start, rng)

    def _fresh(self, rng: np.random.Generator) -> Design:
        if self.guiding:
            return self.guiding.improve(self.guiding.sketch(rng)).design
        return self.search.nearest(self.search.sketch(rng)).design

    def _neighbour(self, rng: np.random.Generator) -> Design:
        move = self.search.random_move(self.like, rng)
        return move.apply(self.like) if move else self._fresh(rng)


@contextlib.contextmanager
def _flag_set_at(deadline: Deadline) -> Iterator[Flags]:
    stop = np.zeros(1, dtype=bool)
    timer = threading.Timer(min(deadline.left, threading.TIMEOUT_MAX), stop.fill, [True])
    timer.start()
    try:
        yield stop
    finally:
        timer.cancel()
