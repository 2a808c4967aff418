"""The Lagrangian bound of a location problem, and reduced-cost fixing by it.

This is the classic relaxation of the p-median problem (Cornuéjols, Fisher and Nemhauser, 1977),
with the problem reduction of Beasley (1993). Each site i must use exactly one open facility f, at a
cost c[i, f]. Relax that constraint with a multiplier λ[i], and f's capacity Q[f] with a multiplier
μ[f] ≥ 0. With q[i, f] for the load, the problem falls apart by facility:

    r[i, f] = c[i, f] + μ[f] q[i, f] − λ[i]
    ρ[f]    = r[hub of f, f] + Σ over other sites i of min(0, r[i, f]) − μ[f] Q[f]
    bound   = constant + Σ λ[i] + the least Σ ρ[f] over an allowed number of distinct hubs

Here r is the reduced cost of an assignment, and ρ that of a facility. By weak duality the bound
holds for any λ and any μ ≥ 0, so it needs no trust in whatever proposed them. It is lowered by what
rounding could have added.

Forcing x[i, f] = 1 raises the bound by at least max(0, r[i, f]), plus the cost of opening f in
place of the worst open facility. If that reaches the cutoff, the variable is fixed to 0.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import attrs
import numpy as np

from coldchain_hub.evaluation.layout import records
from coldchain_hub.evaluation.rounding import ROUNDING
from coldchain_hub.evaluation.selection import ITEM
from coldchain_hub.exact.domain import Domain, Facilities
from coldchain_hub.exact.lagrangian import subgradient
from coldchain_hub.exact.lagrangian.subgradient import StepSchedule
from coldchain_hub.model.values import Flags, Floats, Indices

# An ascent may raise a multiplier by so many first steps, so it need not read any higher cost.
REACH = 12
LEAST_SCALE = 0.02  # of the mean over the sites
PROHIBITIVE_SCALE = 1e6  # times the median over the sites
FIRST_MULTIPLIER = 0.6  # times its scale, above a site's least cost
FREQUENCY_NOISE = 0.02  # a frequency that is nearer than this to 0 or 1 is rounded
_NO_STEPS = StepSchedule(0, 1.0, 1.0)


class Knapsacks(NamedTuple):
    """Each assignment's load, and each facility's capacity. Both are empty without capacities."""

    loads: Floats  # [site, facility]
    capacity: Floats  # [facility]


NO_KNAPSACKS = Knapsacks(np.zeros((0, 0)), np.zeros(0))


def step_scales(costs: Floats, hubs: int) -> Floats:
    """[site]: about how far its multiplier has to move, in a design with so many hubs.

    That is what the site pays, above its least cost, on the farthest of one hub's share of the
    facilities.
    """
    rank = min(costs.shape[1] // hubs, costs.shape[1] - 1)
    nearest = np.partition(costs, rank, axis=1)[:, : rank + 1]
    greatest = nearest.max(axis=1, where=nearest < math.inf, initial=-math.inf)
    extra = np.maximum(greatest - nearest.min(axis=1), 0)
    if extra.any():  # a cost that stands for "never" would make every site's steps far too long
        usual = np.median(extra[extra > 0])
        extra[extra > PROHIBITIVE_SCALE * usual] = usual
    scales: Floats = np.maximum(extra, LEAST_SCALE * extra.mean())
    return scales


@attrs.frozen(eq=False)
class LocationProblem:
    """A location problem whose value is, for every design in `domain`, no more than its objective.

    That value is `constant` plus `costs[site, facility]` over the design's assignments. `size` is
    the magnitude of the terms that were summed to make them, and so sets the allowance for
    rounding.
    """

    domain: Domain
    costs: Floats
    constant: float
    size: float
    hub_counts: range
    knapsacks: Knapsacks

    @classmethod
    def p_median(
        cls, costs: Floats, opening: Floats, hubs: Indices, required: Flags, hub_counts: range
    ) -> LocationProblem:
        """With one facility for each of the `hubs`, and no capacities. `costs` is written over."""
        facilities = Facilities(hubs, hubs)
        costs[facilities.own] += opening
        domain = Domain(facilities, np.isfinite(costs)).with_hubs(np.flatnonzero(required))
        costs[~domain.allowed] = math.inf
        return cls(domain, costs, 0.0, 0.0, hub_counts, NO_KNAPSACKS)

    def within(self, domain: Domain) -> LocationProblem:
        """The same problem on a part of its domain."""
        costs = np.where(domain.allowed, self.costs, math.inf)
        return attrs.evolve(self, domain=domain, costs=costs)

    def first_multipliers(self, scales: Floats) -> Floats:
        multipliers: Floats = self.costs.min(axis=1) + FIRST_MULTIPLIER * scales
        return multipliers

    def at(self, multipliers: Floats) -> LagrangianBound:
        """The bound at these multipliers, with the best capacity multipliers for them."""
        if not len(self.knapsacks.capacity):
            return LagrangianBound(self, multipliers)
        no_scales, no_stop = np.zeros(len(multipliers)), np.zeros(1, dtype=bool)
        return self.ascend(multipliers, no_scales, _NO_STEPS, math.inf, no_stop)

    def ascend(
        self,
        multipliers: Floats,
        scales: Floats,
        schedule: StepSchedule,
        target: float,
        stop: Flags,
    ) -> LagrangianBound:
        """Subgradient ascent from these multipliers. It ends early at the `target`."""
        arrays = self.ascent_arrays(multipliers, scales, schedule, target, stop)
        subgradient.run_ascent(arrays)
        capacity_multipliers, frequencies = np.zeros((2, len(self.domain.facilities)))
        capacity_multipliers[self.domain.may_open] = arrays.facilities["capacity_multiplier"]
        frequencies[self.domain.may_open] = arrays.facilities["frequency"]
        return LagrangianBound(self, arrays.sites["best"].copy(), capacity_multipliers, frequencies)

    def ascent_arrays(
        self,
        multipliers: Floats,
        scales: Floats,
        schedule: StepSchedule,
        target: float,
        stop: Flags,
    ) -> subgradient.Ascent:
        """The facilities that may open, and the assignments that such an ascent could reach."""
        most = multipliers + REACH * schedule.first_step * scales
        sites = records(
            subgradient.SITE, len(scales), multiplier=multipliers, scale=scales, most=most
        )
        own_target = target - self.constant + 4 * ROUNDING * self.size
        control = subgradient.control_of(schedule, self.hub_counts, own_target)
        domain, knapsacks = self.domain, self.knapsacks
        within_reach = self.costs < sites["most"][:, None]
        within_reach[domain.facilities.own] = False
        facility, site = np.nonzero(within_reach.T)
        usable = np.flatnonzero(domain.may_open)
        hubs = domain.facilities.hubs[usable]
        loads, room = np.zeros(1), np.full(1, math.inf)
        if len(knapsacks.capacity):
            loads = knapsacks.loads[site, facility]
            room = knapsacks.capacity[usable] - knapsacks.loads[hubs, usable]
        return subgradient.Ascent(
            assignments=records(
                subgradient.ASSIGNMENT,
                len(site),
                cost=self.costs[site, facility],
                load=loads,
                site=site,
            ),
            facilities=records(
                subgradient.FACILITY,
                len(usable),
                own_cost=self.costs[hubs, usable],
                room=room,
                hub=hubs,
                first_assignment=np.searchsorted(facility, usable),
                end_assignment=np.searchsorted(facility, usable, side="right"),
            ),
            hubs=subgradient.hub_records(hubs, domain.must_be_hub),
            sites=sites,
            items=np.empty(len(sites), ITEM),
            control=control,
            stop=stop,
        )


class LagrangianBound:
    """The solution of the Lagrangian subproblem at some multipliers.

    Attributes:
        bound: On every feasible design of the domain; infinite if it allows no number of hubs.
        reduced: [site, facility]: the reduced cost of each assignment.
        open_facilities: Those that the subproblem opens.
        opening: [facility]: what forcing it open would add to the bound.
        frequencies: [facility]: how often it was open in the last steps of the ascent, if any.
    """

    def __init__(
        self,
        location: LocationProblem,
        multipliers: Floats,
        capacity_multipliers: Floats | None = None,
        frequencies: Floats | None = None,
    ) -> None:
        self.location, self.multipliers = location, multipliers
        facilities, knapsacks = location.domain.facilities, location.knapsacks
        self.frequencies = np.zeros(len(facilities)) if frequencies is None else frequencies
        self.reduced = location.costs - multipliers[:, None]
        capacity_terms = np.zeros(len(facilities))
        if capacity_multipliers is not None and capacity_multipliers.any():
            self.reduced += capacity_multipliers * knapsacks.loads
            binds = capacity_multipliers > 0
            capacity_terms[binds] = capacity_multipliers[binds] * knapsacks.capacity[binds]
        own = self.reduced[facilities.own]
        self.reduced[facilities.own] = 0.0  # a hub has no say in whether to use its own facility
        savings = np.minimum(self.reduced, 0).sum(axis=0)
        facility_reduced = own + savings - capacity_terms
        self._hub_reduced = np.full(len(multipliers), math.inf)
        np.minimum.at(self._hub_reduced, facilities.hubs, facility_reduced)
        self._open_hubs, self._closed_hubs = self._choose_hubs()
        self.open_facilities = self._best_facilities(facility_reduced)
        sizes = np.abs(own) - savings + capacity_terms
        size = location.size + np.abs(multipliers).sum() + sizes[self.open_facilities].sum()
        total = location.constant + multipliers.sum() + facility_reduced[self.open_facilities].sum()
        is_allowed = len(self.open_facilities) in location.hub_counts
        self.bound = float(total - ROUNDING * size) if is_allowed else math.inf
        with np.errstate(invalid="ignore"):  # a facility that cannot open has no finite terms
            self.opening = np.nan_to_num(
                facility_reduced - self._displaced() - ROUNDING * sizes,
                nan=math.inf,
                posinf=math.inf,
            )

    def fix_by_reduced_cost(self, cutoff: float) -> Domain:
        """The domain, less the variables that no design below the cutoff can use."""
        slack = cutoff - self.bound
        domain = self.location.domain
        kept = np.maximum(self.reduced, 0) < slack - self.opening
        closing = self._closing()
        for hub in np.flatnonzero(closing > 0):
            elsewhere = domain.facilities.hubs != hub
            kept[hub] &= ~elsewhere | (np.maximum(self.reduced[hub], 0) + closing[hub] < slack)
        return domain.only(kept)

    def integral_point(self) -> Floats:
        """[site, facility]: each site on the best of the open facilities."""
        opened, point = self.open_facilities, np.zeros(self.reduced.shape)
        if len(opened):
            point[np.arange(len(point)), opened[self.reduced[:, opened].argmin(axis=1)]] = 1
        hubs = self.location.domain.facilities.hubs[opened]
        point[hubs] = 0
        point[hubs, opened] = 1
        return point

    def averaged_point(self, frequencies: Floats | None = None) -> Floats:
        """[site, facility]: each facility as often as it opened, with the sites it serves."""
        opened = self.frequencies if frequencies is None else frequencies
        opened = np.where(np.abs(opened - opened.round()) < FREQUENCY_NOISE, opened.round(), opened)
        point: Floats = (self.reduced < 0) * opened
        point[self.location.domain.facilities.own] = opened
        return point

    def _choose_hubs(self) -> tuple[Indices, Indices]:
        """The optional hubs that open, and those that do not, by rising reduced cost."""
        required, counts = self.location.domain.must_be_hub, self.location.hub_counts
        optional = np.flatnonzero(np.isfinite(self._hub_reduced) & ~required)
        optional = optional[np.argsort(self._hub_reduced[optional], kind="stable")]
        wanted = int(required.sum() + (self._hub_reduced[optional] < 0).sum())
        to_open = max(0, min(max(wanted, counts[0]), counts[-1]) - int(required.sum()))
        return optional[:to_open], optional[to_open:]

    def _best_facilities(self, facility_reduced: Floats) -> Indices:
        hubs = self.location.domain.facilities.hubs
        is_open = self.location.domain.must_be_hub.copy()
        is_open[self._open_hubs] = True
        best = np.flatnonzero(is_open[hubs] & (facility_reduced == self._hub_reduced[hubs]))
        facilities: Indices = best[np.unique(hubs[best], return_index=True)[1]]
        return facilities

    def _displaced(self) -> Floats:
        """[facility]: the reduced cost that it displaces: its hub's, or the worst open."""
        hubs = self.location.domain.facilities.hubs
        worst = self._hub_reduced[self._open_hubs].max(initial=-math.inf)
        if len(self.open_facilities) < self.location.hub_counts[-1]:
            worst = max(worst, 0.0)
        displaced = np.full(len(self._hub_reduced), worst)
        displaced[hubs[self.open_facilities]] = self._hub_reduced[hubs[self.open_facilities]]
        facility_reduced: Floats = displaced[hubs]
        return facility_reduced

    def _closing(self) -> Floats:
        """[site]: what forcing it closed would add to the bound."""
        next_best = self._hub_reduced[self._closed_hubs].min(initial=math.inf)
        if len(self.open_facilities) > self.location.hub_counts[0]:
            next_best = min(next_best, 0.0)
        closing = np.zeros(len(self._hub_reduced))
        closing[self._open_hubs] = next_best * (1 - ROUNDING * np.sign(next_best))
        closing[self._open_hubs] -= self._hub_reduced[self._open_hubs]
        return closing
