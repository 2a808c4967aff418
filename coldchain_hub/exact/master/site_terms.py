"""The linear part of the master problem: the cost of each assignment by itself, and the side rows.

A lane that only its destination's facility decides is evaluated in full, for every facility. What a
paired lane adds to a hub's load or to a limited metric is understated, or left out. So every
feasible design satisfies the rows, though one that satisfies them need not be feasible.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np
from scipy import sparse

from coldchain_hub.evaluation.layout import FIXED, Packed
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.opening import (
    closing_costs,
    hub_amounts,
    weighted_closing_costs,
    weighted_opening_costs,
)
from coldchain_hub.evaluation.rules.totals import paired_load_lower_bounds
from coldchain_hub.evaluation.site_costs import ON_CENTRAL, ON_HUB, SiteCosts, unpaired_costs
from coldchain_hub.exact.domain import Domain, Facilities
from coldchain_hub.exact.lagrangian.location import NO_KNAPSACKS, Knapsacks
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.features import UNCOUPLED_FEATURES
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.shortcuts import Shortcut
from coldchain_hub.model.values import Flags, Floats, Indices

RELAXATION = Shortcut("the relaxation", UNCOUPLED_FEATURES)


class SideRow(NamedTuple):
    """The constraint that the sum of the coefficients of the variables at 1 is at most `most`."""

    positions: Indices  # in [site, facility], flattened
    coefficients: Floats
    most: float


@attrs.frozen(eq=False)
class SiteTerms:
    """The costs of unpaired lanes and of opening and closing, and the rows `matrix` x ≤ `most`.

    x is [site, facility], flattened. Each row is scaled to about 1.

    Attributes:
        domain: The one that was given, less any variable that is infeasible by itself.
        has_only_knapsacks: Whether there are rows, and the `knapsacks` say all that they do.
    """

    domain: Domain
    costs: Floats
    matrix: sparse.csr_array
    most: Floats
    knapsacks: Knapsacks
    has_only_knapsacks: bool

    def columns_of(self, sites: Indices, facilities: Indices) -> sparse.coo_array:
        """The columns of `matrix` for these assignments."""
        return self._by_column[:, sites * len(self.domain.facilities) + facilities].tocoo()

    @cached_property
    def _by_column(self) -> sparse.csc_array:
        return self.matrix.tocsc()


def rows_are_exact(problem: Problem) -> bool:
    """Whether a design that satisfies the side rows at a finite cost is feasible."""
    packed = pack(problem)
    if not packed.lanes["paired"].any():
        return True
    _, loads_are_exact = paired_load_lower_bounds(packed)
    limits_are_on_hubs = (packed.limits["metric"] == FIXED).all()
    return bool(limits_are_on_hubs and (loads_are_exact or "capacity" not in problem.features))


def site_terms_of(
    problem: Problem,
    domain: Domain,
    flows: Floats,
    should_stop: Callable[[], bool],
    *,
    capacity_rows: bool,
) -> SiteTerms:
    """The lanes are evaluated at their `flows`. The knapsacks have capacities in any case."""
    RELAXATION.require(problem)
    packed, facilities = pack(problem), domain.facilities
    is_own = facilities.hubs == np.arange(len(problem.sites))[:, None]
    lanes = unpaired_costs(problem, facilities.hubs, facilities.centrals, flows, should_stop)
    costs = lanes.cost.T.copy()
    costs[lanes.excess.T > 0] = math.inf
    if len(packed.existing):
        costs += weighted_closing_costs(packed)[:, None] * ~is_own
    costs[facilities.own] += weighted_opening_costs(packed, facilities.hubs, facilities.is_central)
    loads = _loads(packed, lanes)
    amounts = _limited_amounts(packed, facilities, lanes, is_own)
    del lanes  # it is large
    fits = np.isfinite(costs)
    for load in loads:
        fits &= load.on_hub <= packed.sites["capacity"][facilities.hubs]
        fits &= load.on_central <= packed.sites["capacity"][facilities.centrals]
    for amount, most in amounts:
        fits &= amount <= max(most, 0)
    domain = domain.only(fits)
    backbone_rows = _backbone_rows(problem, domain)
    rows = [
        *backbone_rows,
        *(row for load in loads if capacity_rows for row in _capacity_rows(packed, domain, load)),
        *(_limit_row(domain.allowed, amount, most) for amount, most in amounts),
    ]
    costs[~domain.allowed] = math.inf
    most_of_rows = np.array([row.most for row in rows])
    return SiteTerms(
        domain,
        costs,
        _matrix(rows, costs.shape),
        most_of_rows,
        _knapsacks(packed, facilities, loads),
        has_only_knapsacks=bool(rows) and len(loads) == 1 and not (backbone_rows or amounts),
    )


class _Load(NamedTuple):
    """[site, facility]: the least load that an assignment puts on the hub, and on its central."""

    on_hub: Floats
    on_central: Floats


def _loads(packed: Packed, lanes: SiteCosts) -> list[_Load]:
    """One for each scenario and each bound on the paired lanes' loads, unless it is dominated."""
    lower_bounds, _ = paired_load_lower_bounds(packed)
    loads: list[_Load] = []
    for scenario in range(lanes.loads.shape[3]):
        unpaired = lanes.loads[..., scenario].T
        for lower_bound in lower_bounds:
            load = _Load(unpaired[ON_HUB] + lower_bound[:, scenario, None], unpaired[ON_CENTRAL])
            if not any(_is_within(load, other) for other in loads):
                loads = [load, *(other for other in loads if not _is_within(other, load))]
    return loads


def _is_within(load: _Load, other: _Load) -> bool:
    return bool((load.on_hub <= other.on_hub).all() and (load.on_central <= other.on_central).all())


def _knapsacks(packed: Packed, facilities: Facilities, loads: list[_Load]) -> Knapsacks:
    if not loads:
        return NO_KNAPSACKS
    heaviest = max(loads, key=lambda load: load.on_hub.sum())
    return Knapsacks(
        np.ascontiguousarray(heaviest.on_hub), packed.sites["capacity"][facilities.hubs]
    )


def _capacity_rows(packed: Packed, domain: Domain, load: _Load) -> list[SideRow]:
    """A hub's load is at most its capacity if it is open, and 0 if not."""
    facilities, rows = domain.facilities, []
    for hub in np.unique(facilities.hubs[domain.may_open]).tolist():
        capacity = packed.sites["capacity"][hub]
        near = np.flatnonzero((facilities.hubs == hub) | (facilities.centrals == hub))
        is_own = facilities.hubs[near] == hub
        amounts = np.where(is_own, load.on_hub[:, near], load.on_central[:, near])
        amounts *= domain.allowed[:, near]
        if amounts.max(axis=1).sum() > capacity:
            amounts /= capacity
            amounts[hub, is_own] -= 1
            site, position = np.nonzero(amounts)
            rows.append(
                SideRow(site * len(facilities) + near[position], amounts[site, position], 0.0)
            )
    return rows


def _limited_amounts(
    packed: Packed, facilities: Facilities, lanes: SiteCosts, is_own: Flags
) -> list[tuple[Floats, float]]:
    """For each limit: what each assignment adds, and the most. A least value is negated."""
    of_hubs = hub_amounts(packed, facilities.hubs, facilities.is_central)
    all_lanes_count = not packed.lanes["paired"].any()
    found = []
    for position, limit in enumerate(packed.limits):
        amounts = lanes.sums[:, :, position].T + of_hubs[:, limit.metric] * is_own
        if limit.metric == FIXED:
            amounts += closing_costs(packed)[:, None] * ~is_own
        if not limit.at_least:  # leaving lanes out only lowers the sum
            found.append((amounts, float(limit.value)))
        elif all_lanes_count:
            found.append((-amounts, -float(limit.value)))
    return found


def _limit_row(allowed: Flags, amounts: Floats, most: float) -> SideRow:
    """An amount that meets a least value alone counts for no more."""
    counts, size = allowed & (amounts != 0), abs(most) or 1.0
    return SideRow(np.flatnonzero(counts), np.maximum(amounts[counts] / size, -1), most / size)


def _backbone_rows(problem: Problem, domain: Domain) -> list[SideRow]:
    """The rows for all that limits the backbone, except the number of hubs."""
    facilities, network, rules = domain.facilities, problem.network, Backbones(problem.network)

    def on_facilities(positions: Indices, coefficients: Floats | float, most: float) -> SideRow:
        each = np.broadcast_to(coefficients, len(positions)).astype(float)
        return SideRow(facilities.hubs[positions] * len(facilities) + positions, each, most)

    rows = []
    if network.max_changes < math.inf:
        opened_less_kept = np.where(network.existing_hubs[facilities.hubs], -1.0, 1.0)
        room = network.max_changes - network.existing_hubs.sum()
        rows.append(on_facilities(np.arange(len(facilities)), opened_less_kept, room))
    if rules.flat:
        return rows
    centrals = np.flatnonzero(facilities.is_central)
    fewest, most = rules.all_central_counts[0], rules.all_central_counts[-1]
    rows += [on_facilities(centrals, 1.0, most), on_facilities(centrals, -1.0, -fewest)]
    central_must_open = domain.must_open[facilities.central_facility]
    under_undecided_central = ~facilities.is_central & ~central_must_open
    for facility in np.flatnonzero(domain.may_open & under_undecided_central):
        rows.append(
            on_facilities(
                np.array([facility, facilities.central_facility[facility]]), np.array([1, -1]), 0.0
            )
        )
    return rows


def _matrix(rows: list[SideRow], shape: tuple[int, ...]) -> sparse.csr_array:
    size = len(rows), math.prod(shape)
    if not rows:
        return sparse.csr_array(size)
    starts = np.cumsum([0, *(len(row.positions) for row in rows)], dtype=np.int32)
    positions = np.concatenate([row.positions for row in rows], dtype=np.int32)
    coefficients = np.concatenate([row.coefficients for row in rows])
    return sparse.csr_array((coefficients, positions, starts), size)
