"""The order in which limits are tried: one after another, or where the front is thinnest."""

from __future__ import annotations

import itertools
import math
import statistics
from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from coldchain_hub import Evaluation
from coldchain_hub.solvers import Context
from coldhub_epsilon.axis import TOTAL
from coldhub_epsilon.staircase import Interval, Stair, Staircase
from coldhub_epsilon.subproblems import Subproblems

# One limit gets this share of the time that is left, so that a hard one cannot take it all. Those
# that it was too little for are tried again when nothing else is left to do.
FIRST_SHARE, SECOND_SHARE = 0.2, 1.0
# Near the end that share is too little for any, so each gets this many times the usual run.
LEAST_USUAL_RUNS = 3
# The walk needs the fewest runs for a whole front, but if it is cut short it has only the cheap
# end. So it gets this share of the time, and the rest goes to spreading points.
WALKING_SHARE = 0.2
GUESSING_SHARE = 0.1
MOST_HALVINGS = 2
COST, LEVEL = range(2)


class Exploration:
    """Fills a staircase, and offers its proven points as the front whenever there are new ones."""

    def __init__(self, subproblems: Subproblems, cheapest: Evaluation, context: Context) -> None:
        self._axis, self._subproblems, self._context = subproblems.axis, subproblems, context
        self._staircase = Staircase(self._axis, cheapest)
        self._unproven: set[float] = set()  # limits that were tried without a proof
        self._jumps: set[Stair] = set()  # found twice, so the cost seems to jump there
        self._share = FIRST_SHARE
        self._durations = [context.seconds]  # of the runs that ended in a proof
        self._most = math.inf
        self._offered: list[Stair] = []
        self._next_offer = 0.0

    @property
    def has_enough(self) -> bool:
        """Whether the front has as many points as were asked for."""
        return len(self._offered) >= self._most

    @property
    def is_complete(self) -> bool:
        return self._staircase.is_complete and len(self._offered) == len(self._points)

    @property
    def _points(self) -> list[Stair]:
        """The proven points, less those within the user's `step` of a cheaper one that is kept."""
        kept: list[Stair] = []
        for point in self._staircase.proven:
            if not kept or point.level <= kept[-1].level - self._axis.step:
                kept.append(point)
        return kept

    def walk(self) -> None:
        """Lower the limit point by point. That takes a run for each point, and one more."""
        context = self._context
        deadline = context.seconds + WALKING_SHARE * context.time_left
        while context.seconds < deadline and (interval := next(self._staircase.intervals(), None)):
            if not self._try(interval.high):
                break
        self._offer()

    def spread(self, points: int | None) -> None:
        """Prove both ends of the front, and then each time a point in the widest interval."""
        self._most = points or math.inf
        for limit in self._limits():
            if self._context.should_stop():
                break
            self._try(limit)
        self._offer()

    def _limits(self) -> Iterator[float]:
        """Yield the limits to try. Each is tried before the next is chosen."""
        yield from self._proving(self._staircase.stairs[0].level)
        yield from self._to_the_far_end()
        yield from self._filling()
        if self._unproven and self._context.time_left < math.inf:
            self._share = SECOND_SHARE
            self._unproven.clear()
            yield from self._filling()

    def _to_the_far_end(self) -> Iterator[float]:
        """A good guess saves a walk to the far end. After a wrong one, it halves what is left."""
        staircase = self._staircase
        if staircase.is_complete:
            return
        guess = self._subproblems.guess_lowest_level(GUESSING_SHARE * self._context.time_left)
        if guess is not None and guess < staircase.stairs[-1].level:
            yield guess
        while interval := self._interval_under(staircase.stairs[-1].level):
            yield interval.high
            interval = self._interval_under(staircase.stairs[-1].level)
            if interval and self._can_halve(interval):
                yield self._axis.between(interval.low, interval.high)

    def _filling(self) -> Iterator[float]:
        """Halve the widest interval. After some failures, its top shows if it has any point."""
        staircase, failures = self._staircase, Counter[Stair]()
        while len(self._points) < self._most and (interval := self._widest_interval()):
            if not self._can_halve(interval) or failures[interval.above] == MOST_HALVINGS:
                yield interval.high
                continue
            proven, middle = len(staircase.proven), self._axis.between(interval.low, interval.high)
            yield middle
            yield from self._proving(middle)
            if len(staircase.proven) == proven:
                failures[interval.above] += 1
                self._jumps.update(stair for stair in staircase.stairs if stair.top == middle)

    def _can_halve(self, interval: Interval) -> bool:
        middle = self._axis.between(interval.low, interval.high)
        return interval.low < middle < interval.high and middle not in self._unproven

    def _proving(self, limit: float) -> Iterator[float]:
        """The limits that prove the cheapest design under this one, or one that ties with it."""
        while (interval := self._interval_under(limit)) is not None:
            yield interval.high

    def _interval_under(self, limit: float) -> Interval | None:
        """The interval that keeps the cheapest design under a limit from being a proven point."""
        for interval in self._open_intervals():
            if interval.above.level <= limit <= interval.above.top:
                return interval
        return None

    def _open_intervals(self) -> list[Interval]:
        return [each for each in self._staircase.intervals() if each.high not in self._unproven]

    def _widest_interval(self) -> Interval | None:
        """The interval whose middle is furthest from the proven points and the ends."""
        stairs = self._staircase.stairs
        spans = _spans(stairs)
        anchors = _points_of([stairs[0], *self._staircase.proven, stairs[-1]])
        next_stair = {a: b for a, b in itertools.pairwise(stairs) if b not in self._jumps}

        def distance(interval: Interval) -> float:
            above = interval.above
            middle = _points_of([above, next_stair.get(above, above)]).mean(axis=0)
            middle[LEVEL] = (interval.low + interval.high) / 2
            return float(np.linalg.norm((anchors - middle) / spans, axis=1).min())

        return max(self._open_intervals(), key=distance, default=None)

    def _try(self, limit: float) -> bool:
        context = self._context
        if context.should_stop():
            return False
        found = len(self._staircase.proven)
        share = found / self._most if self._most < math.inf else None
        context.progress(share, f"{found:,} points; {self._axis.name} at {abs(limit):,.6g}")
        started, usual = context.seconds, statistics.median(self._durations)
        seconds = max(self._share * context.time_left, LEAST_USUAL_RUNS * usual)
        best, is_proven, bound = self._subproblems.under(limit, min(seconds, context.time_left))
        if not is_proven:
            self._unproven.add(limit)
            self._staircase.note_bound(limit, -math.inf if bound is None else bound)
            return False
        self._durations.append(context.seconds - started)
        self._staircase.record(limit, best)
        if context.seconds >= self._next_offer:
            self._offer()
        return True

    def _offer(self) -> None:
        """Offer the front. That evaluates every point, so it gets at most a tenth of the time."""
        context, started = self._context, self._context.seconds
        self._offered = _most_spread(self._points, self._most)
        designs = [stair.evaluation.design for stair in self._offered]
        context.offer_front(designs, (TOTAL, self._axis.name))
        self._next_offer = context.seconds + 10 * (context.seconds - started)


def _points_of(stairs: list[Stair]) -> NDArray[np.float64]:
    """The stairs as an array [stair, COST or LEVEL]."""
    return np.array([(stair.evaluation.objective, stair.level) for stair in stairs])


def _spans(stairs: list[Stair]) -> NDArray[np.float64]:
    spans = np.ptp(_points_of(stairs), axis=0)
    return np.where(spans > 0, spans, 1.0)


def _most_spread(stairs: list[Stair], most: float) -> list[Stair]:
    """Drop, again and again, the inner point whose neighbours are nearest to each other."""
    stairs = list(stairs)
    while len(stairs) > most:
        points = _points_of(stairs) / _spans(stairs)
        del stairs[1 + int(np.linalg.norm(points[2:] - points[:-2], axis=1).argmin())]
    return stairs
