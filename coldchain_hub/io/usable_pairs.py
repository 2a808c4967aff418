"""The pairs of sites that some design could send goods between, or measure a limit on."""

from __future__ import annotations

import numpy as np

from coldchain_hub.evaluation.packing import pack
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, stored


def usable_pairs(problem: Problem) -> Flags:
    """[from, to]: on a leg or on a tour."""
    return leg_pairs(problem) | tour_pairs(problem)


def tour_pairs(problem: Problem) -> Flags:
    """[from, to]: between any two sites that receive goods, and from those back to the hubs."""
    count = len(problem.sites)
    receivers = np.isin(np.arange(count), problem.lanes.destination) & (problem.tours is not None)
    hubs = Backbones(problem.network).possible_hubs | problem.network.existing_hubs
    usable = np.outer(receivers, receivers)
    if problem.tours:
        usable |= leg_pairs(problem).T & np.outer(receivers, hubs)
    np.fill_diagonal(usable, False)
    return usable


def leg_pairs(problem: Problem) -> Flags:
    """[from, to]. Today's hubs count even if they are no candidates, since they are evaluated."""
    network, lanes, count = problem.network, problem.lanes, len(problem.sites)
    hubs = Backbones(network).possible_hubs | network.existing_hubs
    sites = np.arange(count)
    origins = np.isin(sites, lanes.origin)
    receivers = np.isin(sites, lanes.destination)
    plants = origins & network.direct_senders
    usable = np.zeros((count, count), dtype=bool)
    may_bypass = pack(problem).lanes["may_bypass"]
    direct = may_bypass & lanes.has_origin
    usable[lanes.origin[direct], lanes.destination[direct]] = True
    for position, product in enumerate(problem.products):
        if (sourced := ~lanes.has_origin & (lanes.product == position)).any():
            plants = plants | product.sources
            usable[np.ix_(product.sources, lanes.destination[sourced & may_bypass])] = True
    may_use = np.ones((count, int(hubs.sum())), dtype=bool)  # [site, hub]
    if (allowed := stored(network, "allowed")) is not None:
        may_use = allowed[sites[:, None], sites[hubs]] | network.existing_hubs[hubs]
    gathered = origins & ~network.direct_senders
    uses_hubs = problem.ends_of(np.ones(len(lanes), dtype=bool))  # under either allocation
    has_access_limit = np.isfinite(network.max_access_time) & uses_hubs
    if np.isfinite(problem.time.consolidation_deadline):  # it holds for whoever sends or receives
        gathered = origins
    usable[:, hubs] |= plants[:, None] | (may_use & (gathered | has_access_limit)[:, None])
    usable[hubs] |= (may_use & (receivers | has_access_limit)[:, None]).T
    if gathered.any() or "hierarchy" in problem.features:
        usable[np.ix_(hubs, hubs)] = True
    np.fill_diagonal(usable, False)
    return usable
