"""The fields of a problem, and the figures that follow directly from them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from coldchain_hub.model.findings import Finding
from coldchain_hub.model.goods import Lanes, Product, Scenario
from coldchain_hub.model.matrices import greatest_entry
from coldchain_hub.model.network import Cost, Network, Time
from coldchain_hub.model.objective import Objective
from coldchain_hub.model.policies import Bypass, Distances, Metric, Service
from coldchain_hub.model.sites import Sites
from coldchain_hub.model.trucks import Truck
from coldchain_hub.model.values import (
    LABEL,
    Flags,
    Floats,
    FrozenMap,
    Rebuilt,
    as_tuple,
    flags,
    floats,
    frozen_map,
    stored,
)


@attrs.frozen(kw_only=True)
class Units:
    """Labels for figures. They change no number."""

    currency: str = ""
    time: str = ""
    volume: str = ""
    distance: str = ""


@attrs.frozen(eq=False, repr=False, kw_only=True)
class ProblemData(Rebuilt):
    """The base of `Problem`: all that its features and its fingerprint are computed from."""

    sites: Sites
    lanes: Lanes
    network: Network
    cost: Cost
    time: Time
    products: tuple[Product, ...] = attrs.field(converter=as_tuple)
    scenarios: tuple[Scenario, ...] = attrs.field(default=(Scenario(),), converter=as_tuple)
    objective: Objective = attrs.field(factory=Objective)
    name: str = attrs.field(default="", metadata=LABEL)
    units: Units = attrs.field(factory=Units, metadata=LABEL)
    overrides: Mapping[str, Any] = attrs.field(
        factory=FrozenMap, converter=frozen_map, metadata=LABEL
    )
    bypass: Bypass | None = None
    service: Service | None = None
    metrics: tuple[Metric, ...] = attrs.field(default=(), converter=as_tuple)
    limits: Mapping[str, float] = attrs.field(factory=FrozenMap, converter=frozen_map)
    distances: Distances | None = attrs.field(default=None, metadata=LABEL)
    trucks: tuple[Truck, ...] = attrs.field(default=(), converter=as_tuple)
    findings: tuple[Finding, ...] = attrs.field(default=(), converter=as_tuple, metadata=LABEL)
    accepted: tuple[str, ...] = attrs.field(default=(), converter=as_tuple, metadata=LABEL)

    @cached_property
    def probabilities(self) -> Floats:
        """The probability of each scenario."""
        return floats([scenario.probability for scenario in self.scenarios])

    @cached_property
    def mean_flows(self) -> Floats:
        """Each lane's flow, averaged over the scenarios."""
        return floats((self.lanes.flows * self.probabilities).sum(axis=1))

    @cached_property
    def promised_flow(self) -> float:
        """The mean flow of the lanes that have a service promise."""
        if self.service is None:
            return 0.0
        has_promise = np.isfinite(self.service.within)[self.lanes.destination]
        return float(self.mean_flows[has_promise].sum())

    def on_time_share(self, overdue: float) -> float:
        """The share of the `promised_flow` that is on time, if so much of it is `overdue`."""
        return max(0.0, 1 - overdue / self.promised_flow) if self.promised_flow else 1.0

    @cached_property
    def deadlines(self) -> Floats:
        """Each lane's tightest deadline, from `[time]`, its product or its rows."""
        by_product = np.array([min(p.deadline, self.time.deadline) for p in self.products])
        return floats(np.minimum(self.lanes.deadline, by_product[self.lanes.product]))

    @cached_property
    def idle_sites(self) -> Flags:
        """The sites that receive nothing, and send nothing through a hub of their own."""
        busy = self._origins & ~self.network.direct_senders
        busy[self.lanes.destination] = True
        return flags(~busy)

    @property
    def prices_distance(self) -> bool:
        """Whether a cost or a metric depends on the distances, beside costs and times."""
        operations = (operation for product in self.products for operation in product.operations)
        on_the_road = any(operation.per_distance for operation in operations)
        of_metrics = any(m.per_distance and m.table is None for m in self.metrics)
        return on_the_road or of_metrics or any(truck.prices_distance for truck in self.trucks)

    @cached_property
    def nearness(self) -> Cost | Distances:
        """What says which sites are near: the costs, or the distances if only trucks are paid."""
        if self.trucks and self.distances and not greatest_entry(stored(self.cost, "matrix")):
            return self.distances
        return self.cost

    @cached_property
    def _origins(self) -> Flags:
        """The sites that are the origin of a lane. Being a source does not count."""
        origins = self.lanes.origin[self.lanes.has_origin]
        return flags(np.bincount(origins, minlength=len(self.sites)) > 0)

    @property
    def _sourced_lanes(self) -> Flags:
        """The lanes with no origin whose product has sources."""
        has_sources = np.array([product.sources.any() for product in self.products])
        sourced: Flags = ~self.lanes.has_origin & has_sources[self.lanes.product]
        return sourced
