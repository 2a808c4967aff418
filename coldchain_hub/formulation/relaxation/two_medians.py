"""A bound for two levels that decides no centrals: one p-median for the hubs, and one for them.

The separable prices charge a route between hubs at its cheapest tier. What the step up to a central
costs beyond that depends on a site's hub and on its central. So some of the site's access price is
*borrowed* from the hubs' problem. Together, the two are at least a price from the site to its
central, whatever its hub. A lane within one hub's area takes no step, but then what was borrowed
has to span the whole lane, so each end is charged the lesser of the two cases. What a hub costs a
site above its multiplier counts for nothing in the hubs' bound, so all of that is borrowed too.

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
from coldchain_hub.evaluation.linear import FLOW_IN, FLOW_OUT, LinearPrices
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.freshness import fill_floors, freshness_floor
from coldchain_hub.evaluation.rules.opening import opening_prices
from coldchain_hub.evaluation.rules.route import least_legs, legs, link_tiers, steps_between
from coldchain_hub.formulation.bounds.backbones import Bounds
from coldchain_hub.formulation.bounds.paths import least_sums
from coldchain_hub.formulation.bounds.separable import MOST_FOR_PATHS, SeparablePrices
from coldchain_hub.formulation.relaxation.choices import Choices, Links
from coldchain_hub.formulation.relaxation.lagrangian import Lagrangian, Priced, Schedule, scales_of
from coldchain_hub.formulation.relaxation.singles import NO_KNAPSACKS, RELAXATION
from coldchain_hub.formulation.rounding import ROUNDING
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices

CLIMB = Schedule(250, 0.1, 1e-3)


class _Borrowed(NamedTuple):
    """For each unit, on its access legs."""

    collection: Floats  # [site, hub]
    distribution: Floats  # [hub, site]


class _Ends(NamedTuple):
    """What one end of each lane is charged from. Arrays by site and central have a row a site."""

    lanes: Indices
    sites: Indices  # [lane]: this end
    others: Indices  # the other end
    price: Floats  # [site, central]: for each unit, between the site and its central
    time: Floats  # the same in time
    time_beyond: Floats  # [other site, central]: between that site and this end's central


class _Lanes(NamedTuple):
    """By lane."""

    amounts: Floats  # what the prices for each unit count
    flows: Floats
    waiting: Floats
    on_one_hub: Floats  # the least that it adds if both its sites use the same hub


def suits_two_medians(problem: Problem) -> bool:
    fits = len(problem.sites) <= MOST_FOR_PATHS
    return fits and "hierarchy" in problem.features and RELAXATION.covers(problem)


def two_medians_bound(bounds: Bounds, hubs: int, stop: Flags) -> float:
    """`hubs` is about how many a good design has. The problem must be feasible."""
    problem, separable, flows = bounds.problem, bounds._separable, bounds._flows
    assert separable
    packed, network, allowed = pack(problem), problem.network, Backbones(problem.network)
    linear, everyone = LinearPrices.floor(problem, flows), np.arange(len(problem.sites))
    sent, received = linear.traffic[:, FLOW_OUT, None], linear.traffic[:, FLOW_IN, None]
    surcharge, near = _surcharge_and_near_part(linear)
    hub_prices = -(1 + ROUNDING) * (sent * near + received * near.T)
    hub_prices[:, network.hub_candidates] += separable.prices.T
    as_hub = opening_prices(packed, everyone, False)
    for_hubs = _Median(hub_prices, as_hub, network.hub_candidates, network.required_hubs)
    of_hubs = for_hubs.climbed(allowed.hub_counts, hubs, stop)
    volume, unused = sent + received, np.zeros(near.shape)
    unused[:, network.hub_candidates] = (1 - ROUNDING) * np.maximum(of_hubs.reduced, 0)
    far = np.divide(unused, volume, out=np.zeros(near.shape), where=volume > 0)
    prices = _central_prices(linear, flows, surcharge, _Borrowed(near + far, near + far.T), stop)
    if stop[0]:
        return -math.inf
    as_central = opening_prices(packed, everyone, True) - as_hub
    for_centrals = _Median(
        prices, as_central, network.central_candidates, network.required_centrals
    )
    counts = allowed.all_central_counts
    of_centrals = for_centrals.climbed(counts, min(hubs, counts[-1]), stop)
    return _constant(separable, linear, flows) + of_hubs.bound + of_centrals.bound


def _constant(separable: SeparablePrices, linear: LinearPrices, flows: Floats) -> float:
    """That of the separable prices, but for the freshness that the centrals' problem has."""
    packed, floors = pack(linear.problem), linear.waiting.copy()
    fill_floors(packed, flows, floors)
    bypassing = float(floors[packed.lanes["paired"] & ~linear.paired].sum())
    size = abs(separable.constant) + abs(separable.freshness) + greatest_reward(linear.problem)
    return separable.constant - separable.freshness + bypassing - ROUNDING * size


class _Median(NamedTuple):
    """Each site takes one of the candidates that open, and each of those takes itself."""

    prices: Floats  # [site, candidate's site]
    opening: Floats
    candidates: Flags
    required: Flags

    def climbed(self, counts: range, usual_count: int, stop: Flags) -> Lagrangian:
        places = np.flatnonzero(self.candidates)
        links, prices = Links(places, places), self.prices[:, places]
        prices[links.own] += self.opening[places]
        choices = Choices(links, np.isfinite(prices)).with_hubs(np.flatnonzero(self.required))
        prices[~choices.live] = math.inf
        priced = Priced(choices, prices, 0.0, 0.0, counts, NO_KNAPSACKS)
        scales = scales_of(prices, usual_count)
        return priced.climbed(priced.first_multipliers(scales), scales, CLIMB, math.inf, stop)


def _surcharge_and_near_part(linear: LinearPrices) -> tuple[Floats, Floats]:
    """[from, to], for each unit: a hub link above the cheapest link, and as much of an access leg.

    What the cheapest link costs stays with the access leg, or far hubs would look cheap.
    """
    packed, tiers = pack(linear.problem), link_tiers(linear.problem)
    everyone = np.arange(len(packed.sites))

    def price(*of_tiers: int) -> Floats:
        cost, time = (least_legs(packed, measure, of_tiers, everyone) for measure in (COST, TIME))
        prices: Floats = linear.cost_rate * cost + linear.time_rate * time
        return prices

    cheapest = price(tiers.one, tiers.other)
    surcharge = np.maximum(price(HUB_LINK) - cheapest, 0)
    spare = np.maximum(price(COLLECTION, DISTRIBUTION) - cheapest, 0)
    return surcharge, np.minimum(surcharge, spare)


def _central_prices(
    linear: LinearPrices, flows: Floats, surcharge: Floats, borrowed: _Borrowed, stop: Flags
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
    hub_step, central_step = (
        steps_between(packed, everyone, TIME, tier) for tier in (HUB_LINK, CENTRAL_LINK)
    )
    up, down = chained(collection, hub_step), chained(hub_step, distribution)
    on_one_hub = linear.waiting.copy()
    on_one_hub[lanes] += chained(collection, distribution)[origins, destinations]
    fill_floors(packed, flows, on_one_hub)
    on_one_hub[lanes] += linear.flows[lanes] * chained(*borrowed)[origins, destinations]
    by_lane = _Lanes(linear.flows.copy(), np.array(flows), linear.waiting.copy(), on_one_hub)
    onward, inward = chained(central_step, down, centrals), chained(up, central_step, centrals)
    price_up = chained(borrowed.collection, surcharge)
    price_down = chained(surcharge, borrowed.distribution)
    prices = np.zeros(up.shape)
    for ends in (
        _Ends(lanes, origins, destinations, price_up, up, onward.T.copy()),
        _Ends(lanes, destinations, origins, price_down.T.copy(), down.T.copy(), inward),
    ):
        _charge(packed, by_lane, ends, prices, stop)
    return prices


@kernel
def _charge(whole: Packed, lanes: _Lanes, ends: _Ends, prices: Array, stop: Array) -> None:
    packed = by_reference(whole)
    for entry in range(len(ends.lanes)):
        if stop[0]:
            return
        index, site, other = ends.lanes[entry], ends.sites[entry], ends.others[entry]
        lane, flow, amount = packed.lanes[index], lanes.flows[index], lanes.amounts[index]
        waiting, most = lanes.waiting[index], lanes.on_one_hub[index] / 2
        for central in range(prices.shape[1]):
            time = waiting + ends.time[site, central] + ends.time_beyond[other, central]
            freshness = freshness_floor(packed, lane, flow, time)
            prices[site, central] += min(amount * ends.price[site, central] + freshness / 2, most)
