"""Proofs that no tour can serve some site, by its load or by the time that it takes.

They count only lanes that cannot skip the hubs, and no site that could be a hub itself.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from coldchain_hub.checks.shortfall.figures import exceeds
from coldchain_hub.errors import listing
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.assignment import usable_of
from coldchain_hub.evaluation.rules.tours import loads_at_destinations, times_alone
from coldchain_hub.evaluation.tour_estimate import too_far_for_a_tour, too_much_for_a_visit
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.matrices import ENTRIES_AT_A_TIME
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, Indices

SITES_NAMED = 20


def overfull_visits(problem: Problem) -> Iterator[str]:
    assert problem.tours
    loads, room = _sure_loads(problem), problem.tours.capacity * problem.tours.visits.clip(1)
    if len(sites := np.flatnonzero(exceeds(loads.max(axis=0), room))):
        worst, *others = sites[np.argsort(room[sites] / loads.max(axis=0)[sites])].tolist()
        yield too_much_for_a_visit(problem, worst, loads[:, worst]) + _likewise(problem, others)


def sites_out_of_reach(problem: Problem) -> Iterator[str]:
    """Each site is held against the quickest candidate among those that it may use."""
    assert problem.tours
    sites = np.flatnonzero(_sure_loads(problem).any(axis=0))
    if problem.tours.max_time == np.inf or not len(sites):
        return
    hubs = np.flatnonzero(Backbones(problem.network).possible_hubs)
    usable = usable_of(pack(problem), hubs)

    def quickest_hubs(some: Indices) -> Indices:
        times = np.where(usable[some], times_alone(problem, hubs, some[:, None]), np.inf)
        quickest: Indices = hubs[times.argmin(axis=1)]
        return quickest

    sites = sites[usable[sites].any(axis=1)]
    blocks = np.array_split(sites, 1 + len(sites) * len(hubs) // ENTRIES_AT_A_TIME)
    quickest = np.concatenate([quickest_hubs(some) for some in blocks])
    times = times_alone(problem, quickest, sites)
    if len(too_far := np.flatnonzero(exceeds(times, problem.tours.max_time))):
        worst, *others = too_far[np.argsort(-times[too_far])].tolist()
        yield (
            f"{too_far_for_a_tour(problem, sites[worst], quickest[worst])} No hub that it could "
            f"use is nearer.{_likewise(problem, sites[others].tolist())}"
        )


def _sure_loads(problem: Problem) -> Floats:
    """[scenario, site]: what tours must deliver in every design."""
    packed = pack(problem)
    loads = loads_at_destinations(problem, packed.loads, ~packed.lanes["may_skip_hubs"])
    return loads * ~Backbones(problem.network).possible_hubs


def _likewise(problem: Problem, sites: list[int]) -> str:
    names = listing((problem.sites.names[site] for site in sites), SITES_NAMED)
    return f" No tour can serve {names} either, for the same reason." if sites else ""
