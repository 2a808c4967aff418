"""Every efficient (design, mix of treatments) found so far."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import moocore
import numpy as np

from coldchain_hub import Design, Problem, Solution, evaluate
from coldchain_hub.search import Scored, thin_front
from coldhub_nsga2.mixes import Floats, Mixes, costs_of

MOST_POINTS = 20_000
MOST_REMEMBERED = 20_000_000  # sites × designs


class Archive:
    def __init__(self, problem: Problem, objectives: Sequence[str]) -> None:
        self.problem, self.objectives = problem, objectives
        self.costs = np.zeros((0, len(objectives)))
        self.entries: list[tuple[Design, int]] = []
        self.designs: list[Design] = []
        self._seen: dict[Design, Floats] = {}
        self._merged: set[Design] = set()

    def costs_of(self, scored: Scored) -> Floats:
        """The objectives of each mix of a design. Only a feasible one has more than the default."""
        if (costs := self._seen.get(scored.design)) is None:
            priced = evaluate(self.problem, scored.design)
            costs = (
                Mixes(priced, self.objectives).costs
                if scored.feasible
                else costs_of(priced, self.objectives)[None]
            )
            self._seen[scored.design] = costs
        return costs

    def add(self, batch: Sequence[Scored]) -> int:
        """Merge designs in, and count the points that they add."""
        new = {
            s.design: self.costs_of(s) for s in batch if s.feasible and s.design not in self._merged
        }
        if len(self._seen) * (len(self.problem.sites) + 400) > MOST_REMEMBERED:
            self._seen.clear()
            self._merged = set(self.designs)
        if not new:
            return 0
        self._merged.update(new)
        old, costs = len(self.costs), np.concatenate([self.costs, *new.values()])
        entries = self.entries + [
            (design, mix) for design, rows in new.items() for mix in range(len(rows))
        ]
        kept = np.flatnonzero(moocore.is_nondominated(costs))
        added = int((kept >= old).sum())
        if len(kept) > MOST_POINTS:
            kept = kept[np.sort(thin_front(costs[kept], MOST_POINTS // 4))]
        self.costs, self.entries = costs[kept], [entries[row] for row in kept]
        self.designs = list({id(design): design for design, _ in self.entries}.values())
        return added

    def extremes(self) -> list[Design]:
        """The best design in each objective."""
        return [self.entries[row][0] for row in self.costs.argmin(axis=0)] if self.entries else []

    def solutions(self, most: int, hurry: Callable[[], bool]) -> Iterator[Solution]:
        """The points that keep most of the hypervolume, the most valuable first."""
        if not self.entries:
            return
        weights = [self.problem.objective.weights[name] for name in self.objectives]
        mixes: dict[int, Mixes] = {}
        for row in thin_front(
            self.costs, most, keep=(int((self.costs * weights).sum(axis=1).argmin()),), hurry=hurry
        ):
            design, mix = self.entries[row]
            if mix and id(design) not in mixes:
                mixes[id(design)] = Mixes(evaluate(self.problem, design), self.objectives)
            yield mixes[id(design)].solution(mix) if mix else design.to_solution(self.problem)
