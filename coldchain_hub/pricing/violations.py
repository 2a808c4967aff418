"""The constraints that a priced design breaks, each with both numbers."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from coldchain_hub.model.design import Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Violation
from coldchain_hub.model.values import Flags, Floats, Indices
from coldchain_hub.pricing.kernels import layout
from coldchain_hub.pricing.packing import pack, widened
from coldchain_hub.pricing.routes import routes_between

# Past this many of a kind, the rest share one entry: a bad design can break a million lanes.
MOST_OF_A_KIND = 50


@attrs.frozen
class Inspection:
    """Looks for violations in one priced design."""

    problem: Problem
    design: Design
    priced: layout.Records
    loads: Floats

    def violations(self) -> Iterator[Violation]:
        """Yield the violations lazily, so that a test for feasibility can stop at the first."""
        for kind, messages in (
            ("count", self._counts),
            ("candidate", self._candidates),
            ("required", self._required),
            ("assignment", self._assignments),
            ("deadline", self._deadlines),
            ("consolidation_deadline", self._consolidation),
            ("spoiled", self._spoiled),
            ("capacity", self._capacities),
        ):
            for message in messages():
                yield Violation(kind, message)

    def culprits(self) -> tuple[Flags, Flags]:
        """The lanes and the sites that break a constraint of their own."""
        packed, hub_of = pack(self.problem), self.design.hub_of
        barred = ~packed.usable[np.arange(len(hub_of)), hub_of]
        overloaded = self.loads.max(axis=1) > packed.sites["capacity"]
        return self.priced["misses_deadline"] | self._wrongly_spoiled(), barred | overloaded

    def _wrongly_spoiled(self) -> Flags:
        never = pack(self.problem).products["spoiling"] == layout.NEVER
        wrong: Flags = (self.priced["state"] == layout.SPOILED) & never[self.problem.lanes.product]
        return wrong

    def _name(self, site: int | np.integer) -> str:
        return self.problem.sites.names[site]

    def _lane(self, lane: int) -> str:
        lanes = self.problem.lanes
        product = self.problem.products[lanes.product[lane]].name
        return (
            f"{product} from {self._name(lanes.origin[lane])} to "
            f"{self._name(lanes.destination[lane])}"
        )

    def _counts(self) -> Iterator[str]:
        backbone, network = self.design.backbone, self.problem.network
        for role, opened, wanted in (
            ("hubs", backbone.hubs, network.hubs),
            ("centrals", backbone.centrals, network.centrals),
        ):
            if len(opened) != wanted:
                yield f"The number of {role} is {len(opened)}, but network.{role} is {wanted}."

    def _candidates(self) -> Iterator[str]:
        backbone, network = self.design.backbone, self.problem.network
        for role, opened, candidates in (
            ("hub", backbone.hubs, network.hub_candidates),
            ("central", backbone.centrals, network.central_candidates),
        ):
            for site in opened:
                if not candidates[site]:
                    yield f"{self._name(site)} is a {role}, but not a {role} candidate."

    def _required(self) -> Iterator[str]:
        backbone, network = self.design.backbone, self.problem.network
        for role, opened, required in (
            ("hub", backbone.hubs, network.required_hubs),
            ("central", backbone.centrals, network.required_centrals),
        ):
            for site in required.nonzero()[0]:
                if site not in opened:
                    yield f"{self._name(site)} is required as a {role}, but is not one."

    def _assignments(self) -> Iterator[str]:
        hub_of, time = self.design.hub_of, self.problem.time.matrix
        sites = (~pack(self.problem).usable[np.arange(len(hub_of)), hub_of]).nonzero()[0]
        for site in sites[:MOST_OF_A_KIND]:
            hub, limit = hub_of[site], self.problem.network.max_access_time[site]
            access = max(time[site, hub], time[hub, site])
            reason = (
                f"{access:,.6g} away; its max_access_time is {limit:,.6g}"
                if access > widened(limit)
                else "which the `allowed` table does not list for it"
            )
            yield f"{self._name(site)} uses hub {self._name(hub)}, {reason}."
        yield from _rest(len(sites), "sites use a hub that they may not")

    def _deadlines(self) -> Iterator[str]:
        time, deadline = self.priced["time"], self.problem.deadlines
        lanes = self.priced["misses_deadline"].nonzero()[0]
        for lane in lanes[np.argsort(deadline[lanes] - time[lanes])][:MOST_OF_A_KIND]:
            yield (
                f"{self._lane(lane)} takes {time[lane]:,.6g}; "
                f"its deadline is {deadline[lane]:,.6g}."
            )
        yield from _rest(len(lanes), "lanes miss their deadline")

    def _consolidation(self) -> Iterator[str]:
        limit = self.problem.time.consolidation_deadline
        if limit < np.inf:
            time, origin, destination = slowest_consolidation(self.problem, self.design)
            if time > widened(limit):
                yield (
                    f"From {self._name(origin)} through the centrals to {self._name(destination)} "
                    f"takes {time:,.6g}; time.consolidation_deadline is {limit:,.6g}."
                )

    def _spoiled(self) -> Iterator[str]:
        packed = pack(self.problem)
        lanes = self._wrongly_spoiled().nonzero()[0]
        for lane in lanes[np.argsort(-self.priced["time"][lanes])][:MOST_OF_A_KIND]:
            yield (
                f"{self._lane(lane)} takes {self.priced['time'][lane]:,.6g}, is fresh for "
                f"{packed.lanes['fresh_for'][lane]:,.6g}, and no operation can treat it."
            )
        yield from _rest(len(lanes), "lanes spoil that must not")

    def _capacities(self) -> Iterator[str]:
        capacity, scenarios = self.problem.network.hub_capacity, self.problem.scenarios
        for hub in (self.loads.max(axis=1) > widened(capacity)).nonzero()[0]:
            worst = int(self.loads[hub].argmax())
            when = f" in scenario {scenarios[worst].name}" if len(scenarios) > 1 else ""
            yield (
                f"Hub {self._name(hub)} handles {self.loads[hub, worst]:,.6g}{when}; "
                f"its capacity is {capacity[hub]:,.6g}."
            )


def _rest(count: int, what: str) -> Iterator[str]:
    if count > MOST_OF_A_KIND:
        yield f"{count - MOST_OF_A_KIND:,} more {what}."


def slowest_consolidation(problem: Problem, design: Design) -> tuple[float, int, int]:
    """The longest delivery time through the centrals, with its origin and destination."""
    packed, hub_of = pack(problem), design.hub_of
    sites, everyone = packed.sites, np.arange(len(hub_of))
    inbound = np.where(sites["sends"], sites["start"] + packed.time[everyone, hub_of], -np.inf)
    outbound = np.where(
        sites["receives"], packed.time[hub_of, everyone] + sites["unloading"], -np.inf
    )
    senders, receivers = (
        _slowest_of_each_hub(inbound, hub_of),
        _slowest_of_each_hub(outbound, hub_of),
    )
    between = routes_between(packed, design.backbone.links)["consolidated_time"]
    times = inbound[senders, None] + between + outbound[receivers]
    first, last = np.unravel_index(times.argmax(), times.shape)
    return float(times[first, last]), int(senders[first]), int(receivers[last])


def _slowest_of_each_hub(times: Floats, hub_of: Indices) -> layout.Array:
    order = np.lexsort((-times, hub_of))
    return order[np.unique(hub_of[order], return_index=True)[1]]
