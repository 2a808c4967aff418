"""Generates the sets of centrals, and bounds them one after another from one warm start."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation.extent import greatest_reward
from coldchain_hub.evaluation.layout import records
from coldchain_hub.evaluation.linear import LinearCosts
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rounding import ROUNDING
from coldchain_hub.evaluation.rules.totals import weighted_flows
from coldchain_hub.evaluation.selection import ITEM
from coldchain_hub.exact.domain import Domain
from coldchain_hub.exact.lagrangian import subgradient
from coldchain_hub.exact.lagrangian.location import (
    FIRST_MULTIPLIER,
    NO_KNAPSACKS,
    LocationProblem,
    step_scales,
)
from coldchain_hub.exact.lagrangian.subgradient import StepSchedule
from coldchain_hub.exact.master.site_terms import RELAXATION
from coldchain_hub.exact.relaxations.two_level.ascent import CentralSetBatch, bound_sets
from coldchain_hub.exact.relaxations.two_level.data import (
    first_warm_start,
    two_level_data,
    with_timed_lanes,
)
from coldchain_hub.exact.relaxations.two_level.layout import Arrivals, CostTable, Splits, WarmStart
from coldchain_hub.exact.relaxations.two_level.splits import MOST_SLOTS, most_splits
from coldchain_hub.exact.root_bound.separable import freshness_bounds
from coldchain_hub.formulation.pairs.site_pairs import count_site_pairs
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices

MOST_SAVINGS = 30_000_000  # facilities × pairs of sites
MOST_CHARGES = 100_000  # facilities × timed lanes, up to which freshness is charged at both ends
BATCH_WORK = 20_000_000  # linear costs to fill in
MOST_SETS_IN_A_BATCH = 250
DRIFT = 100  # costs are changed in place many times, so they get this much more room for rounding


def count_central_sets(problem: Problem) -> float:
    """How many sets of centrals there are; infinite if even one is too large to bound."""
    network, counts = problem.network, Backbones(problem.network).all_central_counts
    savings = int(network.hub_candidates.sum()) * counts[-1] * count_site_pairs(problem)
    if counts[-1] > MOST_SLOTS or savings > MOST_SAVINGS:
        return math.inf
    required = int(network.required_centrals.sum())
    optional = int(network.central_candidates.sum()) - required
    return sum(math.comb(optional, count - required) for count in counts)


def _short_walk(problem: Problem) -> Indices:
    """The candidates for centrals, each followed by the nearest of those that are left."""
    left = np.flatnonzero(problem.network.central_candidates)
    costs = problem.nearness.between(left[:, None], left).astype(float)
    walk = [int(costs.sum(axis=1).argmax())]
    for _ in left[1:]:
        costs[:, walk[-1]] = math.nan
        walk.append(int(np.nanargmin(costs[walk[-1]].clip(max=np.finfo(float).max))))
    return left[walk]


class AscentOutcome(NamedTuple):
    """The location problem and multipliers that an ascent ended with, and its best bound."""

    location: LocationProblem
    multipliers: Floats
    bound: float
    frequencies: Floats  # [facility]: how often it was open


class CentralSetBounds:
    """Bounds sets of centrals. `hubs` is about how many a good design has.

    Each ascent leaves its shares as the warm start of the next, so each thread needs its own
    `fork`.
    """

    def __init__(
        self, problem: Problem, scenario_weights: Floats | None, hubs: int, stop: Flags
    ) -> None:
        RELAXATION.require(problem)
        self._problem, self._packed, self._stop = problem, pack(problem), stop
        self._hub_counts = problem.hub_counts
        flows = weighted_flows(self._packed, scenario_weights)
        linear = LinearCosts.lower_bound(problem, flows)
        lower_bounds = freshness_bounds(problem, linear, flows, lambda: bool(stop[0]))
        data = two_level_data(linear, flows, lambda: bool(stop[0]))
        self._data = data = with_timed_lanes(data, linear, flows, lower_bounds)
        self._arrival_duals: dict[tuple[int, ...], Floats] = {}  # of the last centrals
        self.scales = step_scales(data.access.T, hubs)
        self._warm_start = first_warm_start(problem, data, FIRST_MULTIPLIER * self.scales)
        self._walk = _short_walk(problem)
        self._timed_bound = float(lower_bounds[data.timed_lanes].sum())
        lower_bounds[data.timed_lanes] = 0
        waiting = (linear.time_weights * linear.waiting)[linear.paired].sum()
        self._constant = float(waiting + lower_bounds.sum())
        steps = 2 * data.hub_step.max(axis=(1, 2)) + data.central_step.max(axis=(1, 2))
        self._size = DRIFT * (float(steps @ data.sent.sum(axis=1)) + greatest_reward(problem))

    def fork(self) -> CentralSetBounds:
        """A copy with a warm start of its own."""
        forked = copy.copy(self)
        forked._warm_start = WarmStart(*(array.copy() for array in self._warm_start))
        return forked

    def work_for(self, centrals: int) -> int:
        """How many costs are filled in to bound one set of so many centrals."""
        places, sites = self._data.access.shape
        return int(places * centrals * (sites + len(self._data.timed_lanes)))

    def batches(self) -> Iterator[Indices]:
        """Every allowed set, a row for each. The sets of one batch have as many centrals.

        Most differ from the one before only in that one central has moved to a site nearby.
        """
        network = self._problem.network
        required = np.flatnonzero(network.required_centrals)
        optional = self._walk[~network.required_centrals[self._walk]].tolist()
        for count in Backbones(network).all_central_counts:
            size = 1 + BATCH_WORK // (count * self._data.access.size)
            sets = itertools.combinations(optional, count - len(required))
            while batch := list(itertools.islice(sets, min(size, MOST_SETS_IN_A_BATCH))):
                chosen = np.array(batch, int)
                yield np.sort(np.hstack([np.tile(required, (len(batch), 1)), chosen]), axis=1)

    def bounds(self, sets: Indices, schedule: StepSchedule, cutoff: float) -> Floats:
        """[set]: its bound. An ascent ends at the cutoff, and all end once the run is to stop."""
        table, hubs = self._cost_table(sets.shape[1], both_ends=False), self._data.hubs
        required = self._problem.network.required_hubs[hubs]
        every_assignment = np.zeros((0, 0), dtype=bool)
        # In the order of the walk, a central keeps its slot from one set to the next.
        position = np.zeros(len(self._problem.sites), int)
        position[self._walk] = np.arange(len(self._walk))
        sets = np.take_along_axis(sets, position[sets].argsort(axis=1), axis=1)
        return self._run(
            table, self._ascent_arrays(table, schedule), sets, every_assignment, required, cutoff
        )

    def ascend(self, domain: Domain, schedule: StepSchedule, cutoff: float) -> AscentOutcome:
        """Bound a domain whose centrals are decided."""
        facilities, hubs = domain.facilities, self._data.hubs
        centrals = facilities.hubs[facilities.is_central]
        charges = len(hubs) * len(centrals) * len(self._data.timed_lanes)
        slots = np.searchsorted(centrals, facilities.centrals)
        rows = np.searchsorted(hubs, facilities.hubs) * len(centrals) + slots
        table = self._cost_table(len(centrals), both_ends=charges <= MOST_CHARGES)
        table.arrivals.pull[:] = self._arrival_duals.get(tuple(centrals), 0.0)
        allowed = np.zeros(table.costs.shape, dtype=bool)
        allowed[rows] = domain.allowed.T
        arrays, required = self._ascent_arrays(table, schedule), domain.must_be_hub[hubs]
        (bound,) = self._run(table, arrays, centrals[None], allowed, required, cutoff)
        self._arrival_duals = {tuple(centrals): table.arrivals.duals}
        costs = (table.costs[rows] + table.across[slots]).T.copy()
        domain = domain.only(costs < math.inf)
        costs[~domain.allowed] = math.inf
        location = LocationProblem(
            domain, costs, self._constant, self._size, self._hub_counts, NO_KNAPSACKS
        )
        return AscentOutcome(
            location, arrays.sites["multiplier"].copy(), bound, arrays.facilities["frequency"][rows]
        )

    def _run(
        self,
        table: CostTable,
        arrays: subgradient.Ascent,
        sets: Indices,
        allowed: Flags,
        required: Flags,
        cutoff: float,
    ) -> Floats:
        rounding = ROUNDING * (self._size + DRIFT * abs(cutoff) + abs(self._constant))
        batch = CentralSetBatch(
            sets=np.searchsorted(self._data.hubs, sets),
            allowed=allowed,
            required=required,
            bounds=np.full(len(sets), -math.inf),
            target=cutoff - self._constant + 2 * rounding,
            timed_bound=self._timed_bound,
        )
        bound_sets(self._packed, self._data, self._warm_start, table, arrays, batch)
        bounds: Floats = batch.bounds + self._constant - rounding
        return bounds

    def _cost_table(self, slots: int, *, both_ends: bool) -> CostTable:
        data = self._data
        (places, sites), (kinds, pairs) = data.access.shape, data.amounts.shape
        splits, rows = most_splits(slots), places * slots
        lanes = len(data.timed_lanes) if both_ends else 0
        return CostTable(
            centrals=np.zeros(slots, np.int64),
            slot_of=np.zeros(places, np.int64),
            costs=np.zeros((places * slots, sites)),
            across=np.zeros((slots, sites)),
            savings=np.zeros((rows if len(data.timed_lanes) else 0, pairs)),
            saved_at=np.zeros(1 + rows * len(data.timed_lanes), np.uint32),
            has_freshness=np.zeros(1, dtype=bool),
            splits=Splits(
                steps=np.zeros((kinds, slots, slots)),
                sides=np.zeros((splits, slots), dtype=bool),
                widths=np.zeros((splits, kinds)),
                shares=np.zeros((splits, pairs)),
                unrefunded=np.zeros((splits, kinds, sites)),
                is_started=np.zeros(splits, dtype=bool),
            ),
            arrivals=Arrivals(
                last_legs=np.zeros((2 * slots, sites)),
                lower_bounds=np.zeros((lanes, rows, 2 * slots)),
                duals=np.zeros((lanes, 2 * slots)),
                pull=np.zeros((lanes, 2 * slots)),
                scales=np.zeros(lanes),
                charged=np.zeros((lanes, rows)),
                saved=np.zeros((lanes, rows)),
                best=np.zeros((lanes, rows), np.int32),
            ),
            offsets=np.zeros((slots, sites)),
            served=np.zeros((slots, sites)),
            area=np.zeros(sites),
            worth_timing=np.zeros(sites),
            start=np.zeros(sites),
            moved=np.zeros((kinds, sites)),
            leaving=np.zeros((slots, sites)),
            onward=np.zeros((slots, sites)),
        )

    def _ascent_arrays(self, table: CostTable, schedule: StepSchedule) -> subgradient.Ascent:
        places, slots = len(self._data.hubs), len(table.centrals)
        return ascent_on_facilities(
            places, slots, self.scales, schedule, self._hub_counts, self._stop
        )


def ascent_on_facilities(
    places: int, slots: int, scales: Floats, schedule: StepSchedule, hub_counts: range, stop: Flags
) -> subgradient.Ascent:
    """It lists no assignments, since the caller works out each facility's reduced cost."""
    first_rows = np.arange(places) * slots
    return subgradient.Ascent(
        assignments=np.zeros(0, subgradient.ASSIGNMENT),
        facilities=np.zeros(places * slots, subgradient.FACILITY),
        hubs=records(
            subgradient.HUB, places, first_facility=first_rows, end_facility=first_rows + slots
        ),
        sites=records(subgradient.SITE, len(scales), scale=scales, most=math.inf),
        items=np.empty(len(scales), ITEM),
        control=subgradient.control_of(schedule, hub_counts),
        stop=stop,
    )
