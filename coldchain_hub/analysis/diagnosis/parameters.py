"""The parameters of a problem that can be changed to make it feasible, each as one number."""

from __future__ import annotations

import decimal
import functools
import itertools
import math
import operator
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from coldchain_hub.checks.seasons import key_in
from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.evaluation.layout import MOST_STOPS, THROUGH_HUBS
from coldchain_hub.evaluation.resources import resources_of
from coldchain_hub.evaluation.resources.supplies import ProductSupply, Supply
from coldchain_hub.evaluation.rules.sizes import largest_sizes
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.objective import sense_of
from coldchain_hub.model.overrides import dotted
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices

Path = tuple[str | int, ...]
Overrides = dict[str, Any]

DIGITS = 5  # of a suggested setting
PRECISION = 0.004  # a setting is tight enough if one that is tighter by this share fails
ALL_DIGITS = 12  # those beyond are the rounding errors of sums
MOST_PLANTS_APART = 8  # if more plants are short, they are raised alike
STEPS_IN_A_DEGREE = 10


@attrs.frozen(eq=False)
class Parameter:
    """A limit. `key` names it, `path` leads to it, and `limit` is its present value.

    `kind` is the kind of violation that relaxing it removes. At the setting `loosest` it no longer
    constrains anything. A limit that differs by site or lane is `in_table`, and its setting is an
    amount that is added to all its cells.
    """

    kind: str
    key: str
    path: Path
    limit: Any
    loosest: float = math.inf
    metric: str | None = None  # the metric that it limits, if any

    @functools.cached_property
    def in_table(self) -> bool:
        return self.path[0] == "lanes" or len(np.unique(self.limit)) > 1

    @functools.cached_property
    def setting(self) -> float:
        """The setting that the problem itself has."""
        return 0.0 if self.in_table else float(np.max(self.limit))

    @property
    def direction(self) -> int:
        """1 if a higher setting is looser, and -1 for a lower limit."""
        return 1 if self.loosest > self.setting else -1

    def moved(self, problem: Problem, setting: float) -> Problem:
        """A copy of the problem with this parameter at another setting."""
        limit = self.limit + setting if self.in_table else np.full(np.shape(self.limit), setting)
        moved: Problem = replaced(problem, self.path, limit if np.ndim(limit) else float(limit))
        return moved

    def value_in(self, evaluation: Evaluation) -> float | None:
        """The tightest setting that a design keeps, if its evaluation shows that directly."""
        return None

    def narrowed(self, evaluation: Evaluation) -> list[Parameter]:
        """The parameters to relax in this one's place, given a plan that was found without it.

        They are for single sites, and the first is the first that should be restored if it can be.
        """
        return [self]

    def overrides(self, setting: float, plan: Evaluation) -> Overrides | None:
        """What gives it a setting, if no table must change. `plan` is of the relaxed problem."""
        return None if self.in_table else {self.key: setting}

    def is_tighter(self, setting: float, other: float) -> bool:
        return self.direction * setting < self.direction * other

    def rounded(self, setting: float) -> float:
        """The setting with few enough digits to suggest, rounded towards the looser side."""
        rounding = decimal.ROUND_CEILING if self.direction > 0 else decimal.ROUND_FLOOR
        context = decimal.Context(prec=DIGITS, rounding=rounding)
        return float(context.create_decimal(f"{setting:.{ALL_DIGITS}g}"))

    def tighter(self, setting: float, steps: int = 1) -> float:
        """A rounded setting that is so many steps tighter, or else the problem's own."""
        tighter = self.rounded(setting - self.direction * steps * self._step(setting))
        if tighter == setting:  # the step is finer than the digits
            context, exact = decimal.Context(prec=DIGITS), decimal.Decimal(repr(setting))
            tighter = float(context.next_toward(exact, decimal.Decimal(self.setting)))
        return self.setting if self.is_tighter(tighter, self.setting) else tighter

    def between(self, tight: float, loose: float) -> float | None:
        """A rounded setting halfway between two, or None if there is none."""
        middle = self.rounded((tight + loose) / 2)
        is_between = self.is_tighter(tight, middle) and self.is_tighter(middle, loose)
        return middle if is_between else None

    def _step(self, setting: float) -> float:
        return PRECISION * (setting or self.setting)


class LimitOnMetric(Parameter):
    """An entry of `[limits]`."""

    def moved(self, problem: Problem, setting: float) -> Problem:
        limits = {**problem.limits, str(self.metric): setting}
        return attrs.evolve(problem, limits={m: v for m, v in limits.items() if v < math.inf})

    def value_in(self, evaluation: Evaluation) -> float:
        return evaluation.metrics[str(self.metric)]


class ServiceShare(Parameter):
    """`service.share`."""

    def value_in(self, evaluation: Evaluation) -> float:
        return round(evaluation.problem.on_time_share(evaluation.metrics["overdue"]), ALL_DIGITS)

    def _step(self, setting: float) -> float:
        # Near 1, what matters is the share that is late.
        return super()._step(min(setting, 1 - setting))


class Ceiling(Parameter):
    """Values by site of which less is looser. Its setting is the most that any site keeps."""

    @functools.cached_property
    def setting(self) -> float:
        return float(np.nanmax(self.limit))

    def moved(self, problem: Problem, setting: float) -> Problem:
        moved: Problem = replaced(problem, self.path, np.minimum(self.limit, setting))
        return moved


class TemperatureCeiling(Ceiling):
    """In °C, whose 0 is arbitrary. So its steps are parts of a degree, and no shares."""

    def rounded(self, setting: float) -> float:
        return math.floor(round(setting * STEPS_IN_A_DEGREE, DIGITS)) / STEPS_IN_A_DEGREE

    def _step(self, setting: float) -> float:
        return 1 / STEPS_IN_A_DEGREE


class IntegerParameter(Parameter):
    """A limit that is a whole number."""

    def rounded(self, setting: float) -> int:
        return math.ceil(setting)

    def _step(self, setting: float) -> float:
        return 1


class MaxChanges(IntegerParameter):
    """`network.max_changes`."""

    def value_in(self, evaluation: Evaluation) -> int:
        return Backbones(evaluation.problem.network).changes(evaluation.design.backbone.hubs)


class Permissions(IntegerParameter):
    """Flags that say what is allowed. They apply at the setting 0, and at 1 everything is."""

    def moved(self, problem: Problem, setting: float) -> Problem:
        moved: Problem = replaced(problem, self.path, self.limit | (setting > 0))
        return moved


class ProductHubs(Permissions):
    """A product's `hubs`."""

    def narrowed(self, evaluation: Evaluation) -> list[Parameter]:
        arrays, lanes = evaluation._arrays, evaluation.problem.lanes
        parts = arrays.parts[arrays.parts["kind"] == THROUGH_HUBS]
        routes = arrays.routes.ravel()[parts["route"][lanes.product[parts["lane"]] == self.path[1]]]
        stops = np.unique(routes["stop"][np.arange(MOST_STOPS) < routes["stops"][:, None]])
        return [
            ProductHub(self.kind, self.key, (*self.path, site), False, 1)
            for site in stops[~self.limit[stops]].tolist()
        ]


class ProductHub(Permissions):
    """Whether the site at the end of its path is among a product's `hubs`."""

    def overrides(self, setting: float, plan: Evaluation) -> Overrides:
        problem = plan.problem
        hubs = problem.products[int(self.path[1])].hubs & problem.network.hub_candidates
        return {self.key: [problem.sites.ids[site] for site in np.flatnonzero(hubs)]}


@attrs.frozen(eq=False)
class Supplies(Parameter):
    """A product's `supply` or the `source_capacity`, at all sites, in some `scenarios`."""

    resource: Supply = attrs.field(kw_only=True)
    scenarios: Flags = attrs.field(kw_only=True)

    def narrowed(self, evaluation: Evaluation) -> list[Parameter]:
        """The plant that the plan overdraws most comes last, unless it gives nothing today."""
        sites, uses = self._overdrawn(evaluation)
        if len(sites) > MOST_PLANTS_APART:
            return [self]
        order = np.lexsort((uses - self.limit[sites], self.limit[sites] > 0))
        return [
            PlantSupply(self.kind, self.key, (*self.path, site), float(self.limit[site]))
            for site in sites[order].tolist()
        ]

    def overrides(self, setting: float, plan: Evaluation) -> Overrides:
        if not self.in_table:
            return {self.key: setting}
        ids = plan.problem.sites.ids
        return {
            f"{self.key}.{dotted(ids[site])}": self.rounded(use)
            for site, use in zip(*self._overdrawn(plan), strict=True)
        }

    def _overdrawn(self, evaluation: Evaluation) -> tuple[Indices, Floats]:
        """The sites that give more in a plan than the problem itself lets them, and how much."""
        totals = self.resource.totals(evaluation._arrays)
        sites = np.flatnonzero(self.resource.is_exceeded(totals)[:, self.scenarios].any(axis=1))
        return sites, totals[sites][:, self.scenarios].max(axis=1)


class PlantSupply(Parameter):
    """One of those, at the site at the end of its path."""

    def overrides(self, setting: float, plan: Evaluation) -> Overrides:
        return {f"{self.key}.{dotted(plan.problem.sites.ids[int(self.path[-1])])}": setting}


class RangeEnd(IntegerParameter):
    """The upper end of a range of hubs or of centrals."""

    def moved(self, problem: Problem, setting: float) -> Problem:
        roles = ("hubs", "centrals") if problem.network.all_central else (str(self.path[-1]),)
        counts: Overrides = dict.fromkeys(roles, int(setting))
        return attrs.evolve(problem, network=attrs.evolve(problem.network, **counts))


def replaced(owner: Any, path: Path, value: Any) -> Any:
    """A copy of a frozen object with something deep inside it replaced."""
    if not path:
        return value
    step, rest = path[0], path[1:]
    if isinstance(owner, np.ndarray):
        return np.where(np.arange(len(owner)) == step, value, owner)
    if isinstance(step, int):
        return (*owner[:step], replaced(owner[step], rest, value), *owner[step + 1 :])
    if isinstance(owner, Mapping):
        return {**owner, step: replaced(owner.get(step), rest, value)}
    return attrs.evolve(owner, **{step: replaced(getattr(owner, step), rest, value)})


def limits_of(problem: Problem) -> list[Parameter]:
    """The limits that a problem sets and that could be relaxed."""
    kinds = _policies, _supplies, _network_limits, _sizes, _ranges, _docks, _product_limits
    parameters = (parameter for kind in kinds for parameter in kind(problem))
    return [
        parameter
        for parameter in parameters
        if np.isfinite(parameter.limit).any() and parameter.setting != parameter.loosest
    ]


def range_ends(problem: Problem, kind: str) -> list[Parameter]:
    """The upper ends of the ranges of hubs and centrals that could be raised."""
    network, backbones = problem.network, Backbones(problem.network)
    ends: list[Parameter] = []
    candidates = int(backbones.possible_hubs.sum())
    if network.fewest_hubs is not None and network.hubs < candidates:
        path = ("network", "hubs")
        ends.append(RangeEnd(kind, "network.hubs.max", path, network.hubs, candidates))
    able = min(network.hubs, int(network.central_candidates.sum()))
    if network.fewest_centrals is not None and not backbones.flat and network.centrals < able:
        path = ("network", "centrals")
        ends.append(RangeEnd(kind, "network.centrals.max", path, network.centrals, able))
    return ends


class _KeyInFile(NamedTuple):
    """Where the file sets the `values` that a key has in some `scenarios`."""

    key: str
    path: Path
    values: Floats
    scenarios: Flags


def _places(problem: Problem, product: int | None, key: str) -> Iterator[_KeyInFile]:
    """For a key of a product, or of the network: its own table, and each scenario's override.

    Its own table is left out if every scenario overrides it.
    """
    name = None if product is None else problem.products[product].name
    everyone = np.arange(len(problem.scenarios))
    paths: dict[int, Path] = {
        at: ("scenarios", at, "overrides", position, "values")
        for at, scenario in enumerate(problem.scenarios)
        for position, override in enumerate(scenario.overrides)
        if (override.product, override.key) == (name, key)
    }
    if (follow := ~np.isin(everyone, list(paths))).any():
        table: Path = ("network",) if product is None else ("products", product)
        values = operator.attrgetter(key)(
            problem.network if product is None else problem.products[product]
        )
        general = key_in(problem, int(follow.argmax()), name, key)
        yield _KeyInFile(general, (*table, *key.split(".")), values, follow)
    for at, path in paths.items():
        values = problem.scenarios[at].values_for(name)[key]
        yield _KeyInFile(key_in(problem, at, name, key), path, values, everyone == at)


def _policies(problem: Problem) -> Iterator[Parameter]:
    if problem.service:
        share = problem.service.share
        yield ServiceShare("service", "service.share", ("service", "share"), share, 0.0, "overdue")
    for metric, limit in problem.limits.items():
        loosest = math.inf if sense_of(metric) > 0 else 0.0
        path = ("limits", metric)
        yield LimitOnMetric("limit", dotted(*path), path, limit, loosest, metric)
    path = ("network", "max_changes")
    yield MaxChanges("changes", dotted(*path), path, problem.network.max_changes)


def _supplies(problem: Problem) -> Iterator[Parameter]:
    for resource in resources_of(problem):
        if not isinstance(resource, Supply):
            continue
        if isinstance(resource, ProductSupply):
            places = _places(problem, resource.product, "supply")
        else:
            places = _places(problem, None, "source_capacity")
        for key, path, limit, scenarios in places:
            yield Supplies(resource.kind, key, path, limit, resource=resource, scenarios=scenarios)


def _network_limits(problem: Problem) -> Iterator[Parameter]:
    def at(kind: str, table: str, name: str, key: str = "") -> Parameter:
        limit = getattr(getattr(problem, table), name)
        return Parameter(kind, key or dotted(table, name), (table, name), limit)

    yield at("consolidation_deadline", "time", "consolidation_deadline")
    yield at("deadline", "time", "deadline")
    yield at("deadline", "lanes", "deadline", "the deadline column of the flow list")
    yield at("capacity", "network", "hub_capacity")
    path = ("network", "min_hub_load")
    yield Ceiling("min_load", dotted(*path), path, problem.network.min_hub_load, 0.0)
    yield at("assignment", "network", "max_access_time")
    for key in ("capacity", "max_time") if problem.tours else ():
        yield at("tour", "tours", key)
    allowed = problem.network.allowed
    if allowed is not None and not allowed.all():
        yield Permissions("assignment", "the `allowed` table", ("network", "allowed"), allowed, 1)


def _sizes(problem: Problem) -> Iterator[Parameter]:
    """The capacity of each size that is the largest at some candidate, and so limits its load."""
    largest = largest_sizes(problem)[Backbones(problem.network).possible_hubs]
    for position, size in enumerate(problem.sizes):
        if position in largest:
            key = dotted("sizes", size.name, "capacity")
            yield Parameter("size", key, ("sizes", position, "capacity"), size.capacity)


def _ranges(problem: Problem) -> Iterator[Parameter]:
    """In each tier, the range of the vehicle that goes farthest."""
    for _, vehicles in itertools.groupby(enumerate(problem.trucks), lambda each: each[1].tier):
        position, truck = max(vehicles, key=lambda each: each[1].max_distance)
        path = ("trucks", position, "max_distance")
        yield Parameter("range", f"{truck.table}.max_distance", path, truck.max_distance)


def _product_limits(problem: Problem) -> Iterator[Parameter]:
    for p, product in enumerate(problem.products):
        for kind, name in (("deadline", "deadline"), ("leg", "max_leg_time")):
            key = dotted("products", product.name, name)
            yield Parameter(kind, key, ("products", p, name), getattr(product, name))
        if not product.hubs[problem.network.hub_candidates].all():
            key = dotted("products", product.name, "hubs")
            yield ProductHubs("handling", key, ("products", p, "hubs"), product.hubs, 1)
        if product.spoiling == "never":
            yield from _against_spoiling(problem, p)


def _against_spoiling(problem: Problem, p: int) -> Iterator[Parameter]:
    """What could keep the product at a position from spoiling."""
    product, ends = problem.products[p], problem.lanes.destination[problem.lanes.product == p]
    # Where all of the life must be left, no `fresh_for` and no `until` is long enough.
    may_age = not (product.life_on_arrival[ends] == 1).any()
    for o, operation in reversed(list(enumerate(product.operations))):
        for name in ("until", "reach_by") if may_age else ("reach_by",):
            key = dotted("products", product.name, "operations", operation.name, name)
            path = ("products", p, "operations", o, name)
            yield Parameter("spoiled", key, path, getattr(operation, name))
    if product.decay:
        yield from _temperatures(_places(problem, p, "decay.temperature"), product.decay.reference)
    for name in ("storage_time", "life_on_arrival"):
        key = dotted("products", product.name, name)
        yield Ceiling("spoiled", key, ("products", p, name), getattr(product, name), 0.0)
    for place in _places(problem, p, "fresh_for") if may_age else ():
        yield Parameter("spoiled", place.key, place.path, place.values)


def _docks(problem: Problem) -> Iterator[Parameter]:
    decays = [each.decay for each in problem.products if each.decay and each.spoiling == "never"]
    if decays:
        coldest = min(decay.reference for decay in decays)
        yield from _temperatures(_places(problem, None, "dock_temperature"), coldest)


def _temperatures(places: Iterator[_KeyInFile], reference: float) -> Iterator[Parameter]:
    """None is lowered below the goods' reference temperature, since colder may harm them."""
    for key, path, values, _ in places:
        if (values > reference).any():
            yield TemperatureCeiling("spoiled", key, path, values, reference)
