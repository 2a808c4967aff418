"""The data of the two-level bound that does not depend on the centrals."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from coldchain_hub.evaluation.layout import (
    CENTRAL_LINK,
    COLLECTION,
    COST,
    DISTRIBUTION,
    HUB_LINK,
    TIME,
    Records,
    records,
)
from coldchain_hub.evaluation.linear import LinearCosts
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.freshness import fill_freshness_bounds
from coldchain_hub.evaluation.rules.opening import weighted_opening_costs
from coldchain_hub.evaluation.rules.route import legs, steps_between
from coldchain_hub.exact.relaxations.two_level.layout import PARTNER, TwoLevelData, WarmStart
from coldchain_hub.exact.root_bound.separable import least_alone
from coldchain_hub.formulation.pairs.site_pairs import site_pairs
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, Indices

# A site has all of a split's first refund if it is less near by this share of the median cost.
CLEAR_LEAD = 1 / 16


def two_level_data(
    linear: LinearCosts, flows: Floats, should_stop: Callable[[], bool]
) -> TwoLevelData:
    """It has no timed lanes. Those need much more memory, and `with_timed_lanes` adds them."""
    problem, paired = linear.problem, linear.paired
    packed, lanes, count = pack(problem), problem.lanes, len(problem.sites)
    hubs = np.flatnonzero(problem.network.hub_candidates)
    pairs, pair_of = site_pairs(problem).pairs, site_pairs(problem).pair_of
    # For each kind: the weight on a unit of cost and of time, and each paired lane's amount.
    cost_rates, time_rates, amounts = [linear.cost_rate], [linear.time_rate], [linear.flows[paired]]
    if linear.lane_rate > 0:
        cost_rates.append(0.0)
        time_rates.append(linear.lane_rate)
        amounts.append(linear.presence[paired])

    def by_kind(cost: Floats, time: Floats) -> Floats:
        costs: Floats = np.multiply.outer(cost_rates, cost) + np.multiply.outer(time_rates, time)
        return costs

    def summed(keys: Indices, size: int) -> Floats:
        return np.array([np.bincount(keys[paired], each, size) for each in amounts], dtype=float)

    sent = summed(lanes.origin, count)
    as_lower_hub = weighted_opening_costs(packed, hubs, False)
    access = linear.access_of(paired, hubs) + least_alone(problem, flows, should_stop)
    access += by_kind(packed.handling[COST, hubs], packed.handling[TIME, hubs]).T @ sent
    access[np.arange(len(hubs)), hubs] += as_lower_hub
    access[problem.network.required_hubs & (hubs[:, None] != np.arange(count))] = math.inf
    hub_time = steps_between(packed, hubs, TIME, HUB_LINK)
    central_time = steps_between(packed, hubs, TIME, CENTRAL_LINK)
    typical_cost = float(np.median(problem.nearness.between(hubs[:, None], np.arange(count))))
    first_partner, partners = _partners(pairs, count)
    return TwoLevelData(
        hubs=hubs,
        access=access,
        as_central=weighted_opening_costs(packed, hubs, True) - as_lower_hub,
        hub_step=by_kind(steps_between(packed, hubs, COST, HUB_LINK), hub_time),
        central_step=by_kind(steps_between(packed, hubs, COST, CENTRAL_LINK), central_time),
        sent=sent,
        received=summed(lanes.destination, count),
        pairs=pairs,
        amounts=summed(pair_of, len(pairs)),
        first_partner=first_partner,
        partners=partners,
        sharpness=0.5 / (CLEAR_LEAD * typical_cost or 1.0),
        hub_time=hub_time,
        central_time=central_time,
        outbound_time=np.zeros((0, count)),
        timed_lanes=np.zeros(0, int),
        first_timed=np.zeros(count + 1, int),
        floors=np.zeros(count),
        pair_of=pair_of[:0].copy(),
        flows=np.zeros(0),
        together=np.zeros((len(hubs), 0)),
    )


def with_timed_lanes(
    data: TwoLevelData, linear: LinearCosts, flows: Floats, floors: Floats
) -> TwoLevelData:
    """`floors` has each lane's lower bound on freshness."""
    problem, origins = linear.problem, linear.problem.lanes.origin
    timed = np.flatnonzero(linear.paired & pack(problem).rules[0]["timed"])
    if not len(timed):
        return data
    timed = timed[np.argsort(origins[timed], kind="stable")]
    packed, sites = pack(problem), np.arange(len(problem.sites))
    distribution = legs(packed, TIME, DISTRIBUTION, data.hubs[:, None], sites)
    return data._replace(
        outbound_time=distribution + packed.sites["unloading"],
        timed_lanes=timed,
        first_timed=np.searchsorted(origins[timed], np.arange(len(problem.sites) + 1)),
        floors=np.bincount(origins[timed], floors[timed], len(problem.sites)),
        pair_of=site_pairs(problem).pair_of[timed],
        flows=flows[timed],
        together=np.array([_together(linear, flows, hub)[timed] for hub in data.hubs.tolist()]),
    )


def first_warm_start(problem: Problem, data: TwoLevelData, margins: Floats) -> WarmStart:
    """Each refund goes to the site that is farther from the hub: if it uses that, both do."""
    first, second = data.pairs.T
    hubs, sites = data.hubs[:, None], np.arange(len(problem.sites))
    distance = problem.nearness.between(hubs, sites) + problem.nearness.between(sites, hubs)
    shares = np.ascontiguousarray(distance[:, first] > distance[:, second], np.float64)
    refunds = np.zeros((len(data.amounts), *distance.shape))
    for kind, place in np.ndindex(refunds.shape[:2]):
        taker = np.where(shares[place], first, second)
        refunds[kind, place] = np.bincount(taker, data.amounts[kind], distance.shape[1])
    return WarmStart(shares, refunds, margins, np.zeros(len(margins)))


def _together(linear: LinearCosts, flows: Floats, hub: int) -> Floats:
    """[lane]: its lower bound on freshness if it stops at this hub alone."""
    packed, lanes = pack(linear.problem), linear.problem.lanes
    collection = legs(packed, TIME, COLLECTION, lanes.origin.clip(0), hub)
    distribution = legs(packed, TIME, DISTRIBUTION, hub, lanes.destination)
    lower_bounds: Floats = linear.waiting + collection + packed.handling[TIME, hub] + distribution
    fill_freshness_bounds(packed, flows, lower_bounds)
    return lower_bounds


def _partners(pairs: Indices, sites: int) -> tuple[Indices, Records]:
    site, other = pairs.T.ravel(), pairs.T[::-1].ravel()
    order = np.argsort(site, kind="stable")
    partners = records(
        PARTNER,
        len(order),
        pair=order % max(1, len(pairs)),
        other=other[order],
        is_first=order < len(pairs),
    )
    return np.searchsorted(site[order], np.arange(sites + 1)), partners
