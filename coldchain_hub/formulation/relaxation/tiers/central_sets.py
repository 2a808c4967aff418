"""Lists the sets of centrals, and bounds them."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation.extent import greatest_reward
from coldchain_hub.evaluation.layout import records
from coldchain_hub.evaluation.linear import LinearPrices
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.totals import weighted_flows
from coldchain_hub.evaluation.selection import ITEM
from coldchain_hub.formulation.bounds.separable import freshness_floors
from coldchain_hub.formulation.pairs.site_pairs import count_site_pairs
from coldchain_hub.formulation.relaxation import climb
from coldchain_hub.formulation.relaxation.choices import Choices
from coldchain_hub.formulation.relaxation.lagrangian import Priced, Schedule, scales_of
from coldchain_hub.formulation.relaxation.singles import NO_KNAPSACKS, RELAXATION
from coldchain_hub.formulation.relaxation.tiers.ascent import Batch, bound_sets
from coldchain_hub.formulation.relaxation.tiers.layout import Arrivals, Board, Learned, Splits
from coldchain_hub.formulation.relaxation.tiers.splits import MOST_SLOTS, most_splits
from coldchain_hub.formulation.relaxation.tiers.tables import first_lessons, tiers_of
from coldchain_hub.formulation.rounding import ROUNDING
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices

MOST_SAVINGS = 30_000_000  # links × pairs of sites
MOST_CHARGES = 100_000  # links × timed lanes, up to which freshness is charged at both ends
BATCH_WORK = 20_000_000  # prices to fill in
DRIFT = 100  # prices are changed in place many times, so they get this much more room for rounding


def count_central_sets(problem: Problem) -> float:
    """Infinite if one would take too much memory to bound, or has too many splits."""
    network, counts = problem.network, Backbones(problem.network).all_central_counts
    savings = int(network.hub_candidates.sum()) * counts[-1] * count_site_pairs(problem)
    if counts[-1] > MOST_SLOTS or savings > MOST_SAVINGS:
        return math.inf
    required = int(network.required_centrals.sum())
    optional = int(network.central_candidates.sum()) - required
    return sum(math.comb(optional, count - required) for count in counts)


class Climbed(NamedTuple):
    """The prices and multipliers that a climb ended with, and the best bound on its way."""

    priced: Priced
    multipliers: Floats
    bound: float
    shares: Floats  # [link]: how often it was open


class CentralSets:
    """Each climb leaves lessons for the next, so a thread needs its own `fork`.

    `hubs` is about how many a good design has.
    """

    def __init__(
        self, problem: Problem, scenario_weights: Floats | None, hubs: int, stop: Flags
    ) -> None:
        RELAXATION.require(problem)
        self._problem, self._packed, self._stop = problem, pack(problem), stop
        self._hub_counts = Backbones(problem.network).hub_counts
        flows = weighted_flows(self._packed, scenario_weights)
        linear = LinearPrices.floor(problem, flows)
        self._tiers = tiers = tiers_of(linear, flows, lambda: bool(stop[0]))
        self._learned = first_lessons(problem, tiers)
        self._arrival_duals: dict[tuple[int, ...], Floats] = {}  # of the last centrals
        self.scales = scales_of(tiers.access.T, hubs)
        floors = freshness_floors(problem, linear, flows, lambda: bool(stop[0]))
        self._timed_floor = float(floors[tiers.timed_lanes].sum())
        floors[tiers.timed_lanes] = 0
        waiting = (linear.time_weights * linear.waiting)[linear.paired].sum()
        self._constant = float(waiting + floors.sum())
        steps = 2 * tiers.hub_step.max(axis=(1, 2)) + tiers.central_step.max(axis=(1, 2))
        self._size = DRIFT * (float(steps @ tiers.sent.sum(axis=1)) + greatest_reward(problem))

    def fork(self) -> CentralSets:
        forked = copy.copy(self)
        forked._learned = Learned(*(array.copy() for array in self._learned))
        return forked

    def work_for(self, centrals: int) -> int:
        """The prices that are filled in to bound one set of so many."""
        places, sites = self._tiers.access.shape
        return int(places * centrals * (sites + len(self._tiers.timed_lanes)))

    def batches(self) -> Iterator[Indices]:
        """Every allowed set, a row for each. The sets of one batch have as many centrals."""
        network = self._problem.network
        required = np.flatnonzero(network.required_centrals).tolist()
        optional = np.flatnonzero(network.central_candidates & ~network.required_centrals).tolist()
        for count in Backbones(network).all_central_counts:
            size = 1 + BATCH_WORK // self.work_for(count)
            sets = itertools.combinations(optional, count - len(required))
            while batch := [[*required, *chosen] for chosen in itertools.islice(sets, size)]:
                yield np.sort(batch, axis=1)

    def bounds(self, sets: Indices, schedule: Schedule, cutoff: float) -> Floats:
        """[set]. Work on one ends at the cutoff, and on all of them once the run is to stop."""
        board, hubs = self._board(sets.shape[1], both_ends=False), self._tiers.hubs
        required = self._problem.network.required_hubs[hubs]
        every_choice = np.zeros((0, 0), dtype=bool)
        return self._run(board, self._climb(board, schedule), sets, every_choice, required, cutoff)

    def climbed(self, choices: Choices, schedule: Schedule, cutoff: float) -> Climbed:
        """For some of `Choices.of_centrals`."""
        links, hubs = choices.links, self._tiers.hubs
        centrals = links.hubs[links.is_central]
        charges = len(hubs) * len(centrals) * len(self._tiers.timed_lanes)
        slots = np.searchsorted(centrals, links.centrals)
        rows = np.searchsorted(hubs, links.hubs) * len(centrals) + slots
        board = self._board(len(centrals), both_ends=charges <= MOST_CHARGES)
        board.arrivals.pull[:] = self._arrival_duals.get(tuple(centrals), 0.0)
        live = np.zeros(board.prices.shape, dtype=bool)
        live[rows] = choices.live.T
        arrays, required = self._climb(board, schedule), choices.must_be_hub[hubs]
        (bound,) = self._run(board, arrays, centrals[None], live, required, cutoff)
        self._arrival_duals = {tuple(centrals): board.arrivals.duals}
        prices = (board.prices[rows] + board.across[slots]).T.copy()
        choices = choices.only(prices < math.inf)
        prices[~choices.live] = math.inf
        priced = Priced(choices, prices, self._constant, self._size, self._hub_counts, NO_KNAPSACKS)
        return Climbed(
            priced, arrays.sites["multiplier"].copy(), bound, arrays.links["share"][rows]
        )

    def _run(
        self,
        board: Board,
        arrays: climb.Climb,
        sets: Indices,
        live: Flags,
        required: Flags,
        cutoff: float,
    ) -> Floats:
        rounding = ROUNDING * (self._size + DRIFT * abs(cutoff) + abs(self._constant))
        batch = Batch(
            sets=np.searchsorted(self._tiers.hubs, sets),
            live=live,
            required=required,
            bounds=np.full(len(sets), -math.inf),
            target=cutoff - self._constant + 2 * rounding,
            timed_floor=self._timed_floor,
        )
        bound_sets(self._packed, self._tiers, self._learned, board, arrays, batch)
        bounds: Floats = batch.bounds + self._constant - rounding
        return bounds

    def _board(self, slots: int, *, both_ends: bool) -> Board:
        tiers = self._tiers
        (places, sites), (kinds, pairs) = tiers.access.shape, tiers.amounts.shape
        splits, rows = most_splits(slots), places * slots
        lanes = len(tiers.timed_lanes) if both_ends else 0
        return Board(
            centrals=np.zeros(slots, np.int64),
            slot_of=np.zeros(places, np.int64),
            prices=np.zeros((places * slots, sites)),
            across=np.zeros((slots, sites)),
            savings=np.zeros((places * slots if len(tiers.timed_lanes) else 0, pairs)),
            has_freshness=np.zeros(1, dtype=bool),
            splits=Splits(
                used=np.zeros(1, np.int64),
                steps=np.zeros((kinds, slots, slots)),
                sides=np.zeros((splits, slots), dtype=bool),
                widths=np.zeros((splits, kinds)),
                shares=np.zeros((splits, pairs)),
            ),
            arrivals=Arrivals(
                last_legs=np.zeros((2 * slots, sites)),
                floors=np.zeros((lanes, rows, 2 * slots)),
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
            moved=np.zeros((kinds, sites)),
            leaving=np.zeros((slots, sites)),
            onward=np.zeros((slots, sites)),
        )

    def _climb(self, board: Board, schedule: Schedule) -> climb.Climb:
        """The board holds the choices, so this lists none."""
        places, slots = len(self._tiers.hubs), len(board.centrals)
        first_rows = np.arange(places) * slots
        fewest, most = self._hub_counts[0], self._hub_counts[-1]
        return climb.Climb(
            choices=np.zeros(0, climb.CHOICE),
            links=np.zeros(places * slots, climb.LINK),
            hubs=records(climb.HUB, places, first_link=first_rows, end_link=first_rows + slots),
            sites=records(climb.SITE, len(self.scales), scale=self.scales, most=math.inf),
            items=np.empty(len(self.scales), ITEM),
            pace=records(climb.PACE, 1, **schedule._asdict(), fewest=fewest, most=most),
            stop=self._stop,
        )
