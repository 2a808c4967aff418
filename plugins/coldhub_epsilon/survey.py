"""What is known of the front, and which limit to try next.

Solving under the limit L, and finding a design of level m, settles every limit from m to L: that
design is the cheapest under each. A *gap* is a stretch of limits that is not settled, and may hide
points. The front is complete when no gap is left.

A design is a *proven point* once all designs under the limit just below its level are known to be
dearer. Otherwise one of the same cost and a lower level might beat it.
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
class Step:
    """The cheapest design under every limit from its `level` up to `top`.

    `bound_below` holds for the designs of a lower level.
    """

    priced: Evaluation
    level: float
    top: float
    bound_below: float = -math.inf


class Gap(NamedTuple):
    """The limits from `low` to `high`. `above` is the step whose level is just over them."""

    low: float
    high: float
    above: Step


class Survey:
    """`steps` run from the cheapest design, which has the highest level, to the dearest."""

    def __init__(self, axis: Axis, cheapest: Evaluation) -> None:
        self._axis = axis
        self.steps = [Step(cheapest, axis.level_of(cheapest), math.inf)]
        self._floor = axis.floor
        self._infeasible_up_to = -math.inf

    def settle(self, limit: float, priced: Evaluation | None) -> None:
        """Note the cheapest design under a limit, or that there is none."""
        if priced is None:
            self._infeasible_up_to = max(self._infeasible_up_to, limit)
            return
        level = min(limit, self._axis.level_of(priced))  # the evaluator allows a hair more
        merged: list[Step] = []
        for step in sorted([*self.steps, Step(priced, level, limit)], key=lambda step: step.level):
            lower = merged[-1] if merged else None
            if lower and (
                lower.level == step.level or not _is_dearer(lower.priced.objective, step)
            ):
                lower.top = max(lower.top, step.top)
            else:
                merged.append(step)
        self.steps = merged[::-1]

    def note_bound(self, limit: float, bound: float) -> None:
        """A run that was cut short may still show that a step has no tie."""
        for step in self.steps:
            if self._axis.just_below(step.level) <= limit:
                step.bound_below = max(step.bound_below, bound)

    def gaps(self) -> Iterator[Gap]:
        tops = [*(step.top for step in self.steps[1:]), self._infeasible_up_to]
        for step, settled_up_to in zip(self.steps, tops, strict=True):
            high = self._axis.just_below(step.level)
            if high > settled_up_to and high >= self._floor:
                yield Gap(max(settled_up_to, self._floor), high, step)

    @property
    def is_complete(self) -> bool:
        return next(self.gaps(), None) is None

    @property
    def proven(self) -> list[Step]:
        in_doubt = {
            gap.above for gap in self.gaps() if not _is_dearer(gap.above.bound_below, gap.above)
        }
        return [step for step in self.steps if step not in in_doubt]


def _is_dearer(cost: float, step: Step) -> bool:
    return cost - step.priced.objective > SAME_COST * step.priced.magnitude
