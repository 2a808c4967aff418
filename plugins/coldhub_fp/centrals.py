"""With two levels the LP is weak until the centrals are decided, so their sets are ranked first."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coldhub_fp import tuning
from coldhub_fp.pumps import Pump
from coldhub_fp.relaxation import Relaxation, affords_true_prices
from coldhub_fp.shortlist import Screening
from coldhub_scip.relaxed import (
    Bounded,
    CentralSets,
    Choices,
    Floats,
    GivenCentrals,
    count_central_sets,
)

Centrals = tuple[int, ...]
Batch = NDArray[np.int64]


class _Ranked(NamedTuple):
    bound: float
    centrals: Centrals


class CentralsFirst:
    """Where the sets are too many, only a sample is ranked, and no bound is claimed."""

    def __init__(self, pump: Pump) -> None:
        self._pump, self._watch = pump, pump.watch
        watch = pump.watch
        weights = watch.leader.scenario_weights
        self._sets = CentralSets(watch.problem, weights, watch.usual_hubs, watch.stop_flag)
        self._ranked: list[_Ranked] = []  # a heap of the sets that could beat the cutoff
        self._nodes: dict[Centrals, Bounded] = {}  # of those that have had a long climb
        self._pumped: dict[Centrals, float] = {}  # their bounds
        self._has_ranked_all = False

    def pump_the_best_sets(self, screening: Screening) -> None:
        """A few sets are pumped first, since a design to beat makes the others quick to bound."""
        watch = self._watch
        work = self._sets.work_for(len(watch.leader.design.backbone.centrals))
        affordable = max(tuning.FIRST_SETS, tuning.SETS_BUDGET // work)
        lists_all = count_central_sets(watch.problem) <= affordable
        if lists_all or not screening.searches:
            drawn = tuning.FIRST_SETS if lists_all else min(affordable, tuning.MOST_DRAWN_SETS)
            backbones = [watch.rounder.random_backbone() for _ in range(drawn)]
        else:
            backbones = screening.backbones
        sample = list(dict.fromkeys(backbone.centrals for backbone in backbones))
        self._rank(_batches_of(sample[: tuning.FIRST_SETS]))
        self._work_through(pumps=1)
        if lists_all:
            self._ranked = []
        self._rank(self._sets.batches() if lists_all else _batches_of(sample[tuning.FIRST_SETS :]))
        self._has_ranked_all = lists_all and not watch.should_stop()
        self._work_through(pumps=tuning.PUMPED_SETS)
        if self._has_a_wide_gap and not screening.searches:  # or local search would be quicker
            self._pump_by_price()

    def _rank(self, batches: Iterable[Batch]) -> None:
        watch = self._watch

        def bound(part: Batch) -> tuple[CentralSets, Floats]:
            sets = self._sets.fork()
            return sets, sets.bounds(part, tuning.RANKING_CLIMB, watch.cutoff)

        parts = _in_parts(batches)
        while not watch.should_stop() and (group := list(itertools.islice(parts, tuning.PARTS))):
            watch.context.progress(None, "ranking the sets of centrals")
            leader = self._ranked[:1]
            for part, (sets, bounds) in zip(group, watch.context.map(bound, group), strict=True):
                self._sets = sets  # the next parts start from what this one has learned
                for row in np.flatnonzero(bounds < watch.cutoff):
                    heapq.heappush(self._ranked, _Ranked(bounds[row], tuple(part[row].tolist())))
            if self._ranked[:1] != leader:  # its rounding may lower the cutoff
                self._climb_the_best()

    def _work_through(self, pumps: int) -> None:
        """The best set gets a long climb, and is pumped if it is then still the best."""
        watch = self._watch
        pumped = climbs = 0
        while self._ranked and self._ranked[0].bound < watch.cutoff and not watch.should_stop():
            if pumped >= (pumps if watch.best else pumps * tuning.PERSISTENCE):
                break
            bound, centrals = self._ranked[0]
            if centrals in self._pumped:
                heapq.heappop(self._ranked)
            elif centrals not in self._nodes and climbs < tuning.CLIMBS_FOR_EACH_PUMP * (
                pumped + 1
            ):
                self._climb_the_best()
                climbs += 1
            else:
                heapq.heappop(self._ranked)
                self._pumped[centrals] = self._pump_on(self._node_of(centrals, bound))
                pumped += 1
            self._claim()
        self._claim()

    def _pump_by_price(self) -> None:
        """Weak bounds rank the sets badly, so rank them by the price of a plain design instead."""
        watch = self._watch
        count = tuning.PRICED_LANES // (len(watch.problem.lanes) + tuning.LANES_FOR_A_DESIGN)
        waiting = [each for each in self._ranked if each.centrals not in self._pumped]
        drawn = [waiting[row] for row in watch.context.rng.permutation(len(waiting))[:count]]
        hubs = watch.leader.design.backbone.hubs

        def price(ranked: _Ranked) -> float:
            if watch.should_stop():
                return math.inf
            return watch.offer(watch.rounder.design_on(ranked.centrals, hubs)).objective

        affordable = self._pump.allocator.affordable // tuning.ALLOCATIONS_FOR_A_SET
        tried = min(tuning.MOST_PRICED_SETS, max(tuning.PUMPED_SETS, affordable))
        for bound, centrals in heapq.nsmallest(tried, drawn, key=price):
            if bound < watch.cutoff and not watch.should_stop():
                self._pumped[centrals] = self._pump_on(self._node_of(centrals, bound))

    @property
    def _has_a_wide_gap(self) -> bool:
        cutoff = self._watch.cutoff
        return bool(self._ranked) and cutoff - self._ranked[0].bound > tuning.WIDE_GAP * abs(cutoff)

    def _climb_the_best(self) -> None:
        bound, centrals = self._ranked[0]
        node = self._node_of(centrals, bound)
        bound = math.inf if node.choices.are_impossible else max(bound, node.bound)
        heapq.heapreplace(self._ranked, _Ranked(bound, centrals))

    def _node_of(self, centrals: Centrals, bound: float) -> Bounded:
        if centrals not in self._nodes:
            node = Bounded(Choices.of_centrals(self._watch.problem, centrals), bound)
            climbed = GivenCentrals(self._sets, self._watch).root(node, lambda _: None)
            self._nodes[centrals] = climbed.compacted()
        return self._nodes[centrals]

    def _pump_on(self, node: Bounded) -> float:
        """Returns its bound."""
        if not affords_true_prices(self._watch.problem, node.choices):
            self._pump.run(node, None)
            return node.bound
        relaxation = Relaxation(self._watch, node)
        self._pump.run(relaxation.node, relaxation)
        relaxation.tighten()
        return relaxation.bound

    def _claim(self) -> None:
        if self._has_ranked_all:
            waiting = [ranked.bound for ranked in self._ranked[:1]]
            self._watch.claim(min([*waiting, *self._pumped.values()], default=math.inf))


def _batches_of(sets: Iterable[Centrals]) -> Iterator[Batch]:
    for _, alike in itertools.groupby(sorted(sets, key=lambda each: (len(each), each)), key=len):
        yield np.array(list(alike))


def _in_parts(batches: Iterable[Batch]) -> Iterator[Batch]:
    for batch in batches:
        yield from np.array_split(batch, math.ceil(len(batch) / tuning.SETS_IN_A_PART))
