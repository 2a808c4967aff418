"""The order in which limits are tried: one after another, or where the front is thinnest."""

from __future__ import annotations

import itertools
import math
import statistics
from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from coldchain_hub.solvers import Context
from coldhub_epsilon.axis import TOTAL, Axis
from coldhub_epsilon.probing import Prober
from coldhub_epsilon.survey import Gap, Step, Survey

# One limit gets this share of the time that is left, so that a hard one cannot take it all. Those
# that it was too little for are tried again when nothing else is left to do.
FIRST_SHARE, SECOND_SHARE = 0.2, 1.0
# Near the end that share is too little for any, so each gets this many times the usual run.
LEAST_PATIENCE = 3
# The walk needs the fewest runs for a whole front, but if it is cut short it has only the cheap
# end. So it gets this share of the time, and the rest goes to spreading points.
WALKING_SHARE = 0.2
GUESSING_SHARE = 0.1
MOST_HALVINGS = 2
COST, LEVEL = range(2)


class Exploration:
    """Fills a survey, and offers its proven points as the front whenever there are new ones."""

    def __init__(self, axis: Axis, survey: Survey, prober: Prober, context: Context) -> None:
        self._axis, self._survey, self._prober, self._context = axis, survey, prober, context
        self._unproven: set[float] = set()  # limits that were tried in vain
        self._cliffs: set[Step] = set()  # found twice, so the cost seems to jump there
        self._share = FIRST_SHARE
        self._durations = [context.seconds]  # of the runs that ended in a proof
        self._most = math.inf
        self._offered: list[Step] = []
        self._next_offer = 0.0

    @property
    def has_enough(self) -> bool:
        """Whether the front has as many points as were asked for."""
        return len(self._offered) >= self._most

    @property
    def is_complete(self) -> bool:
        return self._survey.is_complete and len(self._offered) == len(self._points)

    @property
    def _points(self) -> list[Step]:
        """The proven points, less those within the user's `step` of a cheaper one that is kept."""
        kept: list[Step] = []
        for point in self._survey.proven:
            if not kept or point.level <= kept[-1].level - self._axis.step:
                kept.append(point)
        return kept

    def walk(self) -> None:
        """From the cheapest design on. It takes one run for each point, and one for the end."""
        context = self._context
        deadline = context.seconds + WALKING_SHARE * context.time_left
        while context.seconds < deadline and (gap := next(self._survey.gaps(), None)):
            if not self._try(gap.high):
                break
        self._offer()

    def spread(self, points: int | None) -> None:
        """Both ends first. Then, again and again, a point in the widest stretch without one."""
        self._most = points or math.inf
        for limit in self._limits():
            if self._context.should_stop():
                break
            self._try(limit)
        self._offer()

    def _limits(self) -> Iterator[float]:
        """Each is tried before the next is asked for, so this sees what came of it."""
        yield from self._proving(self._survey.steps[0].level)
        yield from self._to_the_far_end()
        yield from self._filling()
        if self._unproven and self._context.time_left < math.inf:
            self._share = SECOND_SHARE
            self._unproven.clear()
            yield from self._filling()

    def _to_the_far_end(self) -> Iterator[float]:
        """A good guess saves a walk there. After a wrong one, it halves what is left."""
        survey = self._survey
        if survey.is_complete:
            return
        guess = self._prober.guess_lowest_level(GUESSING_SHARE * self._context.time_left)
        if guess is not None and guess < survey.steps[-1].level:
            yield guess
        while gap := self._gap_under(survey.steps[-1].level):
            yield gap.high
            if (gap := self._gap_under(survey.steps[-1].level)) and self._can_halve(gap):
                yield self._axis.between(gap.low, gap.high)

    def _filling(self) -> Iterator[float]:
        """After some halvings in vain, the limit at a gap's top shows if it holds anything."""
        survey, in_vain = self._survey, Counter[Step]()
        while len(self._points) < self._most and (gap := self._loneliest_gap()):
            if not self._can_halve(gap) or in_vain[gap.above] == MOST_HALVINGS:
                yield gap.high
                continue
            proven, middle = len(survey.proven), self._axis.between(gap.low, gap.high)
            yield middle
            yield from self._proving(middle)
            if len(survey.proven) == proven:
                in_vain[gap.above] += 1
                self._cliffs.update(step for step in survey.steps if step.top == middle)

    def _can_halve(self, gap: Gap) -> bool:
        middle = self._axis.between(gap.low, gap.high)
        return gap.low < middle < gap.high and middle not in self._unproven

    def _proving(self, limit: float) -> Iterator[float]:
        """The limits that prove the cheapest design under this one, or one that ties with it."""
        while (gap := self._gap_under(limit)) is not None:
            yield gap.high

    def _gap_under(self, limit: float) -> Gap | None:
        """The gap that keeps the cheapest design under a limit from being a proven point."""
        gaps = (gap for gap in self._open_gaps() if gap.above.level <= limit <= gap.above.top)
        return next(gaps, None)

    def _open_gaps(self) -> list[Gap]:
        return [gap for gap in self._survey.gaps() if gap.high not in self._unproven]

    def _loneliest_gap(self) -> Gap | None:
        """The gap whose middle is furthest from the proven points and the ends."""
        steps = self._survey.steps
        spans = _spans(steps)
        anchors = _places([steps[0], *self._survey.proven, steps[-1]])
        dearer = {a: b for a, b in itertools.pairwise(steps) if b not in self._cliffs}

        def loneliness(gap: Gap) -> float:
            middle = _places([gap.above, dearer.get(gap.above, gap.above)]).mean(axis=0)
            middle[LEVEL] = (gap.low + gap.high) / 2
            return float(np.linalg.norm((anchors - middle) / spans, axis=1).min())

        return max(self._open_gaps(), key=loneliness, default=None)

    def _try(self, limit: float) -> bool:
        context = self._context
        if context.should_stop():
            return False
        found = len(self._survey.proven)
        share = found / self._most if self._most < math.inf else None
        context.progress(share, f"{found:,} points; {self._axis.name} at {abs(limit):,.6g}")
        started, usual = context.seconds, statistics.median(self._durations)
        seconds = max(self._share * context.time_left, LEAST_PATIENCE * usual)
        priced, is_proven, bound = self._prober.under(limit, min(seconds, context.time_left))
        if not is_proven:
            self._unproven.add(limit)
            self._survey.note_bound(limit, -math.inf if bound is None else bound)
            return False
        self._durations.append(context.seconds - started)
        self._survey.settle(limit, priced)
        if context.seconds >= self._next_offer:
            self._offer()
        return True

    def _offer(self) -> None:
        """An offer prices every point again, so offers get at most a tenth of the time."""
        context, started = self._context, self._context.seconds
        self._offered = _most_spread(self._points, self._most)
        designs = [step.priced.design for step in self._offered]
        context.offer_front(designs, (TOTAL, self._axis.name))
        self._next_offer = context.seconds + 10 * (context.seconds - started)


def _places(steps: list[Step]) -> NDArray[np.float64]:
    """[step, COST or LEVEL]."""
    return np.array([(step.priced.objective, step.level) for step in steps])


def _spans(steps: list[Step]) -> NDArray[np.float64]:
    spans = np.ptp(_places(steps), axis=0)
    return np.where(spans > 0, spans, 1.0)


def _most_spread(steps: list[Step], most: float) -> list[Step]:
    """Drop, again and again, the inner point whose neighbours are nearest to each other."""
    steps = list(steps)
    while len(steps) > most:
        places = _places(steps) / _spans(steps)
        del steps[1 + int(np.linalg.norm(places[2:] - places[:-2], axis=1).argmin())]
    return steps
