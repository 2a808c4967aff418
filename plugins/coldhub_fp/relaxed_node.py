"""A node as the pump uses it, and how its domain is narrowed to the part that is worth pumping."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator

import attrs
import numpy as np

from coldchain_hub import Problem
from coldchain_hub.exact import (
    Domain,
    Floats,
    MasterProblem,
    Node,
    PairCosts,
    Relaxation,
    count_table_entries,
    relax,
    routes_could_be_exact,
)
from coldchain_hub.formulation import count_site_pairs
from coldhub_fp import tuning
from coldhub_fp.state import PumpState


class RelaxedNode:
    """A node with its relaxation, which is solved at once.

    If the node `is_whole`, it covers the whole problem, and so its bounds are claimed.
    """

    def __init__(self, state: PumpState, node: Node, *, is_whole: bool = False) -> None:
        self.state, self.node, self.is_whole = state, node, is_whole
        self.has_true_costs = False
        self._solved_at: float | None = None  # a cutoff
        self._relaxation: Relaxation | None = None
        self.tighten()

    @property
    def master(self) -> MasterProblem:
        assert self._relaxation and self._relaxation.master
        return self._relaxation.master

    @property
    def is_pruned(self) -> bool:
        return self.node.is_pruned(self.state.cutoff)

    @property
    def bound(self) -> float:
        """A lower bound on the node's designs below the cutoff."""
        return math.inf if self.node.domain.is_empty else self.node.bound

    def tighten(self) -> None:
        """Solve again if the cutoff has fallen, which fixes more variables and raises the bound."""
        state = self.state
        while not (self.is_pruned or state.should_stop() or self._solved_at == state.cutoff):
            if self._relaxation is None or self.master.is_too_coarse(state.problem, state.cutoff):
                self._relax()
                continue
            with self._counting_lps() as relaxation:
                self.node = relaxation.solve_root(self.node, self._report)
            if not self.master.is_too_coarse(state.problem, state.cutoff):
                self._solved_at = state.cutoff
        self._report(self.bound)

    def solve_perturbed(self, domain: Domain, surcharges: Floats) -> Floats | None:
        with self._counting_lps() as relaxation:
            return relaxation.solve_perturbed(attrs.evolve(self.node, domain=domain), surcharges)

    @contextlib.contextmanager
    def _counting_lps(self) -> Iterator[Relaxation]:
        assert self._relaxation
        before = self._relaxation.lp_solves
        yield self._relaxation
        self.state.context.details["lp_solves"] += self._relaxation.lp_solves - before

    def _relax(self) -> None:
        state, node = self.state, attrs.evolve(self.node, multipliers=None)
        self.has_true_costs = affords_true_costs(state.problem, node.domain)
        has_tables = self.has_true_costs and not routes_could_be_exact(state.problem)
        relaxation, node = relax(state, node, PairCosts.TABLES if has_tables else PairCosts.ROUTES)
        if not state.should_stop():
            self._relaxation, self.node = relaxation, node

    def _report(self, bound: float) -> None:
        if self.is_whole:
            self.state.claim(bound)


def affords_true_costs(problem: Problem, domain: Domain) -> bool:
    """Otherwise pairs of sites pay only for their routes."""
    if not count_site_pairs(problem) or routes_could_be_exact(problem):
        return True
    return count_table_entries(problem, domain) <= tuning.MOST_ENTRIES


def on_best_facilities(node: Node, count: int) -> Domain:
    """The facilities that the point uses, and the most promising others, up to so many in all."""
    domain, facilities = node.domain, node.domain.facilities
    if node.point is None or node.opening is None:
        return domain
    openness = node.point[facilities.own]
    count = max(count, round(openness.sum()) + tuning.SPARE_FACILITIES)
    kept = (openness > tuning.TOLERANCE) | domain.must_be_hub[facilities.hubs]
    promise = np.where(kept, -math.inf, node.opening)
    kept[np.lexsort((promise, ~domain.may_open))[:count]] = True
    kept[facilities.central_facility[kept & domain.may_open]] = True
    return domain.only(kept)


def with_nearest_facilities(problem: Problem, domain: Domain, point: Floats | None) -> Domain:
    """As many for each site as the tables of pairs have room for, and any that the point uses."""
    if affords_true_costs(problem, domain):
        return domain
    entries_per_pair = tuning.NEAR_ENTRIES // count_site_pairs(problem)
    count = max(tuning.LEAST_ASSIGNMENTS, math.isqrt(entries_per_pair))
    distances = np.where(domain.allowed, domain.facilities.distances(problem), math.inf)
    if point is not None:
        distances[point > tuning.TOLERANCE] = -math.inf
    kept = distances.argsort(axis=1, kind="stable").argsort(axis=1) < count
    kept[domain.facilities.own] = True
    return domain.only(kept)
