"""A problem on given hub–central pairs, as a quadratic semi-assignment problem.

A lane's outcome depends only on the hub–central pairs of its two ends. So, with f[i] for that of
site i,

    an allocation's cost = Σ alone[i, f[i]] + Σ over pairs of sites of tables[i, j, f[i], f[j]].

Every entry comes from the evaluator's own rules, and so the sum is exact.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.assignment import usable_of
from coldchain_hub.evaluation.rules.opening import (
    weighted_closing_costs,
)
from coldchain_hub.evaluation.rules.route import routes_between, split_pairs
from coldchain_hub.evaluation.rules.totals import weighted_flows
from coldchain_hub.formulation.pairs.site_pairs import site_pairs
from coldchain_hub.formulation.pairs.tables import (
    TableArrays,
    add_lanes,
)
from coldchain_hub.model.features import FEATURES_V8
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.shortcuts import Shortcut
from coldchain_hub.model.values import Flags, Floats

# Under these features, all that the tables leave out is opening costs, capacities, limits
# and `tail`.
PAIR_TABLES = Shortcut("the tables of pairs", FEATURES_V8)

NO_ASSIGNMENT = -1


class PairTables:
    """The true cost of each site, and of each pair of sites, under each assignment.

    The costs leave out opening costs, capacities and limits, and are infinite where a lane's or a
    site's own constraint is violated. An existing hub that uses another hub pays its closing cost
    here. Of trucks they have a lower bound: the share of trips that each lane is sure to cause.
    Each lane takes its default option, and those under multiple allocation are left out.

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
        self.hubs, _ = split_pairs(self.facilities)
        self._packed = pack(problem)
        self.routes = routes_between(self._packed, self.facilities)
        self.pairs = site_pairs(problem).pairs
        open_to = usable_of(self._packed, self.hubs)
        if permitted is not None:
            open_to = open_to & permitted
        self.counts = open_to.sum(axis=1)
        width = max(1, self.counts.max())
        open_first = np.argsort(~open_to, axis=1, kind="stable")[:, :width]
        assignments = np.where(np.arange(width) < self.counts[:, None], open_first, NO_ASSIGNMENT)
        self.assignments = np.ascontiguousarray(assignments)
        self.alone, self.tables = self._summed(weighted_flows(self._packed, scenario_weights))
        if len(self._packed.existing):
            is_own_hub = self.hubs[self.assignments] == np.arange(len(self.assignments))[:, None]
            self.alone += weighted_closing_costs(self._packed)[:, None] * ~is_own_hub
        self.alone[self.assignments == NO_ASSIGNMENT] = np.inf

    def _summed(self, flows: Floats) -> tuple[Floats, Floats]:
        width = self.assignments.shape[1]
        arrays = TableArrays(
            routes=self.routes,
            lanes=np.flatnonzero(~self.problem.freely_allocated_lanes),
            assignments=self.assignments,
            counts=self.counts,
            pairs=self.pairs,
            pair_of=site_pairs(self.problem).pair_of,
            starts=np.arange(len(self.pairs)) * width**2,
            strides=np.full(len(self.assignments), width),
            alone=np.zeros(self.assignments.shape),
            entries=np.zeros(len(self.pairs) * width**2),
        )
        add_lanes(self._packed, arrays, np.array(flows))
        return arrays.alone, arrays.entries.reshape(len(self.pairs), width, width)


def finite_range(alone: Floats, tables: Floats) -> tuple[float, float]:
    """The most that negative entries could take off a feasible allocation, and its most cost."""
    reward = greatest = 0.0
    for costs in (alone, tables.reshape(len(tables), alone.shape[1] ** 2)):
        if costs.min(initial=0) < 0:  # the least of all is far quicker than that of each row
            reward -= costs.min(axis=1, initial=0).sum()
        greatest += costs.max(axis=1, initial=0, where=costs < np.inf).sum()
    return float(reward), float(greatest)
