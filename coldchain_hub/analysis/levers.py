"""What can be changed to make a problem feasible, each as one number that can be loosened."""

from __future__ import annotations

import decimal
import functools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.objective import sense_of
from coldchain_hub.model.overrides import dotted
from coldchain_hub.model.problem import Problem

Path = tuple[str | int, ...]

ALL_DIGITS = 12  # those beyond are the noise of sums


@attrs.frozen(eq=False)
class Lever:
    """A limit. `key` names it, `path` leads to it from the problem, and `limit` is what is there.

    `kind` is that of the violations that it cures. At the setting `loosest` it is out of the way.
    A limit that differs by site or lane is `in_table`: its setting is an amount added to them all.
    """

    kind: str
    key: str
    path: Path
    limit: Any
    loosest: float = math.inf
    metric: str | None = None  # the one that it caps, if any

    digits = 5  # of a suggested setting
    precision = 0.004  # a setting is tight enough if one that is tighter by this share fails

    @functools.cached_property
    def in_table(self) -> bool:
        return self.path[0] == "lanes" or len(np.unique(self.limit)) > 1

    @functools.cached_property
    def setting(self) -> float:
        return 0.0 if self.in_table else float(np.max(self.limit))

    @property
    def direction(self) -> int:
        """1 if a higher setting is looser, and -1 for a least value."""
        return 1 if self.loosest > self.setting else -1

    def moved(self, problem: Problem, setting: float) -> Problem:
        limit = self.limit + setting if self.in_table else np.full(np.shape(self.limit), setting)
        moved: Problem = replaced(problem, self.path, limit if np.ndim(limit) else float(limit))
        return moved

    def reading(self, priced: Evaluation) -> float | None:
        """The tightest setting that a design keeps, if its figures show that at once."""
        return None

    def _is_tighter(self, setting: float, other: float) -> bool:
        return self.direction * setting < self.direction * other

    def rounded(self, setting: float) -> float:
        """A setting that is fit to suggest, and no tighter."""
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
        return (
            middle if self._is_tighter(tight, middle) and self._is_tighter(middle, loose) else None
        )

    def _step(self, setting: float) -> float:
        return self.precision * (setting or self.setting)


class MetricLimit(Lever):
    """An entry of `[limits]`."""

    def moved(self, problem: Problem, setting: float) -> Problem:
        limits = {**problem.limits, str(self.metric): setting}
        return attrs.evolve(problem, limits={m: v for m, v in limits.items() if v < math.inf})

    def reading(self, priced: Evaluation) -> float:
        return priced.metrics[str(self.metric)]


class Share(Lever):
    """`service.share`."""

    def reading(self, priced: Evaluation) -> float:
        return round(priced.problem.on_time_share(priced.metrics["overdue"]), ALL_DIGITS)

    def _step(self, setting: float) -> float:
        # Near 1, what matters is the share that is late.
        return super()._step(min(setting, 1 - setting))


class Count(Lever):
    """A limit that is a whole number."""

    def rounded(self, setting: float) -> int:
        return math.ceil(setting)

    def _step(self, setting: float) -> float:
        return 1


class Changes(Count):
    """`network.max_changes`."""

    def reading(self, priced: Evaluation) -> int:
        return Backbones(priced.problem.network).changes(priced.design.backbone.hubs)


class Allowed(Count):
    """The `allowed` table, which holds at 0 and not at 1."""

    def moved(self, problem: Problem, setting: float) -> Problem:
        moved: Problem = replaced(problem, self.path, self.limit | (setting > 0))
        return moved


class RangeEnd(Count):
    """The upper end of a range of hubs or of centrals."""

    def moved(self, problem: Problem, setting: float) -> Problem:
        roles = ("hubs", "centrals") if problem.network.all_central else (str(self.path[-1]),)
        counts: dict[str, Any] = dict.fromkeys(roles, int(setting))
        return attrs.evolve(problem, network=attrs.evolve(problem.network, **counts))


class Weight(Lever):
    """A weight of the objective. More of it moves lanes to ways that spare its metric."""

    digits = 2
    precision = 0.1
    lightest = 1e-7  # as a share of `loosest`; a weight that only breaks ties has no least value

    def rounded(self, setting: float) -> float:
        return super().rounded(max(setting, self.lightest * self.loosest))

    def tighter(self, setting: float, steps: int = 1) -> float:
        is_lightest = setting <= self.rounded(0)
        return self.setting if is_lightest else super().tighter(setting, steps)


def replaced(owner: Any, path: Path, value: Any) -> Any:
    """A copy of a frozen object with something deep inside it replaced."""
    if not path:
        return value
    step, rest = path[0], path[1:]
    inner = replaced(_part(owner, step), rest, value) if rest else value
    if isinstance(step, int):
        return (*owner[:step], inner, *owner[step + 1 :])
    if isinstance(owner, Mapping):
        return {**owner, step: inner}
    return attrs.evolve(owner, **{step: inner})


def _part(owner: Any, step: str | int) -> Any:
    if isinstance(step, int) or isinstance(owner, Mapping):
        return owner[step]
    return getattr(owner, step)


def levers_of(problem: Problem) -> list[Lever]:
    """The limits that a problem sets."""
    levers = (*_policies(problem), *_network_limits(problem), *_product_limits(problem))
    return [
        lever
        for lever in levers
        if np.isfinite(lever.limit).any() and lever.setting != lever.loosest
    ]


def range_ends(problem: Problem, kind: str) -> list[Lever]:
    """The ranges of hubs and centrals that could reach higher."""
    network, backbones = problem.network, Backbones(problem.network)
    ends: list[Lever] = []
    candidates = int(backbones.possible_hubs.sum())
    if network.fewest_hubs is not None and network.hubs < candidates:
        path = ("network", "hubs")
        ends.append(RangeEnd(kind, "network.hubs.max", path, network.hubs, candidates))
    able = min(network.hubs, int(network.central_candidates.sum()))
    if network.fewest_centrals is not None and not backbones.flat and network.centrals < able:
        path = ("network", "centrals")
        ends.append(RangeEnd(kind, "network.centrals.max", path, network.centrals, able))
    return ends


def weight_of(problem: Problem, metric: str, kind: str, heaviest: float) -> Lever:
    path, weight = ("objective", "weights", metric), problem.objective.weights[metric]
    return Weight(kind, dotted("objective", metric), path, weight, heaviest)


def _policies(problem: Problem) -> Iterator[Lever]:
    if problem.service:
        share = problem.service.share
        yield Share("service", "service.share", ("service", "share"), share, 0.0, "overdue")
    for metric, limit in problem.limits.items():
        loosest = math.inf if sense_of(metric) > 0 else 0.0
        path = ("limits", metric)
        yield MetricLimit("limit", dotted(*path), path, limit, loosest, metric)
    path = ("network", "max_changes")
    yield Changes("changes", dotted(*path), path, problem.network.max_changes)


def _network_limits(problem: Problem) -> Iterator[Lever]:
    yield _at(problem, "consolidation_deadline", "time", "consolidation_deadline")
    yield _at(problem, "deadline", "time", "deadline")
    column = "the deadline column of the flow list"
    yield Lever("deadline", column, ("lanes", "deadline"), problem.lanes.deadline)
    yield _at(problem, "capacity", "network", "hub_capacity")
    yield _at(problem, "assignment", "network", "max_access_time")
    allowed = problem.network.allowed
    if allowed is not None and not allowed.all():
        yield Allowed("assignment", "the `allowed` table", ("network", "allowed"), allowed, 1)


def _product_limits(problem: Problem) -> Iterator[Lever]:
    for p, product in enumerate(problem.products):
        for kind, name in (("deadline", "deadline"), ("leg", "max_leg_time")):
            key = dotted("products", product.name, name)
            yield Lever(kind, key, ("products", p, name), getattr(product, name))
        if product.spoiling != "never":
            continue
        for o, operation in reversed(list(enumerate(product.operations))):
            for name in ("until", "reach_by"):
                key = dotted("products", product.name, "operations", operation.name, name)
                path = ("products", p, "operations", o, name)
                yield Lever("spoiled", key, path, getattr(operation, name))
        key = dotted("products", product.name, "fresh_for")
        yield Lever("spoiled", key, ("products", p, "fresh_for"), product.fresh_for)


def _at(problem: Problem, kind: str, table: str, name: str) -> Lever:
    return Lever(kind, dotted(table, name), (table, name), getattr(getattr(problem, table), name))
