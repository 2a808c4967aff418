"""Lower bounds on the whole problem, on sets of hubs and on backbones."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from coldchain_hub.evaluation.extent import least_objective
from coldchain_hub.evaluation.linear import LINEAR_PRICES
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.freshness import FRESHNESS_FLOOR
from coldchain_hub.evaluation.rules.totals import weighted_flows
from coldchain_hub.formulation.bounds.origins import ORIGIN_BOUND
from coldchain_hub.formulation.bounds.p_median import P_MEDIAN, PMedian
from coldchain_hub.formulation.bounds.separable import SeparablePrices, separable_prices
from coldchain_hub.formulation.bounds.sieve import BackboneSieve
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Backbone
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices

_PATTERNS_AT_A_TIME = 2_000
_MOST_PRICES = 50_000_000  # sites × candidates; several such arrays are held at once


def count_backbones(problem: Problem, *, on_one_hub_set: bool = False) -> int:
    """How many backbones a problem allows; or the most that one set of hubs can have.

    Where a count is a range, a number above 10⁴⁰ may be too low.
    """
    allowed = Backbones(problem.network)
    return allowed.count_patterns(allowed.hub_counts[-1]) if on_one_hub_set else allowed.count()


def bounds_fit(problem: Problem) -> bool:
    """If not, `Bounds` has none but the least objective."""
    return len(problem.sites) * int(problem.network.hub_candidates.sum()) <= _MOST_PRICES


class Bounds:
    """Lists the backbones that could beat a cutoff, discarding the rest by valid bounds.

    A bound that does not know one of the problem's features is left out, so more is listed.

    Args:
        problem: What to bound.
        scenario_weights: Those of any design's evaluation. With `tail` below 1, a good design's
            give the best bounds.
        stop: `context.stop_flag`. Once it is set, what the methods list is incomplete.

    Attributes:
        overall: A bound on the whole problem; infinite if it is infeasible.
    """

    def __init__(
        self, problem: Problem, scenario_weights: Floats | None = None, stop: Flags | None = None
    ) -> None:
        self.problem = problem
        self._allowed = Backbones(problem.network)
        self._stop = np.zeros(1, dtype=bool) if stop is None else stop
        self._flows = weighted_flows(pack(problem), scenario_weights)
        self._separable: SeparablePrices | None = None
        self._p_median: PMedian | None = None
        self.overall = least_objective(problem)
        is_covered = LINEAR_PRICES.covers(problem) and FRESHNESS_FLOOR.covers(problem)
        if is_covered and bounds_fit(problem):
            self._separable = separable_prices(problem, self._flows, lambda: bool(self._stop[0]))
        if self._separable and P_MEDIAN.covers(problem):
            self._p_median = PMedian(problem, self._separable, self._stop)
            self.overall = max(self.overall, self._p_median.bound)
        if problem.network.max_changes < np.inf and self._allowed.count() == 0:
            self.overall = np.inf

    @property
    def count(self) -> int:
        """How many backbones there are."""
        return self._allowed.count()

    def hub_sets(self, cutoff: float, batch: int) -> Iterator[Indices]:
        """Batches of hub sets, a row for each, that hold every set that could beat the cutoff.

        The sets of one batch have the same number of hubs.
        """
        if self.overall >= cutoff:
            return
        if self._p_median:
            yield from self._p_median.hub_sets(cutoff, batch)
        else:
            for count in self._allowed.hub_counts:
                yield from self._batches(self._allowed.hub_sets(count), batch)

    def backbones(self, hub_sets: Indices, cutoff: float) -> list[tuple[float, Backbone]]:
        """The backbones on these hub sets that could beat the cutoff, each with its bound."""
        if len(hub_sets) == 0:
            return []
        if self._sieve is None:
            every = (links for hubs in hub_sets.tolist() for links in self._allowed.on(hubs))
            return [(self.overall, Backbone(links)) for links in every]
        found = []
        for patterns in self._batches(
            self._allowed.patterns(hub_sets.shape[1]), _PATTERNS_AT_A_TIME
        ):
            bounds = self._sieve.bounds(hub_sets, patterns, cutoff)
            for row, column in np.argwhere(bounds < cutoff):
                hubs = hub_sets[row]
                backbone = Backbone(zip(hubs, hubs[patterns[column]], strict=True))
                found.append((float(bounds[row, column]), backbone))
        return found

    @cached_property
    def _sieve(self) -> BackboneSieve | None:
        if self._separable and ORIGIN_BOUND.covers(self.problem):
            return BackboneSieve(self.problem, self._flows, self._separable, self._stop)
        return None

    def _batches(self, rows: Iterable[Sequence[int]], size: int) -> Iterator[Indices]:
        rows = iter(rows)
        while not self._stop[0] and (batch := list(itertools.islice(rows, size))):
            yield np.array(batch, np.int32)
