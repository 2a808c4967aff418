"""A problem on given hub–central pairs, as a quadratic semi-assignment problem.

A lane's outcome depends only on the hub–central pairs of its two ends. So, with f[i] for that of
site i,

    an allocation's cost = Σ alone[i, f[i]] + Σ over pairs of sites of tables[i, j, f[i], f[j]].

Every entry comes from the evaluator's own rules, and so the sum is exact.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coldchain_hub.evaluation.layout import FIXED
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.assignment import usable_of
from coldchain_hub.evaluation.rules.opening import (
    closing_costs,
    hub_amounts,
    weighted_closing_costs,
)
from coldchain_hub.evaluation.rules.route import first_stop_sites, routes_between, split_pairs
from coldchain_hub.evaluation.rules.totals import loads_go_by_site, weighted_flows
from coldchain_hub.formulation.pairs.site_pairs import site_pairs
from coldchain_hub.formulation.pairs.tables import (
    COST_WITHOUT_TRUCKS,
    LOAD,
    METRIC,
    WEIGHTED_COST,
    TableArrays,
    TableContent,
    add_lanes,
)
from coldchain_hub.model.features import FEATURES_V3
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.shortcuts import Shortcut
from coldchain_hub.model.values import Flags, Floats

# Under these features, all that the tables leave out is opening costs, capacities, limits
# and `tail`.
PAIR_TABLES = Shortcut("the tables of pairs", FEATURES_V3)

NO_ASSIGNMENT = -1


class PairTables:
    """The true cost of each site, and of each pair of sites, under each assignment.

    The costs leave out opening costs, capacities and limits, and are infinite where a lane's or a
    site's own constraint is violated. An existing hub that uses another hub pays its closing cost
    here. Of trucks they have a lower bound: the share of trips that each lane is sure to cause.

    Args:
        problem: What to tabulate.
        facilities: The hub–central pairs of one backbone, or of several.
        permitted: [site, facility]: those that each site may use. All by default.
        scenario_weights: What each scenario counts for; its probability by default.

    Attributes:
        assignments: [site, assignment]: positions in `facilities`, padded with -1.
        counts: How many assignments each site has.
        alone: [site, assignment]: the cost that depends on this site only.
        pairs: [pair]: two sites.
        tables: [pair, first site's assignment, second site's assignment].

    Raises:
        InputError: The problem has a feature that the tables do not know.
    """

    def __init__(
        self,
        problem: Problem,
        facilities: Sequence[tuple[int, int]],
        permitted: Flags | None = None,
        scenario_weights: Floats | None = None,
    ) -> None:
        PAIR_TABLES.require(problem)
        self.problem, self.facilities = problem, tuple(facilities)
        self.hubs, self._centrals = split_pairs(self.facilities)
        self._packed = pack(problem)
        self.routes = routes_between(self._packed, self.facilities)
        self._pair_of = site_pairs(problem).pair_of
        self.pairs = site_pairs(problem).pairs
        open_to = usable_of(self._packed, self.hubs)
        if permitted is not None:
            open_to = open_to & permitted
        self.counts = open_to.sum(axis=1)
        width = max(1, self.counts.max())
        open_first = np.argsort(~open_to, axis=1, kind="stable")[:, :width]
        assignments = np.where(np.arange(width) < self.counts[:, None], open_first, NO_ASSIGNMENT)
        self.assignments = np.ascontiguousarray(assignments)
        self.alone, self.tables = self.costs(scenario_weights)

    def costs(
        self, scenario_weights: Floats | None, *, trucks: bool = True
    ) -> tuple[Floats, Floats]:
        """`alone` and `tables` under these weights of the scenarios, with or without trucks."""
        flows = weighted_flows(self._packed, scenario_weights)
        alone, tables = self._summed(
            flows, TableContent(WEIGHTED_COST if trucks else COST_WITHOUT_TRUCKS)
        )
        if len(self._packed.existing):
            alone += weighted_closing_costs(self._packed)[:, None] * ~self._is_own_hub
        alone[self.assignments == NO_ASSIGNMENT] = np.inf
        return alone, tables

    def loads(self, hub: int, scenario: int) -> tuple[Floats, Floats]:
        """The load on a hub in one scenario, shaped like `alone` and `tables`."""
        packed, loads = self._packed, self._packed.loads[:, scenario]
        if not loads_go_by_site(packed):
            return self._summed(loads, TableContent(LOAD, int(hub)))
        by_site = np.bincount(first_stop_sites(packed), loads, len(self.assignments))
        on_hub = (self.hubs[self.assignments] == hub) & (self.assignments != NO_ASSIGNMENT)
        return on_hub * by_site[:, None], np.zeros_like(self.tables)

    def amounts(self, metric: int) -> tuple[Floats, Floats]:
        """A metric's mean, but for trucks. What the hubs themselves add is in `alone`."""
        packed = self._packed
        alone, tables = self._summed(self.problem.mean_flows, TableContent(METRIC, metric))
        of_hubs = hub_amounts(packed, self.hubs, self.hubs == self._centrals)
        alone += of_hubs[self.assignments, metric] * self._is_own_hub
        if metric == FIXED:
            alone += closing_costs(packed)[:, None] * ~self._is_own_hub
        return alone, tables

    @property
    def _is_own_hub(self) -> Flags:
        """[site, assignment]."""
        own: Flags = self.hubs[self.assignments] == np.arange(len(self.assignments))[:, None]
        return own

    def _summed(self, flows: Floats, content: TableContent) -> tuple[Floats, Floats]:
        width = self.assignments.shape[1]
        arrays = TableArrays(
            routes=self.routes,
            lanes=np.arange(len(flows)),
            assignments=self.assignments,
            counts=self.counts,
            pairs=self.pairs,
            pair_of=self._pair_of,
            starts=np.arange(len(self.pairs)) * width**2,
            strides=np.full(len(self.assignments), width),
            alone=np.zeros(self.assignments.shape),
            entries=np.zeros(len(self.pairs) * width**2),
        )
        add_lanes(self._packed, arrays, np.array(flows), content)
        return arrays.alone, arrays.entries.reshape(len(self.pairs), width, width)


def finite_range(alone: Floats, tables: Floats) -> tuple[float, float]:
    """The most that negative entries could take off a feasible allocation, and its most cost."""
    reward = greatest = 0.0
    for costs in (alone, tables.reshape(len(tables), alone.shape[1] ** 2)):
        if costs.min(initial=0) < 0:  # the least of all is far quicker than that of each row
            reward -= costs.min(axis=1, initial=0).sum()
        greatest += costs.max(axis=1, initial=0, where=costs < np.inf).sum()
    return float(reward), float(greatest)
