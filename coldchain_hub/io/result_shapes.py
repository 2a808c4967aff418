"""What each key of a result file must hold, so that a damaged one is refused by name."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, get_args

from coldchain_hub.errors import InputError
from coldchain_hub.model.result import Ending, Status


class Shape(NamedTuple):
    expected: str
    fits: Callable[[Any], bool]


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def _one_of(choices: Any) -> Shape:
    return Shape(" or ".join(choices), lambda value: value in choices)


def _list_of(expected: str, fits: Callable[[Any], bool]) -> Shape:
    return Shape(f"a list of {expected}", lambda v: isinstance(v, list) and all(map(fits, v)))


def _records(needed: Mapping[str, Shape], optional: Mapping[str, Shape] | None = None) -> Shape:
    def fits(record: Any) -> bool:
        if not isinstance(record, dict):
            return False
        given = {key: s for key, s in (optional or {}).items() if record.get(key) is not None}
        return all(shape.fits(record.get(key)) for key, shape in {**needed, **given}.items())

    return _list_of(f"tables with {', '.join(needed)}", fits)


TEXT = Shape("text", lambda value: isinstance(value, str))
NUMBER = Shape("a finite number", _is_number)
TABLE = Shape("a table", lambda value: isinstance(value, dict))
FIGURES = Shape("a table of numbers", lambda v: TABLE.fits(v) and all(map(_is_number, v.values())))
TEXTS = _list_of("texts", TEXT.fits)
_SHAPES = {
    **dict.fromkeys(("version", "solver", "problem_hash"), TEXT),
    **dict.fromkeys(("seed", "time_limit", "seconds", "objective", "bound"), NUMBER),
    "alternative": NUMBER,
    "is_estimate": Shape("true or false", lambda value: isinstance(value, bool)),
    **dict.fromkeys(("options", "overrides", "details"), TABLE),
    **dict.fromkeys(("weights", "metrics"), FIGURES),
    "status": _one_of(get_args(Status)),
    "ended": _one_of(get_args(Ending)),
    "violations": _records({"kind": TEXT, "message": TEXT}),
    "warnings": _records({"kind": TEXT, "message": TEXT}),
    "diagnosis": _records({"kind": TEXT, "message": TEXT}, {"set": TABLE}),
    "history": _list_of(
        "pairs of numbers", lambda v: _list_of("", _is_number).fits(v) and len(v) == 2
    ),
    "vehicles": _list_of("tables", TABLE.fits),
    "front_objectives": TEXTS,
    "front": _records({"metrics": FIGURES}, {"objective": NUMBER}),
    "alternatives": _records({"objective": NUMBER, "metrics": FIGURES}, {"bound": NUMBER}),
    "tours": _list_of("tables", TABLE.fits),
    "designs": _records(
        {"alternative": NUMBER, "hubs": TEXTS, "estimate": NUMBER, "moved": NUMBER},
        {"objective": NUMBER},
    ),
    "steps": _records(
        {"command": _one_of(("run", "pick", "evaluate")), "overrides": TABLE, "flags": TEXTS}
    ),
}


def require_shapes(document: Mapping[str, Any], name: str) -> None:
    """Any key may be absent or null."""
    for key, shape in _SHAPES.items():
        if document.get(key) is not None and not shape.fits(document[key]):
            raise InputError(
                f'{name}: "{key}" must be {shape.expected}, not {document[key]!r:.60}.'
            )
