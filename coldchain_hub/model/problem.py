"""A whole problem, ready to price and solve."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Protocol

import attrs
import numpy as np

from coldchain_hub.errors import InputError, listing
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.features import features_of
from coldchain_hub.model.findings import Finding
from coldchain_hub.model.goods import NO_ORIGIN, Lanes, Product, Scenario
from coldchain_hub.model.identity import FORMAT_1_METRICS, LABEL, fingerprint_of
from coldchain_hub.model.limits import require_within_limits
from coldchain_hub.model.matrices import Implicit, greatest_entry
from coldchain_hub.model.network import Cost, Network, Time
from coldchain_hub.model.objective import METRICS, Objective, require_metric
from coldchain_hub.model.overrides import dotted, merge_overrides
from coldchain_hub.model.policies import Bypass, Distances, Metric, Service
from coldchain_hub.model.sites import Sites
from coldchain_hub.model.trucks import BYPASS_TRUCKS_ALONE, Truck
from coldchain_hub.model.values import (
    Flags,
    Floats,
    FrozenMap,
    Rebuilt,
    as_tuple,
    flags,
    floats,
    frozen_map,
    require_amounts,
    stored,
)


@attrs.frozen(kw_only=True)
class Units:
    """Labels for figures. They change no number."""

    currency: str = ""
    time: str = ""
    volume: str = ""
    distance: str = ""


class Source(Protocol):
    """The settings and tables that a problem was made from."""

    def derive(
        self,
        overrides: Mapping[str, Any],
        *,
        new: Mapping[str, Any] | None = None,
        lenient: bool = False,
    ) -> Problem:
        """Make the problem again, with these overrides in place of any that it had.

        Args:
            overrides: Values by dotted key.
            new: Those of them that the user is giving now, which must have an effect. By default
                that is all of them.
            lenient: Whether likely mistakes become warnings, where they would be refused.
        """


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Problem(Rebuilt):
    """Sites, lanes, rules and an objective. Make one with `load`, `build` or `example`.

    The attributes follow the tables of the problem file. Arrays are read-only and follow the
    order of `sites.ids`. `metrics` holds the user's own, and `limits` a number for some metrics.
    `distances` is None if the problem has only costs and times. `trucks` has an entry for each tier
    that has any. `findings` are the likely mistakes that showed in its files, and `accepted` the
    kinds of mistake that `checks.accept` names.
    """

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
    source: Source | None = attrs.field(default=None, metadata=LABEL)
    bypass: Bypass | None = None
    service: Service | None = None
    metrics: tuple[Metric, ...] = attrs.field(default=(), converter=as_tuple)
    limits: Mapping[str, float] = attrs.field(factory=FrozenMap, converter=frozen_map)
    distances: Distances | None = attrs.field(default=None, metadata=LABEL)
    trucks: tuple[Truck, ...] = attrs.field(default=(), converter=as_tuple)
    findings: tuple[Finding, ...] = attrs.field(default=(), converter=as_tuple, metadata=LABEL)
    accepted: tuple[str, ...] = attrs.field(default=(), converter=as_tuple, metadata=LABEL)

    def __attrs_post_init__(self) -> None:
        require_within_limits(
            sites=len(self.sites),
            candidates=int(self.network.hub_candidates.sum()),
            hubs=self.network.fewest_hubs or self.network.hubs,
            lanes=len(self.lanes),
            scenarios=len(self.scenarios),
        )
        self._require_matching_shapes()
        self._require_known_metrics()
        self._require_fitting_trucks()
        weights = {name: self.objective.weights.get(name, 0) for name in self._metric_names}
        object.__setattr__(self, "objective", attrs.evolve(self.objective, weights=weights))
        Backbones(self.network).require_any(self.sites)
        total = sum(scenario.probability for scenario in self.scenarios)
        if abs(total - 1) > 1e-6:
            raise InputError(f"The probabilities of the scenarios sum to {total:g}, not to 1.")
        self.require_values(self.network.hub_candidates, self.network.central_candidates)

    def with_overrides(self, overrides: Mapping[str, Any]) -> Problem:
        """Return this problem with more keys overridden, as `--set` does."""
        if self.source is None:
            raise InputError("Only a problem from `load`, `build` or `example` takes overrides.")
        return self.source.derive(merge_overrides(self.overrides, overrides), new=overrides)

    def with_weights(self, weights: Mapping[str, float]) -> Problem:
        """Return this problem under other weights, without reading anything again.

        These are all the weights: a metric that is not named weighs 0, even one in money. The same
        designs are feasible as before.
        """
        objective = attrs.evolve(self.objective, weights=weights, unnamed=())
        # A sweep names its runs after the overrides, so a later metric stays out until it is used.
        changed: dict[str, Any] = {
            f"objective.{metric}": weight
            for metric, weight in objective.weights.items()
            if metric in FORMAT_1_METRICS or weight or self.objective.weights.get(metric)
        }
        if (objective.weights["spoilage"] == 0) != (self.objective.weights["spoilage"] == 0):
            # The overrides must give the same problem again, so they pin this default.
            for product in self.products:
                if product.spoiling_follows_weight:
                    changed[dotted("products", product.name, "spoiling")] = product.spoiling
        return attrs.evolve(self, objective=objective, overrides={**self.overrides, **changed})

    @cached_property
    def features(self) -> frozenset[str]:
        """The optional parts of the model that this problem uses, such as "capacity"."""
        return features_of(self)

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
        """Whether a price or a metric depends on the distances, beside costs and times."""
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
    def fingerprint(self) -> str:
        """A hash of everything that decides prices and feasibility; labels are left out."""
        return fingerprint_of(self)

    def require_values(self, hubs: Flags, centrals: Flags) -> None:
        """Refuse blanks in the sites table that these hubs and centrals would need."""
        network, lanes, count = self.network, self.lanes, len(self.sites)
        receives = np.bincount(lanes.destination, minlength=count) > 0
        sends = self._origins.copy()
        needs = []
        for position, product in enumerate(self.products):
            if (~lanes.has_origin & (lanes.product == position)).any():
                sends |= product.sources if product.sources.any() else centrals
                key = f"products.{product.name}.source_cost"
                needs.append((key, product.source_cost, product.sources))
        needs += [
            ("network.hub_cost", network.hub_cost, hubs),
            ("network.central_cost", network.central_cost, centrals),
            ("network.opening_cost", network.opening_cost, hubs & ~network.existing_hubs),
            ("network.closing_cost", network.closing_cost, network.existing_hubs),
            ("cost.handling", self.cost.handling, hubs),
            ("time.handling", self.time.handling, hubs),
            ("time.ready", self.time.ready, sends),
            ("time.loading", self.time.loading, sends),
            ("time.unloading", self.time.unloading, receives),
        ]
        for metric in self.metrics:
            needs.append((f"metrics.{metric.name}.handling", metric.handling, hubs))
            needs.append((f"metrics.{metric.name}.hub", metric.hub, hubs))
        for product in self.products:
            for operation in product.operations:
                table = f"products.{product.name}.operations.{operation.name}"
                where = operation.sites & (centrals if operation.at == "central" else hubs)
                needs.append((f"{table}.cost", operation.cost, where))
                needs.append((f"{table}.unit_cost", operation.unit_cost, where))
        for key, values, needed in needs:
            if blank := [self.sites.ids[i] for i in np.flatnonzero(np.isnan(values) & needed)]:
                raise InputError(
                    f"{key} is blank for {listing(blank)}, where it is needed. "
                    "Fill it in the sites table; write 0 if that is what you mean."
                )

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

    @property
    def _metric_names(self) -> tuple[str, ...]:
        return (*METRICS, *(metric.name for metric in self.metrics))

    def _require_known_metrics(self) -> None:
        names = self._metric_names
        if len(set(names)) < len(names):
            raise InputError("Two of the problem's own metrics have the same name.")
        for name in self.objective.weights:
            require_metric(name, names, "objective")
        for name, limit in self.limits.items():
            require_metric(name, names, "limits")
            require_amounts(f"limits.{name}", limit)
        own = names[len(METRICS) :]
        amounts = {f"trucks.{truck.tier}": truck.metrics for truck in self.trucks}
        for product in self.products:
            for operation in product.operations:
                amounts[f"products.{product.name}.operations.{operation.name}"] = operation.metrics
        for table, metrics in amounts.items():
            for name in set(metrics).difference(own):
                raise InputError(
                    f"{table}.metrics has '{name}', which is not one of your own metrics. "
                    f"Add [metrics.{name}]."
                )
        if self.prices_distance and self.distances is None:
            raise InputError(
                "A `per_distance` of a metric, an operation or a truck needs distances, but the "
                "problem has only costs and times. Give the sites coordinates, or set "
                "data.distances."
            )

    def _require_fitting_trucks(self) -> None:
        tiers = [truck.tier for truck in self.trucks]
        if len(set(tiers)) < len(tiers):
            raise InputError("A tier has two kinds of truck, and can have only one.")
        if "bypass" in tiers and self.bypass is None:
            raise InputError(BYPASS_TRUCKS_ALONE)

    def _require_matching_shapes(self) -> None:
        # Compiled code does not check its indices, so this must.
        count, lanes = len(self.sites), self.lanes
        parts = self.network, self.cost, self.time, self.products
        for value in _leaves((*parts, self.service, self.metrics, self.distances)):
            if isinstance(value, np.ndarray | Implicit) and set(value.shape) != {count}:
                raise InputError(f"An array of shape {value.shape} does not fit {count} sites.")
        if lanes.flows.shape[1] != len(self.scenarios):
            raise InputError("The lanes need one column of flows for each scenario.")
        shape = (len(self.products), count - NO_ORIGIN, count)
        origins = lanes.origin - NO_ORIGIN
        try:
            keys = np.ravel_multi_index((lanes.product, origins, lanes.destination), shape)
        except ValueError:
            raise InputError("A lane names a site or product that the problem lacks.") from None
        if not np.diff(np.sort(keys)).all():
            raise InputError("A lane is listed twice: add its flows together.")

    def __repr__(self) -> str:
        hubs, centrals = Backbones(self.network).describe_counts()
        return (
            f"Problem({self.name!r}, sites={len(self.sites)}, lanes={len(self.lanes)}, "
            f"hubs={hubs}, centrals={centrals})"
        )

    def _repr_html_(self) -> str:
        from coldchain_hub.report.notebook import problem_html

        return problem_html(self)


def _leaves(value: Any) -> Iterator[Any]:
    if attrs.has(type(value)) and not isinstance(value, Implicit):
        value = tuple(stored(value, field.name) for field in attrs.fields(type(value)))
    if isinstance(value, tuple):
        for item in value:
            yield from _leaves(item)
    else:
        yield value
