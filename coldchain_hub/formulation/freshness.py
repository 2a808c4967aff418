"""The complete model's rows for lateness, treatment and spoilage."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from coldchain_hub.formulation.routing import Stop
from coldchain_hub.formulation.rows import ModelBuilder, Sum
from coldchain_hub.model.goods import Operation, Product
from coldchain_hub.model.problem import Problem
from coldchain_hub.pricing.packing import widened


@attrs.frozen
class Clocks:
    """Turns "this time exceeds that limit" into a binary column.

    Every time is at most `longest`, and a multiple of `tick` unless that is 0. A row cannot say
    "strictly above", so with no tick a time that equals a limit may count either way.
    """

    builder: ModelBuilder
    longest: float
    tick: float

    @classmethod
    def of(cls, problem: Problem, builder: ModelBuilder) -> Clocks:
        time = problem.time
        ready, loading, unloading, handling = map(
            np.nan_to_num, (time.ready, time.loading, time.unloading, time.handling)
        )
        legs = [
            time.matrix * factor
            for factor in (1, 1, time.hub_link, time.hub_link, time.central_link)
        ]
        parts = [*legs, ready, loading, unloading, *[handling] * 4]
        longest = float(sum(part.max() for part in parts))
        every = np.concatenate([part.ravel() for part in parts])
        ticks = (tick for tick in 10.0 ** -np.arange(7) if tick > 1e-5 * longest)
        fitting = (
            tick
            for tick in ticks
            if np.allclose(every / tick, (every / tick).round(), rtol=0, atol=1e-6)
        )
        return cls(builder, longest, float(next(fitting, 0)))

    def exceeds(self, name: str, time: Sum, limit: float) -> Sum:
        if limit < 0 or limit >= self.longest:
            return Sum(constant=float(limit < 0))
        below = above = limit
        if self.tick:
            below = math.floor(limit / self.tick + 1e-9) * self.tick
            above = below + self.tick
        flag = self.builder.column(name, integer=True)
        self.builder.row(f"{name}_if", time - flag * (self.longest - below), upper=below)
        self.builder.row(f"{name}_only_if", time - flag * above, lower=0)
        return flag


@attrs.frozen
class _Choice:
    """An operation at one stop and one tariff. It is available when all `conditions` are 1."""

    rank: tuple[float, ...]
    cost: float
    unit_cost: float
    satisfaction: float
    conditions: Sequence[Sum]


@attrs.frozen
class LaneFreshness:
    """One lane. `arrivals` has the arrival time at each of its `stops`."""

    problem: Problem
    clocks: Clocks
    lane: int
    name: str
    stops: Sequence[Stop]
    arrivals: Sequence[Sum]
    time: Sum

    @property
    def product(self) -> Product:
        return self.problem.products[int(self.problem.lanes.product[self.lane])]

    @property
    def fresh_for(self) -> float:
        return float(self.product.fresh_for[self.problem.lanes.origin[self.lane]])

    def terms(self) -> tuple[Sum, Sum]:
        """What the lane adds to the objective for each unit of flow, and whatever its flow."""
        builder, weights, product, name = (
            self.clocks.builder,
            self.problem.objective.weights,
            self.product,
            self.name,
        )
        late = self.clocks.exceeds(f"late_{name}", self.time, widened(self.fresh_for))
        rate, constant = Sum(), (late - 1) * (weights["satisfaction"] * product.fresh_satisfaction)
        if not len(late.columns):
            return rate, constant
        treated = Sum()
        choices = (
            c
            for number, operation in enumerate(product.operations)
            for c in self._choices(number, operation)
        )
        for number, choice in enumerate(sorted(choices, key=lambda choice: choice.rank)):
            label, conditions = f"treat_{name}_{number}", [late, *choice.conditions]
            chosen = builder.column(label)
            for index, condition in enumerate(choice.conditions):
                builder.row(f"{label}_needs_{index}", chosen - condition, upper=0)
            treated += chosen
            # The default treatment is the first that is available, in order of rank.
            builder.row(
                f"{label}_or_better", Sum.total(conditions) - treated, upper=len(conditions) - 1
            )
            rate += chosen * (weights["operations"] * choice.unit_cost)
            constant += chosen * (
                weights["operations"] * choice.cost - weights["satisfaction"] * choice.satisfaction
            )
        spoiled = late - treated
        builder.row(f"spoiled_{name}", spoiled, 0, 0 if product.spoiling == "never" else math.inf)
        if penalty := weights["spoilage"] * product.spoilage_penalty:
            overdue, most = (
                builder.column(f"overdue_{name}", upper=math.inf),
                self.clocks.longest - self.fresh_for,
            )
            builder.row(
                f"overdue_if_{name}",
                self.time + spoiled * most - overdue,
                upper=self.clocks.longest,
            )
            constant += overdue * penalty
        return rate + spoiled * (weights["spoilage"] * product.unit_value), constant

    def _choices(self, number: int, operation: Operation) -> Iterator[_Choice]:
        weights, exceeds, name = (
            self.problem.objective.weights,
            self.clocks.exceeds,
            f"{self.name}_{number}",
        )
        window = [1 - exceeds(f"past_until_{name}", self.time, widened(operation.until))]
        if operation.after > self.fresh_for:
            window.append(exceeds(f"past_after_{name}", self.time, widened(operation.after)))
        cost, unit_cost = np.nan_to_num(operation.cost), np.nan_to_num(operation.unit_cost)
        for position, (stop, arrival) in enumerate(zip(self.stops, self.arrivals, strict=True)):
            offered = operation.sites[stop.site] & (stop.central | (operation.at == "hub"))
            if not offered.any():
                continue
            in_time = 1 - exceeds(
                f"past_reach_{name}_{position}", arrival, widened(operation.reach_by)
            )
            tariffs = np.column_stack([cost[stop.site], unit_cost[stop.site]])
            for index, (flat, unit) in enumerate(np.unique(tariffs[offered], axis=0).tolist()):
                price = flat + unit * self.problem.mean_flows[self.lane]
                score = (
                    weights["operations"] * price - weights["satisfaction"] * operation.satisfaction
                )
                here = stop.at(offered & (tariffs == (flat, unit)).all(axis=1))
                conditions = [
                    *window,
                    in_time,
                    here,
                    self._worth_it(f"{name}_{position}_{index}", score),
                ]
                open_conditions = [c for c in conditions if len(c.columns) or not c.constant]
                rank = float(f"{score:.9g}"), price, -operation.satisfaction, number, position
                yield _Choice(rank, flat, unit, operation.satisfaction, open_conditions)

    def _worth_it(self, name: str, score: float) -> Sum:
        """Whether spoiling is no cheaper than a treatment, where the product may choose."""
        product, weight = self.product, self.problem.objective.weights["spoilage"]
        saving = (
            score * (1 - 1e-9) - weight * product.unit_value * self.problem.mean_flows[self.lane]
        )
        if product.spoiling != "if_cheaper" or saving <= 0:
            return Sum(constant=1)
        if weight * product.spoilage_penalty == 0:
            return Sum()
        even = self.fresh_for + saving / (weight * product.spoilage_penalty)
        return self.clocks.exceeds(f"worth_it_{name}", self.time, even - 2e-9 * self.clocks.tick)
