"""The relaxation of some choices, and ways to leave it fewer."""

from __future__ import annotations

import math

import attrs
import numpy as np

from coldchain_hub import Problem
from coldchain_hub.formulation import count_site_pairs
from coldhub_fp import tuning
from coldhub_fp.watch import Watch
from coldhub_scip.relaxed import (
    Bounded,
    Choices,
    Climbing,
    Floats,
    Generation,
    Terms,
    bounder_for,
    count_table_entries,
    routes_could_be_exact,
    terms_of,
)


class Relaxation:
    """It is solved when made. If it `is_whole`, its bounds are claimed for the problem."""

    terms: Terms

    def __init__(self, watch: Watch, node: Bounded, *, is_whole: bool = False) -> None:
        self.watch, self.node, self.is_whole = watch, node, is_whole
        self.has_true_prices = False
        self._tightened_for: float | None = None  # a cutoff
        self._bounder: Climbing | Generation | None = None
        self.tighten()

    @property
    def is_closed(self) -> bool:
        return self.node.is_closed(self.watch.cutoff)

    def tighten(self) -> None:
        """A better design lets the bound rise further, and rules more choices out."""
        watch = self.watch
        while not (self.is_closed or watch.should_stop() or self._tightened_for == watch.cutoff):
            if self._bounder is None or self.terms.are_too_coarse(watch.problem, watch.cutoff):
                self._relax()
                continue
            solves = self._bounder.lp_solves
            self.node = self._bounder.root(self.node, self._report)
            watch.context.details["lp_solves"] += self._bounder.lp_solves - solves
            if not self.terms.are_too_coarse(watch.problem, watch.cutoff):
                self._tightened_for = watch.cutoff
        self._report(self.bound)

    @property
    def bound(self) -> float:
        """On its designs below the cutoff."""
        return math.inf if self.node.choices.are_impossible else self.node.bound

    def steered(self, choices: Choices, surcharges: Floats) -> Floats | None:
        assert self._bounder
        solves = self._bounder.lp_solves
        point = self._bounder.steered(attrs.evolve(self.node, choices=choices), surcharges)
        self.watch.context.details["lp_solves"] += self._bounder.lp_solves - solves
        return point

    def _relax(self) -> None:
        watch, node = self.watch, self.node.compacted()
        problem = watch.problem
        self.has_true_prices = affords_true_prices(problem, node.choices)
        terms = terms_of(
            problem,
            node.choices,
            watch.cutoff,
            watch.leader.scenario_weights,
            watch.should_stop,
            tabled=self.has_true_prices and not routes_could_be_exact(problem),
        )
        if not watch.should_stop():
            self.node = attrs.evolve(node, choices=terms.choices, multipliers=None)
            self.terms, self._bounder = terms, bounder_for(terms, watch)

    def _report(self, bound: float) -> None:
        if self.is_whole:
            self.watch.claim(bound)


def affords_true_prices(problem: Problem, choices: Choices) -> bool:
    """Otherwise pairs of sites pay only for their routes."""
    if not count_site_pairs(problem) or routes_could_be_exact(problem):
        return True
    return count_table_entries(problem, choices) <= tuning.MOST_ENTRIES


def on_best_links(node: Bounded, count: int) -> Choices:
    """The links that the point uses, and the most promising others, up to so many in all."""
    choices, links = node.choices, node.choices.links
    if node.point is None or node.opening is None:
        return choices
    openness = node.point[links.own]
    count = max(count, round(openness.sum()) + tuning.SPARE_LINKS)
    kept = (openness > tuning.TOLERANCE) | choices.must_be_hub[links.hubs]
    promise = np.where(kept, -math.inf, node.opening)
    kept[np.lexsort((promise, ~choices.may_open))[:count]] = True
    kept[links.central_link[kept & choices.may_open]] = True
    return choices.only(kept)


def with_nearest_links(problem: Problem, choices: Choices, point: Floats | None) -> Choices:
    """As many for each site as the tables of pairs have room for, and any that the point uses."""
    if affords_true_prices(problem, choices):
        return choices
    count = max(tuning.LEAST_CHOICES, math.isqrt(tuning.NEAR_ENTRIES // count_site_pairs(problem)))
    distances = np.where(choices.live, choices.links.distances(problem), math.inf)
    if point is not None:
        distances[point > tuning.TOLERANCE] = -math.inf
    kept = distances.argsort(axis=1, kind="stable").argsort(axis=1) < count
    kept[choices.links.own] = True
    return choices.only(kept)
