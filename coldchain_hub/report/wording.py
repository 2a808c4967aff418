"""How figures are written, in the terminal, the page and the workbook alike."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

from coldchain_hub.io.settings import parse_value
from coldchain_hub.model.problem import Problem, Units
from coldchain_hub.model.result import Result

Labels = Problem | Units | None
"""Where units come from. Only a problem knows those of its own metrics."""

_MONEY = ("transport", "operations", "spoilage", "fixed")
_TITLES = {
    "transport": "Transport",
    "satisfaction": "Satisfaction",
    "spoilage": "Spoilage",
    "operations": "Treatment",
    "fixed": "Opening costs",
    "delivery_time": "Delivery time, all lanes",
    "flow_time": "Volume × time",
    "overdue": "Overdue volume",
}
LEG_TITLES = {
    "collection": "Site to hub",
    "hub_link": "Hub and central",
    "central_link": "Between centrals",
    "distribution": "Hub to site",
    "bypass": "Bypass",
}


def number(value: Any, *, signed: bool = False) -> str:
    if value is None or not math.isfinite(value):
        return "–"
    sign = "+" if signed and value else ""
    size = abs(value)
    if size >= 1e15 or 0 < size < 1e-4:
        return f"{value:{sign}.3g}"
    decimals = 0 if size >= 1000 or not size else 3 - math.floor(math.log10(size))
    text = f"{value + 0.0:{sign},.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def with_unit(text: str, unit: str) -> str:
    return f"{text} ({unit})" if unit else text


def amount(value: float, unit: str) -> str:
    return f"{number(value)} {unit}".rstrip()


def percent(share: float) -> str:
    """A share as the user gave it, with no digit added or lost."""
    return f"{100 * share:g}%"


def metric_unit(metric: str, labels: Labels) -> str:
    if isinstance(labels, Problem):
        own = {own.name: own.unit for own in labels.metrics}
        return own.get(metric, metric_unit(metric, labels.units))
    units = labels or Units()
    if metric == "flow_time":
        return f"{units.volume} × {units.time}" if units.volume and units.time else ""
    if metric in _MONEY:
        return units.currency
    return {"delivery_time": units.time, "overdue": units.volume}.get(metric, "")


def metric_title(metric: str, labels: Labels) -> str:
    """A metric with no title goes by its name, as the user spelt it."""
    title = _TITLES.get(metric, metric)
    if metric == "fixed" and isinstance(labels, Problem) and "one_off_costs" in labels.features:
        title = "Hub costs"  # opening is then only a part of them
    return with_unit(title, metric_unit(metric, labels))


def load_unit(problem: Problem) -> str:
    """Loads and capacities are in space, which is the volume unless a product says otherwise."""
    return "space" if "space" in problem.features else problem.units.volume


def as_toml(value: object) -> str:
    """A value as `--set` reads it."""
    if isinstance(value, str) and parse_value(value) == value:
        return value
    return _inline_toml(value)


def _inline_toml(value: object) -> str:
    if isinstance(value, Mapping):
        items = (f"{json.dumps(key)} = {_inline_toml(item)}" for key, item in value.items())
        return "{" + ", ".join(items) + "}"
    return json.dumps(value, ensure_ascii=False)


def objective_unit(problem: Problem) -> str:
    """The currency, if the objective is a plain sum of money."""
    weighted = {name: weight for name, weight in problem.objective.weights.items() if weight}
    return (
        problem.units.currency if all(n in _MONEY and w == 1 for n, w in weighted.items()) else ""
    )


def names_of(problem: Problem | None, ids: Iterable[str]) -> list[str]:
    return [problem.sites.names[problem.sites.position(site)] if problem else site for site in ids]


def verdict(result: Result) -> str:
    """The status in a few words, with the gap if there is a bound, and any reason for it."""
    note = result.details.get("note")
    if (
        isinstance(note, str)
        and result.status in ("feasible", "unknown")
        and result.bound is not None
    ):
        return f"{_status(result)} ({note})"
    return _status(result)


def _status(result: Result) -> str:
    if result.violations:
        return "Not feasible: the design breaks constraints"
    if result.status == "feasible":
        return (
            "Feasible, not proven optimal"
            if result.gap is None
            else f"Feasible, not proven optimal: the gap to the bound is {result.gap:.2%}"
        )
    return {
        "optimal": "Optimal, proven",
        "infeasible": "Infeasible, proven: no design keeps every constraint",
        "unknown": "No feasible design was found",
    }[result.status]
