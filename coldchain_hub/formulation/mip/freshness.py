"""The complete model's rows for lateness, treatment and spoilage.

Each treatment that a lane could get has a column, with conditions that are 0 or 1: the time is in
its window, the stop is at a site with this tariff, and so on. They are ranked as the model ranks
them, and the first whose conditions hold must be taken:

    chosen ≤ each condition;    Σ chosen so far ≥ late + Σ conditions - their number
    spoiled = late - Σ chosen ≥ 0
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from coldchain_hub.evaluation.layout import IF_CHEAPER, NEVER, Packed, Record
from coldchain_hub.evaluation.rules.limits import TOLERANCE, widened
from coldchain_hub.formulation.mip.clocks import Clocks
from coldchain_hub.formulation.mip.conditioning import greatest_penalty
from coldchain_hub.formulation.mip.routing import Stop
from coldchain_hub.formulation.mip.rows import Sum
from coldchain_hub.formulation.mip.scaled_rows import clipped

SCORE_DIGITS = 9  # scores that agree to so many digits tie


class Price(NamedTuple):
    """What a lane adds to the objective for each unit of flow, and whatever its flow."""

    unit: Sum
    flat: Sum


class Fate(NamedTuple):
    """What a lane adds to these metrics, at its mean flow."""

    satisfaction: Sum
    operations: Sum = Sum()
    spoilage: Sum = Sum()


class Rank(NamedTuple):
    """The order of treatments: the least is the default."""

    score: float
    price: float
    dissatisfaction: float
    operation: int
    stop: int


@attrs.frozen
class _Choice:
    """An operation at one stop and one tariff. It is available when all `conditions` are 1."""

    rank: Rank
    cost: float
    unit_cost: float
    conditions: Sequence[Sum]


@attrs.frozen
class LaneFreshness:
    """One lane. `arrivals` has the arrival time at each of its `stops`.

    Flat prices above `cap` are lowered to it. The choice of treatment goes by the true ones.
    """

    packed: Packed
    clocks: Clocks
    lane: Record
    name: str
    stops: Sequence[Stop]
    arrivals: Sequence[Sum]
    time: Sum
    cap: float

    @property
    def _product(self) -> Record:
        return self.packed.products[self.lane.product]

    @property
    def _rules(self) -> Record:
        return self.packed.rules[0]

    def price(self) -> tuple[Price, Fate]:
        rules, product = self._rules, self._product
        late = self.clocks.exceeds(f"late_{self.name}", self.time, widened(self.lane.fresh_for))
        if_fresh = (1 - late) * product.fresh_satisfaction
        reward = if_fresh * rules.satisfaction_weight
        if not len(late.columns):
            return Price(Sum(), reward * -1), Fate(if_fresh)
        treated, treatment, if_treated = self._add_treatments(late)
        spoiled = late - treated
        most_spoiled = 0 if product.spoiling == NEVER else math.inf
        self.clocks.builder.row(f"spoiled_{self.name}", spoiled, 0, most_spoiled)
        loss, delay = spoiled * product.unit_value, self._delay(spoiled)
        penalty = rules.spoilage_weight * product.spoilage_penalty
        penalty = min(penalty, greatest_penalty(self.cap, self.lane.fresh_for))
        price = Price(
            treatment.unit + loss * rules.spoilage_weight, treatment.flat - reward + delay * penalty
        )
        spoilage = loss * self.lane.flow + delay * product.spoilage_penalty
        return price, Fate(if_fresh + if_treated.satisfaction, if_treated.operations, spoilage)

    def _add_treatments(self, late: Sum) -> tuple[Sum, Price, Fate]:
        """Whether the lane is treated, at what price, and what that adds to the metrics."""
        builder, rules, product = self.clocks.builder, self._rules, self._product
        operations = range(product.first_operation, product.end_operation)
        choices = [choice for operation in operations for choice in self._choices(operation)]
        treated = unit = flat = satisfaction = paid = Sum()
        for number, choice in enumerate(sorted(choices, key=lambda choice: choice.rank)):
            label = f"treat_{self.name}_{number}"
            chosen = builder.column(label)
            for index, condition in enumerate(choice.conditions):
                builder.row(f"{label}_needs_{index}", chosen - condition, upper=0)
            treated += chosen
            available = late + Sum.total(choice.conditions)
            builder.row(f"{label}_or_better", available - treated, upper=len(choice.conditions))
            unit += chosen * (rules.operations_weight * choice.unit_cost)
            flat += clipped(chosen * (rules.operations_weight * choice.cost), self.cap)
            flat += chosen * (rules.satisfaction_weight * choice.rank.dissatisfaction)
            satisfaction -= chosen * choice.rank.dissatisfaction
            paid += chosen * choice.rank.price
        return treated, Price(unit, flat), Fate(satisfaction, paid)

    def _delay(self, spoiled: Sum) -> Sum:
        """At least time - fresh_for if the lane is spoiled. Only a penalty needs it."""
        if self._product.spoilage_penalty == 0 or self._product.spoiling == NEVER:
            return Sum()
        builder, longest = self.clocks.builder, self.clocks.longest
        delay = builder.column(f"overdue_{self.name}", upper=math.inf)
        longest_delay = longest - self.lane.fresh_for
        excused = (1 - spoiled) * longest_delay
        builder.row(
            f"overdue_if_{self.name}", self.time - excused - delay, upper=self.lane.fresh_for
        )
        return delay

    def _choices(self, operation: int) -> Iterator[_Choice]:
        rules, exceeds = self._rules, self.clocks.exceeds
        terms = self.packed.operations[operation]
        name = f"{self.name}_{operation - self._product.first_operation}"
        window = [1 - exceeds(f"past_until_{name}", self.time, terms.until)]
        if terms.after > widened(self.lane.fresh_for):
            window.append(exceeds(f"past_after_{name}", self.time, terms.after))
        for position, (stop, arrival) in enumerate(zip(self.stops, self.arrivals, strict=True)):
            tariffs = self.packed.tariffs[operation, stop.site]
            offered = np.isfinite(tariffs["cost"]) & (stop.central | (not terms.central_only))
            if not offered.any():
                continue
            in_time = 1 - exceeds(f"past_reach_{name}_{position}", arrival, terms.reach_by)
            for index, (cost, unit_cost) in enumerate(sorted(set(tariffs[offered].tolist()))):
                price = cost + unit_cost * self.lane.flow
                charge = rules.operations_weight * price
                score = charge - rules.satisfaction_weight * terms.satisfaction
                same = (tariffs["cost"] == cost) & (tariffs["unit_cost"] == unit_cost)
                worth_it = self._worth_it(f"{name}_{position}_{index}", score, charge)
                conditions = [*window, in_time, stop.at(offered & same), worth_it]
                rounded = float(f"{score:.{SCORE_DIGITS}g}")
                rank = Rank(rounded, price, -terms.satisfaction, operation, position)
                yield _Choice(rank, cost, unit_cost, [c for c in conditions if not _always(c)])

    def _worth_it(self, name: str, score: float, charge: float) -> Sum:
        """Whether spoiling is no cheaper than a treatment, where the product may choose."""
        product, weight = self._product, self._rules.spoilage_weight
        saving = score - TOLERANCE * charge - weight * product.unit_value * self.lane.flow
        if product.spoiling != IF_CHEAPER or saving <= 0:
            return Sum(constant=1)
        if weight * product.spoilage_penalty == 0:
            return Sum()
        break_even = self.lane.fresh_for + saving / (weight * product.spoilage_penalty)
        return self.clocks.exceeds(f"worth_it_{name}", self.time, break_even)


def _always(condition: Sum) -> bool:
    return not len(condition.columns) and condition.constant == 1
