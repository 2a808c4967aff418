"""A solver's typed options: declaring, describing and checking them."""

from __future__ import annotations

import collections.abc
import contextlib
import dataclasses
import math
import numbers
import types
import typing
from collections.abc import Mapping
from typing import Any, TypeVar

import attrs

from coldchain_hub.errors import InputError, suggestion

Value = TypeVar("Value")


def option(
    default: Value, help: str, *, least: float | None = None, most: float | None = None
) -> Value:
    """Declare a field of an attrs `Options` class, with its help and its range."""
    return attrs.field(default=default, metadata={"help": help, "least": least, "most": most})


@attrs.frozen
class OptionInfo:
    """One option, as `coldhub solvers NAME` shows it."""

    name: str
    type: str
    default: Any
    help: str


def _fields(kind: Any) -> list[tuple[str, Any, Mapping[str, Any]]]:
    """The name, type and metadata of each option."""
    listed: Any = attrs.fields if attrs.has(kind) else dataclasses.fields
    if listed is dataclasses.fields and not dataclasses.is_dataclass(kind):
        raise TypeError("its Options must be an attrs class or a dataclass")
    try:
        hints = typing.get_type_hints(kind)
    except NameError:  # a class inside a function, whose annotations cannot be looked up
        hints = {}
    return [(field.name, hints.get(field.name, Any), field.metadata) for field in listed(kind)]


def describe_options(kind: type) -> tuple[OptionInfo, ...]:
    fields, defaults = _fields(kind), values_of(kind())
    return tuple(
        OptionInfo(name, _wording(hint), defaults[name], metadata.get("help", ""))
        for name, hint, metadata in fields
    )


def values_of(options: Any) -> dict[str, Any]:
    """The options as a result records them. A function goes by its name."""

    def shown(value: Any) -> Any:
        if isinstance(value, tuple | list):
            return [shown(item) for item in value]
        return getattr(value, "__name__", type(value).__name__) if callable(value) else value

    return {name: shown(getattr(options, name)) for name, _, _ in _fields(type(options))}


def make_options(kind: type, given: Mapping[str, Any], solver: str) -> Any:
    fields = {name: (hint, metadata) for name, hint, metadata in _fields(kind)}
    values = {}
    for name, value in given.items():
        if name not in fields:
            valid = f"Its options are {', '.join(fields)}." if fields else "It has no options."
            raise InputError(
                f"Solver '{solver}' has no option '{name}'.{suggestion(name, fields)} {valid}"
            )
        hint, metadata = fields[name]
        start = f"Option {name} of solver '{solver}' must be"
        try:
            values[name] = _convert(value, hint)
        except TypeError:
            raise InputError(f"{start} {_wording(hint)}, not {value!r}.") from None
        least, most = metadata.get("least"), metadata.get("most")
        if isinstance(value, numbers.Real) and least is not None and value < least:
            raise InputError(f"{start} at least {least:g}, not {value}.")
        if isinstance(value, numbers.Real) and most is not None and most < float(value):
            raise InputError(f"{start} at most {most:g}, not {value}.")
    try:
        return kind(**values)
    except (ValueError, TypeError) as error:
        raise InputError(f"Options of solver '{solver}': {error.args[0]}") from None


def _convert(value: Any, hint: Any) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    is_real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    number = is_real and not math.isnan(value)
    if origin in (types.UnionType, typing.Union):
        for choice in arguments:
            with contextlib.suppress(TypeError):
                return _convert(value, choice)
    elif origin is typing.Literal:
        if value in arguments:
            return value
    elif origin in (tuple, list, collections.abc.Sequence):
        items = value
        if isinstance(value, str):
            items = [item.strip() for item in value.strip("[]").split(",")]
        converted = [_convert(item, arguments[0] if arguments else Any) for item in items]
        return converted if origin is list else tuple(converted)
    elif hint is types.NoneType:
        if value is None or value == "none":
            return None
    elif hint is float or hint is int:
        if number and (hint is float or float(value).is_integer()):
            return hint(value)
    elif hint is Any or not isinstance(origin or hint, type) or isinstance(value, origin or hint):
        return value
    raise TypeError


def _wording(hint: Any) -> str:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        return " or ".join(map(_wording, arguments))
    if origin is typing.Literal:
        return " or ".join(map(str, arguments))
    if origin in (tuple, list, collections.abc.Sequence):
        return "a list"
    if origin is collections.abc.Callable:
        return "a function"
    names: dict[Any, str] = {int: "a whole number", float: "a number", bool: "true or false"}
    names |= {str: "text", types.NoneType: "none", Any: "any value"}
    return names.get(hint) or str(getattr(hint, "__name__", hint))
