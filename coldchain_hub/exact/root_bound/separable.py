"""Separable costs: a cost for each site on each hub, whose sum no design can beat.

    the objective ≥ constant + the hubs' opening costs + Σ over sites i of cost[hub of i, i]

An unpaired lane has its true cost under its hub's best central, and so has the closing of a hub. A
paired lane has its two access legs, the potentials of its route between hubs (`potentials.py`), and
the lower bound on its freshness at its least possible time. One that may bypass the hubs has only
that last bound. Each term is at most the true one, and so is their sum.
"""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from coldchain_hub.evaluation.extent import greatest_reward
from coldchain_hub.evaluation.layout import COST, HUB_TIERS, TIME
from coldchain_hub.evaluation.linear import LinearCosts
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rounding import ROUNDING
from coldchain_hub.evaluation.rules.assignment import usable_of
from coldchain_hub.evaluation.rules.freshness import fill_freshness_bounds
from coldchain_hub.evaluation.rules.opening import weighted_closing_costs
from coldchain_hub.evaluation.rules.route import least_legs, link_tiers
from coldchain_hub.evaluation.rules.trucks import OBJECTIVE, trip_amounts
from coldchain_hub.evaluation.site_costs import site_costs
from coldchain_hub.exact.root_bound.paths import shortest_paths
from coldchain_hub.exact.root_bound.potentials import split_route_costs
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, Indices

Stop = Callable[[], bool]
MOST_FOR_PATHS = 1_200  # sites; shortest paths take cubic time, so past this routes count as free
LANES_AT_A_TIME = 1_000_000  # facilities × lanes that are evaluated before it looks whether to stop


@attrs.frozen(eq=False)
class SeparableCosts:
    """The costs have a row for each hub candidate, which `row_of[hub]` finds, and a column for each
    site.

    `alone` is the part of `costs` for unpaired lanes and for closing. `freshness` is the part of
    `constant` for the satisfaction, treatment and spoilage of the paired lanes.
    """

    costs: Floats
    constant: float
    alone: Floats
    freshness: float
    row_of: Indices


def separable_costs(problem: Problem, flows: Floats, should_stop: Stop) -> SeparableCosts:
    linear = LinearCosts.lower_bound(problem, flows)
    paired, candidates = linear.paired, np.flatnonzero(problem.network.hub_candidates)
    alone = least_alone(problem, flows, should_stop)
    costs = linear.access_of(paired, candidates)
    costs += alone
    cancelling = greatest_reward(problem)  # the size of the terms that can cancel others
    for routes, amounts in _routes_and_amounts(problem, linear, candidates, should_stop):
        if routes.any() and amounts.any():
            split = split_route_costs(problem, routes, amounts, candidates, should_stop)
            costs += split
            cancelling += np.abs(split).max(axis=0).sum()
    freshness = float(freshness_bounds(problem, linear, flows, should_stop).sum())
    waiting = float((linear.time_weights * linear.waiting)[paired].sum())
    constant = waiting + freshness - ROUNDING * cancelling
    return SeparableCosts(costs, constant, alone, freshness, _candidate_rows(problem))


def _candidate_rows(problem: Problem) -> Indices:
    rows: Indices = np.cumsum(problem.network.hub_candidates) - 1
    return rows


def freshness_bounds(
    problem: Problem, linear: LinearCosts, flows: Floats, should_stop: Stop
) -> Floats:
    """[lane]: the least that satisfaction, treatment and spoilage add, if it is paired."""
    lower_bounds = least_times(problem, linear, should_stop)
    fill_freshness_bounds(pack(problem), flows, lower_bounds)
    return np.where(pack(problem).lanes["paired"], lower_bounds, 0)


def least_alone(problem: Problem, flows: Floats, should_stop: Stop) -> Floats:
    """[candidate, site]: the cost of its unpaired lanes and its closing; infinite if forbidden."""
    packed, count = pack(problem), len(problem.sites)
    unpaired = np.flatnonzero(~packed.lanes["paired"])
    candidates, row_of = np.flatnonzero(problem.network.hub_candidates), _candidate_rows(problem)
    alone = np.zeros((len(candidates), count))
    if len(unpaired):
        hubs, centrals = _facilities_that_differ(problem)
        alone[row_of[hubs]] = np.inf
        step = max(1, LANES_AT_A_TIME // max(len(unpaired), count))
        for start in range(0, len(hubs), step):
            if should_stop():  # then only the lower bound that needs no lanes is known
                alone[:] = -greatest_reward(problem) / count
                break
            some = slice(start, start + step)
            lanes = site_costs(
                packed, hubs[some], centrals[some], unpaired, flows, with_totals=False
            )
            feasible_costs = np.where(lanes.excess > 0, np.inf, lanes.cost)
            for row, on_facility in zip(row_of[hubs[some]].tolist(), feasible_costs, strict=True):
                np.minimum(alone[row], on_facility, out=alone[row])
    if len(packed.existing):
        alone += weighted_closing_costs(packed) * (candidates[:, None] != np.arange(count))
    alone[~usable_of(packed, candidates).T] = np.inf
    return alone


def _facilities_that_differ(problem: Problem) -> tuple[Indices, Indices]:
    """Unless goods enter at the centrals, all that matters to them is whether a hub is one."""
    allowed = Backbones(problem.network)
    if allowed.flat or "demand" in problem.features:
        return allowed.pairs()
    hubs = np.flatnonzero(allowed.possible_hubs)
    any_other_site = (hubs + 1) % len(problem.sites)
    return np.append(hubs, hubs), np.append(hubs, any_other_site)


def _routes_and_amounts(
    problem: Problem, linear: LinearCosts, candidates: Indices, should_stop: Stop
) -> list[tuple[Floats, Floats]]:
    """The least cost between candidates, and each lane's amount: by unit, lane and load."""
    if len(candidates) > MOST_FOR_PATHS or not linear.paired.any():
        return []
    cost = _least_routes(problem, COST, candidates, should_stop)
    time = _least_routes(problem, TIME, candidates, should_stop)
    found = [
        (linear.cost_rate * cost + linear.time_rate * time, linear.flows * linear.paired),
        (linear.lane_rate * time, linear.presence * linear.paired),
    ]
    if problem.trucks:
        loads = linear.truck_flows * pack(problem).products["space"][problem.lanes.product]
        found.append((_least_in_trucks(problem, candidates, should_stop), loads * linear.paired))
    return found


def _least_in_trucks(problem: Problem, hubs: Indices, should_stop: Stop) -> Floats:
    """The least cost of a unit of load from one of these hubs to another, in full trucks."""
    packed, tiers = pack(problem), link_tiers(problem)
    one, other = (
        trip_amounts(packed, OBJECTIVE, tier, hubs[:, None], hubs) / packed.trucks[tier].capacity
        for tier in (tiers.one, tiers.other)
    )
    steps: Floats = np.minimum(one, other)
    return shortest_paths(steps, should_stop) if tiers.has_detours else steps


def _least_routes(problem: Problem, measure: int, hubs: Indices, should_stop: Stop) -> Floats:
    """The least cost or time from reaching one of these hubs to leaving another."""
    packed, tiers = pack(problem), link_tiers(problem)
    handling = packed.handling[measure, hubs]
    steps = least_legs(packed, measure, {tiers.one, tiers.other}, hubs) + handling
    np.fill_diagonal(steps, 0)
    if tiers.has_detours:
        steps = shortest_paths(steps, should_stop)
    least: Floats = handling[:, None] + steps
    return least


def least_times(problem: Problem, linear: LinearCosts, should_stop: Stop) -> Floats:
    """A lower bound on each lane's delivery time."""
    packed, lanes = pack(problem), problem.lanes
    if not packed.rules[0]["timed"] or len(problem.sites) > MOST_FOR_PATHS:
        return linear.waiting.copy()
    quickest = least_legs(packed, TIME, range(len(HUB_TIERS)), np.arange(len(problem.sites)))
    paths = shortest_paths(quickest, should_stop)
    one_stop = packed.handling[TIME, problem.network.hub_candidates].min()
    through_hubs = paths[lanes.origin, lanes.destination] + one_stop
    times: Floats = linear.waiting + through_hubs * linear.paired
    return times
