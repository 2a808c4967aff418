"""Best-first branch-and-bound (Land and Doig, 1960), on all of a run's threads.

The node queue holds subproblems. Between them they cover every design that has been neither offered
nor proven to cost at least the cutoff. Each carries a lower bound on its own designs, so that

    the global lower bound = min(cutoff, the bound of each queued, running or abandoned subproblem).

A thread takes the subproblem of lowest bound. It is pruned if that bound has reached the cutoff.
Otherwise it is processed, and whatever is left of it returns to the queue. Once the queue is empty
and nothing was abandoned, the bound equals the cutoff: the incumbent is optimal, or, if there is
none and so the cutoff is infinite, the problem is infeasible.

All this holds for any lower cutoff too, which prunes sooner and proves only itself as a bound.
"""

from __future__ import annotations

import functools
import heapq
import itertools
import math
import threading
from collections.abc import Iterable
from typing import Protocol

from coldchain_hub.evaluation.extent import greatest_reward
from coldchain_hub.exact.domain import Domain
from coldchain_hub.exact.node import Report
from coldchain_hub.exact.primal import RoundingHeuristic
from coldchain_hub.exact.state import SearchState
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats
from coldchain_hub.solvers.context import Context


class Subproblem(Protocol):
    """A set of designs, of which none that is below the cutoff costs less than `bound`.

    One that `holds_memory` is finished before others are begun, whatever its bound.
    """

    bound: float
    holds_memory: bool

    def process(self, report: Report) -> Iterable[Subproblem]:
        """Do some work, and return the subproblems that are left, which may include this one.

        `report` takes any better bound on the way.
        """


class BranchAndBound(SearchState):
    """Explores subproblems, and claims the bound that they prove as it rises."""

    branches = True

    def __init__(self, problem: Problem, context: Context, gap: float = 0.0) -> None:
        super().__init__(problem, context, gap)
        self._heuristic = RoundingHeuristic(context)
        self._changed = threading.Condition()
        self._order = itertools.count()
        self._queue: list[tuple[float, int, Subproblem]] = []
        self._urgent: list[Subproblem] = []
        self._running: dict[Subproblem, float] = {}
        self._abandoned_bound = math.inf
        self._aim = math.inf
        self._has_failed = self._has_given_up = False
        counters = "relaxations", "nodes", "region_nodes", "hub_sets", "dual_ascents", "scip_solves"
        context.details.update(dict.fromkeys(counters, 0))

    def suggest(self, domain: Domain, point: Floats) -> None:
        """Round the point, and improve the outcome by local search."""
        self._heuristic.offer_near(domain, point, super().cutoff - self.offset)

    @property
    def cutoff(self) -> float:
        """The incumbent's cutoff, or the bound that the search aims for if that is lower."""
        return min(super().cutoff, self._aim)

    def aim_for(self, bound: float, reason: str) -> None:
        """Give up the proof for lack of time, and from now on prune whatever reaches this bound."""
        self._aim = min(self._aim, bound)
        self.leave_open(bound, reason)
        self.context.ran_out_of_time()

    @property
    def is_finished(self) -> bool:
        """Whether more work would be in vain: it is proven, out of time, or known to be stuck."""
        return self.is_proven or self.should_stop() or self._has_given_up

    @property
    def has_idle_thread(self) -> bool:
        """Whether a thread is waiting for work."""
        return len(self._queue) + len(self._urgent) + len(self._running) < self.context.threads

    def explore(self, root: Subproblem) -> None:
        """Work through a subproblem that covers the whole problem, until it ends or must stop."""
        self._queue, self._urgent, self._abandoned_bound = [], [], math.inf
        self._add(root)
        self.context.map(lambda _: self._work(), range(self.context.threads))
        self.claim(self._global_bound)

    def leave_open(self, bound: float, reason: str | None = None) -> None:
        """Abandon some designs, which cost at least `bound`. A `reason` is shown to the user."""
        with self._changed:
            self._abandoned_bound = min(self._abandoned_bound, bound)
        if reason and bound < math.inf:
            self._has_given_up = True
            self.context.details["note"] = reason

    def count(self, figure: str, amount: int = 1) -> None:
        """Add to one of the figures in the run's details."""
        self.context.details[figure] += amount

    def conclude(self) -> None:
        """Record whether there is a proof. If all the work left a gap, rounding is to blame."""
        self.context.details["proven"] = self.is_proven
        if self.incumbent and not self.is_finished:
            cause = "its costs are too far apart in size"
            if greatest_reward(self.original):
                cause = "the objective is a small difference between satisfaction and the costs"
            self.context.details["note"] = f"{cause}, so rounding could hide a better design"

    @property
    def _global_bound(self) -> float:
        waiting = [bound for bound, *_ in self._queue[:1]] + [each.bound for each in self._urgent]
        return min(self._abandoned_bound, self.cutoff, *waiting, *self._running.values())

    def _add(self, subproblem: Subproblem) -> None:
        if subproblem.holds_memory:
            self._urgent.append(subproblem)
        else:
            heapq.heappush(self._queue, (subproblem.bound, next(self._order), subproblem))

    def _take(self) -> Subproblem | None:
        with self._changed:
            self._changed.wait_for(lambda: self._urgent or self._queue or not self._running)
            if self._has_failed or self.should_stop() or not (self._urgent or self._queue):
                return None
            subproblem = self._urgent.pop() if self._urgent else heapq.heappop(self._queue)[-1]
            self._running[subproblem] = subproblem.bound
            return subproblem

    def _work(self) -> None:
        while subproblem := self._take():
            left: list[Subproblem] = []
            try:
                if subproblem.bound < self.cutoff:  # otherwise it is pruned
                    left = list(subproblem.process(functools.partial(self._report, subproblem)))
            except BaseException:
                self._has_failed = True
                self.leave_open(-math.inf)
                raise
            finally:
                with self._changed:
                    del self._running[subproblem]
                    for each in left:
                        self._add(each)
                    self._changed.notify_all()
            with self._changed:
                self.claim(self._global_bound)

    def _report(self, subproblem: Subproblem, bound: float) -> None:
        with self._changed:
            if bound > self._running[subproblem]:
                self._running[subproblem] = subproblem.bound = min(bound, self.cutoff)
                self.claim(self._global_bound)
