"""The backbones that an enumeration goes through: all of a problem's, or those of one node.

A backbone is a set of hubs with a *pattern*, which gives each position in the set the position of
its central. All the patterns of one set are bounded together, since they share most of the work.
"""

from __future__ import annotations

import abc
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coldchain_hub.exact import tuning
from coldchain_hub.exact.domain import Domain
from coldchain_hub.exact.leaves.hub_sets import promising_hub_sets
from coldchain_hub.exact.root_bound.bound import RootBound
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Backbone
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Indices

_PATTERNS_AT_A_TIME = 2_000


class Contender(NamedTuple):
    """A backbone whose lower bound is below the cutoff."""

    bound: float
    backbone: Backbone


class BackboneFamily(abc.ABC):
    """Some backbones, `count` in number."""

    count: float

    @abc.abstractmethod
    def hub_sets(self, cutoff: float) -> Iterator[Indices]:
        """Batches with a row for each set of hubs that could beat the cutoff, all of one size."""

    @abc.abstractmethod
    def patterns(self, hubs: int) -> Iterable[Sequence[int]]:
        """The patterns for a set of so many hubs."""

    @abc.abstractmethod
    def contains(self, backbone: Backbone) -> bool:
        """Whether a set with a pattern really makes one of these backbones."""

    def screened(self, root: RootBound, hub_sets: Indices, cutoff: float) -> list[Contender]:
        """The backbones on these sets that could beat the cutoff, by the origin bound."""
        found = []
        for patterns in _batches(self.patterns(hub_sets.shape[1]), _PATTERNS_AT_A_TIME, root.stop):
            if root.screen:
                bounds = root.screen.bounds(hub_sets, patterns, cutoff)
            else:
                bounds = np.full((len(hub_sets), len(patterns)), root.value)
            for row, column in np.argwhere(bounds < cutoff):
                hubs = hub_sets[row]
                backbone = Backbone(zip(hubs, hubs[patterns[column]], strict=True))
                if self.contains(backbone):
                    found.append(Contender(float(bounds[row, column]), backbone))
        return found


class AllBackbones(BackboneFamily):
    """Every backbone that the problem allows."""

    def __init__(self, root: RootBound) -> None:
        self._root, self._rules = root, Backbones(root.problem.network)
        self.count = self._rules.count()

    def hub_sets(self, cutoff: float) -> Iterator[Indices]:
        root, rules = self._root, self._rules
        patterns = rules.count_patterns(rules.hub_counts[-1])
        batch = max(1, min(tuning.MOST_SETS_IN_A_BATCH, tuning.BACKBONES_IN_A_BATCH // patterns))
        if root.value >= cutoff:
            return
        if root.p_median:
            yield from promising_hub_sets(root, cutoff, batch)
        else:
            for count in rules.hub_counts:
                yield from _batches(rules.hub_sets(count), batch, root.stop)

    def patterns(self, hubs: int) -> Iterable[Sequence[int]]:
        return self._rules.patterns(hubs)

    def contains(self, backbone: Backbone) -> bool:
        is_screened = self._root.screen is not None  # which applies the same rules far sooner
        return is_screened or self._rules.allows(backbone.hubs, backbone.centrals)


class DomainBackbones(BackboneFamily):
    """The backbones of a node. Their `count` is infinite until its centrals are decided."""

    def __init__(self, problem: Problem, domain: Domain) -> None:
        self._rules = rules = Backbones(problem.network)
        facilities = domain.facilities
        self._pairs = facilities.only(domain.may_open)
        centrals = facilities.hubs[facilities.is_central & domain.must_open]
        self._centrals = centrals[:0] if rules.flat else centrals
        possible = np.unique(self._pairs.hubs)
        self._optional = possible[~domain.must_be_hub[possible]]
        lower = np.setdiff1d(np.flatnonzero(domain.must_be_hub), self._centrals)
        self._required = np.append(self._centrals, lower)  # the centrals come first
        self._sizes = [n for n in rules.hub_counts if len(self._required) <= n <= len(possible)]
        self._only = domain.backbone
        if self._only:
            self.count = 1
        elif rules.flat or domain.fixes_centrals:
            self.count = sum(map(self._count_of_size, self._sizes))
        else:
            self.count = math.inf

    def _count_of_size(self, hubs: int) -> int:
        lower = 0 if self._rules.flat else hubs - len(self._centrals)
        sets = math.comb(len(self._optional), hubs - len(self._required))
        return int(sets * len(self._centrals) ** lower)

    def hub_sets(self, cutoff: float) -> Iterator[Indices]:
        for size in self._sizes:
            chosen = itertools.combinations(self._optional, size - len(self._required))
            yield np.array([[*self._required, *each] for each in chosen], np.int32)

    def patterns(self, hubs: int) -> Iterable[Sequence[int]]:
        if self._rules.flat:
            return [range(hubs)]
        if self._only:
            central_of, order = dict(self._only.pairs), self._required.tolist()
            return [[order.index(central_of[hub]) for hub in order]]
        first = range(len(self._centrals))
        return ([*first, *each] for each in itertools.product(first, repeat=hubs - len(first)))

    def contains(self, backbone: Backbone) -> bool:
        is_allowed = self._rules.allows(backbone.hubs, backbone.centrals)
        return is_allowed and self._open_pairs.issuperset(backbone.pairs)

    @cached_property
    def _open_pairs(self) -> set[tuple[int, int]]:
        return set(self._pairs.pairs)


def _batches(rows: Iterable[Sequence[int]], size: int, stop: Flags) -> Iterator[Indices]:
    rows = iter(rows)
    while not stop[0] and (batch := list(itertools.islice(rows, size))):
        yield np.array(batch, np.int32)
