"""A bound for two levels that decides no centrals: a p-median for hubs, and one for centrals.

It is a Lagrangian decomposition (Guignard and Kim, 1987) with multipliers that are set in one pass.
The separable costs charge a route between hubs at its cheapest tier. The *surcharge* of the step up
to a central beyond that depends on both a site's hub h and its central c. So some of the site's
access cost is *borrowed* from the hubs' problem, and the centrals' problem charges

    cost[i, c] = the least, over all hubs h, of borrowed[i, h] + surcharge[h, c],

which is at most what the site pays on its true hub. A lane within one hub's area takes no step, but
then what was borrowed has to span the whole lane, so each end is charged the lesser of the two
cases. A positive reduced cost counts for nothing in the hubs' bound, so all of that is borrowed
too.

Freshness is charged in the centrals' problem, half at each end of a lane.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation.compiling import by_reference, kernel
from coldchain_hub.evaluation.extent import greatest_reward
from coldchain_hub.evaluation.layout import (
    CENTRAL_LINK,
    COLLECTION,
    COST,
    DISTRIBUTION,
    HUB_LINK,
    TIME,
    Array,
    Packed,
)
from coldchain_hub.evaluation.linear import FLOW_IN, FLOW_OUT, LinearCosts
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rounding import ROUNDING
from coldchain_hub.evaluation.rules.freshness import fill_freshness_bounds, freshness_lower_bound
from coldchain_hub.evaluation.rules.opening import weighted_opening_costs
from coldchain_hub.evaluation.rules.route import least_legs, legs, link_tiers, steps_between
from coldchain_hub.exact.lagrangian.location import LagrangianBound, LocationProblem, step_scales
from coldchain_hub.exact.lagrangian.subgradient import StepSchedule
from coldchain_hub.exact.master.site_terms import RELAXATION
from coldchain_hub.exact.root_bound.bound import RootBound
from coldchain_hub.exact.root_bound.paths import least_sums
from coldchain_hub.exact.root_bound.separable import MOST_FOR_PATHS, SeparableCosts
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices

ASCENT = StepSchedule(250, 0.1, 1e-3)


class _Borrowed(NamedTuple):
    """For each unit, on its access legs."""

    collection: Floats  # [site, hub]
    distribution: Floats  # [hub, site]


class _Ends(NamedTuple):
    """What one end of each lane is charged from. Arrays by site and central have a row a site."""

    lanes: Indices
    sites: Indices  # [lane]: this end
    others: Indices  # the other end
    cost: Floats  # [site, central]: for each unit, between the site and its central
    time: Floats  # the same in time
    time_beyond: Floats  # [other site, central]: between that site and this end's central


class _LaneTerms(NamedTuple):
    """By lane."""

    amounts: Floats  # what the costs for each unit count
    flows: Floats
    waiting: Floats
    on_one_hub: Floats  # the least that it adds if both its sites use the same hub


def suits_two_medians(problem: Problem) -> bool:
    fits = len(problem.sites) <= MOST_FOR_PATHS
    return fits and "hierarchy" in problem.features and RELAXATION.covers(problem)


def two_medians_bound(root: RootBound, hubs: int) -> float:
    """The bound, for a feasible problem in which a good design has about so many `hubs`."""
    problem, separable, flows, stop = root.problem, root.separable, root.flows, root.stop
    assert separable
    packed, network, rules = pack(problem), problem.network, Backbones(problem.network)
    linear, everyone = LinearCosts.lower_bound(problem, flows), np.arange(len(problem.sites))
    sent, received = linear.traffic[:, FLOW_OUT, None], linear.traffic[:, FLOW_IN, None]
    surcharge, near = _surcharge_and_near_part(linear)
    hub_costs = -(1 + ROUNDING) * (sent * near + received * near.T)
    hub_costs[:, network.hub_candidates] += separable.costs.T
    as_hub = weighted_opening_costs(packed, everyone, False)
    hub_rules = network.hub_candidates, network.required_hubs, rules.hub_counts
    of_hubs = _p_median_bound(hub_costs, as_hub, *hub_rules, hubs, stop)
    if stop[0]:
        return -math.inf
    volume, unused = sent + received, np.zeros(near.shape)
    unused[:, network.hub_candidates] = (1 - ROUNDING) * np.maximum(of_hubs.reduced, 0)
    far = np.divide(unused, volume, out=np.zeros(near.shape), where=volume > 0)
    costs = _central_costs(linear, flows, surcharge, _Borrowed(near + far, near + far.T), stop)
    if stop[0]:
        return -math.inf
    as_central = weighted_opening_costs(packed, everyone, True) - as_hub
    counts = rules.all_central_counts
    central_rules = network.central_candidates, network.required_centrals, counts
    of_centrals = _p_median_bound(costs, as_central, *central_rules, min(hubs, counts[-1]), stop)
    return _constant(separable, linear, flows) + of_hubs.bound + of_centrals.bound


def _constant(separable: SeparableCosts, linear: LinearCosts, flows: Floats) -> float:
    """That of the separable costs, but for the freshness that the centrals' problem has."""
    packed, lower_bounds = pack(linear.problem), linear.waiting.copy()
    fill_freshness_bounds(packed, flows, lower_bounds)
    bypassing = float(lower_bounds[packed.lanes["paired"] & ~linear.paired].sum())
    size = abs(separable.constant) + abs(separable.freshness) + greatest_reward(linear.problem)
    return separable.constant - separable.freshness + bypassing - ROUNDING * size


def _p_median_bound(
    costs: Floats,
    opening: Floats,
    candidates: Flags,
    required: Flags,
    counts: range,
    usual_count: int,
    stop: Flags,
) -> LagrangianBound:
    """`costs` has a row and a column for each site."""
    hubs = np.flatnonzero(candidates)
    location = LocationProblem.p_median(costs[:, hubs], opening[hubs], hubs, required, counts)
    scales = step_scales(location.costs, usual_count)
    return location.ascend(location.first_multipliers(scales), scales, ASCENT, math.inf, stop)


def _surcharge_and_near_part(linear: LinearCosts) -> tuple[Floats, Floats]:
    """[from, to], for each unit: a hub link above the cheapest link, and as much of an access leg.

    What the cheapest link costs stays with the access leg, or far hubs would look cheap.
    """
    packed, tiers = pack(linear.problem), link_tiers(linear.problem)
    everyone = np.arange(len(packed.sites))

    def unit_cost(*of_tiers: int) -> Floats:
        cost, time = (least_legs(packed, measure, of_tiers, everyone) for measure in (COST, TIME))
        costs: Floats = linear.cost_rate * cost + linear.time_rate * time
        return costs

    cheapest = unit_cost(tiers.one, tiers.other)
    surcharge = np.maximum(unit_cost(HUB_LINK) - cheapest, 0)
    spare = np.maximum(unit_cost(COLLECTION, DISTRIBUTION) - cheapest, 0)
    return surcharge, np.minimum(surcharge, spare)


def _central_costs(
    linear: LinearCosts, flows: Floats, surcharge: Floats, borrowed: _Borrowed, stop: Flags
) -> Floats:
    """[site, central]."""
    problem, packed = linear.problem, pack(linear.problem)
    everyone, lanes = np.arange(len(packed.sites)), np.flatnonzero(linear.paired)
    origins, destinations = problem.lanes.origin[lanes], problem.lanes.destination[lanes]
    hubs = np.flatnonzero(problem.network.hub_candidates)
    centrals = np.flatnonzero(problem.network.central_candidates)

    def chained(first: Floats, second: Floats, via: Indices = hubs) -> Floats:
        return least_sums(first[:, via], second[via], lambda: bool(stop[0]))

    collection = legs(packed, TIME, COLLECTION, everyone[:, None], everyone) + packed.handling[TIME]
    distribution = legs(packed, TIME, DISTRIBUTION, everyone[:, None], everyone)
    hub_step = steps_between(packed, everyone, TIME, HUB_LINK)
    central_step = steps_between(packed, everyone, TIME, CENTRAL_LINK)
    up, down = chained(collection, hub_step), chained(hub_step, distribution)
    on_one_hub = linear.waiting.copy()
    on_one_hub[lanes] += chained(collection, distribution)[origins, destinations]
    fill_freshness_bounds(packed, flows, on_one_hub)
    # Under `tail` a lane may have no flow that counts, and must not make NaN of an infinite cost.
    amounts, spanned = linear.flows[lanes], chained(*borrowed)[origins, destinations]
    on_one_hub[lanes] += amounts * np.where(amounts > 0, spanned, 0)
    by_lane = _LaneTerms(linear.flows.copy(), np.array(flows), linear.waiting.copy(), on_one_hub)
    onward, inward = chained(central_step, down, centrals), chained(up, central_step, centrals)
    cost_up = chained(borrowed.collection, surcharge)
    cost_down = chained(surcharge, borrowed.distribution)
    costs = np.zeros(up.shape)
    for ends in (
        _Ends(lanes, origins, destinations, cost_up, up, onward.T.copy()),
        _Ends(lanes, destinations, origins, cost_down.T.copy(), down.T.copy(), inward),
    ):
        _charge(packed, by_lane, ends, costs, stop)
    return costs


@kernel
def _charge(whole: Packed, lanes: _LaneTerms, ends: _Ends, costs: Array, stop: Array) -> None:
    packed = by_reference(whole)
    for entry in range(len(ends.lanes)):
        if stop[0]:
            return
        index, site, other = ends.lanes[entry], ends.sites[entry], ends.others[entry]
        lane, flow, amount = packed.lanes[index], lanes.flows[index], lanes.amounts[index]
        waiting, most = lanes.waiting[index], lanes.on_one_hub[index] / 2
        for central in range(costs.shape[1]):
            time = waiting + ends.time[site, central] + ends.time_beyond[other, central]
            freshness = freshness_lower_bound(packed, lane, flow, time)
            carrying = amount * ends.cost[site, central] if amount > 0 else 0.0
            costs[site, central] += min(carrying + freshness / 2, most)
