"""The constraints that an evaluated design breaks, each with its value and its limit."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from coldchain_hub.evaluation.allocation import stranded_sites
from coldchain_hub.evaluation.design_arrays import DesignArrays
from coldchain_hub.evaluation.layout import FIRST_VEHICLE
from coldchain_hub.evaluation.links import LoadedLinks
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.resources import resources_of
from coldchain_hub.evaluation.rules.assignment import are_usable, why_unusable
from coldchain_hub.evaluation.rules.consolidation import slowest_pair
from coldchain_hub.evaluation.rules.limits import with_tolerance
from coldchain_hub.evaluation.rules.sizes import taken_sizes
from coldchain_hub.evaluation.rules.totals import breaks_limit
from coldchain_hub.evaluation.steps import longest_legs
from coldchain_hub.evaluation.tour_estimate import (
    parts_on_tours,
    too_far_for_a_tour,
    too_much_for_a_visit,
)
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Design
from coldchain_hub.model.goods import Product
from coldchain_hub.model.overrides import dotted
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Violation
from coldchain_hub.model.sizes import NO_SIZE
from coldchain_hub.model.values import Flags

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
            ("handling", self._barred_stops),
            ("range", self._ranges),
            ("size", self.wrong_sizes),
            ("tour", self._beyond_tours),
        ):
            for message in messages():
                yield Violation(kind, message)
        for resource in resources_of(self.problem):
            for message in resource.violations(self.arrays):
                yield Violation(resource.kind, message)

    def violators(self) -> tuple[Flags, Flags]:
        """The lanes and the sites that break a constraint of their own."""
        lanes, sites = np.zeros(len(self.problem.lanes), dtype=bool), self._barred()
        lanes[self.arrays.parts["lane"][self.infeasible_parts()]] = True
        sites[list(self.design.backbone.hubs)] |= self._overloaded()
        return lanes, sites

    def infeasible_parts(self) -> Flags:
        """[part]: whether it breaks a constraint of its lane."""
        parts = self.arrays.parts
        infeasible: Flags = parts["misses_deadline"] | parts["wrongly_spoiled"]
        infeasible |= parts["has_long_leg"] | parts["has_barred_stop"] | parts["is_out_of_range"]
        infeasible |= parts["is_beyond_tours"]
        return infeasible

    def _barred(self) -> Flags:
        """[site]: whether it uses a hub that it may not."""
        hub_of = self.design.hub_of
        is_barred = ~are_usable(self.problem, np.arange(len(hub_of)), hub_of)
        return is_barred | stranded_sites(self.problem, self.design)

    def _overloaded(self) -> Flags:
        """[slot]: whether the hub's load exceeds its capacity in any scenario."""
        capacity = pack(self.problem).sites["capacity"][list(self.design.backbone.hubs)]
        overloaded: Flags = self.arrays.loads.max(axis=1) > capacity
        return overloaded

    def _name(self, site: int | np.integer) -> str:
        return self.problem.sites.names[site]

    def _time(self, value: float) -> str:
        return f"{value:,.6g} {self.problem.units.time}".rstrip()

    def _lane(self, position: int) -> str:
        """The lane of the part at a position."""
        part = self.arrays.parts[position]
        origin, destination = map(
            self._name, (part.origin, self.problem.lanes.destination[part.lane])
        )
        scenario = self.problem.lanes.scenario[part.lane]
        when = f" in scenario {self.problem.scenarios[scenario].name}" if scenario >= 0 else ""
        return f"{self._product(position).name} from {origin} to {destination}{when}"

    def _assignments(self) -> Iterator[str]:
        sites = self._barred().nonzero()[0]
        for site in sites[:MOST_OF_A_KIND].tolist():
            hub = int(self.design.hub_of[site])
            reason = f"{self._name(hub)}, {why_unusable(self.problem, site, hub)}"
            if self.problem.idle_sites[site]:
                yield f"{self._name(site)} may use none of the open hubs, such as {reason}."
            else:
                yield f"{self._name(site)} uses hub {reason}."
        yield from _rest(len(sites), "sites use a hub that they may not")

    def _deadlines(self) -> Iterator[str]:
        time, deadline = (
            self.arrays.parts["time"],
            self.problem.deadlines[self.arrays.parts["lane"]],
        )
        lanes = self.arrays.parts["misses_deadline"].nonzero()[0]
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
        age = self.arrays.parts["age"]
        lanes = self.arrays.parts["wrongly_spoiled"].nonzero()[0]
        explained: set[str] = set()
        for lane in lanes[np.argsort(-age[lanes])][:MOST_OF_A_KIND]:
            product = self._product(lane)
            remedy = "" if product.name in explained else spoilage_cost_advice(product)
            explained.add(product.name)
            lateness = f"{self._lane(lane)} {self._lateness(lane)}"
            yield f"{lateness}, and no operation can treat it.{remedy}"
        yield from _rest(len(lanes), "lanes spoil that must not")

    def _lateness(self, position: int) -> str:
        problem, part = self.problem, self.arrays.parts[position]
        product = problem.seasonal_products[problem.lane_variants[part.lane]]
        age, fresh_for = self._time(part.age), self._time(product.fresh_for[part.origin])
        if product.goes_by_the_clock:
            return f"takes {age}, is fresh for {fresh_for}"
        wanted = product.life_on_arrival[problem.lanes.destination[part.lane]]
        must_remain = f", of which {100 * wanted:.6g}% must be left" if wanted > 0 else ""
        return f"ages by {age}, has a shelf life of {fresh_for}{must_remain}"

    def _legs(self) -> Iterator[str]:
        lanes = self.arrays.parts["has_long_leg"].nonzero()[0]
        if not len(lanes):
            return
        times = longest_legs(self.problem, self.arrays)
        for lane in lanes[np.argsort(-times[lanes])][:MOST_OF_A_KIND]:
            limit = self._product(lane).max_leg_time
            yield (
                f"{self._lane(lane)} has a leg of {self._time(times[lane])}; "
                f"its max_leg_time is {self._time(limit)}."
            )
        yield from _rest(len(lanes), "lanes have a leg that is too long")

    def _barred_stops(self) -> Iterator[str]:
        lanes = self.arrays.parts["has_barred_stop"].nonzero()[0]
        for lane in lanes[:MOST_OF_A_KIND]:
            product, route = (
                self._product(lane),
                self.arrays.routes.flat[self.arrays.parts[lane].route],
            )
            stop = next(hub for hub in route["stop"][: route["stops"]] if not product.hubs[hub])
            yield (
                f"{self._lane(lane)} stops at {self._name(stop)}, which is not among "
                f"{dotted('products', product.name, 'hubs')}."
            )
        yield from _rest(len(lanes), "lanes stop at a hub that cannot handle them")

    def _ranges(self) -> Iterator[str]:
        problem, arrays = self.problem, self.arrays
        if not (len(arrays.vehicles) or arrays.parts["is_out_of_range"].any()):
            return
        links, _, _, trips = LoadedLinks.of(
            pack(problem), arrays.routes, arrays.parts, arrays.vehicles
        )
        ranges = pack(problem).trucks["most_distance"][trips.vehicle]
        is_too_far = (trips.made > 0) & (trips.distance[:, None] > ranges)
        too_far = np.flatnonzero(is_too_far.any(axis=1))
        for link in too_far[np.argsort(-trips.distance[too_far])][:MOST_OF_A_KIND]:
            truck = problem.trucks[trips.vehicle[link, is_too_far[link].argmax()] - FIRST_VEHICLE]
            distance = f"{trips.distance[link]:,.6g} {problem.units.distance}".rstrip()
            yield (
                f"The {truck.tier} from {self._name(links.start[link])} to "
                f"{self._name(links.end[link])} is {distance} long; {truck.table}.max_distance is "
                f"{truck.max_distance:,.6g}."
            )
        yield from _rest(len(too_far), "links are too long for their vehicle")

    def _beyond_tours(self) -> Iterator[str]:
        problem, parts = self.problem, self.arrays.parts
        lanes, packed = parts["lane"][parts["is_beyond_tours"]], pack(problem)
        sites = np.unique(problem.lanes.destination[lanes])
        for site in sites[:MOST_OF_A_KIND].tolist():
            own = lanes[problem.lanes.destination[lanes] == site]
            if packed.lanes["overfills_tour"][own].any():
                ends_here = problem.lanes.destination[parts["lane"]] == site
                carried = parts[ends_here & parts_on_tours(problem, self.arrays)]
                loads = carried["share"] @ packed.loads[carried["lane"]]
                yield too_much_for_a_visit(problem, site, loads)
            else:
                yield too_far_for_a_tour(problem, site, int(self.design.hub_of[site]))
        yield from _rest(len(sites), "sites cannot be served by a tour")

    def wrong_sizes(self) -> Iterator[str]:
        """A message for each hub that cannot have its size, or whose load that does not hold."""
        problem, arrays = self.problem, self.arrays
        if not problem.sizes:
            return
        taken = taken_sizes(pack(problem), arrays.hubs, arrays.sizes)
        for hub, size, terms, loads in zip(
            arrays.hubs, arrays.sizes, taken, arrays.loads, strict=True
        ):
            name = problem.sizes[size].name
            if not terms.is_possible:
                lacking = "any size" if size == NO_SIZE else f"the size {name}"
                yield f"Hub {self._name(hub)} cannot have {lacking}, since its hub_cost is blank."
            elif loads.max() > terms.most_load:
                scenario = problem.scenarios[loads.argmax()].name
                when = f" in scenario {scenario}" if len(loads) > 1 else ""
                yield (
                    f"Hub {self._name(hub)} handles {loads.max():,.6g}{when}; the capacity of its "
                    f"size, {name}, is {terms.capacity:,.6g}."
                )

    def _product(self, position: int) -> Product:
        """That of the part at a position."""
        lane = self.arrays.parts[position].lane
        return self.problem.products[int(self.problem.lanes.product[lane])]

    def violated_limits(self) -> Flags:
        """Whether the design breaks each of the packed limits."""
        limits = pack(self.problem).limits
        means = self.problem.probabilities @ self.arrays.metrics
        return np.array([breaks_limit(each, means[each.metric]) for each in limits], bool)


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
