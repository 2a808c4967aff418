"""Rules of the network that cannot hold, or that do something other than they seem to."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from coldchain_hub.analysis.ways import has_lower_hubs, shipped_from_sources
from coldchain_hub.errors import listing
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags
from coldchain_hub.solvers.shortfall import shortfall_of


def capacity_shortfall(problem: Problem) -> Iterator[str]:
    if shortfall := shortfall_of(problem):
        yield f"No design is feasible. {shortfall.message}"


def indirect_source(problem: Problem) -> Iterator[str]:
    if not has_lower_hubs(problem):
        return
    indirect = np.zeros(len(problem.sites), dtype=bool)
    for product in np.unique(problem.lanes.product[shipped_from_sources(problem)]):
        indirect |= problem.products[product].sources & ~problem.network.direct_senders
    if indirect.any():
        exception = ", unless they bypass the hubs" if "bypass" in problem.features else ""
        yield (
            f"Goods sourced at {_names(problem, indirect)} all go through a central{exception}. "
            "If a source ships straight to every hub, add it to network.direct_senders."
        )


def forced_closure(problem: Problem) -> Iterator[str]:
    backbones = Backbones(problem.network)
    closing = problem.network.existing_hubs & ~backbones.possible_hubs
    if closing.any():
        yield (
            f"An existing hub that is no candidate must close: {_names(problem, closing)}. To let "
            "it stay, make it a candidate, and leave it out of network.excluded_hubs."
        )


def no_senders(problem: Problem) -> Iterator[str]:
    if problem.lanes.has_origin.any():
        return
    if "consolidation_deadline" in problem.features:
        yield (
            "time.consolidation_deadline has no effect: it runs from the sites that send, and no "
            "lane has an origin. Use time.deadline to limit delivery times."
        )
    if problem.network.capacity_counts == "sent":
        yield (
            'network.capacity_counts is "sent", but no lane has an origin. Goods then load only '
            'their first stop, and no hub that they reach from a central. Use "throughput" to '
            "count every stop."
        )


def unpromised_flow(problem: Problem) -> Iterator[str]:
    if problem.service is None or problem.service.share == 0:
        return
    destinations = problem.lanes.destination
    unpromised = np.isinf(problem.service.within)[destinations]
    if unpromised.any():
        share = problem.mean_flows[unpromised].sum() / problem.mean_flows.sum()
        names = listing(problem.sites.names[site] for site in np.unique(destinations[unpromised]))
        yield (
            f"service.within is blank for {names}, so {100 * share:.3g}% of the flow has no "
            "promise and always counts as on time in service.share. Fill it in, or raise the "
            "share to allow for that."
        )


def _names(problem: Problem, sites: Flags) -> str:
    return listing(problem.sites.names[site] for site in np.flatnonzero(sites))
