"""Lists the backbones that some choices leave, once their centrals are decided."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.route import split_links
from coldchain_hub.evaluation.rules.totals import weighted_flows
from coldchain_hub.formulation.bounds.separable import separable_prices
from coldchain_hub.formulation.bounds.sieve import BackboneSieve
from coldchain_hub.formulation.relaxation.choices import Choices
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Backbone
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices


class BackbonesLeft:
    def __init__(self, problem: Problem, choices: Choices) -> None:
        self._choices, self._allowed = choices, Backbones(problem.network)
        links = choices.links
        centrals = links.hubs[links.is_central & choices.must_open]
        self._centrals = centrals[:0] if self._allowed.flat else centrals
        self._are_decided = not (links.is_central & choices.may_open & ~choices.must_open).any()
        possible = np.unique(links.hubs[choices.may_open])
        self._optional = possible[~choices.must_be_hub[possible]]
        lower = np.setdiff1d(np.flatnonzero(choices.must_be_hub), self._centrals)
        self._required = np.append(self._centrals, lower)

    @property
    def count(self) -> float:
        """How many `sifted` looks at. Infinite while it is open which hubs are central."""
        if self._choices.backbone:
            return 1
        if not (self._allowed.flat or self._are_decided):
            return math.inf
        total = 0
        for hubs in self._hub_counts():
            sets = math.comb(len(self._optional), hubs - len(self._required))
            lower = 0 if self._allowed.flat else hubs - len(self._centrals)
            total += sets * len(self._centrals) ** lower
        return total

    def sifted(self, sieve: BackboneSieve, cutoff: float) -> Iterator[tuple[float, Backbone]]:
        """Those that could beat the cutoff, each with its bound."""
        choices = self._choices
        links = set(choices.links.only(choices.may_open).pairs)
        for sets, patterns in self._sets_and_patterns():
            bounds = sieve.bounds(sets.astype(np.int32), patterns.astype(np.int32), cutoff)
            for row, column in np.argwhere(bounds < cutoff):
                backbone = Backbone(zip(sets[row], sets[row, patterns[column]], strict=True))
                allowed = self._allowed.allows(backbone.hubs, backbone.centrals)
                if allowed and links.issuperset(backbone.pairs):
                    yield float(bounds[row, column]), backbone

    def _hub_counts(self) -> list[int]:
        least, most = len(self._required), len(self._required) + len(self._optional)
        return [hubs for hubs in self._allowed.hub_counts if least <= hubs <= most]

    def _sets_and_patterns(self) -> Iterator[tuple[Indices, Indices]]:
        if only := self._choices.backbone:
            hubs, centrals = split_links(only.pairs)
            yield hubs[None], np.searchsorted(hubs, centrals)[None]
            return
        slots = range(len(self._centrals))
        for count in self._hub_counts():
            chosen = itertools.combinations(self._optional, count - len(self._required))
            sets = np.array([[*self._required, *each] for each in chosen])
            if self._allowed.flat:
                yield sets, np.arange(count)[None]
            elif slots:
                central_assignments = itertools.product(slots, repeat=count - len(slots))
                yield sets, np.array([[*slots, *each] for each in central_assignments])


def sieve_for(problem: Problem, scenario_weights: Floats | None, stop: Flags) -> BackboneSieve:
    flows = weighted_flows(pack(problem), scenario_weights)
    return BackboneSieve(problem, flows, separable_prices(problem, flows, lambda: False), stop)
