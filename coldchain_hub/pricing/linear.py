"""The part of the objective that is linear in costs and times, split by site."""

from __future__ import annotations

from functools import cached_property

import attrs
import numpy as np

from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices
from coldchain_hub.pricing.packing import pack

_ROWS_AT_A_TIME = 256


@attrs.frozen(eq=False)
class LinearPrices:
    """Transport, flow time and delivery time under their weights, at the given `flows`.

    Their sum is `constant`, plus `access[hub, site]` for each site, plus the way from the first
    hub to the last for each `paired` lane. `time_slope` adds to the weight of flow time.
    """

    problem: Problem
    flows: Floats
    time_slope: float = 0.0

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
    def paired(self) -> Flags:
        """The lanes whose route depends on two sites' hubs, not on the destination's alone."""
        lanes = self.problem.lanes
        direct = self.problem.network.direct_senders[lanes.origin]
        paired: Flags = (lanes.origin != lanes.destination) & ~direct
        return paired

    @cached_property
    def owner(self) -> Indices:
        """For each lane, the site whose hub is its first stop."""
        return np.where(self.paired, self.problem.lanes.origin, self.problem.lanes.destination)

    @cached_property
    def traffic(self) -> Floats:
        """For each site, over its paired lanes: flow out, flow in, lanes out, lanes in."""
        lanes, count = self.problem.lanes, len(self.problem.sites)
        amounts = self.flows * self.paired, self.paired
        ends = lanes.origin, lanes.destination
        return np.column_stack([np.bincount(end, a, count) for a in amounts for end in ends])

    @cached_property
    def time_weights(self) -> Floats:
        """What a unit of delivery time costs on each lane."""
        return self.time_rate * self.flows + self.lane_rate

    @cached_property
    def constant(self) -> float:
        """What no design changes, with the satisfaction of goods that never go off."""
        packed, lanes = pack(self.problem), self.problem.lanes
        waiting = packed.sites["start"][lanes.origin] + packed.sites["unloading"][lanes.destination]
        rewards = packed.products["fresh_satisfaction"][lanes.product].sum()
        weight = self.problem.objective.weights["satisfaction"]
        return float((self.time_weights * waiting).sum() - weight * rewards)

    @cached_property
    def access(self) -> Floats:
        """[hub, site]: the site's legs to and from the hub, and its unpaired lanes in whole."""
        return self.access_of(np.ones(len(self.flows), dtype=bool))

    def access_of(self, counted: Flags) -> Floats:
        """`access` for some of the lanes only."""
        problem, lanes, count = self.problem, self.problem.lanes, len(self.problem.sites)
        direct, sites = problem.network.direct_senders[lanes.origin], pack(problem).sites
        access = np.zeros((count, count))
        for matrix, handling, weights, inward, outward in (
            (
                problem.cost.matrix,
                sites["cost_handling"],
                self.cost_rate * self.flows * counted,
                problem.cost.collection,
                problem.cost.distribution,
            ),
            (problem.time.matrix, sites["time_handling"], self.time_weights * counted, 1.0, 1.0),
        ):
            if not weights.any():
                continue
            sent = inward * np.bincount(lanes.origin, weights * ~direct, count)
            received = outward * np.bincount(lanes.destination, weights, count)
            handled = np.bincount(lanes.destination, weights * ~self.paired, count)
            senders, sender = np.unique(lanes.origin[direct], return_inverse=True)
            shipped = np.zeros((len(senders), count))
            np.add.at(shipped, (sender, lanes.destination[direct]), inward * weights[direct])
            for top in range(0, count, _ROWS_AT_A_TIME):
                hubs = slice(top, top + _ROWS_AT_A_TIME)
                access[hubs] += matrix[:, hubs].T * sent + matrix[hubs] * received
                access[hubs] += handling[hubs, None] * handled
                if len(senders):
                    access[hubs] += np.einsum("sh,sd->hd", matrix[senders, hubs], shipped)
        return access
