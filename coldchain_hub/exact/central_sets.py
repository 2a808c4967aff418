"""The first branching of a two-level problem: one child for each allowed set of centrals.

While the centrals are fractional, the LP relaxation is weak. Once they are decided, the bound in
`relaxations/two_level` is strong, and quick enough to try on every set. Each design has exactly one
set of centrals, so the children cover the problem.

There may be millions, so they are bounded in batches. A short subgradient ascent prunes most of a
batch, and only the sets that survive become nodes. Until the last batch is done, the bound of the
root is all that is known of the rest, so it is of no use to bound only some. The batches are
therefore taken in a random order, and their pace shows early whether all will be done in time. If
not, the search aims for a lower bound than the cutoff, which takes fewer steps to reach.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from coldchain_hub.exact import tuning
from coldchain_hub.exact.branch_and_bound import BranchAndBound, Subproblem
from coldchain_hub.exact.domain import Domain
from coldchain_hub.exact.node import Node, Report
from coldchain_hub.exact.relaxations.protocol import PairCosts
from coldchain_hub.exact.relaxations.two_level.bounds import CentralSetBounds
from coldchain_hub.exact.subtree import NewRelaxation
from coldchain_hub.model.values import Floats, Indices


class AllCentralSets:
    """The sets of centrals that have not been bounded yet."""

    holds_memory = False

    def __init__(self, search: BranchAndBound) -> None:
        self._search, self.bound = search, search.bound
        bounds, context = search.central_set_bounds, search.context
        # The multipliers of the incumbent's centrals prune most other sets in a step or two.
        centrals = np.array([search.reference.design.backbone.centrals])
        bounds.bounds(centrals, tuning.WARM_START_ASCENT, search.cutoff)
        batches = list(bounds.batches())
        self._batches = [
            batches[each] for each in np.random.default_rng(0).permutation(len(batches))
        ]
        self._total = self._left = sum(map(len, batches))
        # With freshness, many sets survive, and they need time too.
        is_timed = "freshness" in search.problem.features
        share = tuning.TIMED_SETS_SHARE if is_timed else tuning.SETS_SHARE
        self._deadline = context.seconds + share * search.time_left
        self._durations: list[float] = []  # of the batches that had the present aim
        self._reason = ""  # for aiming lower, from the pace before the first time

    def process(self, report: Report) -> list[Subproblem]:
        self._keep_pace()
        if not self._batches or self._search.cutoff <= self.bound:
            return []
        batch = self._batches.pop()
        self._left -= len(batch)
        done = self._total - self._left
        self._search.context.progress(None, f"{done:,} of {self._total:,} sets of centrals")
        return [_SomeCentralSets(self._search, batch, self._durations, self.bound), self]

    def _keep_pace(self) -> None:
        """Aim lower if the batches that are left would clearly take too long at this pace.

        That cannot be undone, so it takes small steps, and allows for the noise of a few batches.
        """
        search, durations = self._search, self._durations
        if sum(durations) < tuning.SECONDS_TO_JUDGE:
            return
        needed = np.mean(durations) * len(self._batches) / search.context.threads
        reason = f"bounding every set of centrals fully would take about {needed:,.0f} more seconds"
        needed /= 1 + tuning.PACE_NOISE / math.sqrt(len(durations))
        # Once half are done, to aim lower would waste more than to leave the survivors less time.
        is_early = 2 * self._left > self._total
        allowed = self._deadline - search.context.seconds if is_early else search.time_left
        if needed > allowed:
            halvings = max(0.5, math.log2(needed / max(allowed, tuning.SECONDS_TO_JUDGE)))
            gap = search.cutoff_for(search.reference.objective) - self.bound
            aim = search.cutoff - tuning.AIM_STEP * gap * halvings
            self._durations, self._reason = [], self._reason or reason
            search.aim_for(aim, self._reason)


@attrs.define(eq=False)
class _SomeCentralSets:
    search: BranchAndBound
    sets: Indices
    durations: list[float]
    bound: float
    holds_memory: bool = False

    def process(self, report: Report) -> list[Subproblem]:
        search, started = self.search, self.search.context.seconds
        fork = search.central_set_bounds.fork()
        survivors = surviving_sets(search, fork, self.sets, self.bound)
        search.central_set_bounds = fork  # the next batch starts from this one's multipliers
        self.durations.append(search.context.seconds - started)
        return survivors


def surviving_sets(
    search: BranchAndBound, bounder: CentralSetBounds, sets: Indices, known: Floats | float
) -> list[Subproblem]:
    """Those sets of centrals that a short ascent does not prune. They have `known` bounds."""
    cutoff = search.cutoff
    bounds = np.maximum(bounder.bounds(sets, tuning.SCREENING_ASCENT, cutoff), known)
    return [
        _OneCentralSet(search, sets[row].tolist(), float(bounds[row]))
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
