"""Assigns hubs to their nearest centrals, by the cost of the round trip."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from coldchain_hub.evaluation.compiling import inner
from coldchain_hub.evaluation.layout import Array
from coldchain_hub.evaluation.rules.lengths import length
from coldchain_hub.model.design import Backbone
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Indices
from coldchain_hub.search.layout import NO_SLOT, Space


def nearest_of(problem: Problem, sites: ArrayLike, centrals: Sequence[int]) -> Indices:
    """For each of some sites, the nearest of the centrals."""
    cost, starts, ends = problem.nearness, np.asarray(sites, int)[:, None], np.array(centrals)
    round_trips = cost.between(starts, ends) + cost.between(ends, starts)
    nearest: Indices = ends[round_trips.argmin(axis=1)]
    return nearest


def on_nearest_centrals(problem: Problem, hubs: Iterable[int], centrals: Sequence[int]) -> Backbone:
    """The backbone of these hubs and centrals, with each lower hub on its nearest central."""
    hubs = sorted(set(hubs).difference(centrals))
    nearest = nearest_of(problem, hubs, centrals)
    central_of = dict(zip(hubs, nearest.tolist(), strict=True))
    return Backbone({**central_of, **{central: central for central in centrals}})


@inner
def is_flat(central: Array) -> bool:
    """Whether every slot is its own central."""
    flat = True
    for slot in range(len(central)):
        flat &= central[slot] == slot
    return flat


@inner
def nearest_central(space: Space, hubs: Array, central: Array, site: int) -> int:
    """The slot of the central that is nearest to a site."""
    packed, measure = space.packed, space.packed.rules[0].nearness
    nearest, least = NO_SLOT, math.inf
    for slot in range(len(hubs)):
        if central[slot] != slot:
            continue
        round_trip = length(packed, measure, site, hubs[slot])
        round_trip += length(packed, measure, hubs[slot], site)
        if round_trip < least:
            nearest, least = slot, round_trip
    return nearest


@inner
def reassign_hubs_around(space: Space, hubs: Array, central: Array, slot: int) -> None:
    """After a slot got a new central, let its hubs leave it and others join it, if nearer."""
    for other in range(len(hubs)):
        if central[other] != other:
            nearest = nearest_central(space, hubs, central, hubs[other])
            if central[other] == slot or nearest == slot:
                central[other] = nearest
