"""The metric that the objective is traded against, as *levels* of which less is better."""

from __future__ import annotations

import attrs

from coldchain_hub import Evaluation, Problem

TOTAL, HUB_COUNT = "objective", "hub_count"
# Levels that differ by less than this share count as one: ten times SCIP's tolerance on a row.
RESOLUTION = 1e-6


@attrs.frozen
class Axis:
    """A level is the metric's value, the negative of satisfaction, or the number of hubs."""

    problem: Problem
    name: str
    step: float = 0.0

    @property
    def counts_hubs(self) -> bool:
        return self.name not in self.problem.objective.weights

    @property
    def _sign(self) -> float:
        return -1.0 if self.name == "satisfaction" else 1.0

    @property
    def least_level(self) -> float:
        """No design has a lower level."""
        problem = self.problem
        if self.counts_hubs:
            return problem.hub_counts[0]
        if self._sign > 0:
            return 0.0
        best = [
            max([product.fresh_satisfaction, *(each.satisfaction for each in product.operations)])
            for product in problem.products
        ]
        return -float(sum(best[product] for product in problem.lanes.product.tolist()))

    def level_of(self, evaluation: Evaluation) -> float:
        if self.counts_hubs:
            return len(evaluation.design.backbone.hubs)
        return self._sign * evaluation.metrics[self.name]

    def just_below(self, level: float) -> float:
        """The highest limit that shuts out a design of this level."""
        if self.counts_hubs:
            return level - max(1, int(self.step))
        return level - max(self.step, RESOLUTION * abs(level or self.least_level or 1.0))

    def between(self, low: float, high: float) -> float:
        return (low + high) // 2 if self.counts_hubs else (low + high) / 2

    def limited(self, level: float) -> Problem:
        """The problem of the designs up to a level, which is at least `least_level`."""
        problem = self.problem
        if not self.counts_hubs:
            return attrs.evolve(problem, limits={**problem.limits, self.name: abs(level)})
        network, hubs = problem.network, int(level)
        centrals = min(network.centrals, hubs)
        return attrs.evolve(problem, network=attrs.evolve(network, hubs=hubs, centrals=centrals))

    def minimising_the_level(self) -> Problem:
        """A problem whose good designs have low levels. Its routes and treatments may differ."""
        if self.counts_hubs:
            return self.limited(self.least_level)
        return self.problem.with_weights({self.name: 1})
