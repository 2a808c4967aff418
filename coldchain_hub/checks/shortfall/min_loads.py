"""Proofs that there is too little load for the hubs' minimums: of one hub, or of all together.

A lane loads each of its stops once. So a hub's mean load is at most that of all lanes, and with k
hubs the sum of their mean loads is at most

    Σ over lanes of its mean load × min(k, the most stops that it can load).
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from coldchain_hub.checks.shortfall.figures import exceeds
from coldchain_hub.checks.shortfall.hubs import capacity_keys
from coldchain_hub.checks.tiers import most_loaded_stops
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.limits import with_tolerance
from coldchain_hub.evaluation.rules.sizes import greatest_loads
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.numerals import distinguishable
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats

KEY = "network.min_hub_load"


def unreachable_minimums(problem: Problem) -> Iterator[str]:
    """A required hub that cannot reach its minimum, or too few candidates that can."""
    network, backbones, room = problem.network, Backbones(problem.network), greatest_loads(problem)
    least, total = network.min_hub_load, float(_mean_loads(problem).sum())
    most = np.minimum(with_tolerance(room), total)
    cannot_open = backbones.possible_hubs & exceeds(least, most)
    able, fewest = int((backbones.possible_hubs & ~cannot_open).sum()), backbones.hub_counts[0]
    if (required := cannot_open & network.required_hubs).any():
        site, consequence = int(required.argmax()), "It must be a hub."
    elif able < fewest:
        site = int(np.where(cannot_open, least - most, np.inf).argmin())
        consequence = f"Of the candidates, {able} can reach their minimum, and {fewest} must open."
    else:
        return
    need, limit = distinguishable(least[site], min(room[site], total))
    cause = f"all the load there is comes to {limit}{_on_average(problem)}"
    if room[site] < total:
        cause = f"it holds only {limit} under {capacity_keys(problem, np.array([site]))}"
    yield f"{KEY} is {need} at {problem.sites.names[site]}, but {cause}. {consequence}"


def too_little_load(problem: Problem) -> Iterator[str]:
    """For each allowed number of hubs, compare their least minimums with the most load in all."""
    network, backbones = problem.network, Backbones(problem.network)
    least, counts = network.min_hub_load, np.array(backbones.hub_counts)
    in_order = np.append(least[network.required_hubs], np.sort(least[backbones.optional_hubs]))
    needs, stops = np.cumsum(in_order)[counts - 1], most_loaded_stops(problem)
    by_stops = np.bincount(stops, _mean_loads(problem))
    loads = np.minimum(counts[:, None], np.arange(len(by_stops))) @ by_stops
    if counts[0] > 1 and exceeds(needs, loads).all():
        need, load = distinguishable(needs[0], loads[0])
        each_stop = ", with each lane counted at every stop that it can make" * int(stops.max() > 1)
        yield (
            f"The minimum loads of {counts[0]} hubs come to at least {need}, but all the load "
            f"there is comes to {load}{_on_average(problem)}{each_stop}. Lower {KEY}, or allow "
            "fewer hubs."
        )


def _mean_loads(problem: Problem) -> Floats:
    loads: Floats = pack(problem).loads @ problem.probabilities
    return loads


def _on_average(problem: Problem) -> str:
    return " on average" if len(problem.scenarios) > 1 else ""
