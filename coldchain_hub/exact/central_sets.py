"""The first branching of a two-level problem: one child for each allowed set of centrals.

While the centrals are fractional, the LP relaxation is weak. Once they are decided, the bound in
`relaxations/two_level` is strong, and quick enough to try on every set. Each design has exactly one
set of centrals, so the children cover the problem.

There may be millions, so they are generated in batches. A short subgradient ascent prunes most of a
batch, and only the sets that survive become nodes. Until the last batch is generated, the bound of
the root is all that is known of the rest.
"""

from __future__ import annotations

import attrs
import numpy as np

from coldchain_hub.exact import tuning
from coldchain_hub.exact.branch_and_bound import BranchAndBound, Subproblem
from coldchain_hub.exact.domain import Domain
from coldchain_hub.exact.node import Node, Report
from coldchain_hub.exact.relaxations.protocol import PairCosts
from coldchain_hub.exact.relaxations.two_level.bounds import count_central_sets
from coldchain_hub.exact.subtree import NewRelaxation
from coldchain_hub.model.values import Indices


class AllCentralSets:
    """The sets of centrals that have not been generated yet."""

    holds_memory = False

    def __init__(self, search: BranchAndBound) -> None:
        self._search, self.bound = search, search.bound
        bounds = search.central_set_bounds
        # The multipliers of the incumbent's centrals prune most other sets in a step or two.
        centrals = np.array([search.reference.design.backbone.centrals])
        bounds.bounds(centrals, tuning.WARM_START_ASCENT, search.cutoff)
        self._batches = bounds.batches()
        self._total, self._generated = count_central_sets(search.problem), 0
        self._started = search.context.seconds

    def process(self, report: Report) -> list[Subproblem]:
        search, context = self._search, self._search.context
        batch = next(self._batches, None)
        if batch is None:
            return []
        spent = context.seconds - self._started
        needed = spent * (self._total - self._generated) / max(1, self._generated)
        # The first batches have no warm start and are slowest, so an early guess counts less.
        factor = tuning.HOPELESS_EARLY if spent < search.time_left else tuning.HOPELESS_LATE
        if spent > tuning.SECONDS_TO_JUDGE and needed > factor * search.time_left:
            reason = f"bounding every set of centrals would take about {needed:,.0f} more seconds"
            search.leave_open(self.bound, reason)
            context.ran_out_of_time()
            return []
        self._generated += len(batch)
        context.progress(None, f"{self._generated:,} of {self._total:,} sets of centrals")
        return [_SomeCentralSets(search, batch, self.bound), self]


@attrs.define(eq=False)
class _SomeCentralSets:
    search: BranchAndBound
    sets: Indices
    bound: float
    holds_memory: bool = False

    def process(self, report: Report) -> list[Subproblem]:
        search, cutoff = self.search, self.search.cutoff
        fork = search.central_set_bounds.fork()
        bounds = fork.bounds(self.sets, tuning.SCREENING_ASCENT, cutoff).clip(self.bound)
        search.central_set_bounds = fork  # the next batch starts from this one's multipliers
        return [
            _OneCentralSet(search, self.sets[row].tolist(), float(bounds[row]))
            for row in np.flatnonzero(bounds < cutoff)
        ]


@attrs.define(eq=False)
class _OneCentralSet:
    """Many may wait, so its domain is made only when its turn comes."""

    search: BranchAndBound
    centrals: list[int]
    bound: float
    holds_memory: bool = False

    def process(self, report: Report) -> list[Subproblem]:
        self.search.count("nodes")
        node = Node(Domain.of_centrals(self.search.problem, self.centrals), self.bound)
        return NewRelaxation(self.search, node, PairCosts.ANY).process(report)
