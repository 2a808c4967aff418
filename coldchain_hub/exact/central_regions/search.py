"""The best-first search over the regions of the centrals, as subproblems of the branch-and-bound.

A node is bounded in about the time that Python takes to queue a subproblem. So the open nodes are
in a heap of their own, and each thread's subproblem takes a batch from it at every turn.

On some problems the light bound leaves many single sets of centrals open: where freshness is much
of the cost, or a hub link costs nearly as much as an access leg. `AllCentralSets` bounds those far
sooner, since each set there starts from the duals of a neighbour. So if there is time to list every
set, this search makes way for that as soon as it sees the weakness.
"""

from __future__ import annotations

import heapq
import itertools
import math
import threading
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation.layout import Array
from coldchain_hub.exact import tuning
from coldchain_hub.exact.branch_and_bound import BranchAndBound, Subproblem
from coldchain_hub.exact.central_regions.bounds import RegionBounds
from coldchain_hub.exact.central_regions.tree import Regions
from coldchain_hub.exact.central_sets import surviving_sets
from coldchain_hub.exact.lagrangian.subgradient import StepSchedule
from coldchain_hub.exact.node import Report
from coldchain_hub.exact.relaxations.two_level.bounds import CentralSetBounds, count_central_sets
from coldchain_hub.exact.strategy import listing_work

TOO_LARGE_FOR_A_SET = "with two levels, a network of this size gets a bound but no proof"
TOO_MANY_SETS = "there are too many sets of centrals for a better bound in this time"
TOO_MANY_NODES = "the search over the places of the centrals has outgrown its memory"


class _RegionNode(NamedTuple):
    bound: float
    number: int  # breaks ties, so that the arrays are never compared
    regions: Regions
    to_halve: int | None  # one of its regions; None if each is a single candidate
    margins: Array


class _RegionHeap:
    """The nodes that wait, and the bounds of the batches that threads have taken."""

    def __init__(self, started: float) -> None:
        self.started = started  # in the run's seconds
        self.numbers = itertools.count()
        self.branched = self.decided = 0  # how many of each sort have been taken
        self.is_abandoned = False
        self._lock = threading.Lock()
        self._waiting: list[_RegionNode] = []
        self._taken: dict[object, float] = {}

    def __len__(self) -> int:
        return len(self._waiting)

    def take(self, taker: object, cutoff: float) -> list[_RegionNode]:
        """A batch of the lowest nodes, or none if all that wait have reached the cutoff."""
        with self._lock:
            waiting, batch = self._waiting, list[_RegionNode]()
            while waiting and waiting[0].bound < cutoff and len(batch) < tuning.REGION_BATCH:
                batch.append(heapq.heappop(waiting))
            if batch:
                self._taken[taker] = batch[0].bound
            self.decided += sum(node.to_halve is None for node in batch)
            self.branched += sum(node.to_halve is not None for node in batch)
            return batch

    def give_back(self, taker: object, nodes: list[_RegionNode]) -> float:
        """Replace the taker's batch by these nodes, and return a bound on all that are open."""
        with self._lock:
            self._taken.pop(taker, None)
            for node in nodes:
                heapq.heappush(self._waiting, node)
            lowest = [node.bound for node in self._waiting[:1]]
            return min([*lowest, *self._taken.values()], default=math.inf)


def region_search(search: BranchAndBound) -> Subproblem | None:
    """The root of the search, or None if listing the sets of centrals would plainly do better."""
    backbone = search.reference.design.backbone
    bounds = RegionBounds(search.root_bound, backbone)
    worker = _Worker(search, bounds, _RegionHeap(search.context.seconds), -math.inf)

    def bounded(nodes: list[Regions]) -> list[_RegionNode]:
        orphans = [_RegionNode(-math.inf, 0, each, None, bounds.first_margins) for each in nodes]
        return worker.survivors(orphans, tuning.WARM_START_ASCENT)

    for own in bounded([bounds.tree.regions_of(backbone.centrals)]):
        is_weak = search.cutoff - own.bound > tuning.WEAK_REGION_BOUND * abs(search.cutoff)
        if is_weak and _has_time_to_list(search):
            return None
    worker.open_nodes.give_back(worker, bounded(bounds.tree.roots()))
    return worker


def _has_time_to_list(search: BranchAndBound) -> bool:
    work = listing_work(search.problem)
    return work < tuning.LISTING_PACE * search.time_left * search.context.threads


class _Worker:
    """One thread's part in the search. Its `bound` holds for all open nodes, whoever takes them."""

    holds_memory = False

    def __init__(
        self, search: BranchAndBound, bounds: RegionBounds, open_nodes: _RegionHeap, bound: float
    ) -> None:
        self._search, self._bounds, self.open_nodes, self.bound = search, bounds, open_nodes, bound

    def process(self, report: Report) -> list[Subproblem]:
        search, open_nodes = self._search, self.open_nodes
        batch = [] if open_nodes.is_abandoned else open_nodes.take(self, search.cutoff)
        if not batch:  # a worker that is still busy goes on with the children of its own batch
            return []
        decided = [node for node in batch if node.to_halve is None]
        has_room = count_central_sets(search.problem) < math.inf
        left = self._handed_over(decided) if has_room else []
        kept = [] if has_room else self._ascended_further(decided)
        children = [
            node._replace(regions=regions)
            for node in batch
            if node.to_halve is not None
            for regions in self._bounds.tree.children(node.regions, node.to_halve)
        ]
        kept += self.survivors(children, tuning.REGION_ASCENT)
        self.bound = open_nodes.give_back(self, kept)
        search.count("region_nodes", len(children))
        search.context.progress(None, f"{len(open_nodes):,} open nodes on the centrals")
        usual = tuning.FEW_DECIDED_NODES + tuning.DECIDED_SHARE * open_nodes.branched
        if open_nodes.decided > usual and _has_time_to_list(search):
            self._abandon(None)
        elif len(open_nodes) * len(search.problem.sites) > tuning.MOST_MARGINS:
            self._abandon(TOO_MANY_NODES)
        elif self._is_hopeless():
            self._abandon(TOO_MANY_SETS)
            search.context.ran_out_of_time()
        elif search.has_idle_thread and len(open_nodes) > tuning.REGION_BATCH:
            left.append(_Worker(search, self._bounds.fork(), open_nodes, self.bound))
        return [*left, self]

    def survivors(self, nodes: list[_RegionNode], schedule: StepSchedule) -> list[_RegionNode]:
        """Bound nodes that still have their parents' bounds and margins, and keep the open ones."""
        survivors, tree = [], self._bounds.tree
        for alike in _by_count(nodes):
            margins = np.array([node.margins for node in alike], dtype=float)
            regions, known = [node.regions for node in alike], [node.bound for node in alike]
            found = self._bounds.bounds(regions, margins, np.array(known), schedule)
            for row in np.flatnonzero(found.bounds < self._search.cutoff).tolist():
                to_halve = tree.region_to_halve(regions[row], found.shares[row].tolist())
                number, kept = next(self.open_nodes.numbers), margins[row].astype(np.float32)
                survivors.append(
                    _RegionNode(found.bounds[row], number, regions[row], to_halve, kept)
                )
        return survivors

    def _handed_over(self, decided: list[_RegionNode]) -> list[Subproblem]:
        """Single sets of centrals go to the stronger bound."""
        search, left = self._search, list[Subproblem]()
        for alike in _by_count(decided):
            sets = np.sort(self._bounds.tree.candidates[[list(node.regions) for node in alike]])
            known = np.array([node.bound for node in alike])
            left += surviving_sets(search, self._set_bounds, sets, known)
        return left

    def _ascended_further(self, decided: list[_RegionNode]) -> list[_RegionNode]:
        """Where that does not fit in memory, the search ends once the lowest set stops rising."""
        further = self.survivors(decided, tuning.WARM_START_ASCENT)
        lowest = min((node.bound for node in further), default=math.inf)
        if decided and lowest - decided[0].bound < tuning.STALLED_SET * abs(lowest):
            self._abandon(TOO_LARGE_FOR_A_SET)
        return further

    @cached_property
    def _set_bounds(self) -> CentralSetBounds:
        return self._search.central_set_bounds.fork()

    def _is_hopeless(self) -> bool:
        """Whether the time is sure to end before this search passes the bound that is known."""
        search = self._search
        spent, left = search.context.seconds - self.open_nodes.started, search.time_left
        if spent <= tuning.SHARE_TO_JUDGE * left or _has_time_to_list(search):
            return False
        doublings = math.log2(1 + left / spent)
        rise = tuning.RISE_PER_DOUBLING * abs(search.reference.objective) * doublings
        return self.bound + rise < search.bound

    def _abandon(self, reason: str | None) -> None:
        self._search.leave_open(self.bound, reason)
        self.open_nodes.is_abandoned = True


def _by_count(nodes: list[_RegionNode]) -> list[list[_RegionNode]]:
    """The nodes in groups with the same number of centrals."""
    counts = sorted({len(node.regions) for node in nodes})
    return [[node for node in nodes if len(node.regions) == count] for count in counts]
