"""Randomised construction of backbones that have the right counts, candidates and required sites.

Hubs are drawn as the centres of k-means++ are (Arthur and Vassilvitskii, 2007): a site's
probability is proportional to its access cost on the hubs so far, which spreads the hubs out. Only
sites that still lead to an allowed backbone are drawn.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import attrs
import numpy as np

from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.opening import net_opening_costs
from coldchain_hub.evaluation.rules.totals import least_total_load
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.limits import MAX_HUBS
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats
from coldchain_hub.search import tuning
from coldchain_hub.search.centrals import on_nearest_centrals


@attrs.frozen(eq=False)
class Constructor:
    """Makes backbones. `access` maps some of the `known_hubs` to their access costs [hub, site]."""

    problem: Problem
    access: Callable[[Sequence[int]], Floats]
    known_hubs: Sequence[int]

    def complete(
        self,
        rng: np.random.Generator,
        hubs: Iterable[int] = (),
        centrals: Iterable[int] = (),
        hub_count: int | None = None,
        central_count: int | None = None,
    ) -> Backbone:
        """Take as many of the given hubs and centrals as fit, in order, and draw the rest."""
        centrals = list(centrals)
        preferred = [*hubs, *centrals]
        hub_count = self._hub_count(rng, hub_count or len(set(preferred)))
        counts = self._allowed.central_counts(hub_count)
        central_count = central_count or len(set(centrals))
        if not central_count and len(counts) > 1:  # most networks do best with few
            central_count = counts[0] + int(rng.geometric(tuning.FEWEST_CENTRALS_SHARE)) - 1
        central_count = _nearest(counts, central_count)
        chosen = self._choose_hubs(rng, preferred, hub_count, central_count)
        preferred = [*centrals, *rng.permutation(chosen)]
        chosen_centrals = self._allowed.centrals_among(chosen, preferred, central_count)
        return on_nearest_centrals(self.problem, chosen, chosen_centrals)

    def between(self, start: Backbone, end: Backbone, rng: np.random.Generator) -> Backbone:
        """Around a random hub, replace some hubs of `start` by those of `end`, with their roles."""
        arriving, leaving = np.setdiff1d(end.hubs, start.hubs), np.setdiff1d(start.hubs, end.hubs)
        if not len(arriving):
            return start
        centre, count = rng.choice(arriving), rng.integers(1, max(2, len(arriving)))
        arriving, leaving = (
            hubs[np.argsort(self.problem.nearness.between(centre, hubs))[:count]].tolist()
            for hubs in (arriving, leaving)
        )
        hubs = [*arriving, *(hub for hub in start.hubs if hub not in leaving)]
        centrals = [hub for hub in (*start.centrals, *end.centrals) if hub in hubs]
        return self.complete(rng, hubs, centrals, len(start.hubs), len(start.centrals))

    @cached_property
    def typical_hubs(self) -> int:
        """Estimate the best number of hubs, by opening them greedily while that is of use."""
        counts, packed = self._hub_counts, pack(self.problem)
        if len(counts) == 1:
            return counts[0]
        sites = np.flatnonzero(self._allowed.possible_hubs)
        count = len(self.problem.sites)
        sampled = max(tuning.FEWEST_GREEDY_HUBS, tuning.MOST_GREEDY_COSTS // count)
        sites = sites[:: math.ceil(len(sites) / sampled)]
        stride = math.ceil(len(sites) * count / tuning.MOST_GREEDY_COSTS)
        access = np.vstack([stride * self.access([hub])[:, ::stride] for hub in sites.tolist()])
        opening = net_opening_costs(packed, sites, self._allowed.flat)
        paid, capacity = access.max(axis=0), 0.0
        for count in range(min(counts[-1], len(sites))):
            estimates = opening_estimates(access, paid, opening)
            best = int(estimates.argmin())
            if count and estimates[best] >= 0 and capacity >= least_total_load(packed):
                return _nearest(counts, count)
            paid = np.minimum(paid, access[best])
            capacity += packed.sites["capacity"][sites[best]]
            opening[best] = np.inf
        return counts[-1]

    @cached_property
    def _allowed(self) -> Backbones:
        return Backbones(self.problem.network)

    @cached_property
    def _hub_counts(self) -> Sequence[int]:
        """The numbers of hubs that can keep `max_changes`, or else come nearest to it."""
        allowed, network = self._allowed, self.problem.network
        counts = [count for count in allowed.hub_counts if count <= MAX_HUBS] or [
            allowed.hub_counts[0]
        ]
        if len(counts) == 1 or network.max_changes == np.inf:
            return counts
        required = np.flatnonzero(network.required_hubs).tolist()
        changes = {count: allowed.fewest_changes(required, count) for count in counts}
        most = max(network.max_changes, min(changes.values()))
        return [count for count in counts if changes[count] <= most]

    def _hub_count(self, rng: np.random.Generator, wanted: int) -> int:
        if not wanted and len(self._hub_counts) > 1:
            spread = max(1.0, tuning.HUB_COUNT_SPREAD * self.typical_hubs)
            wanted = round(rng.normal(self.typical_hubs, spread))
        return _nearest(self._hub_counts, wanted)

    def _choose_hubs(
        self, rng: np.random.Generator, preferred: Sequence[int], hubs: int, centrals: int
    ) -> list[int]:
        allowed = self._allowed
        chosen: list[int] = np.flatnonzero(allowed.network.required_hubs).tolist()
        is_free = allowed.flat and allowed.network.max_changes == np.inf
        able = allowed.next_hubs(chosen, hubs, centrals)
        for hub in dict.fromkeys(preferred):
            if len(chosen) < hubs and able[hub]:
                chosen.append(int(hub))
                able = able if is_free else allowed.next_hubs(chosen, hubs, centrals)
        if len(chosen) == hubs:
            return chosen
        served = self.access(chosen or [self.known_hubs[int(rng.integers(len(self.known_hubs)))]])
        served = served.min(axis=0).clip(0)
        while len(chosen) < hubs:
            # As in k-means++, a site that is expensive to serve so far is a likely place for a hub.
            base_odds = tuning.BASE_ODDS * served.mean() or 1.0
            odds = allowed.next_hubs(chosen, hubs, centrals) * (served + base_odds)
            count = min(hubs - len(chosen), 1 + is_free * (hubs // tuning.MOST_DRAWS))
            drawn = list(dict.fromkeys(rng.choice(len(odds), count, p=odds / odds.sum()).tolist()))
            chosen += drawn
            served = np.minimum(served, self.access(drawn).min(axis=0).clip(0))
        return chosen


def opening_estimates(access: Floats, paid: Floats, opening: Floats) -> Floats:
    """For each new hub, its opening cost less what the sites would save on what they pay now."""
    estimates: Floats = opening + np.minimum(access - paid, 0).sum(axis=1)
    return estimates


def _nearest(counts: Sequence[int], wanted: int) -> int:
    return min(counts, key=lambda count: abs(count - wanted))


def _costs_from(problem: Problem, hubs: Sequence[int]) -> Floats:
    return problem.nearness.between(np.array(hubs)[:, None], np.arange(len(problem.sites)))


def rough_constructor(problem: Problem) -> Constructor:
    """A constructor that goes by the costs of legs alone, and so needs no search data."""
    count = len(problem.sites)
    received = np.bincount(problem.lanes.destination, problem.mean_flows, count)
    weights = received if Backbones(problem.network).has_free_counts else 1.0
    return Constructor(problem, lambda hubs: _costs_from(problem, hubs) * weights, range(count))


def nearest_design(problem: Problem, backbone: Backbone) -> Design:
    """The design in which every site uses its nearest hub, whatever the constraints."""
    hubs = np.array(backbone.hubs)
    hub_of = hubs[_costs_from(problem, backbone.hubs).argmin(axis=0)]
    hub_of[hubs] = hubs
    return Design(backbone, hub_of)


def rough_design(problem: Problem) -> Design:
    """Well-spread hubs with every site on the nearest: a typical design, at almost no cost."""
    return nearest_design(problem, rough_constructor(problem).complete(np.random.default_rng(0)))
