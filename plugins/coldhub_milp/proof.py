"""Rules backbones out: most by cheap bounds, then by dual ascent, and the last by SCIP."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from coldchain_hub import Backbone, Design, Problem
from coldchain_hub.formulation import (
    Bounds,
    DualAscent,
    PairPrices,
    allocation_model,
    complete_model,
    count_backbones,
    count_site_pairs,
    opening_price,
    own_hubs_only,
)
from coldchain_hub.solvers import Context
from coldhub_milp import tuning
from coldhub_scip import MipOutcome, minimise_to_scale

TOO_LARGE = "a backbone has too many pairs of sites to be solved exactly"


class Contender(NamedTuple):
    """A backbone that the cheap bounds could not rule out."""

    bound: float
    backbone: Backbone


@attrs.frozen(eq=False)
class Leftover:
    """A backbone that dual ascent could not settle, with the choices that it left open."""

    bound: float
    backbone: Backbone
    permitted: NDArray[np.bool_]


class Proof:
    """`bound` is the best that has been claimed."""

    def __init__(self, problem: Problem, context: Context, gap: float) -> None:
        self.problem, self.context = problem, context
        self.gap = max(gap, tuning.LEAST_GAP)
        self.bound = -math.inf
        context.details.update(hub_sets=0, dual_ascents=0, scip_solves=0)

    @property
    def cutoff(self) -> float:
        """Only a design below this would be worth finding."""
        best = self.context.best
        return self._worth_beating(best.objective) if best else math.inf

    @functools.cached_property
    def bounds(self) -> Bounds:
        """Under the scenario weights of the best design when they are first asked for."""
        best = self.context.best
        return Bounds(self.problem, best.scenario_weights if best else None, self.context.stop_flag)

    @property
    def is_done(self) -> bool:
        """Whether the best design is proven within the gap, or that there is none."""
        best = self.context.best
        if best is None:
            return self.bound == math.inf
        return best.objective - self.bound <= (self.gap + tuning.SPARE_GAP) * abs(best.objective)

    @property
    def can_table_a_backbone(self) -> bool:
        network, best = self.problem.network, self.context.best
        hubs = (len(best.design.backbone.hubs) if best else network.fewest_hubs) or network.hubs
        return count_site_pairs(self.problem) * hubs**2 <= tuning.MOST_TABLE_CELLS

    def claim(self, bound: float) -> None:
        """Every design that has not been offered is infeasible or costs at least `bound`."""
        if self.context.best:
            bound = min(bound, self.context.best.objective)
        self.bound = max(self.bound, bound)
        if bound == math.inf:
            self.context.prove_infeasible()
        else:
            self.context.bound(bound)

    def solve_whole(self, gap: float) -> None:
        """Hand SCIP the complete model, and claim what it proves."""
        context = self.context
        if self.bound >= self.cutoff:
            return
        outcome = minimise_to_scale(
            lambda ceiling: complete_model(
                self.problem, should_stop=context.should_stop, ceiling=ceiling
            ),
            context,
            self.cutoff,
            gap=gap,
            on_bound=self.claim,
        )
        self._note_any_doubt(outcome, "the complete model")
        self.claim(outcome.bound)

    def rule_out_below(self, bounds: Bounds, target: float) -> None:
        """Find the best design below `target`, if any, and claim the bound that this proves."""
        context = self.context
        if not self.can_table_a_backbone:
            context.details.setdefault("note", TOO_LARGE)
            return
        waiting: list[Contender] = []
        unsettled = math.inf
        hub_sets = bounds.hub_sets(min(target, self.cutoff), self._sets_in_a_batch)
        for batches in _groups(hub_sets, tuning.BATCHES_PER_THREAD * context.threads):
            sift = functools.partial(bounds.backbones, cutoff=min(target, self.cutoff))
            for passed in context.map(sift, batches):
                waiting += itertools.starmap(Contender, passed)
            context.details["hub_sets"] += sum(map(len, batches))
            context.progress(None, f"{context.details['hub_sets']:,} sets of hubs examined")
            if len(waiting) > tuning.MOST_WAITING:
                unsettled = min(unsettled, self.settle(waiting, target))
                waiting = []
        if not context.should_stop():
            unsettled = min(unsettled, self.settle(waiting, target))
            self.claim(min(unsettled, target, self.cutoff))

    @property
    def _sets_in_a_batch(self) -> int:
        sets = tuning.BACKBONES_IN_A_BATCH // count_backbones(self.problem, on_one_hub_set=True)
        return max(1, min(tuning.MOST_SETS_IN_A_BATCH, sets))

    def _worth_beating(self, objective: float) -> float:
        return objective - self.gap * abs(objective)

    def settle(self, waiting: list[Contender], target: float) -> float:
        """Solve these backbones, best first. Returns a bound on what that leaves open."""
        context = self.context
        leftovers: list[Leftover] = []
        waiting.sort(key=lambda contender: (contender.bound, contender.backbone.pairs))
        for start in range(0, len(waiting), tuning.ASCENTS_AT_A_TIME):
            cutoff = min(target, self.cutoff)
            if waiting[start].bound >= cutoff:
                break
            if context.should_stop():
                return min([waiting[start].bound, *(leftover.bound for leftover in leftovers)])
            context.progress(None, f"{len(waiting) - start:,} backbones left to bound")
            group = waiting[start : start + tuning.ASCENTS_AT_A_TIME]
            contenders = [contender for contender in group if contender.bound < cutoff]
            weights = context.best.scenario_weights if context.best else None
            ascend = functools.partial(self._ascend, cutoff=cutoff, weights=weights)
            leftovers += filter(None, context.map(ascend, contenders))
            context.details["dual_ascents"] += len(contenders)
        return self._settle_by_scip(leftovers, target)

    def _ascend(
        self, contender: Contender, cutoff: float, weights: NDArray[np.float64] | None
    ) -> Leftover | None:
        problem, context, backbone = self.problem, self.context, contender.backbone
        permitted = own_hubs_only(problem, backbone)
        if context.should_stop():
            return Leftover(contender.bound, backbone, permitted)
        opening = float(opening_price(problem, backbone.pairs).sum())
        prices = PairPrices(problem, backbone.pairs, permitted, weights)
        ascent = DualAscent(prices, ceiling=cutoff)
        bound = -math.inf
        for rounds in tuning.ASCENT_ROUNDS:
            before = bound
            bound = opening + ascent.advance(rounds)
            if bound >= cutoff:
                return None
            if bound - before < tuning.STALLED_RISE * abs(bound) or context.should_stop():
                break
        hub_of, hubs = ascent.favourites, list(backbone.hubs)
        hub_of[hubs] = hubs
        priced = context.offer(Design(backbone, hub_of))
        if not priced.feasible:
            context.offer(context.search.allocate(backbone, priced.design))
        elif self._worth_beating(priced.objective) <= bound:
            return None
        return Leftover(bound, backbone, ascent.within(cutoff - bound))

    def _settle_by_scip(self, leftovers: list[Leftover], target: float) -> float:
        context = self.context
        leftovers.sort(key=lambda leftover: leftover.bound)
        unsettled = math.inf
        for position, leftover in enumerate(leftovers):
            cutoff = min(target, self.cutoff)
            if leftover.bound >= cutoff:
                break
            if context.should_stop():
                return min(unsettled, leftover.bound)
            context.progress(None, f"{len(leftovers) - position:,} backbones left for SCIP")
            context.details["scip_solves"] += 1
            outcome = self._allocate_by_scip(leftover, cutoff)
            self._note_any_doubt(outcome, "the model of a backbone")
            unsettled = min(unsettled, max(leftover.bound, outcome.bound))
        return unsettled

    def _allocate_by_scip(self, leftover: Leftover, cutoff: float) -> MipOutcome:
        return minimise_to_scale(
            lambda ceiling: allocation_model(
                self.problem, leftover.backbone, leftover.permitted, ceiling=ceiling
            ),
            self.context,
            cutoff,
        )

    def _note_any_doubt(self, outcome: MipOutcome, model: str) -> None:
        if outcome.doubt:
            self.context.details["note"] = f"no proof rests on {model}, since {outcome.doubt}"


def _groups(batches: Iterator[NDArray[np.int32]], size: int) -> Iterator[list[NDArray[np.int32]]]:
    while group := list(itertools.islice(batches, size)):
        yield group
