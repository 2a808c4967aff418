"""With two levels the LP is weak until the centrals are decided, so their sets are ranked first."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coldchain_hub.exact import (
    CentralSetBounds,
    Domain,
    Floats,
    Node,
    PairCosts,
    count_central_sets,
    relax,
)
from coldhub_fp import tuning
from coldhub_fp.pumps import Pump
from coldhub_fp.relaxed_node import RelaxedNode, affords_true_costs
from coldhub_fp.screening import Screening

Centrals = tuple[int, ...]
Sets = NDArray[np.int64]


class _Ranked(NamedTuple):
    bound: float
    centrals: Centrals


class CentralsFirst:
    """Where the sets are too many, only a sample is ranked, and no bound is claimed."""

    def __init__(self, pump: Pump) -> None:
        self._pump, self._state = pump, pump.state
        self._ranked: list[_Ranked] = []  # a heap of the sets that could beat the cutoff
        self._nodes: dict[Centrals, Node] = {}  # of those that have had a long ascent
        self._pumped: dict[Centrals, float] = {}  # their bounds
        self._has_ranked_all = False
        self._has_a_wide_lift = False  # whether a long ascent has ended far above a short one

    def pump_the_best_sets(self, screening: Screening) -> None:
        """A few sets are pumped first, since an incumbent makes the others quick to bound."""
        state = self._state
        work = state.central_set_bounds.work_for(len(state.reference.design.backbone.centrals))
        affordable = max(tuning.FIRST_SETS, tuning.SETS_BUDGET // work)
        lists_all = count_central_sets(state.problem) <= affordable
        if lists_all or not screening.searches:
            drawn = tuning.FIRST_SETS if lists_all else min(affordable, tuning.MOST_DRAWN_SETS)
            backbones = [state.rounder.random_backbone() for _ in range(drawn)]
        else:
            backbones = screening.backbones
        sample = list(dict.fromkeys(backbone.centrals for backbone in backbones))
        self._rank(_batches_of(sample[: tuning.FIRST_SETS]))
        # The short ascent charges freshness at only one end of a lane, and may miss most of it.
        is_timed = lists_all and "freshness" in state.problem.features
        ranks_badly = is_timed and self._has_a_wide_lift
        self._work_through(1, 1 if ranks_badly else tuning.ASCENTS_FOR_EACH_PUMP)
        if lists_all:
            self._ranked = []
        self._rank(
            state.central_set_bounds.batches()
            if lists_all
            else _batches_of(sample[tuning.FIRST_SETS :])
        )
        self._has_ranked_all = lists_all and not state.should_stop()
        can_ascend_all = is_timed and len(self._ranked) * work <= tuning.ASCENTS_BUDGET
        starts_by_objective = can_ascend_all and self._has_a_wide_lift
        if not starts_by_objective:
            self._work_through(tuning.PUMPED_SETS, tuning.ASCENTS_FOR_EACH_PUMP)
        # If it cannot reach every set, local search does this job sooner.
        if self._has_a_wide_gap and (can_ascend_all or not screening.searches):
            self._pump_by_objective(ascends_all=can_ascend_all)
        if starts_by_objective:
            self._work_through(tuning.PUMPED_SETS, tuning.ASCENTS_FOR_EACH_PUMP)
        self._claim()

    def open_nodes(self) -> list[Node] | None:
        """Nodes that hold every design below the cutoff, if they are known and few.

        A set that was pumped is first bounded afresh. The cutoff has fallen since, so its ascent
        fixes more variables, and that often prunes it.
        """
        state = self._state
        bounds = {centrals: bound for bound, centrals in self._ranked} | self._pumped
        still_open = [each for each, bound in bounds.items() if bound < state.cutoff]
        if not self._has_ranked_all or len(still_open) > tuning.MOST_OPEN_SETS:
            return None
        for centrals in (each for each in still_open if each in self._pumped):
            del self._nodes[centrals]
            node = self._node_of(centrals, bounds[centrals])
            if node.is_pruned(state.cutoff) or affords_true_costs(state.problem, node.domain):
                bounds[centrals] = self._pumped[centrals] = RelaxedNode(state, node).bound
        self._claim()
        return [Node(Domain.of_centrals(state.problem, each), bounds[each]) for each in still_open]

    def _rank(self, batches: Iterable[Sets]) -> None:
        state = self._state

        def bound(part: Sets) -> tuple[CentralSetBounds, Floats]:
            sets = state.central_set_bounds.fork()
            return sets, sets.bounds(part, tuning.RANKING_ASCENT, state.cutoff)

        parts = _in_parts(batches)
        while not state.should_stop() and (group := list(itertools.islice(parts, tuning.PARTS))):
            state.context.progress(None, "ranking the sets of centrals")
            best_before = self._ranked[:1]
            for part, (sets, bounds) in zip(group, state.context.map(bound, group), strict=True):
                state.central_set_bounds = sets  # as the warm start of the next parts
                for row in np.flatnonzero(bounds < state.cutoff):
                    heapq.heappush(self._ranked, _Ranked(bounds[row], tuple(part[row].tolist())))
            if self._ranked[:1] != best_before:  # its rounding may lower the cutoff
                self._tighten_the_best()

    def _work_through(self, pumps: int, ascents_for_each: int) -> None:
        """The best set gets a long ascent, and is pumped if it is then still the best."""
        state = self._state
        pumped = ascents = 0
        while self._ranked and self._ranked[0].bound < state.cutoff and not state.should_stop():
            if pumped >= (pumps if state.incumbent else pumps * tuning.PERSISTENCE):
                break
            bound, centrals = self._ranked[0]
            if centrals in self._pumped:
                heapq.heappop(self._ranked)
            elif centrals not in self._nodes and ascents < ascents_for_each * (pumped + 1):
                self._tighten_the_best()
                ascents += 1
            else:
                heapq.heappop(self._ranked)
                self._pumped[centrals] = self._pump_on(self._node_of(centrals, bound))
                pumped += 1
            self._claim()
        self._claim()

    def _pump_by_objective(self, *, ascends_all: bool) -> None:
        """Weak bounds rank the sets badly, so rank them by the cost of a plain design instead.

        Each set gets a long ascent, and is pumped if it survives. The cheapest sets soon give a
        good incumbent, under which that ascent prunes most of the others in a few steps.
        """
        state = self._state
        count = tuning.EVALUATED_LANES // (len(state.problem.lanes) + tuning.LANES_FOR_A_DESIGN)
        waiting = [each for each in self._ranked if each.centrals not in self._pumped]
        drawn = [waiting[row] for row in state.context.rng.permutation(len(waiting))[:count]]
        hubs = state.reference.design.backbone.hubs

        def objective_of(ranked: _Ranked) -> float:
            if state.should_stop():
                return math.inf
            return state.offer(state.rounder.design_on(ranked.centrals, hubs)).objective

        affordable = self._pump.allocator.affordable // tuning.ALLOCATIONS_FOR_A_SET
        tried = min(tuning.MOST_EVALUATED_SETS, max(tuning.PUMPED_SETS, affordable))
        queue = sorted(drawn, key=objective_of)[: None if ascends_all else tried]
        bounds = {centrals: bound for bound, centrals in self._ranked}
        for bound, centrals in self._ascended(queue):
            if bound >= state.cutoff or self._node_of(centrals, bound).is_pruned(state.cutoff):
                del bounds[centrals]
                continue
            bounds[centrals] = self._pumped[centrals] = self._pump_on(self._nodes[centrals])
            if not (tried := tried - 1):
                break
        self._ranked = sorted(_Ranked(bound, centrals) for centrals, bound in bounds.items())

    def _ascended(self, sets: list[_Ranked]) -> Iterator[_Ranked]:
        """The same sets with the bounds of a long ascent, in growing groups, each best first."""
        state = self._state

        def ascended(ranked: _Ranked) -> _Ranked:
            domain = Domain.of_centrals(state.problem, ranked.centrals).compacted()
            if ranked.bound >= state.cutoff or domain.is_empty or ranked.centrals in self._nodes:
                return ranked
            found = state.central_set_bounds.fork().ascend(domain, tuning.LONG_ASCENT, state.cutoff)
            return _Ranked(max(ranked.bound, found.bound), ranked.centrals)

        start = 0
        while start < len(sets) and not state.should_stop():
            end = start + min(1 + start, tuning.ASCENTS_AT_A_TIME)
            yield from sorted(state.context.map(ascended, sets[start:end]))
            start = end

    @property
    def _has_a_wide_gap(self) -> bool:
        cutoff = self._state.cutoff
        return bool(self._ranked) and cutoff - self._ranked[0].bound > tuning.WIDE_GAP * abs(cutoff)

    def _tighten_the_best(self) -> None:
        bound, centrals = self._ranked[0]
        node = self._node_of(centrals, bound)
        if tuning.WIDE_GAP * abs(bound) < node.bound - bound < math.inf:
            self._has_a_wide_lift = True
        bound = math.inf if node.domain.is_empty else max(bound, node.bound)
        heapq.heapreplace(self._ranked, _Ranked(bound, centrals))

    def _node_of(self, centrals: Centrals, bound: float) -> Node:
        if centrals not in self._nodes:
            node = Node(Domain.of_centrals(self._state.problem, centrals), bound)
            if not node.is_pruned(self._state.cutoff):
                relaxation, node = relax(self._state, node, PairCosts.ANY)
                node = relaxation.solve_child(node)
            self._nodes[centrals] = node.compacted()
        return self._nodes[centrals]

    def _pump_on(self, node: Node) -> float:
        """Pump one set of centrals, and return its bound."""
        if not affords_true_costs(self._state.problem, node.domain):
            self._pump.run(node, None)
            return node.bound
        relaxation = RelaxedNode(self._state, node)
        self._pump.run(relaxation.node, relaxation)
        relaxation.tighten()
        return relaxation.bound

    def _claim(self) -> None:
        if self._has_ranked_all:
            waiting = [ranked.bound for ranked in self._ranked[:1]]
            self._state.claim(min([*waiting, *self._pumped.values()], default=math.inf))


def _batches_of(sets: Iterable[Centrals]) -> Iterator[Sets]:
    for _, alike in itertools.groupby(sorted(sets, key=lambda each: (len(each), each)), key=len):
        yield np.array(list(alike))


def _in_parts(batches: Iterable[Sets]) -> Iterator[Sets]:
    for batch in batches:
        yield from np.array_split(batch, math.ceil(len(batch) / tuning.SETS_IN_A_PART))
