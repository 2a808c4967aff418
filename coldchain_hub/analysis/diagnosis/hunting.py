"""Looks for any feasible design of a problem, within a number of attempts and a time."""

from __future__ import annotations

import contextlib
import functools
import math
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import attrs
import numpy as np

from coldchain_hub.checks.shortfall import shortfall_of
from coldchain_hub.evaluation.evaluator import evaluate
from coldchain_hub.evaluation.rules.limits import LEAST_EXCESS
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags
from coldchain_hub.search import Scored, Search
from coldchain_hub.search.iterated import Perturbation, iterated_local_search, restart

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
        with self._running_until(deadline) as (stop, pool):
            search = Search(problem, _stop=stop)
            afresh = _descent_in(Search(guide, _stop=stop)) if guide else restart
            perturbations = [_unchanged, *[afresh, _one_move] * attempts][:attempts]
            best = iterated_local_search(
                search,
                self.rng,
                Scored(like, math.inf, math.inf),  # any attempt takes its place
                perturbations=perturbations,
                descend=functools.partial(_repair, search),
                rounds=1,
                until=lambda scored: scored.feasible,
                map=pool.map,
            )
            return Catch(best.design, best.feasible, search.is_stopped and not best.feasible)

    def improve(self, problem: Problem, like: Design, deadline: Deadline) -> list[Design]:
        """What local search makes of a design, and of a fresh one."""
        if deadline.left == 0:
            return []
        with self._running_until(deadline) as (stop, pool):
            search = Search(problem, _stop=stop)
            starts: list[Design | Backbone] = [like, search.sketch(self.rng)]
            return [scored.design for scored in pool.map(search.improve, starts)]

    @contextlib.contextmanager
    def _running_until(self, deadline: Deadline) -> Iterator[tuple[Flags, ThreadPoolExecutor]]:
        """Threads, and a flag that stops their searches at the deadline or when the block ends."""
        stop = np.zeros(1, dtype=bool)
        timer = threading.Timer(min(deadline.left, threading.TIMEOUT_MAX), stop.fill, [True])
        timer.start()
        with ThreadPoolExecutor(self.threads) as pool:
            try:
                yield stop, pool
            finally:
                stop[0] = True  # before the pool waits for its threads
                timer.cancel()


def _unchanged(design: Design, search: Search, rng: np.random.Generator) -> Design:
    return design


def _one_move(design: Design, search: Search, rng: np.random.Generator) -> Design:
    return search.perturb(design, rng)


def _descent_in(other: Search) -> Perturbation:
    """A restart from a local optimum of another problem."""
    return lambda design, search, rng: other.improve(other.sketch(rng)).design


def _repair(search: Search, start: Design | Backbone, rng: np.random.Generator) -> Scored:
    """Repair a design. It counts as feasible only if the evaluator agrees."""
    design = start if isinstance(start, Design) else search.nearest(start).design
    scored = search.repair(design, rng)
    if scored.feasible and not evaluate(search.problem, scored.design).feasible:
        return attrs.evolve(scored, excess=LEAST_EXCESS)
    return scored
