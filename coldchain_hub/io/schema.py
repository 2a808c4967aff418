"""The keys of a problem file, their defaults, and what each may hold."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from pathlib import PurePath
from typing import Any

import attrs

from coldchain_hub.errors import suggestion
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.tables.cells import cell_text
from coldchain_hub.io.tables.headers import COLUMNS
from coldchain_hub.model.goods import SPOILING
from coldchain_hub.model.objective import METRICS

FORMAT = 1
REQUIRED: Any = object()


@attrs.frozen
class Key:
    """`read` returns the value to use, or None if the value is not what is `expected`."""

    expected: str
    read: Callable[[Any], Any]
    default: Any = None

    def __call__(self, default: Any) -> Key:
        return attrs.evolve(self, default=default)


@attrs.frozen
class Named:
    """Any number of tables, under names of the user's choice."""

    keys: Mapping[str, Any]


def _number(value: Any, most: float = 1e100) -> float | None:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return float(value) if is_number and 0 <= float(min(value, 1e300)) <= most else None


def _limit(value: Any) -> float | None:
    unlimited = isinstance(value, str | float) and value in ("none", "inf", math.inf)
    return math.inf if unlimited else _number(value)


def _count(value: Any) -> int | None:
    number = _number(value)
    return int(number) if number and number.is_integer() else None


def _text(value: Any) -> str | None:
    return str(value) if isinstance(value, str | int | PurePath) else None


def _or_column(read: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: value if isinstance(value, str) and read(value) is None else read(value)


def _site_set(value: Any) -> str | list[str] | None:
    if isinstance(value, str):
        return value
    if not isinstance(value, Iterable) or isinstance(value, Mapping):
        return None
    sites = list(value)
    named = all(
        isinstance(site, str | numbers.Integral) and not isinstance(site, bool) for site in sites
    )
    return [cell_text(site) for site in sites] if named else None


def _one_of(*choices: str) -> Key:
    expected = " or ".join(f'"{choice}"' for choice in choices)
    return Key(expected, lambda value: _text(value) if _text(value) in choices else None)


TEXT = Key("text in quotes", _text)
AMOUNT = Key("a finite number, 0 or more", _number)
POSITIVE = Key("a finite number above 0", lambda value: _number(value) or None)
COUNT = Key("a whole number, 1 or more", _count)
LIMIT = Key("a number, 0 or more, or inf for no limit", _limit, math.inf)
BY_SITE = Key(f"{AMOUNT.expected}, or the name of a column", _or_column(_number), 0.0)
LIMIT_BY_SITE = Key(f"{LIMIT.expected}, or the name of a column", _or_column(_limit), math.inf)
SITES = Key("a list of site ids, or the name of a yes/no column", _site_set)
TABLES = ("sites", "flows", "distances", "costs", "times", "allowed")

SCHEMA: Mapping[str, Any] = {
    "format": COUNT(FORMAT),
    "name": TEXT(""),
    "data": {
        **dict.fromkeys((*TABLES, "benchmark", "encoding"), TEXT),
        "detour": POSITIVE(1.0),
        "missing": _one_of("refuse", "estimate")("refuse"),
        "layout": _one_of("cab", "ap"),
        "first": COUNT,
        "decimal": _one_of(".", ","),
        "unknown_sites": _one_of("refuse", "drop")("refuse"),
        "unused_sites": _one_of("keep", "drop")("keep"),
        "columns": dict.fromkeys(COLUMNS, TEXT),
    },
    "network": {
        "hubs": COUNT(REQUIRED),
        "centrals": Key(
            f'{COUNT.expected}, or "all"',
            lambda value: "all" if _text(value) == "all" else _count(value),
            REQUIRED,
        ),
        "hub_candidates": SITES,
        "central_candidates": SITES,
        "required_hubs": SITES([]),
        "required_centrals": SITES([]),
        "direct_senders": SITES([]),
        "hub_cost": BY_SITE,
        "central_cost": BY_SITE,
        "hub_capacity": LIMIT_BY_SITE,
        "capacity_counts": _one_of("throughput", "sent")("throughput"),
        "max_access_time": LIMIT_BY_SITE,
    },
    "cost": {
        **dict.fromkeys(
            ("per_distance", "collection", "hub_link", "central_link", "distribution"), AMOUNT(1.0)
        ),
        "handling": BY_SITE,
    },
    "time": {
        "speed": POSITIVE(1.0),
        **dict.fromkeys(("hub_link", "central_link"), AMOUNT(1.0)),
        **dict.fromkeys(("ready", "loading", "handling", "unloading"), BY_SITE),
        **dict.fromkeys(("deadline", "consolidation_deadline"), LIMIT),
    },
    "products": Named(
        {
            "fresh_for": LIMIT_BY_SITE,
            "deadline": LIMIT,
            "spoiling": _one_of(*SPOILING)("last_resort"),
            **dict.fromkeys(("spoilage_penalty", "unit_value", "fresh_satisfaction"), AMOUNT(0.0)),
            "operations": Named(
                {
                    "at": _one_of("hub", "central")("hub"),
                    "sites": SITES,
                    **dict.fromkeys(("after", "satisfaction"), AMOUNT(0.0)),
                    **dict.fromkeys(("until", "reach_by"), LIMIT),
                    **dict.fromkeys(("cost", "unit_cost"), BY_SITE),
                }
            ),
        }
    ),
    "scenarios": Named({"probability": POSITIVE(REQUIRED), "scale": AMOUNT(1.0)}),
    "objective": {
        **dict.fromkeys(METRICS, AMOUNT(0.0)),
        "tail": Key("a number from 0 to 1", lambda value: _number(value, most=1), 1.0),
    },
    "units": dict.fromkeys(("currency", "time", "volume"), TEXT("")),
}


def complete(settings: Any, schema: Any, findings: Findings, file: str, path: str = "") -> Any:
    """Check settings against a schema, and return them with every default filled in."""
    if isinstance(schema, Key):
        return _complete_key(settings, schema, findings, f"{file}: {path}")
    if not isinstance(settings, Mapping):
        if settings is not None:
            findings.fault(f"{file}: {path} must be a table, as in [{path}], not {settings!r}.")
        settings = {}
    prefix = f"{path}." if path else ""
    if isinstance(schema, Named):
        schema = dict.fromkeys(settings, schema.keys)
    for key in [key for key in settings if key not in schema]:
        hint = suggestion(str(key), schema) or _home_of(key)
        findings.fault(
            f"{file}: unknown key '{prefix}{key}'.{hint or ' Known: ' + ', '.join(schema) + '.'}"
        )
    return {
        key: complete(settings.get(key), inner, findings, file, f"{prefix}{key}")
        for key, inner in schema.items()
    }


def _complete_key(value: Any, key: Key, findings: Findings, where: str) -> Any:
    if value is None:
        if key.default is REQUIRED:
            findings.fault(f"{where} is missing. Set it to {key.expected}.")
        return key.default
    if (result := key.read(value)) is None:
        findings.fault(f"{where} must be {key.expected}, not {value!r}.")
    return result


def _home_of(key: str) -> str:
    homes = [
        f"[{name}.NAME]" if isinstance(table, Named) else f"[{name}]"
        for name, table in SCHEMA.items()
        if not isinstance(table, Key) and key in (table.keys if isinstance(table, Named) else table)
    ]
    return f" It belongs under {' or '.join(homes)}." if homes else ""
