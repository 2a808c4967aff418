"""The fingerprint that ties a saved result to its problem, and that stays as the model grows.

Format 1's fields are listed here, and are always hashed. Any other attrs field of the problem or
of its parts is found by itself, and is hashed, with its path, only where it differs from its
declared default. So a problem that uses no later key keeps the fingerprint that it always had.

Whoever adds a field gives it a default that means "as before", and never changes that default.
A field that decides no cost and no constraint is declared with `attrs.field(metadata=LABEL)`.
"""

from __future__ import annotations

import hashlib
import numbers
from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any

import attrs
import numpy as np

from coldchain_hub.model.matrices import Implicit
from coldchain_hub.model.problem_data import ProblemData
from coldchain_hub.model.values import stored
from coldchain_hub.model.zero_metrics import zero_metrics

DIGITS = 16

# Saved files depend on these two lists, and on their order. Never add to them.
FORMAT_1_METRICS = (
    "transport",
    "delivery_time",
    "satisfaction",
    "operations",
    "spoilage",
    "fixed",
    "flow_time",
)
FORMAT_1_FIELDS = {
    "Problem": ("sites", "lanes", "network", "cost", "time", "objective", "products", "scenarios"),
    "Sites": ("ids",),
    "Lanes": ("product", "origin", "destination", "flows", "deadline"),
    "Network": (
        "hubs",
        "centrals",
        "hub_candidates",
        "central_candidates",
        "required_hubs",
        "required_centrals",
        "direct_senders",
        "hub_cost",
        "central_cost",
        "hub_capacity",
        "max_access_time",
        "capacity_counts",
        "allowed",
    ),
    "Cost": ("matrix", "handling", "collection", "hub_link", "central_link", "distribution"),
    "Time": (
        "matrix",
        "ready",
        "loading",
        "handling",
        "unloading",
        "hub_link",
        "central_link",
        "deadline",
        "consolidation_deadline",
    ),
    "Objective": ("weights", "tail"),
    "Product": (
        "name",
        "fresh_for",
        "operations",
        "deadline",
        "spoiling",
        "spoilage_penalty",
        "unit_value",
        "fresh_satisfaction",
    ),
    "Operation": (
        "name",
        "sites",
        "cost",
        "unit_cost",
        "at",
        "after",
        "until",
        "reach_by",
        "satisfaction",
    ),
    "Scenario": ("name", "probability"),
}


def fingerprint_of(problem: ProblemData) -> str:
    digest = hashlib.sha256()
    for chunk in _format_1_bytes(problem, _hashed_weights(problem)):
        digest.update(chunk)
    additions = dict(_later_fields(problem, "problem"))
    for metric, weight in problem.objective.weights.items():
        if weight and metric not in FORMAT_1_METRICS:
            additions[f"problem.objective.weights.{metric}"] = _canonical(weight)
    if problem.distances and problem.prices_distance:  # otherwise they are only shown
        additions["problem.distances"] = _canonical(problem.distances)
    service = problem.service
    if service and service.share and problem.promised_flow < problem.mean_flows.sum():
        # Results with the plain hash took the share of all flow, so their claims do not hold here.
        additions["problem.service.share_of"] = "promised flow"
    # Sorted, so that the order in which fields and metrics are declared is free to change.
    for path_and_value in sorted(additions.items()):
        digest.update(repr(path_and_value).encode())
    return digest.hexdigest()[:DIGITS]


def _hashed_weights(problem: ProblemData) -> dict[str, float]:
    """Format 1 hashed an unnamed weight as 0, which still gives the same costs if its metric is 0.

    So a saved result keeps its proof unless the default weight really changes its problem.
    """
    objective = problem.objective
    idle = [metric for metric, _ in zero_metrics(problem) if metric in objective.unnamed]
    return {m: 0.0 if m in idle else objective.weights[m] for m in FORMAT_1_METRICS}


def _format_1_names(part: Any) -> tuple[str, ...]:
    kinds = (kind.__name__ for kind in type(part).__mro__)
    return next(FORMAT_1_FIELDS[kind] for kind in kinds if kind in FORMAT_1_FIELDS)


def _parts_in(value: Any) -> tuple[Any, ...] | None:
    """The parts that a field holds, one or a tuple of them. None if it holds plain data."""
    if isinstance(value, Implicit):
        return None
    items = value if isinstance(value, tuple) else (value,)
    return items if all(attrs.has(type(item)) for item in items) else None


def _format_1_bytes(part: Any, weights: Mapping[str, float]) -> Iterator[bytes | memoryview]:
    for name in _format_1_names(part):
        value = stored(part, name)
        if (inner_parts := _parts_in(value)) is not None:
            for inner in inner_parts:
                yield from _format_1_bytes(inner, weights)
        elif isinstance(value, np.ndarray):
            yield value.data
        elif isinstance(value, Implicit):
            whole = (block.data for block in value.blocks())
            yield from whole if value.fits else [_canonical(value).encode()]
        elif name == "weights":
            yield repr(weights).encode()
        else:
            yield repr(value).encode()


def _later_fields(part: Any, path: str) -> Iterator[tuple[str, str]]:
    """The path and the value of each later field in use, in this part and in those within it."""
    format_1_names = _format_1_names(part)
    for field in _deciding_fields(part):
        field_path = f"{path}.{field.name}"
        if field.name in format_1_names:
            for position, inner in enumerate(_parts_in(stored(part, field.name)) or ()):
                yield from _later_fields(inner, f"{field_path}[{position}]")
        elif field.default is attrs.NOTHING:
            raise TypeError(
                f"{type(part).__name__}.{field.name} is not in format 1, so it needs a default: "
                "without one, every saved result would lose its problem."
            )
        elif (text := _unless_default(part, field)) is not None:
            yield field_path, text


def _deciding_fields(part: Any) -> list[attrs.Attribute[Any]]:
    return [field for field in attrs.fields(type(part)) if not field.metadata.get("label")]


def _unless_default(part: Any, field: attrs.Attribute[Any]) -> str | None:
    """A field's value as canonical text, or None if it is the default."""
    text = _canonical(stored(part, field.name))
    if field.default is not attrs.NOTHING and text == _canonical(_default_of(part, field)):
        return None
    return text


def _default_of(part: Any, field: Any) -> Any:
    """What the field would hold if it had been left out: attrs converts defaults too."""
    default = field.default
    if isinstance(default, attrs.Factory):  # type: ignore[arg-type]
        default = default.factory(part) if default.takes_self else default.factory()
    return field.converter(default) if field.converter else default


def _canonical(value: Any) -> str:
    """Text that depends on what a value means, and not on its type or its layout in memory."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str):
        return repr(value)
    if isinstance(value, numbers.Real):
        return repr(float(value) + 0.0)  # adding zero turns -0.0 into 0.0
    if isinstance(value, np.ndarray):
        return _canonical_array(value.shape, [value])
    if isinstance(value, Implicit) and value.fits:  # a larger one goes by what it is made from
        return _canonical_array(value.shape, value.blocks())
    if attrs.has(type(value)):
        # Defaults are left out here too, so that a later class can itself gain fields.
        texts = {field.name: _unless_default(value, field) for field in _deciding_fields(value)}
        used = sorted(f"{name}={text}" for name, text in texts.items() if text is not None)
        return f"object({', '.join(used)})"
    if isinstance(value, Mapping):
        entries = sorted(f"{_canonical(key)}: {_canonical(item)}" for key, item in value.items())
        return f"mapping({', '.join(entries)})"
    if isinstance(value, Set):
        return f"set({', '.join(sorted(map(_canonical, value)))})"
    if isinstance(value, tuple | list):
        return f"sequence({', '.join(map(_canonical, value))})"
    # Its repr might hold an address, which would differ in every process.
    raise TypeError(
        f"A {type(value).__name__} cannot be part of a fingerprint. "
        "Use plain data or an attrs class, or mark its field as a LABEL."
    )


def _canonical_array(shape: tuple[int, ...], blocks: Iterable[np.ndarray[Any, Any]]) -> str:
    digest = hashlib.sha256()
    for block in blocks:
        values = np.array(block, dtype="<f8", order="C")
        values += 0.0
        values[np.isnan(values)] = np.nan  # NaN has many bit patterns
        digest.update(values.data)
    return f"array({shape}, {digest.hexdigest()})"
