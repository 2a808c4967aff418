"""The pairs of sites whose hubs matter to each other."""

from __future__ import annotations

import weakref

import attrs
import numpy as np

from coldchain_hub.model.problem import Problem
from coldchain_hub.pricing.kernels.layout import Array
from coldchain_hub.pricing.linear import LinearPrices
from coldchain_hub.pricing.packing import pack


@attrs.frozen(eq=False)
class SitePairs:
    """`pairs` has the lower position first. `pair_of` is -1 for a lane that one hub decides."""

    pairs: Array
    pair_of: Array


_FOUND: weakref.WeakKeyDictionary[Problem, SitePairs] = weakref.WeakKeyDictionary()


def site_pairs(problem: Problem) -> SitePairs:
    """Two sites are a pair if a lane joins them, or the consolidation deadline does."""
    if problem not in _FOUND:
        lanes, count = problem.lanes, len(problem.sites)
        paired = LinearPrices(problem, problem.mean_flows).paired
        low = np.minimum(lanes.origin, lanes.destination).astype(np.int64)
        keys = low * count + np.maximum(lanes.origin, lanes.destination)
        known = np.unique(keys[paired])
        if problem.time.consolidation_deadline < np.inf:
            sites = pack(problem).sites
            joined = sites["sends"][:, None] & sites["receives"]
            known = np.flatnonzero(np.triu(joined | joined.T, 1))
        pair_of = np.where(paired, np.searchsorted(known, keys), -1)
        _FOUND[problem] = SitePairs(np.column_stack(np.divmod(known, count)), pair_of)
    return _FOUND[problem]


def count_site_pairs(problem: Problem) -> int:
    """At least the number of pairs, without listing them."""
    every = len(problem.sites) * (len(problem.sites) - 1) // 2
    return every if problem.time.consolidation_deadline < np.inf else min(every, len(problem.lanes))
