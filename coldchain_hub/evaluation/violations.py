"""The constraints that an evaluated design breaks, each with its value and its limit."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from coldchain_hub.evaluation.design_arrays import DesignArrays
from coldchain_hub.evaluation.layout import MOST_STOPS, THROUGH_HUBS
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.assignment import are_usable, why_unusable
from coldchain_hub.evaluation.rules.consolidation import slowest_pair
from coldchain_hub.evaluation.rules.limits import with_tolerance
from coldchain_hub.evaluation.rules.totals import breaks_limit
from coldchain_hub.evaluation.steps import longest_legs
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Design
from coldchain_hub.model.goods import Product
from coldchain_hub.model.overrides import dotted
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Violation
from coldchain_hub.model.values import Flags, Floats

# Past this many of a kind, the rest share one entry: a bad design can break a million lanes.
MOST_OF_A_KIND = 50


@attrs.frozen
class ConstraintCheck:
    """Looks for violations in one evaluated design."""

    problem: Problem
    design: Design
    arrays: DesignArrays

    def violations(self) -> Iterator[Violation]:
        """Yield the violations lazily, so that a test for feasibility can stop at the first."""
        backbone, names = self.design.backbone, self.problem.sites.names
        faults = Backbones(self.problem.network).faults(backbone.hubs, backbone.centrals, names)
        for kind, message in faults:
            yield Violation(kind, message)
        for kind, messages in (
            ("assignment", self._assignments),
            ("deadline", self._deadlines),
            ("consolidation_deadline", self._consolidation),
            ("spoiled", self._spoiled),
            ("leg", self._legs),
            ("capacity", self._capacities),
            ("service", self._service),
            ("limit", self._limits),
        ):
            for message in messages():
                yield Violation(kind, message)

    def violators(self) -> tuple[Flags, Flags]:
        """The lanes and the sites that break a constraint of their own."""
        lanes, sites = self.arrays.lanes, self._barred()
        sites[list(self.design.backbone.hubs)] |= self._overloaded()
        return lanes["misses_deadline"] | lanes["wrongly_spoiled"] | lanes["has_long_leg"], sites

    def unserved(self) -> float:
        """The volume that cannot be carried within the rules, as a mean over the scenarios.

        That is all of each lane that breaks a limit of its own, or whose site may not use its hub.
        Besides, an overloaded hub turns away the same share of each of its lanes.
        """
        lanes, barred = self.problem.lanes, self._barred()
        is_lost = self.violators()[0] | barred[lanes.destination]
        is_lost |= lanes.has_origin & barred[lanes.origin]
        lost_shares = np.maximum(is_lost[:, None], self._turned_away())
        return float((lanes.flows * lost_shares).sum(axis=0) @ self.problem.probabilities)

    def _turned_away(self) -> Floats:
        """[lane, scenario]: the greatest share of it that a hub on its route has no room for."""
        arrays, hubs = self.arrays, list(self.design.backbone.hubs)
        beyond = arrays.loads - self.problem.network.hub_capacity[hubs, None]
        is_beyond = (beyond > 0) & self._overloaded()[:, None]
        by_slot = np.divide(beyond, arrays.loads, out=np.zeros(beyond.shape), where=is_beyond)
        routes = arrays.routes.ravel()
        by_route = np.zeros((len(routes), beyond.shape[1]))
        for stop in range(MOST_STOPS):
            is_loaded = routes["loaded_stops"] > stop
            slots = arrays.slot_of[routes["stop"][is_loaded, stop]]
            by_route[is_loaded] = np.maximum(by_route[is_loaded], by_slot[slots])
        by_hubs = arrays.lanes["kind"] == THROUGH_HUBS
        by_lane: Floats = by_route[arrays.lanes["route"] * by_hubs] * by_hubs[:, None]
        return by_lane

    def _barred(self) -> Flags:
        """[site]: whether it uses a hub that it may not."""
        hub_of = self.design.hub_of
        return ~are_usable(self.problem, np.arange(len(hub_of)), hub_of)

    def _overloaded(self) -> Flags:
        """[slot]: whether the hub's load exceeds its capacity in any scenario."""
        capacity = pack(self.problem).sites["capacity"][list(self.design.backbone.hubs)]
        overloaded: Flags = self.arrays.loads.max(axis=1) > capacity
        return overloaded

    def _name(self, site: int | np.integer) -> str:
        return self.problem.sites.names[site]

    def _time(self, value: float) -> str:
        return f"{value:,.6g} {self.problem.units.time}".rstrip()

    def _load(self, value: float) -> str:
        unit = "" if "space" in self.problem.features else self.problem.units.volume
        return f"{value:,.6g} {unit}".rstrip()

    def _lane(self, lane: int) -> str:
        lanes = self.problem.lanes
        product = self.problem.products[lanes.product[lane]].name
        origin = self._name(self.arrays.lanes["origin"][lane])
        return f"{product} from {origin} to {self._name(lanes.destination[lane])}"

    def _assignments(self) -> Iterator[str]:
        sites = self._barred().nonzero()[0]
        for site in sites[:MOST_OF_A_KIND].tolist():
            hub = int(self.design.hub_of[site])
            reason = why_unusable(self.problem, site, hub)
            yield f"{self._name(site)} uses hub {self._name(hub)}, {reason}."
        yield from _rest(len(sites), "sites use a hub that they may not")

    def _deadlines(self) -> Iterator[str]:
        time, deadline = self.arrays.lanes["time"], self.problem.deadlines
        lanes = self.arrays.lanes["misses_deadline"].nonzero()[0]
        for lane in lanes[np.argsort(deadline[lanes] - time[lanes])][:MOST_OF_A_KIND]:
            yield (
                f"{self._lane(lane)} takes {self._time(time[lane])}; "
                f"its deadline is {self._time(deadline[lane])}."
            )
        yield from _rest(len(lanes), "lanes miss their deadline")

    def _consolidation(self) -> Iterator[str]:
        limit = self.problem.time.consolidation_deadline
        if limit < np.inf:
            arrays = self.arrays
            time, start, end = slowest_pair(arrays.access_times, arrays.slot_of, arrays.routes)
            if time > with_tolerance(limit):
                yield (
                    f"From {self._name(start)} through the centrals to {self._name(end)} "
                    f"takes {self._time(time)}; time.consolidation_deadline is {self._time(limit)}."
                )

    def _spoiled(self) -> Iterator[str]:
        packed, time = pack(self.problem), self.arrays.lanes["time"]
        lanes = self.arrays.lanes["wrongly_spoiled"].nonzero()[0]
        explained: set[str] = set()
        for lane in lanes[np.argsort(-time[lanes])][:MOST_OF_A_KIND]:
            start = packed.starts[packed.lanes[lane].product, self.arrays.lanes[lane].origin]
            product = self.problem.products[packed.lanes[lane].product]
            remedy = "" if product.name in explained else spoilage_cost_advice(product)
            explained.add(product.name)
            yield (
                f"{self._lane(lane)} takes {self._time(time[lane])}, is fresh for "
                f"{self._time(start.fresh_for)}, and no operation can treat it.{remedy}"
            )
        yield from _rest(len(lanes), "lanes spoil that must not")

    def _legs(self) -> Iterator[str]:
        lanes = self.arrays.lanes["has_long_leg"].nonzero()[0]
        if not len(lanes):
            return
        times = longest_legs(pack(self.problem), self.arrays)
        for lane in lanes[np.argsort(-times[lanes])][:MOST_OF_A_KIND]:
            limit = self.problem.products[self.problem.lanes.product[lane]].max_leg_time
            yield (
                f"{self._lane(lane)} has a leg of {self._time(times[lane])}; "
                f"its max_leg_time is {self._time(limit)}."
            )
        yield from _rest(len(lanes), "lanes have a leg that is too long")

    def violated_limits(self) -> Flags:
        """Whether the design breaks each of the packed limits."""
        limits = pack(self.problem).limits
        return np.array([breaks_limit(each, self._mean(each.metric)) for each in limits], bool)

    def _mean(self, metric: int) -> float:
        return float(self.problem.probabilities @ self.arrays.metrics[:, metric])

    def _violated_limits(self, *, service: bool) -> Iterator[tuple[str, float]]:
        """The name and the mean of each metric that breaks a limit of one kind."""
        for limit in pack(self.problem).limits[self.violated_limits()]:
            if limit.is_service == service:
                yield list(self.problem.objective.weights)[limit.metric], self._mean(limit.metric)

    def _service(self) -> Iterator[str]:
        for _, overdue in self._violated_limits(service=True):
            assert self.problem.service
            on_time = self.problem.on_time_share(overdue)
            yield (
                f"{100 * on_time:.6g}% of the volume that has a promise arrives within it; "
                f"service.share asks for {100 * self.problem.service.share:.6g}%."
            )

    def _limits(self) -> Iterator[str]:
        for name, mean in self._violated_limits(service=False):
            side = "at least" if name == "satisfaction" else "at most"
            yield f"{name} is {mean:,.8g}; it must be {side} {self.problem.limits[name]:,.8g}."

    def _capacities(self) -> Iterator[str]:
        capacity, scenarios = self.problem.network.hub_capacity, self.problem.scenarios
        for slot in self._overloaded().nonzero()[0].tolist():
            hub, loads = self.design.backbone.hubs[slot], self.arrays.loads[slot]
            worst = int(loads.argmax())
            when = f" in scenario {scenarios[worst].name}" if len(scenarios) > 1 else ""
            yield (
                f"Hub {self._name(hub)} handles {self._load(loads[worst])}{when}; "
                f"its capacity is {self._load(capacity[hub])}."
            )


def spoilage_cost_advice(product: Product) -> str:
    """A sentence to append if only the default forbids the product to spoil, or else nothing."""
    if not product.spoiling_follows_weight or product.spoiling != "never":
        return ""
    table = dotted("products", product.name)
    return (
        f" The product {product.name} may not spoil, since its spoilage has no cost. To give it "
        f'one, set {table}.unit_value; to forbid it outright, set {table}.spoiling = "never".'
    )


def _rest(count: int, what: str) -> Iterator[str]:
    if count > MOST_OF_A_KIND:
        yield f"{count - MOST_OF_A_KIND:,} more {what}."
