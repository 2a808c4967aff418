"""The parameters of a problem that can be changed to make it feasible, each as one number."""

from __future__ import annotations

import decimal
import functools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from coldchain_hub.checks.routing_options import lanes_have_a_choice
from coldchain_hub.checks.shortfall import shortfall_of
from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.features import PLANNING_FEATURES
from coldchain_hub.model.objective import sense_of
from coldchain_hub.model.overrides import dotted
from coldchain_hub.model.problem import Problem

Path = tuple[str | int, ...]
Counts = dict[str, Any]  # new values of "hubs" or "centrals"

HUB_STEPS, CENTRAL_STEPS = 3, 2  # how many larger values of a fixed count are tried
ALL_DIGITS = 12  # those beyond are the rounding errors of sums
DOMINANCE = 1000  # a dominant weight makes its metric count this many times the whole objective


@attrs.frozen(eq=False)
class Parameter:
    """A limit or weight. `key` names it, `path` leads to it, and `limit` is its present value.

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

    digits = 5  # of a suggested setting
    precision = 0.004  # a setting is tight enough if one that is tighter by this share fails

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

    def _is_tighter(self, setting: float, other: float) -> bool:
        return self.direction * setting < self.direction * other

    def rounded(self, setting: float) -> float:
        """The setting with few enough digits to suggest, rounded towards the looser side."""
        rounding = decimal.ROUND_CEILING if self.direction > 0 else decimal.ROUND_FLOOR
        context = decimal.Context(prec=self.digits, rounding=rounding)
        return float(context.create_decimal(f"{setting:.{ALL_DIGITS}g}"))

    def tighter(self, setting: float, steps: int = 1) -> float:
        """A rounded setting that is so many steps tighter, or else the problem's own."""
        tighter = self.rounded(setting - self.direction * steps * self._step(setting))
        if tighter == setting:  # the step is finer than the digits
            context, exact = decimal.Context(prec=self.digits), decimal.Decimal(repr(setting))
            tighter = float(context.next_toward(exact, decimal.Decimal(self.setting)))
        return self.setting if self._is_tighter(tighter, self.setting) else tighter

    def between(self, tight: float, loose: float) -> float | None:
        """A rounded setting halfway between two, or None if there is none."""
        middle = self.rounded((tight + loose) / 2)
        is_between = self._is_tighter(tight, middle) and self._is_tighter(middle, loose)
        return middle if is_between else None

    def _step(self, setting: float) -> float:
        return self.precision * (setting or self.setting)


class MetricLimit(Parameter):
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


class AllowedTable(IntegerParameter):
    """The `allowed` table, which applies at the setting 0 and not at 1."""

    def moved(self, problem: Problem, setting: float) -> Problem:
        moved: Problem = replaced(problem, self.path, self.limit | (setting > 0))
        return moved


class RangeEnd(IntegerParameter):
    """The upper end of a range of hubs or of centrals."""

    def moved(self, problem: Problem, setting: float) -> Problem:
        roles = ("hubs", "centrals") if problem.network.all_central else (str(self.path[-1]),)
        counts: Counts = dict.fromkeys(roles, int(setting))
        return attrs.evolve(problem, network=attrs.evolve(problem.network, **counts))


class MetricWeight(Parameter):
    """A weight of the objective. Raising it moves lanes to options that use less of its metric."""

    digits = 2
    precision = 0.1
    least_share = 1e-7  # as a share of `loosest`; a weight that only breaks ties has no least value

    def rounded(self, setting: float) -> float:
        return super().rounded(max(setting, self.least_share * self.loosest))

    def tighter(self, setting: float, steps: int = 1) -> float:
        is_least = setting <= self.rounded(0)
        return self.setting if is_least else super().tighter(setting, steps)


def replaced(owner: Any, path: Path, value: Any) -> Any:
    """A copy of a frozen object with something deep inside it replaced."""
    if not path:
        return value
    step, rest = path[0], path[1:]
    if isinstance(step, int):
        return (*owner[:step], replaced(owner[step], rest, value), *owner[step + 1 :])
    if isinstance(owner, Mapping):
        return {**owner, step: replaced(owner.get(step), rest, value)}
    return attrs.evolve(owner, **{step: replaced(getattr(owner, step), rest, value)})


def limits_of(problem: Problem) -> list[Parameter]:
    """The limits that a problem sets and that could be relaxed."""
    parameters = (*_policies(problem), *_network_limits(problem), *_product_limits(problem))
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


def larger_counts(problem: Problem) -> Iterator[list[Counts]]:
    """For the fixed number of hubs, and that of centrals, the larger ones to try, in order."""
    network, flat = problem.network, Backbones(problem.network).flat
    shortfall = shortfall_of(problem)
    if network.fewest_hubs is None:
        first = (shortfall and shortfall.hubs_needed) or network.hubs + 1
        yield [
            {"hubs": hubs, "centrals": hubs} if flat else {"hubs": hubs}
            for hubs in range(first, first + HUB_STEPS)
        ]
    if network.fewest_centrals is None and not flat:
        yield [{"centrals": network.centrals + 1 + step} for step in range(CENTRAL_STEPS)]


def dominant_weight(evaluation: Evaluation, metric: str, kind: str) -> Parameter:
    """A metric's weight, as a parameter at whose loosest the other metrics only break ties."""
    current = evaluation.problem.objective.weights[metric]
    even = (evaluation.magnitude or 1.0) / (evaluation.metrics[metric] or 1.0)
    path, heaviest = ("objective", "weights", metric), DOMINANCE * max(even, current)
    weight = MetricWeight(kind, dotted("objective", metric), path, current, heaviest)
    return attrs.evolve(weight, loosest=weight.rounded(heaviest))


def weights_in_place_of(limit: Parameter, evaluation: Evaluation) -> list[Parameter]:
    """The weights that might keep a limit, by moving lanes to other routing options or treatments.

    There are none unless the limit is on a sum over lanes that have a choice. `evaluation` is any
    design, and only gives the weights their scale.
    """
    problem = evaluation.problem
    # In the paper's model lanes choose only treatments, which change no load.
    has_choices = problem.features & PLANNING_FEATURES and lanes_have_a_choice(problem)
    if limit.kind not in ("service", "limit", "capacity") or not has_choices:
        return []
    # No metric measures a hub's load, but these favour the routing options with fewer stops.
    of_stops = ["flow_time", *(m.name for m in problem.metrics if (m.handling > 0).any())]
    metrics = [limit.metric] if limit.metric else of_stops
    return [dominant_weight(evaluation, metric, limit.kind) for metric in metrics]


def _policies(problem: Problem) -> Iterator[Parameter]:
    if problem.service:
        share = problem.service.share
        yield ServiceShare("service", "service.share", ("service", "share"), share, 0.0, "overdue")
    for metric, limit in problem.limits.items():
        loosest = math.inf if sense_of(metric) > 0 else 0.0
        path = ("limits", metric)
        yield MetricLimit("limit", dotted(*path), path, limit, loosest, metric)
    path = ("network", "max_changes")
    yield MaxChanges("changes", dotted(*path), path, problem.network.max_changes)


def _network_limits(problem: Problem) -> Iterator[Parameter]:
    def at(kind: str, table: str, name: str, key: str = "") -> Parameter:
        limit = getattr(getattr(problem, table), name)
        return Parameter(kind, key or dotted(table, name), (table, name), limit)

    yield at("consolidation_deadline", "time", "consolidation_deadline")
    yield at("deadline", "time", "deadline")
    yield at("deadline", "lanes", "deadline", "the deadline column of the flow list")
    yield at("capacity", "network", "hub_capacity")
    yield at("assignment", "network", "max_access_time")
    allowed = problem.network.allowed
    if allowed is not None and not allowed.all():
        yield AllowedTable("assignment", "the `allowed` table", ("network", "allowed"), allowed, 1)


def _product_limits(problem: Problem) -> Iterator[Parameter]:
    for p, product in enumerate(problem.products):
        for kind, name in (("deadline", "deadline"), ("leg", "max_leg_time")):
            key = dotted("products", product.name, name)
            yield Parameter(kind, key, ("products", p, name), getattr(product, name))
        if product.spoiling != "never":
            continue
        for o, operation in reversed(list(enumerate(product.operations))):
            for name in ("until", "reach_by"):
                key = dotted("products", product.name, "operations", operation.name, name)
                path = ("products", p, "operations", o, name)
                yield Parameter("spoiled", key, path, getattr(operation, name))
        key = dotted("products", product.name, "fresh_for")
        yield Parameter("spoiled", key, ("products", p, "fresh_for"), product.fresh_for)
