"""The part of the objective that is linear in costs and times, split by site."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np
from scipy import sparse

from coldchain_hub.evaluation.layout import COLLECTION, COST, DISTRIBUTION, TIME, Packed
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.route import legs
from coldchain_hub.evaluation.rules.tours import tour_shares
from coldchain_hub.evaluation.rules.trucks import OBJECTIVE, trip_amounts
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.features import UNCOUPLED_FEATURES
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.shortcuts import Shortcut
from coldchain_hub.model.values import Flags, Floats, Indices

# Under these features, a `routed` lane's transport and times are a sum over its legs and stops,
# and whatever else it pays is its freshness, or is not below zero.
LINEAR_COSTS = Shortcut("linear costs", UNCOUPLED_FEATURES)
# And with these, a lane may pay something else.
_NOT_LINEAR = {"cost_factors", "leg_times", "own_metrics", "service", "trucks", "sizes", "min_load"}

# The kinds of a site's traffic with other sites.
FLOW_OUT, FLOW_IN, LANES_OUT, LANES_IN = range(4)
_COSTS_AT_A_TIME = 250_000  # keeps temporary arrays small


@attrs.frozen(eq=False)
class LinearCosts:
    """Transport, flow time and delivery time under their weights, at the given `flows`.

    Their sum is `constant`, plus `access[hub, site]` for each site, plus the route from the first
    hub to the last for each paired lane. Such a route costs

        flow × (`cost_rate` × cost + `time_rate` × time) + `presence` × `lane_rate` × time.

    They are exact only for lanes that are `routed`. With `routed_only`, a lane that may bypass the
    hubs does not count as paired. `time_slope` adds to the weight of flow time, and `urgency` to
    that of each lane's delivery time. The access includes the trips that the `truck_flows` are sure
    to cause on their first and last legs, and those flows' shares of the delivery tours.
    """

    problem: Problem
    flows: Floats
    time_slope: float = 0.0
    routed_only: bool = False
    urgency: Floats | float = 0.0
    truck_flows: Floats = attrs.Factory(lambda self: self.flows, takes_self=True)

    @classmethod
    def lower_bound(cls, problem: Problem, flows: Floats) -> LinearCosts:
        """Linear costs that bound each paired lane from below, once its freshness is added."""
        factors = pack(problem).products["cost_factor"][problem.lanes.product]
        if problem.objective.weights["flow_time"] > 0:  # one flow has to serve for cost and time
            factors = np.minimum(factors, 1)
        return cls(problem, flows * factors, routed_only=True, truck_flows=flows)

    @cached_property
    def _packed(self) -> Packed:
        return pack(self.problem)

    @property
    def are_exact(self) -> bool:
        """Whether they are a design's whole objective, opening costs aside."""
        rules = self._packed.rules[0]
        if rules["timed"] or rules["risk_averse"] or self.problem.features & _NOT_LINEAR:
            return False
        if rules["bars_sites"] or rules["hurries_tours"] or len(self._packed.supply_prices):
            return False
        return LINEAR_COSTS.covers(self.problem) and bool(self.routed.all())

    @property
    def cost_rate(self) -> float:
        return self.problem.objective.weights["transport"]

    @property
    def time_rate(self) -> float:
        return self.problem.objective.weights["flow_time"] + self.time_slope

    @property
    def lane_rate(self) -> float:
        return self.problem.objective.weights["delivery_time"]

    @cached_property
    def presence(self) -> Floats:
        """[lane]: the weight of the scenarios that it counts in, which is usually 1."""
        if not self.problem.reroutes:
            return np.broadcast_to(1.0, len(self.flows))
        return self.truck_flows / self.problem.own_flows

    @cached_property
    def paired(self) -> Flags:
        paired: Flags = self._packed.lanes["paired"] & (self.routed | (not self.routed_only))
        return paired

    @cached_property
    def routed(self) -> Flags:
        """The lanes whose one routing option follows from the hubs of their sites."""
        from_own_hub = ~self.problem.lanes.has_origin & ~self.problem._sourced_lanes
        flat = Backbones(self.problem.network).flat
        routed: Flags = ~self._packed.lanes["has_options"] | (from_own_hub & flat)
        return routed & ~self.problem.unservable_lanes

    @cached_property
    def traffic(self) -> Floats:
        """[site, kind of traffic], over its paired lanes."""
        lanes, count = self._packed.lanes[self.paired], len(self.problem.sites)
        flows, presence = self.flows[self.paired], self.presence[self.paired]
        traffic = np.empty((count, 4))
        traffic[:, FLOW_OUT] = np.bincount(lanes["origin"], flows, count)
        traffic[:, FLOW_IN] = np.bincount(lanes["destination"], flows, count)
        traffic[:, LANES_OUT] = np.bincount(lanes["origin"], presence, count)
        traffic[:, LANES_IN] = np.bincount(lanes["destination"], presence, count)
        return traffic

    @cached_property
    def time_weights(self) -> Floats:
        """What a unit of delivery time costs on each lane."""
        return self.time_rate * self.flows + self.lane_rate * self.presence + self.urgency

    @cached_property
    def waiting(self) -> Floats:
        """The part of each lane's delivery time that no design changes."""
        sites, lanes = self._packed.sites, self.problem.lanes
        start = sites["start"][lanes.origin] * lanes.has_origin
        waiting: Floats = start + sites["unloading"][lanes.destination]
        return waiting

    @cached_property
    def constant(self) -> float:
        """What no design changes, with the satisfaction of goods that never go off."""
        satisfaction = self._packed.products["fresh_satisfaction"][self.problem.lanes.product]
        reward = (
            self.problem.objective.weights["satisfaction"] * (satisfaction * self.presence).sum()
        )
        return float((self.time_weights * self.waiting).sum() - reward)

    def access_of(self, counted: Flags, hubs: Indices) -> Floats:
        """[row, site]: the site's legs to and from each of the hubs, and its unpaired lanes.

        It is for the `counted` lanes, which it takes to go through the hubs.
        """
        access = np.zeros((len(hubs), len(self.problem.sites)))
        for measure, weights in ((COST, self.cost_rate * self.flows), (TIME, self.time_weights)):
            if weights[counted].any():
                self._add_access(access, hubs, measure, weights * counted)
        if self.problem.trucks:
            self._add_trucks(access, hubs, self.truck_flows * counted)
        if self.problem.tours:
            self._add_tours(access, hubs, counted)
        return access

    def _add_tours(self, access: Floats, all_hubs: Indices, counted: Flags) -> None:
        packed, lanes, sites = self._packed, self.problem.lanes, np.arange(access.shape[1])
        loads = self.truck_flows * packed.products["space"][lanes.product]
        per_distance = packed.tour_amounts @ packed.own_weights
        for season in range(len(packed.stops)):
            these = counted & (lanes.scenario.clip(0) == season)
            received = np.bincount(lanes.destination, loads * these, len(sites))
            time_weights = np.bincount(lanes.destination, self.time_weights * these, len(sites))
            for block, hubs in _in_blocks(access, all_hubs):
                shares = tour_shares(packed, season, hubs, sites)
                block += received * (self.cost_rate * shares.cost + per_distance * shares.distance)
                if not packed.rules[0]["hurries_tours"]:  # a lane in a hurry has less delay
                    block += time_weights * shares.delay

    def _add_trucks(self, access: Floats, all_hubs: Indices, flows: Floats) -> None:
        packed, count = self._packed, access.shape[1]
        sent, senders, shipped = self._first_legs(flows * packed.trip_shares["collection"])
        trips = flows * packed.trip_shares["distribution"]
        received = np.bincount(self.problem.lanes.destination, trips, count)
        sites = np.arange(count)
        for block, hubs in _in_blocks(access, all_hubs):
            block += sent * trip_amounts(packed, OBJECTIVE, COLLECTION, sites, hubs)
            block += received * trip_amounts(packed, OBJECTIVE, DISTRIBUTION, hubs, sites)
            if len(senders):
                block += trip_amounts(packed, OBJECTIVE, COLLECTION, senders, hubs) @ shipped

    def _first_legs(self, weights: Floats) -> tuple[Floats, Indices, sparse.csr_array]:
        """Sums of the lanes' weights: [site] to its own hub, and [direct sender, destination].

        A direct sender's leg to the hub is paid by each site that it ships to.
        """
        lanes, count = self.problem.lanes, len(self.problem.sites)
        direct = self._packed.sites["direct"][lanes.origin] & lanes.has_origin
        own_hub = lanes.has_origin & ~direct
        sent = np.bincount(lanes.origin[own_hub], weights[own_hub], count).astype(float)
        senders, sender = np.unique(lanes.origin[direct], return_inverse=True)
        shipped = sparse.csr_array(
            (weights[direct], (sender, lanes.destination[direct])), (len(senders), count)
        )
        return sent, senders, shipped

    def _add_access(self, access: Floats, all_hubs: Indices, measure: int, weights: Floats) -> None:
        """`weights` is what a unit of the measure costs on each lane."""
        packed, lanes, count = self._packed, self.problem.lanes, access.shape[1]
        sent, senders, shipped = self._first_legs(weights)
        from_the_hub = np.bincount(lanes.destination, weights * ~lanes.has_origin, count)
        received = np.bincount(lanes.destination, weights, count)
        handled = np.bincount(lanes.destination, weights * ~self.paired, count)
        sites = np.arange(count)
        for block, hubs in _in_blocks(access, all_hubs):
            if sent.any():
                block += sent * legs(packed, measure, COLLECTION, sites, hubs)
            block += received * legs(packed, measure, DISTRIBUTION, hubs, sites)
            if packed.handling[measure].any():
                block += handled * packed.handling[measure, hubs]
            if measure == TIME and from_the_hub.any():
                block += from_the_hub * packed.sites["start"][hubs]
            if len(senders):
                block += legs(packed, measure, COLLECTION, senders, hubs) @ shipped


def _in_blocks(access: Floats, hubs: Indices) -> Iterator[tuple[Floats, Indices]]:
    """A few rows at a time, with their hubs as a column."""
    step = 1 + _COSTS_AT_A_TIME // access.shape[1]
    for top in range(0, len(hubs), step):
        yield access[top : top + step], hubs[top : top + step, None]
