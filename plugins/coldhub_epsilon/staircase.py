"""What is known of the least objective as a function of the limit, which is a staircase.

If the cheapest design under the limit L has the level m, it is also the cheapest under every limit
from m to L, which makes a *stair*. An *interval* is a range of limits that no stair covers yet, and
may hide points. The front is complete when no interval is left.

A design is a *proven point* once all designs under the limit just below its level are known to cost
more. Until then, one of the same cost and a lower level might dominate it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import attrs

from coldchain_hub import Evaluation
from coldhub_epsilon.axis import Axis

SAME_COST = 1e-9  # of the objective's terms


@attrs.define(eq=False)
class Stair:
    """The cheapest design under every limit from its `level` up to `top`.

    `bound_below` holds for the designs of a lower level.
    """

    evaluation: Evaluation
    level: float
    top: float
    bound_below: float = -math.inf


class Interval(NamedTuple):
    """The limits from `low` to `high`. `above` is the stair whose level is just over them."""

    low: float
    high: float
    above: Stair


class Staircase:
    """`stairs` run from the cheapest design, which has the highest level, to the costliest."""

    def __init__(self, axis: Axis, cheapest: Evaluation) -> None:
        self._axis = axis
        self.stairs = [Stair(cheapest, axis.level_of(cheapest), math.inf)]
        self._least_level = axis.least_level
        self._infeasible_up_to = -math.inf

    def record(self, limit: float, evaluation: Evaluation | None) -> None:
        """Note the cheapest design under a limit, or that there is none."""
        if evaluation is None:
            self._infeasible_up_to = max(self._infeasible_up_to, limit)
            return
        level = min(limit, self._axis.level_of(evaluation))  # the evaluator has a tolerance
        merged: list[Stair] = []
        stairs = [*self.stairs, Stair(evaluation, level, limit)]
        for stair in sorted(stairs, key=lambda stair: stair.level):
            lower = merged[-1] if merged else None
            if lower and (
                lower.level == stair.level or not _costs_more(lower.evaluation.objective, stair)
            ):
                lower.top = max(lower.top, stair.top)
            else:
                merged.append(stair)
        self.stairs = merged[::-1]

    def note_bound(self, limit: float, bound: float) -> None:
        """A run that was cut short may still show that no lower level ties with a stair."""
        for stair in self.stairs:
            if self._axis.just_below(stair.level) <= limit:
                stair.bound_below = max(stair.bound_below, bound)

    def intervals(self) -> Iterator[Interval]:
        tops = [*(stair.top for stair in self.stairs[1:]), self._infeasible_up_to]
        for stair, known_up_to in zip(self.stairs, tops, strict=True):
            high = self._axis.just_below(stair.level)
            if high > known_up_to and high >= self._least_level:
                yield Interval(max(known_up_to, self._least_level), high, stair)

    @property
    def is_complete(self) -> bool:
        return next(self.intervals(), None) is None

    @property
    def proven(self) -> list[Stair]:
        above = (interval.above for interval in self.intervals())
        in_doubt = {stair for stair in above if not _costs_more(stair.bound_below, stair)}
        return [stair for stair in self.stairs if stair not in in_doubt]


def _costs_more(cost: float, stair: Stair) -> bool:
    return cost - stair.evaluation.objective > SAME_COST * stair.evaluation.magnitude
