"""How figures are written, in the terminal, the page and the workbook alike."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping

from coldchain_hub.io.settings import parse_value
from coldchain_hub.model.criteria import HUB_COUNT, TOTAL
from coldchain_hub.model.numerals import number as number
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
ENDINGS = {
    "time_limit": ", stopped at the time limit",
    "interrupted": ", interrupted",
    "failed": ", failed",
}
LEG_TITLES = {
    "collection": "Site to hub",
    "hub_link": "Hub and central",
    "central_link": "Between centrals",
    "distribution": "Hub to site",
    "bypass": "Bypass",
}


def with_unit(text: str, unit: str) -> str:
    return f"{text} ({unit})" if unit else text


def amount(value: float, unit: str) -> str:
    return f"{number(value)} {unit}".rstrip()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def volume_by_state(shares: Mapping[str, float]) -> str:
    return ", ".join(f"{share:.1%} {state}" for state, share in shares.items())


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
    is_own = isinstance(labels, Problem) and metric in labels.objective.weights
    if metric == TOTAL and not is_own:
        return total_title(labels)
    if metric == HUB_COUNT and not is_own:
        return "Number of hubs"
    title = _TITLES.get(metric, metric)
    if metric == "fixed" and isinstance(labels, Problem) and "one_off_costs" in labels.features:
        title = "Hub costs"  # opening is then only a part of them
    return with_unit(title, metric_unit(metric, labels))


def total_title(labels: Labels) -> str:
    if isinstance(labels, Problem) and is_plain_cost(labels):
        return with_unit("Total cost", labels.units.currency)
    return "Weighted total"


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


def is_plain_cost(problem: Problem) -> bool:
    """Whether the objective is a plain sum of money."""
    weights = problem.objective.weights
    return all(name in _MONEY and weight == 1 for name, weight in weights.items() if weight)


def objective_unit(problem: Problem) -> str:
    return problem.units.currency if is_plain_cost(problem) else ""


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
