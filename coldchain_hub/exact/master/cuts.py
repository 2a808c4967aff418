"""Benders optimality cuts, and the groups of pairs that share one.

Let T[f, h] be the cost of a pair of sites i and j when they use the facilities f and h. Any u and v
with u[f] + v[h] ≤ T[f, h] for all f and h give the valid cut

    the cost of the pair ≥ Σ u[f] x[i, f] + Σ v[h] x[j, h].

The tightest at a point are the duals of a transportation problem that ships x[i, ·] to x[j, ·].

A cut for each pair would swamp the LP, and a single cut for all would be weak and dense. So the
sites are split into regions, and the cuts of all the pairs between two regions are summed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from coldchain_hub.model.matrices import ByPair
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, Indices

MOST_REGIONS, FEWEST_SITES_IN_A_REGION = 11, 2
LEAST_THREADED_WORK = 500_000  # costs to read; for fewer, threads cost more than they save


@attrs.frozen(eq=False)
class BendersCut:
    """In any design, a group's pairs cost at least `constant` plus the coefficients of its
    assignments.
    """

    group: int
    sites: Indices
    coefficients: Floats  # [position in `sites`, facility]
    constant: float

    def at(self, point: Floats) -> float:
        return self.constant + float(np.vdot(self.coefficients, point[self.sites]))


@attrs.frozen
class Workers:
    """Spreads batches of compiled work over `count` threads, by the `map` of a solver's context."""

    count: int = 1
    map: Callable[[Callable[[Indices], None], Iterable[Indices]], Any] | None = None

    def __call__(
        self, task: Callable[[Indices], None], batches: Sequence[Indices], work: int
    ) -> None:
        if self.map and work >= LEAST_THREADED_WORK:
            self.map(task, batches)
        else:
            for batch in batches:
                task(batch)


class Regions:
    """A *group* is two regions, or one twice, that some of the given pairs of sites join."""

    def __init__(self, problem: Problem, first: Indices, second: Indices) -> None:
        sites = np.arange(len(problem.sites))
        count = max(1, min(MOST_REGIONS, len(sites) // FEWEST_SITES_IN_A_REGION))
        self.members = _split(problem.nearness, sites, count)
        self.of_site = np.empty(len(sites), np.int64)
        for region, members in enumerate(self.members):
            self.of_site[members] = region
        self._keys = np.unique(self._key(first, second))

    @property
    def groups(self) -> int:
        return len(self._keys)

    def batches(self, first: Indices, second: Indices, count: int) -> list[Indices]:
        """The positions of some pairs, in batches that share no group."""
        group = np.searchsorted(self._keys, self._key(first, second))
        return [np.flatnonzero(group % count == batch) for batch in range(count)]

    def empty_duals(self, facilities: int) -> Floats:
        """[region of the pair's other site, site, facility]."""
        return np.zeros((len(self.members), len(self.of_site), facilities))

    def cuts(self, duals: Floats, favourites: Indices) -> list[BendersCut]:
        """One cut for each group. The coefficients of the `favourites` go to the constant, for
        sparsity.
        """
        on_favourites = duals[:, np.arange(len(favourites)), favourites]
        duals -= on_favourites[:, :, None]
        cuts = []
        for group, key in enumerate(self._keys.tolist()):
            one, other = divmod(key, len(self.members))
            parts = [(other, self.members[one])]
            parts += [(one, self.members[other])] if one != other else []
            sites = np.concatenate([members for _, members in parts])
            regions = np.concatenate([np.full(len(members), far) for far, members in parts])
            constant = float(on_favourites[regions, sites].sum())
            cuts.append(BendersCut(group, sites, duals[regions, sites], constant))
        return cuts

    def _key(self, first: Indices, second: Indices) -> Indices:
        one, other = self.of_site[first], self.of_site[second]
        keys: Indices = np.minimum(one, other) * len(self.members) + np.maximum(one, other)
        return keys


def _split(cost: ByPair, sites: Indices, count: int) -> list[Indices]:
    """Regions of equal size, by recursive bisection across the line between two far sites."""
    if count == 1:
        return [np.sort(sites)]
    one_end = sites[cost.between(sites[0], sites).argmax()]
    other_end = sites[cost.between(one_end, sites).argmax()]
    progress = cost.between(one_end, sites) - cost.between(other_end, sites)
    along = sites[np.argsort(progress, kind="stable")]
    half = count // 2
    middle = len(sites) * half // count
    return _split(cost, along[:middle], half) + _split(cost, along[middle:], count - half)
