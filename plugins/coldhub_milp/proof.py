"""Rules backbones out: most by cheap bounds, then by dual ascent, and the last by SCIP."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from coldchain_hub import Backbone, Design, Problem
from coldchain_hub.formulation import (
    Bounds,
    DualAscent,
    PairPrices,
    allocation_model,
    count_site_pairs,
    opening_price,
    own_hubs_only,
)
from coldchain_hub.solvers import Context
from coldhub_scip import minimise

LEAST_GAP = 2e-7  # within what counts as optimal, and more than rounding can cause
MOST_WAITING = 20_000
MOST_TABLE_CELLS = 30_000_000


@attrs.frozen(eq=False)
class Leftover:
    """A backbone that dual ascent could not settle, with the choices that it left open."""

    bound: float
    backbone: Backbone
    permitted: NDArray[np.bool_]


class Proof:
    def __init__(self, problem: Problem, context: Context, gap: float) -> None:
        self.problem, self.context, self.gap = problem, context, max(gap, LEAST_GAP)
        context.details.update(hub_sets=0, dual_ascents=0, scip_solves=0)

    @property
    def cutoff(self) -> float:
        """Only a design below this would be worth finding."""
        best = self.context.best
        return best.objective - self.gap * abs(best.objective) if best else math.inf

    def claim(self, bound: float) -> None:
        """Every design that has not been offered is infeasible or costs at least `bound`."""
        if (
            bound := min(bound, self.context.best.objective if self.context.best else math.inf)
        ) == math.inf:
            self.context.prove_infeasible()
        else:
            self.context.bound(bound)

    def rule_out_below(self, bounds: Bounds, target: float) -> None:
        """Find the best design below `target`, if any, and claim the bound that this proves."""
        context, network = self.context, self.problem.network
        if count_site_pairs(self.problem) * network.hubs**2 > MOST_TABLE_CELLS:
            context.details["note"] = "too large to list backbones; the bound is the p-median one"
            return
        waiting: list[tuple[float, Backbone]] = []
        floor = math.inf
        for batches in _groups(
            bounds.hub_sets(min(target, self.cutoff), self._batch), 4 * context.threads
        ):
            sift = functools.partial(bounds.backbones, cutoff=min(target, self.cutoff))
            waiting += itertools.chain(*context.map(sift, batches))
            context.details["hub_sets"] += sum(map(len, batches))
            context.progress(None, f"{context.details['hub_sets']:,} sets of hubs examined")
            if len(waiting) > MOST_WAITING:
                floor, waiting = min(floor, self._settle(waiting, target)), []
        if not context.should_stop():
            floor = min(floor, self._settle(waiting, target))
            self.claim(min(floor, target, self.cutoff))

    @property
    def _batch(self) -> int:
        hubs, centrals = self.problem.network.hubs, self.problem.network.centrals
        patterns: int = math.comb(hubs, centrals) * centrals ** (hubs - centrals)
        return max(1, min(1_000, 20_000 // patterns))

    def _settle(self, waiting: list[tuple[float, Backbone]], target: float) -> float:
        """Solve these backbones, best first. Returns a bound on those that time left undone."""
        context = self.context
        leftovers: list[Leftover] = []
        waiting.sort(key=lambda entry: (entry[0], entry[1].links))
        for start in range(0, len(waiting), 16):
            cutoff = min(target, self.cutoff)
            if waiting[start][0] >= cutoff:
                break
            if context.should_stop():
                return min([waiting[start][0], *(leftover.bound for leftover in leftovers)])
            context.progress(None, f"{len(waiting) - start:,} backbones left to bound")
            backbones = [
                backbone for bound, backbone in waiting[start : start + 16] if bound < cutoff
            ]
            weights = context.best.scenario_weights if context.best else None
            ascend = functools.partial(self._ascend, cutoff=cutoff, weights=weights)
            leftovers += filter(None, context.map(ascend, backbones))
            context.details["dual_ascents"] += len(backbones)
        leftovers.sort(key=lambda leftover: leftover.bound)
        for position, leftover in enumerate(leftovers):
            if leftover.bound >= (cutoff := min(target, self.cutoff)):
                break
            if context.should_stop():
                return leftover.bound
            context.progress(None, f"{len(leftovers) - position:,} backbones left for SCIP")
            context.details["scip_solves"] += 1
            model = allocation_model(self.problem, leftover.backbone, leftover.permitted)
            if not minimise(model, context, cutoff).finished:
                return leftover.bound
        return math.inf

    def _ascend(
        self, backbone: Backbone, cutoff: float, weights: NDArray[np.float64] | None
    ) -> Leftover | None:
        problem, context, permitted = (
            self.problem,
            self.context,
            own_hubs_only(self.problem, backbone),
        )
        opening, bound = float(opening_price(problem, backbone.links).sum()), -math.inf
        if context.should_stop():
            return Leftover(bound, backbone, permitted)
        ascent = DualAscent(PairPrices(problem, backbone.links, permitted, weights))
        for rounds in (2, 4, 8, 16, *[30] * 10):
            before, bound = bound, opening + ascent.advance(rounds)
            if bound >= cutoff:
                return None
            if bound - before < 1e-2 * LEAST_GAP * abs(bound) or context.should_stop():
                break
        hub_of, hubs = ascent.favourites, list(backbone.hubs)
        hub_of[hubs] = hubs
        priced = context.offer(Design(backbone, hub_of))
        if priced.feasible and priced.objective - self.gap * abs(priced.objective) <= bound:
            return None
        if not priced.feasible:
            context.offer(context.search.allocate(backbone, priced.design))
        return Leftover(bound, backbone, ascent.within(cutoff - bound))


def _groups(batches: Iterator[NDArray[np.int32]], size: int) -> Iterator[list[NDArray[np.int32]]]:
    while group := list(itertools.islice(batches, size)):
        yield group
