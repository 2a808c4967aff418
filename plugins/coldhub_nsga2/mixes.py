"""The efficient ways to treat the late lanes of one design.

Lanes are independent, so between two treatment metrics the best trades come from switching
lanes in the order of gain for each unit lost.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from coldchain_hub import Evaluation, Solution

Floats = NDArray[np.float64]
Positions = NDArray[np.intp]
TREATMENT_METRICS = ("operations", "satisfaction", "spoilage")
MOST_MIXES = 100  # between two metrics


def costs_of(priced: Evaluation, objectives: Sequence[str]) -> Floats:
    """The objectives, with signs that make less better."""
    return np.array(
        [-priced.metrics[m] if m == "satisfaction" else priced.metrics[m] for m in objectives]
    )


class Mixes:
    """`costs` has a row for each mix, the default treatments first."""

    def __init__(self, priced: Evaluation, objectives: Sequence[str]) -> None:
        self.priced, self.costs = priced, costs_of(priced, objectives)[None]
        self._chains: list[tuple[Positions, Positions, Positions]] = []
        columns = [column for column, name in enumerate(objectives) if name in TREATMENT_METRICS]
        if not columns or not len((choices := priced.treatment_choices).lane):
            return
        by_name = {
            "operations": choices.price,
            "satisfaction": -choices.satisfaction,
            "spoilage": choices.spoilage,
        }
        self._effects = np.zeros((len(choices.lane), len(objectives)))
        self._effects[:, columns] = np.column_stack([by_name[objectives[c]] for c in columns])
        self._lane = np.cumsum(np.diff(choices.lane, prepend=choices.lane[0]) > 0)
        untreated, rows = (
            self.costs[0] - self._effects[choices.is_default].sum(axis=0),
            [self.costs],
        )
        for first, second in itertools.combinations(columns, 2) if columns[1:] else [columns * 2]:
            start, switches, steps = self._chain(
                self._effects[:, first], self._effects[:, second], ~choices.is_default
            )
            totals = (
                untreated
                + self._effects[start].sum(axis=0)
                + np.cumsum([0 * untreated, *steps], axis=0)
            )
            lengths = np.unique(np.linspace(0, len(switches), MOST_MIXES).round().astype(int))
            self._chains.append((start, switches, lengths))
            rows.append(totals[lengths])
        self.costs = np.concatenate(rows)

    def _least(self, *keys: NDArray[np.generic]) -> Positions:
        """Each lane's choice with the least keys, the first key first."""
        order = np.lexsort((*keys[::-1], self._lane))
        return order[np.diff(self._lane[order], prepend=-1) > 0]

    def _chain(
        self, first: Floats, second: Floats, named: NDArray[np.bool_]
    ) -> tuple[Positions, Positions, Floats]:
        """The choices best in `first`, the switches to the best in `second`, and their effects."""
        start = self._least(first, second, self._effects.sum(axis=1), named)
        held, switches, replaced, rates = start.copy(), [start[:0]], [start[:0]], [first[:0]]
        while (gain := second[held[self._lane]] - second).max() > 0:
            rate = np.where(gain > 0, (first - first[held[self._lane]]) / gain.clip(1e-300), np.inf)
            best = self._least(rate, gain, named)
            best = best[np.isfinite(rate[best])]
            switches.append(best)
            replaced.append(held[self._lane[best]])
            rates.append(rate[best])
            held[self._lane[best]] = best
        order = np.argsort(np.concatenate(rates), kind="stable")
        new, old = np.concatenate(switches)[order], np.concatenate(replaced)[order]
        return start, new, self._effects[new] - self._effects[old]

    def solution(self, mix: int) -> Solution:
        problem, design = self.priced.problem, self.priced.design
        for start, switches, lengths in self._chains if mix else ():
            if mix <= len(lengths):
                held, taken = start.copy(), switches[: lengths[mix - 1]]
                held[self._lane[taken]] = taken
                return design.to_solution(problem, self.priced.treatment_choices.treatments(held))
            mix -= len(lengths)
        return design.to_solution(problem)
