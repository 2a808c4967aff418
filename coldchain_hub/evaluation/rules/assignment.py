"""Which hubs a site may be allocated to.

Site i may use hub k if i = k, or if i is idle, or if

    max(time[i, k], time[k, i]) ≤ max_access_time[i]   and   allowed[i, k].
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from coldchain_hub.evaluation.compiling import inlined
from coldchain_hub.evaluation.layout import Array, Packed
from coldchain_hub.evaluation.rules.limits import with_tolerance
from coldchain_hub.model.matrices import ENTRIES_AT_A_TIME, FEW_SITES
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Indices, stored


def within_rules(problem: Problem, sites: ArrayLike, hubs: ArrayLike) -> Flags:
    """Whether `max_access_time` and the `allowed` table admit these pairs, which broadcast."""
    sites, hubs = np.broadcast_arrays(sites, hubs)
    limit = with_tolerance(problem.network.max_access_time)
    allowed = stored(problem.network, "allowed")
    within = np.ones(sites.shape, dtype=bool)
    if np.isfinite(limit).any():
        within &= problem.time.between(sites, hubs) <= limit[sites]
        within &= problem.time.between(hubs, sites) <= limit[sites]
    if allowed is not None:
        within &= allowed[sites, hubs]
    return within


def are_usable(problem: Problem, sites: Indices, hubs: Indices) -> Flags:
    """Whether each site may use its hub. Hubs are exempt, and so are idle sites."""
    usable: Flags = within_rules(problem, sites, hubs) | problem.idle_sites[sites] | (sites == hubs)
    return usable


def usable_tables(problem: Problem) -> dict[str, Array]:
    """The fields of `Packed` that say which hubs are usable.

    In a large problem, sites that are no candidates share the last column, which bars nobody.
    """
    sites = np.arange(len(problem.sites))
    hubs = sites if len(sites) <= FEW_SITES else np.flatnonzero(problem.network.hub_candidates)
    if "assignment_limits" not in problem.features:
        hubs = hubs[:0]
    usable, column = np.ones((len(sites), len(hubs) + 1), bool), np.full(len(sites), len(hubs))
    column[hubs] = np.arange(len(hubs))
    for some in np.array_split(sites, 1 + usable.size // ENTRIES_AT_A_TIME):
        usable[some, :-1] = are_usable(problem, some[:, None], hubs)
    return {"usable": usable, "usable_column": column}


def usable_of(packed: Packed, hubs: Indices) -> Flags:
    """[site, position among these hubs]: whether the site may use the hub."""
    return packed.usable.take(packed.usable_column[hubs], axis=1)


@inlined
def may_use(packed: Packed, site: int, hub: int) -> bool:
    usable: bool = packed.usable[site, packed.usable_column[hub]]
    return usable


def why_unusable(problem: Problem, site: int, hub: int) -> str:
    """The end of a sentence on a site that uses a hub that it may not."""
    access = problem.time.between([site, hub], [hub, site]).max()
    limit = problem.network.max_access_time[site]
    if access > with_tolerance(limit):
        unit = f" {problem.units.time}".rstrip()
        return f"{access:,.6g}{unit} away; its max_access_time is {limit:,.6g}{unit}"
    return "which the `allowed` table does not list for it"
