"""The pairs of sites whose hubs matter to each other."""

from __future__ import annotations

import weakref

import attrs
import numpy as np

from coldchain_hub.evaluation.layout import Array
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.consolidation import bound_pairs
from coldchain_hub.model.problem import Problem

NO_PAIR = -1


@attrs.frozen(eq=False)
class SitePairs:
    """`pairs` has the lower position first. `pair_of` is NO_PAIR for an unpaired lane."""

    pairs: Array
    pair_of: Array


_FOUND: weakref.WeakKeyDictionary[Problem, SitePairs] = weakref.WeakKeyDictionary()


def site_pairs(problem: Problem) -> SitePairs:
    """Two sites are a pair if a lane joins them, or the consolidation deadline does."""
    if problem not in _FOUND:
        _FOUND[problem] = _find_pairs(problem)
    return _FOUND[problem]


def count_site_pairs(problem: Problem) -> int:
    """At least the number of pairs, without listing them."""
    every = len(problem.sites) * (len(problem.sites) - 1) // 2
    if "consolidation_deadline" in problem.features:
        return every
    return min(every, int(pack(problem).lanes["paired"].sum()))


def _find_pairs(problem: Problem) -> SitePairs:
    packed, lanes, count = pack(problem), problem.lanes, len(problem.sites)
    paired = packed.lanes["paired"]
    lower = np.minimum(lanes.origin, lanes.destination).astype(np.int64)
    keys = lower * count + np.maximum(lanes.origin, lanes.destination)
    if "consolidation_deadline" in problem.features:  # it binds the ends of every paired lane too
        joined = bound_pairs(packed)
        known = np.flatnonzero(np.triu(joined | joined.T, 1))
    else:
        known = np.unique(keys[paired])
    pair_of = np.where(paired, np.searchsorted(known, keys), NO_PAIR)
    return SitePairs(np.column_stack(np.divmod(known, count)), pair_of)
