"""The capacitated bound of a location problem, and reduced-cost fixing by it.

Forcing a site into a facility's knapsack costs at least c − λ, if that is positive. It also costs
at least the site's reduced cost in the continuous knapsack, less the loss that the 0–1 knapsack has
counted already. The greater of the two is the assignment's *penalty*. With the cover moved into the
objective by its dual, the facilities' reduced costs and these penalties make a location problem,
whose own reduced-cost fixing is then valid.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from coldchain_hub.evaluation.layout import records
from coldchain_hub.evaluation.rounding import ROUNDING
from coldchain_hub.evaluation.rules.limits import ROUND_DOWN
from coldchain_hub.exact.domain import Domain
from coldchain_hub.exact.lagrangian.location import (
    FIRST_MULTIPLIER,
    FREQUENCY_NOISE,
    NO_KNAPSACKS,
    LagrangianBound,
    LocationProblem,
    step_scales,
)
from coldchain_hub.exact.lagrangian.subgradient import StepSchedule
from coldchain_hub.exact.relaxations.capacitated import ascent
from coldchain_hub.exact.relaxations.capacitated.knapsack import knapsack_for
from coldchain_hub.model.values import Flags, Floats, Indices

# The level of all multipliers (see `ascent.py`) takes steps of LEVEL_STEP of its scale. That scale
# is at least LEVEL_REACH of what a unit of capacity costs, at the quantile CHEAP_DEPOTS.
LEVEL_STEP, LEVEL_REACH, CHEAP_DEPOTS = 0.3, 0.5, 0.25
# This share of a site's scale goes by its load, as a capacity's dual moves its multiplier.
LOAD_SHARE = 0.7


def first_multipliers_and_scales(location: LocationProblem, hubs: int) -> tuple[Floats, Floats]:
    """Each site starts near its least cost, with its share of a full depot's opening cost.

    A site with no load and one cost on all other hubs stays at that cost, which is optimal. It then
    has no part in the knapsacks.
    """
    own, loads = location.domain.facilities.own, location.knapsacks.loads
    costs = location.costs + loads * _unit_costs(location, _usable_capacity(location))
    costs[own] = math.inf
    least = costs.min(axis=1)
    is_idle = least >= costs.max(axis=1, where=costs < math.inf, initial=-math.inf)
    is_idle &= ~loads.any(axis=1) & (least < math.inf)
    costs[own] = location.costs[own]
    scales = np.zeros(len(costs))
    if not is_idle.all():
        scales[~is_idle] = step_scales(costs[~is_idle], hubs)
    if (sizes := _least_loads(location)).any():
        scales += LOAD_SHARE * (sizes * (scales.sum() or 1) / sizes.sum() - scales)
    return np.where(is_idle, least, costs.min(axis=1) + FIRST_MULTIPLIER * scales), scales


def _least_loads(location: LocationProblem) -> Floats:
    allowed = location.domain.allowed
    least: Floats = location.knapsacks.loads.min(axis=1, where=allowed, initial=math.inf)
    return least


def _unit_costs(location: LocationProblem, capacity: Floats) -> Floats:
    """[facility]: its opening cost for each unit of capacity, or 0 if it can take no load."""
    opening, has_room = location.costs[location.domain.facilities.own], capacity > 0
    unit_costs: Floats = np.divide(opening, capacity, out=np.zeros(len(capacity)), where=has_room)
    return unit_costs.clip(0)


def _usable_capacity(location: LocationProblem) -> Floats:
    """[facility]: its capacity, or the load of all the sites that may use it if that is less."""
    most = location.knapsacks.loads.sum(axis=0, where=location.domain.allowed)
    usable: Floats = np.minimum(location.knapsacks.capacity, most)
    return usable


class CapacitatedBound:
    """The best bound of a subgradient ascent on a location problem that has knapsacks.

    Attributes:
        bound: On every feasible design of the domain.
        demand: The least total load.
        multipliers: [site]: those that gave the bound.
        is_open: [facility]: whether the subproblem opens it at those multipliers.
        frequencies: [facility]: how often it was open in the last steps.
        duals: [facility]: the dual of its continuous knapsack.
        opening: [facility]: its reduced cost, with the cover in the objective.
    """

    def __init__(
        self,
        location: LocationProblem,
        multipliers: Floats,
        scales: Floats,
        schedule: StepSchedule,
        target: float,
        stop: Flags,
    ) -> None:
        self.location, self._may_open = location, location.domain.may_open
        capacity, least_loads = location.knapsacks.capacity, _least_loads(location)
        self.demand = float(ROUND_DOWN * least_loads.sum())
        arrays = location.ascent_arrays(multipliers, scales, schedule, target, stop)
        arrays.facilities["room"] += (1 - ROUND_DOWN) * capacity[self._may_open]
        level_steps = np.divide(least_loads, scales, out=np.zeros(len(scales)), where=scales > 0)
        usable = _usable_capacity(location)
        unit_cost = np.quantile(_unit_costs(location, usable)[self._may_open], CHEAP_DEPOTS)
        level_steps *= LEVEL_STEP * max(scales.sum() / (self.demand or 1), LEVEL_REACH * unit_cost)
        self._arrays = ascent.CapacitatedAscent(
            arrays,
            records(ascent.DEPOT, len(arrays.hubs), capacity=usable[self._may_open]),
            records(ascent.CUSTOMER, len(scales), load=least_loads, level_step=level_steps),
            records(ascent.COVER, 1, demand=self.demand),
            np.zeros(len(arrays.assignments), dtype=bool),
            np.zeros(len(arrays.assignments)),
            knapsack_for(len(multipliers) + 1),
        )
        value = ascent.run_capacitated_ascent(self._arrays)
        self.multipliers: Floats = arrays.sites["best"].copy()
        self.is_open: Flags = self._by_facility(arrays.hubs["open"]) > 0
        self.frequencies = self._by_facility(arrays.facilities["frequency"])
        self.duals = self._by_facility(arrays.facilities["capacity_multiplier"])
        # The knapsack over the facilities sums the reduced costs of all, and not only of the open.
        facilities, capacity = arrays.facilities, self._arrays.depots["capacity"]
        dual = float(self._arrays.cover["dual"][0])
        self.opening = self._by_facility(facilities["reduced_cost"] - dual * capacity)
        terms = np.abs(facilities["own_cost"]) + np.abs(facilities["reduced_cost"])
        summed = terms if dual else terms[arrays.hubs["open"]]
        self._size = location.size + np.abs(self.multipliers).sum() + summed.sum()
        self._size += dual * capacity.sum()
        self.bound = float(location.constant + value - ROUNDING * self._size)

    def _by_facility(self, values: Floats) -> Floats:
        spread = np.zeros(len(self._may_open))
        spread[self._may_open] = values
        return spread

    @property
    def fractional(self) -> Indices:
        """The facilities that were open in some of the last steps, and closed in others."""
        return np.flatnonzero(np.abs(self.frequencies - 0.5) < 0.5 - FREQUENCY_NOISE)

    def averaged_point(self) -> Floats:
        """[site, facility]: the mean of the last solutions, in which a site's shares sum to 1."""
        arrays, point = self._arrays.ascent, np.zeros(self.location.costs.shape)
        counts = arrays.facilities["end_assignment"] - arrays.facilities["first_assignment"]
        facility = np.repeat(np.flatnonzero(self._may_open), counts)
        point[arrays.assignments["site"], facility] = self._arrays.uses
        point /= point.sum(axis=1, keepdims=True).clip(1)
        opened = self.frequencies.round()
        opened[self.fractional] = self.frequencies[self.fractional]
        point[self.location.domain.facilities.own] = opened
        return point

    @cached_property
    def reduced(self) -> Floats:
        """[site, facility]: those of the continuous knapsacks."""
        reduced: Floats = self.location.costs + self.duals * self.location.knapsacks.loads
        reduced -= self.multipliers[:, None]
        return reduced

    def fix_by_reduced_cost(self, cutoff: float) -> Domain:
        """The domain, less the variables that no design below the cutoff can use."""
        location, arrays = self.location, self._arrays
        losses = self._by_facility(arrays.depots["loss"])
        penalties = np.maximum(location.costs - self.multipliers[:, None], 0)
        np.maximum(penalties, self.reduced - losses, out=penalties)
        penalties[location.domain.facilities.own] = np.where(self._may_open, self.opening, math.inf)
        constant = location.constant + self.multipliers.sum()
        constant += arrays.cover["dual"][0] * self.demand
        penalised = LocationProblem(
            location.domain, penalties, constant, self._size, location.hub_counts, NO_KNAPSACKS
        )
        return LagrangianBound(penalised, np.zeros(len(penalties))).fix_by_reduced_cost(cutoff)
