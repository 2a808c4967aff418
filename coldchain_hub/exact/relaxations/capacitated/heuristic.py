"""Large neighbourhood search (Shaw, 1998) for capacitated depots, guided by their bound.

A *region* is a few depots that are near each other, with their sites and with the closed depots
that could serve those. It is a small problem of the same kind. Diving on its bound chooses a set of
depots, or shows that the region cannot get cheaper, and annealing assigns the sites to that set.
The first designs come from the whole problem, by rounding and then by diving.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from coldchain_hub.exact import tuning
from coldchain_hub.exact.domain import Domain, Facilities
from coldchain_hub.exact.lagrangian.location import Knapsacks, LocationProblem
from coldchain_hub.exact.relaxations.capacitated.annealing import anneal
from coldchain_hub.exact.relaxations.capacitated.bound import CapacitatedBound
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.values import Floats, Indices
from coldchain_hub.solvers.context import Context

NOISE = 0.3  # on the frequencies that a dive goes by, and on the costs that make a region
SURELY_OPEN = 0.9  # a dive opens the depots of a greater frequency together
FIRST_TOLERANCE, TOLERANCE_GROWTH = 2e-4, 1.5  # of a dive, as a share of the bound
SPARE_CAPACITIES = (0.01, 0.04, 0.15)  # shares of the demand, which rounding tries in turn
FEWEST_DEPOTS, MOST_DEPOTS = 4, 14  # that are open in a region
CLOSED_FOR_EACH_OPEN = 2
SWEEPS = 2_500  # of an annealing
WORTHWHILE = 0.01  # a region has failed unless it closed this share of the gap to the root's bound
# Failures in a row, for each open depot: the root's search ends at the first number, and the search
# between nodes halves its effort at the second.
ROOT_PATIENCE, NODE_PATIENCE = 0.5, 10
# A region takes as long as bounding its sites so many times. Regions reach their full share of the
# work only after so many nodes, so that they do not delay a quick proof.
REGION_WORK, NODES_TO_FULL_EFFORT = 5, 100


class DepotSearch:
    """Offers designs for the problem whose `root` has been bounded. Threads may share it."""

    def __init__(self, context: Context, root: CapacitatedBound, scales: Floats) -> None:
        self._context, self.root, self._scales = context, root, scales
        self._rng = context.rng.spawn(1)[0]
        self._annealed_sets: set[bytes] = set()
        self._failures = self._nodes = 0
        self._credit = 0.0  # sites that regions may still bound

    def round_root(self) -> None:
        """Offer a quick design, on the most frequent depots that have some capacity to spare."""
        root, location = self.root, self.root.location
        domain, counts = location.domain, location.hub_counts
        order = np.lexsort((root.opening, -root.frequencies))
        order = order[domain.may_open[order]]
        capacities = np.cumsum(location.knapsacks.capacity[order])
        for spare in SPARE_CAPACITIES:
            count = np.searchsorted(capacities, (1 + spare) * root.demand) + 1
            opened = order[: min(max(count, counts[0], root.is_open.sum()), counts[-1])]
            kept = np.isin(np.arange(len(domain.facilities)), opened)
            rounded = location.within(domain.only(kept).with_hubs(domain.facilities.hubs[opened]))
            found = self._bounded(rounded, root.multipliers, self._scales, math.inf)
            if found and self.assign(found):
                return

    def search_from_root(self, is_settled: Callable[[], bool], *, dives: bool) -> None:
        """Solve regions again for as long as that pays, perhaps after a dive on the whole."""
        if dives and (found := self._dive(self.root, self._scales, math.inf)):
            self.assign(found)
        while self._failures < ROOT_PATIENCE * self.root.is_open.sum() and not is_settled():
            self._improve_a_region()

    def keep_up_with_a_node(self) -> None:
        """Do about as much work as a node takes, and less while regions keep failing."""
        self._nodes += 1
        effort = min(1, self._nodes / NODES_TO_FULL_EFFORT)
        effort /= 1 + self._failures / (NODE_PATIENCE * self.root.is_open.sum())
        self._credit += effort * np.count_nonzero(self._scales)
        while self._credit > 0:
            self._credit -= REGION_WORK * self._improve_a_region()

    def assign(self, found: CapacitatedBound) -> bool:
        """Offer a design on the depots that a bound opens, if they are new and the sites fit."""
        hubs = found.location.domain.facilities.hubs
        if (key := hubs[found.is_open].tobytes()) in self._annealed_sets:
            return False
        self._annealed_sets.add(key)
        if (facility_of := self._annealed(found)) is not None:
            self._offer(hubs[facility_of])
        return facility_of is not None

    def _improve_a_region(self) -> int:
        """Solve again a random region of the incumbent, and return about how many sites it has."""
        whole, best = self.root.location, self._context.best
        self._failures += 1
        if best is None or self._context.should_stop():
            return len(self._scales)
        hubs, hub_of = whole.domain.facilities.hubs, best.design.hub_of.copy()
        if (whole.domain.point_of(best.design) * whole.domain.allowed).sum() < len(hub_of):
            return len(self._scales)  # the root was only a part of the problem
        facility_of = np.searchsorted(hubs, hub_of)
        sites, facilities = self._region(facility_of)
        outside = len(np.unique(facility_of)) - np.isin(facilities, facility_of).sum()
        region, scales = _part_of(whole, sites, facilities, outside), self._scales[sites]
        target = whole.costs[sites, facility_of[sites]].sum() - tuning.LEAST_GAP * best.magnitude
        start = self._bounded(region, self.root.multipliers[sites], scales, target)
        found = start and self._dive(start, scales, target)
        if found and (chosen := self._annealed(found)) is not None:
            gain = target - region.costs[np.arange(len(sites)), chosen].sum()
            if gain > 0:
                hub_of[sites] = hubs[facilities[chosen]]
                self._offer(hub_of)
            if gain > WORTHWHILE * (best.objective - self.root.bound):
                self._failures = 0
        return 1 + int(np.count_nonzero(scales))

    def _offer(self, hub_of: Indices) -> None:
        backbone = Backbone((hub, hub) for hub in np.unique(hub_of).tolist())
        self._context.offer(Design(backbone, hub_of))

    def _region(self, facility_of: Indices) -> tuple[Indices, Indices]:
        """The sites and the facilities of a region around a random site."""
        root, rng = self.root, self._rng
        whole, opened = root.location, np.unique(facility_of)
        hubs, (loads, capacity) = whole.domain.facilities.hubs, whole.knapsacks
        is_unloaded = loads[np.arange(len(loads)), facility_of] == 0
        centre = (rng.random(len(loads)) * (self._scales > 0)).argmax()  # not an idle site
        remoteness = whole.costs[centre, opened] * rng.uniform(1, 1 + NOISE, len(opened))
        count = rng.integers(FEWEST_DEPOTS, MOST_DEPOTS, endpoint=True)
        near = opened[np.argsort(remoteness, kind="stable")[:count]]
        is_inside = np.isin(facility_of, near)
        # A depot's own site must come along, so it may not be a load on a depot outside.
        closed = np.setdiff1d(np.flatnonzero((is_inside | is_unloaded)[hubs]), opened)
        savings = np.minimum(root.reduced[is_inside][:, closed], 0).sum(axis=0)
        savings -= root.duals[closed] * np.where(root.duals > 0, capacity, 0)[closed]
        promise = whole.costs[hubs[closed], closed] + savings
        closed = closed[np.argsort(promise, kind="stable")[: CLOSED_FOR_EACH_OPEN * count]]
        is_inside[hubs[closed]] = True
        return np.flatnonzero(is_inside), np.union1d(near, closed)

    def _bounded(
        self, location: LocationProblem, multipliers: Floats, scales: Floats, target: float
    ) -> CapacitatedBound | None:
        """None if the problem has no design below the target, or it is time to stop."""
        if location.domain.is_empty or self._context.should_stop():
            return None
        schedule, stop = tuning.DIVING_ASCENT, self._context.stop_flag
        found = CapacitatedBound(location, multipliers, scales, schedule, target, stop)
        return found if found.bound < target else None

    def _dive(
        self, found: CapacitatedBound, scales: Floats, target: float
    ) -> CapacitatedBound | None:
        """Open the most frequent depot, until none is fractional.

        One that raises the bound by much is closed instead, if that raises it less. Each time, the
        tolerance grows, since a depot may have hundreds of substitutes.
        """
        tolerance = FIRST_TOLERANCE * abs(found.bound)
        while len(fractional := found.fractional):
            location, frequencies, start = found.location, found.frequencies, found.multipliers
            hubs = location.domain.facilities.hubs
            noisy = frequencies[fractional] + self._rng.uniform(0, NOISE, len(fractional))
            hub = hubs[fractional[noisy.argmax()]]
            domain = location.domain.with_hubs(hubs[(frequencies > SURELY_OPEN) & (hubs != hub)])
            child = self._bounded(location.within(domain.with_hubs([hub])), start, scales, target)
            if child is None or child.bound > found.bound + tolerance:
                closed = location.within(domain.with_one_of(hub, hubs != hub))
                to_beat = child.bound - tolerance if child else target
                child = self._bounded(closed, start, scales, to_beat) or child
                tolerance *= TOLERANCE_GROWTH
            if child is None:
                return None
            found = child
        return found

    def _annealed(self, found: CapacitatedBound) -> Indices | None:
        """[site]: its facility, among those that the bound opens. None if nothing fitted."""
        location, opened = found.location, np.flatnonzero(found.is_open)
        hubs = location.domain.facilities.hubs[opened]
        reduced = found.reduced[:, opened]
        reduced[hubs] = np.where(np.eye(len(hubs)), 0, math.inf)
        if len(opened) not in location.hub_counts or (reduced.min(axis=1) == math.inf).any():
            return None
        costs = np.where(reduced < math.inf, location.costs[:, opened], math.inf)
        loads, capacity = location.knapsacks
        slot_of = anneal(
            costs,
            loads[:, opened],
            reduced,
            capacity[opened],
            SWEEPS,
            self._rng,
            self._context.stop_flag,
        )
        return None if slot_of is None else opened[slot_of]


def _part_of(
    whole: LocationProblem, sites: Indices, facilities: Indices, hubs_outside: int
) -> LocationProblem:
    """The problem of some sites and facilities, whose hubs are among those sites."""
    hubs = np.searchsorted(sites, whole.domain.facilities.hubs[facilities])
    cells = np.ix_(sites, facilities)
    domain = Domain(Facilities(hubs, hubs), whole.domain.allowed[cells])
    counts = range(max(1, whole.hub_counts[0] - hubs_outside), whole.hub_counts.stop - hubs_outside)
    knapsacks = Knapsacks(whole.knapsacks.loads[cells], whole.knapsacks.capacity[facilities])
    return LocationProblem(domain, whole.costs[cells], 0.0, whole.size, counts, knapsacks)
