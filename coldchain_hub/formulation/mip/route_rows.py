"""The whole problem in its compact form, with each lane's route as linear expressions."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from coldchain_hub.evaluation.extent import greatest_objective, greatest_reward
from coldchain_hub.evaluation.layout import COST, TIME, Record
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.consolidation import bound_pairs
from coldchain_hub.evaluation.rules.totals import most_loaded_stops
from coldchain_hub.formulation.mip.clocks import Clocks
from coldchain_hub.formulation.mip.conditioning import conditioned
from coldchain_hub.formulation.mip.design_columns import labels_of
from coldchain_hub.formulation.mip.design_model import DesignModel
from coldchain_hub.formulation.mip.freshness import Fate, LaneFreshness, Price
from coldchain_hub.formulation.mip.route_metrics import RouteMetrics
from coldchain_hub.formulation.mip.routing import Routing, Stop
from coldchain_hub.formulation.mip.rows import ModelBuilder, Sum
from coldchain_hub.formulation.mip.scaled_rows import add_limit_row, clipped, tail_objective
from coldchain_hub.formulation.rounding import magnitude_at, price_cap
from coldchain_hub.model.features import FEATURES_V1
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.shortcuts import Shortcut

ROUTE_ROWS = Shortcut(
    "the compact model", FEATURES_V1 | {"free_counts", "max_changes", "one_off_costs"}
)


def route_model(
    problem: Problem, builder: ModelBuilder, ceiling: float, should_stop: Callable[[], bool]
) -> DesignModel | None:
    """None if told to stop first."""
    model = _RouteModel(conditioned(problem, ceiling), ceiling, builder)
    for lane in pack(model.problem).lanes:
        if should_stop():
            return None
        model.add_lane(lane)
    return model.finish(problem)


class _RouteModel:
    """Takes the lanes one at a time, and then adds the rows that sum over them."""

    def __init__(self, problem: Problem, ceiling: float, builder: ModelBuilder) -> None:
        self.problem, self.packed, self.builder = problem, pack(problem), builder
        self.routing = Routing(problem, builder)
        self.clocks = Clocks.of(problem, builder)
        self.ceiling = ceiling
        self.cap = price_cap(ceiling, greatest_reward(problem))
        self.products = labels_of([product.name for product in problem.products])
        self.prices: list[Price] = []
        self.fates: list[Fate] = []
        self.loaded_stops: list[list[Stop]] = []

    def add_lane(self, lane: Record) -> None:
        routing, rules, sites = self.routing, self.packed.rules[0], self.packed.sites
        stops = routing.stops(lane.origin, lane.destination)
        waiting = float(sites[lane.origin].start + sites[lane.destination].unloading)
        time = routing.along(TIME, stops, lane.destination, self.packed) + waiting
        cost = routing.along(COST, stops, lane.destination, self.packed)
        freshness, fate = self._freshness(lane, stops, time)
        self.fates.append(fate)
        unit = cost * rules.transport_weight + time * rules.flow_time_weight + freshness.unit
        flat = clipped(time * rules.delivery_time_weight, self.cap) + freshness.flat
        self.prices.append(Price(clipped(unit, self.cap / lane.flow), flat))
        self.loaded_stops.append(stops[: most_loaded_stops(self.packed)])

    def finish(self, original: Problem) -> DesignModel:
        problem, routing = self.problem, self.routing
        self._add_capacities()
        if "consolidation_deadline" in problem.features:
            self._add_consolidation()
        dearest = min(self.ceiling, greatest_objective(problem))
        magnitude = magnitude_at(dearest, greatest_reward(problem))
        if "tail" in problem.features:
            outcomes = [self._outcome(flows) for flows in problem.lanes.flows.T.tolist()]
            objective = tail_objective(self.builder, problem, outcomes, magnitude)
        else:
            objective = self._outcome(problem.mean_flows.tolist())
        metrics = RouteMetrics(original, routing, self.fates)
        return routing.finish(objective, self.ceiling, magnitude, metrics)

    def _freshness(self, lane: Record, stops: Sequence[Stop], time: Sum) -> tuple[Price, Fate]:
        packed, labels = self.packed, self.routing.labels
        if not packed.rules[0].timed:
            satisfaction = Sum(constant=float(packed.products[lane.product].fresh_satisfaction))
            reward = satisfaction * packed.rules[0].satisfaction_weight
            return Price(Sum(), reward * -1), Fate(satisfaction)
        name = f"{self.products[lane.product]}_{labels[lane.origin]}_{labels[lane.destination]}"
        # Many rows need the delivery time, and a column for it keeps them short.
        clock = self.builder.column(f"time_{name}", upper=min(self.clocks.longest, lane.deadline))
        self.builder.row(f"route_time_{name}", time - clock, 0, 0)
        arrivals = []
        so_far = Sum(constant=float(packed.sites[lane.origin].start))
        for stop in stops:
            arrivals.append(so_far + stop.travel(packed, TIME))
            so_far = arrivals[-1] + stop.handling(packed, TIME)
        return LaneFreshness(
            packed, self.clocks, lane, name, stops, arrivals, clock, self.cap
        ).price()

    def _outcome(self, flows: Sequence[float]) -> Sum:
        """The weighted sum of the metrics, at one flow for each lane."""
        terms = [self.routing.opening(self.cap), self.routing.closing(self.cap)]
        for price, flow in zip(self.prices, flows, strict=True):
            terms += [price.flat, price.unit * flow]
        return Sum.total(terms)

    def _add_capacities(self) -> None:
        flows, capacities = self.problem.lanes.flows, self.packed.sites["capacity"]
        could_overflow = capacities < flows.sum(axis=0).max()
        for hub in np.flatnonzero(could_overflow & self.problem.network.hub_candidates):
            visits = [
                Sum.total(stop.at(stop.site == hub) for stop in stops)
                for stops in self.loaded_stops
            ]
            for scenario, amounts in enumerate(flows.T.tolist()):
                load = Sum.total(visit * flow for visit, flow in zip(visits, amounts, strict=True))
                name = f"capacity_{self.routing.labels[hub]}_{scenario}"
                add_limit_row(self.builder, name, load, float(capacities[hub]))

    def _add_consolidation(self) -> None:
        routing, sites = self.routing, self.packed.sites
        limit = self.packed.rules[0].consolidation_limit
        if limit >= self.clocks.longest:
            return
        for sender, receiver in np.argwhere(bound_pairs(self.packed)).tolist():
            stops = routing.stops(sender, receiver, through_centrals=True)
            waiting = float(sites[sender].start + sites[receiver].unloading)
            time = routing.along(TIME, stops, receiver, self.packed) + waiting
            name = f"consolidation_{routing.labels[sender]}_{routing.labels[receiver]}"
            self.builder.row(name, time, upper=limit)
