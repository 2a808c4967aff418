"""Each metric of the compact model, as a sum over its columns."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from coldchain_hub.evaluation.layout import COST, FIXED, TIME, Record
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.formulation.mip.freshness import Fate
from coldchain_hub.formulation.mip.routing import Routing
from coldchain_hub.formulation.mip.rows import Sum
from coldchain_hub.model.problem import Problem


@attrs.frozen(eq=False)
class RouteMetrics:
    """`problem` is the user's, in its own units. `fates` has an entry for each lane."""

    problem: Problem
    routing: Routing
    fates: Sequence[Fate]

    def __call__(self, metric: str) -> Sum:
        lanes = pack(self.problem).lanes
        if metric == "fixed":
            return self.routing.of_hubs(pack(self.problem), FIXED)
        if metric == "transport":
            return Sum.total(self._along(COST, lane) * lane.flow for lane in lanes)
        if metric == "delivery_time":
            return Sum.total(self._time(lane) for lane in lanes)
        if metric == "flow_time":
            return Sum.total(self._time(lane) * lane.flow for lane in lanes)
        if metric in Fate._fields:
            return Sum.total(getattr(fate, metric) for fate in self.fates)
        return Sum()  # with no promise, nothing is overdue

    def _along(self, measure: int, lane: Record) -> Sum:
        stops = self.routing.stops(lane.origin, lane.destination)
        return self.routing.along(measure, stops, lane.destination, pack(self.problem))

    def _time(self, lane: Record) -> Sum:
        sites = pack(self.problem).sites
        waiting = float(sites[lane.origin].start + sites[lane.destination].unloading)
        return self._along(TIME, lane) + waiting
