"""The two pumps: each rounds the LP's point, and asks the LP for a point near the rounding.

The LP's point keeps the rows but is fractional. Its rounding is whole, but may break them. A pump
goes back and forth to bring the two together. For columns x between 0 and 1, the distance is

    Σ (1 − x) over those rounded to 1  +  Σ x over those rounded to 0

which is linear. So to minimise it, the LP only needs a cost of −1 on the first and +1 on the rest.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from coldchain_hub import Backbone
from coldhub_fp import tuning
from coldhub_fp.allocation import Allocator
from coldhub_fp.relaxation import Relaxation, on_best_links, with_nearest_links
from coldhub_fp.watch import Watch
from coldhub_scip import Lp
from coldhub_scip.relaxed import Bounded, Choices, ChoicesModel, Flags, Floats

ROUNDS_UP_FROM = 0.5


@attrs.frozen
class Pump:
    """The options say what `iterations` and `links` are."""

    allocator: Allocator
    iterations: int
    links: int
    as_published: bool

    @property
    def watch(self) -> Watch:
        return self.allocator.watch

    def run(self, node: Bounded, relaxation: Relaxation | None) -> None:
        """Pump a node's best links at their true prices, in its relaxation if that has them."""
        watch = self.watch
        if node.is_closed(watch.cutoff) or watch.should_stop():
            self._note(node.point)
            return
        choices = on_best_links(node, self.links)
        if not (relaxation and relaxation.has_true_prices):
            choices = with_nearest_links(watch.problem, choices, node.point)
            relaxation = Relaxation(watch, Bounded(choices, -math.inf, node.point))
            choices = relaxation.node.choices
        point = relaxation.node.point
        if relaxation.is_closed or point is None or watch.should_stop():
            self._note(point)
            return
        if self.as_published:
            self._paper_pump(relaxation, point)
        if not (self.as_published and watch.best):
            self._strong_pump(relaxation, choices, point)

    def _strong_pump(self, relaxation: Relaxation, choices: Choices, point: Floats) -> None:
        """Minimise the true cost plus a growing distance, on the backbone's columns only.

        Each iteration rounds the links to a backbone, and has the allocator make a design of it.
        The aim is to pass many good backbones, so it goes on after it has found a whole point.
        """
        watch, links = self.watch, choices.links
        iterations = min(self.iterations, self.allocator.affordable)
        cutoff, last_gain = watch.cutoff, 0
        for iteration in range(iterations + 1):
            self._note(point)
            watch.context.progress(None, f"pumping, iteration {iteration}")
            backbone = watch.rounder.backbone_near(links, point[links.own])
            is_repeated = backbone in self.allocator.done
            self.allocator.allocate(backbone)
            if watch.cutoff < cutoff:
                cutoff, last_gain = watch.cutoff, iteration
            is_idle = iteration - last_gain >= max(tuning.LEAST_IDLE_ITERATIONS, iterations / 2)
            is_enough = watch.best and (self.as_published or is_idle)
            if iteration == iterations or is_enough or relaxation.is_closed or choices.backbone:
                return
            target = _links_of(backbone, choices)
            if is_repeated:
                target = self._flipped(target, choices, point)
            weight = self._distance_weight(relaxation, iteration) / len(backbone.pairs)
            steered = relaxation.steered(choices, np.where(target, -weight, weight))
            if steered is None:
                return
            point = steered

    def _distance_weight(self, relaxation: Relaxation, iteration: int) -> float:
        gap = self.watch.cutoff - relaxation.bound
        growth = tuning.DISTANCE_GROWTH ** min(iteration, tuning.MOST_GROWTH_STEPS)
        return tuning.FIRST_DISTANCE_WEIGHT * gap * growth

    def _flipped(self, target: Flags, choices: Choices, point: Floats) -> Flags:
        """To leave a cycle, flip the links that are furthest from it, give or take some noise."""
        links = choices.links
        noise = self.watch.context.rng.uniform(0, tuning.CYCLE_NOISE, len(links))
        score = np.abs(point[links.own] - target) + noise
        flipped = target.copy()
        for side in (target, ~target):
            free = np.flatnonzero(side & choices.may_open & ~choices.must_open)
            flipped[free[np.argsort(-score[free])[: tuning.FLIPS]]] ^= True
        return flipped

    def _paper_pump(self, relaxation: Relaxation, point: Floats) -> None:
        """Algorithm 2: fix what is integral, minimise the distance alone, and finish with a MIP.

        A fixed column is never freed, so the fractional ones can only become fewer. Only the first
        solve sees the prices, and the fixings may leave no feasible design.
        """
        watch, choices = self.watch, relaxation.terms.choices
        for iteration in range(self.iterations + 1):
            self._note(point)
            # The paper's set A1 is fixed by leaving out every column at 0.
            choices = choices.only(point > tuning.TOLERANCE)
            if not _fractional(point).any() or iteration == self.iterations:
                break
            nearer = None if choices.are_impossible else _nearest(relaxation, choices, point)
            if nearer is None:
                break
            point = nearer
        backbone = watch.rounder.backbone_near(choices.links, point[choices.links.own])
        watch.offer(watch.rounder.design_near(backbone, choices.links, point))
        self.allocator.finish_by_mip(backbone, _within_fixings(backbone, choices, point))
        if watch.best is None:  # the fixings broke a constraint
            self.allocator.allocate(backbone)

    def _note(self, point: Floats | None) -> None:
        if point is not None:
            self.watch.context.details["fractional"].append(int(_fractional(point).sum()))


def _fractional(point: Floats) -> Flags:
    return np.abs(point - point.round()) > tuning.TOLERANCE


def _links_of(backbone: Backbone, choices: Choices) -> Flags:
    """[link]."""
    own = set(backbone.pairs)
    return np.array([link in own for link in choices.links.pairs])


def _nearest(relaxation: Relaxation, choices: Choices, point: Floats) -> Floats | None:
    """The LP's point that is nearest to this one's rounding: the paper's sets A2 and A3."""
    watch = relaxation.watch
    model = ChoicesModel(relaxation.terms, choices, [], watch.cutoff)
    lp = Lp(model.whole.model)
    distance = np.zeros(len(lp.cost))
    distance[: choices.count] = np.where(point[choices.live] >= ROUNDS_UP_FROM, -1, 1)
    lp.set_cost(distance)
    for column in np.flatnonzero(point[choices.live] > 1 - tuning.TOLERANCE):
        lp.fix(int(column), 1.0)
    values = lp.solve(watch.should_stop)
    watch.context.details["lp_solves"] += 1
    return None if values is None else model.point(values)


def _within_fixings(backbone: Backbone, choices: Choices, point: Floats) -> Flags:
    """[site, hub]: a site that is wholly on one of the backbone's hubs stays there."""
    shares = [point[:, choices.links.hubs == hub].sum(axis=1) for hub in backbone.hubs]
    wholly_on = np.column_stack(shares) > 1 - tuning.TOLERANCE
    permitted: Flags = wholly_on | ~wholly_on.any(axis=1, keepdims=True)
    return permitted
