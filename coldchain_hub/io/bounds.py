"""How deep and how large the values in a file or a flag may be, and how new a file's format."""

from __future__ import annotations

import json
import re
import tomllib
from collections.abc import Callable, Mapping
from typing import Any

from coldchain_hub.errors import InputError

MOST_DEPTH, MOST_DIGITS = 32, 300

# One name of a dotted key. A closing quote is optional, so that no text is scanned twice.
_NAME = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"?+|'[^'\n]*+'?+)"""
_NEXT_NAME = rf"[ \t]*+\.[ \t]*+{_NAME}"
# In any base, four times the digits that are allowed make a number that is too large.
_LONG_INTEGER = rf"-?(?:0[xob][0_]*+[\da-fA-F]|[1-9])(?:_?[\da-fA-F]){{{4 * MOST_DIGITS}}}"
_TOML_TOKEN = re.compile(
    "|".join(
        [
            r"#.*",  # comments and strings of several lines may hold anything
            r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}',
            r"'''(?:[^']|'(?!''))*+'{0,5}",
            rf"(?P<too_long>{_LONG_INTEGER})",
            rf"{_NAME}(?:{_NEXT_NAME}){{0,{MOST_DEPTH}}}+(?P<too_deep>{_NEXT_NAME})?",
        ]
    )
)


def newer_format(name: str, version: object, newest: int) -> InputError:
    return InputError(
        f"{name} has format {version!r}, newer than the format {newest} that this version reads. "
        "Upgrade coldchain-hub."
    )


def too_deep(name: str) -> InputError:
    return InputError(f"{name} is nested more than {MOST_DEPTH} deep.")


def _too_long(name: str) -> InputError:
    return InputError(f"{name} has a number of more than {MOST_DIGITS} digits.")


def toml_within_bounds(text: str, name: str) -> dict[str, Any]:
    """Parse TOML, leaving its errors of syntax to the caller.

    Keys and numbers are measured first. The time and memory of tomllib grow with the square of a
    key's depth, and it takes over a hundred bytes for each digit of a number.
    """
    for token in _TOML_TOKEN.finditer(text):
        if token.lastgroup:
            raise too_deep(name) if token["too_deep"] else _too_long(name)
    table: dict[str, Any] = parsed_within_bounds(lambda: tomllib.loads(text), name)
    return table


def parsed_within_bounds(parse: Callable[[], Any], name: str) -> Any:
    """The parser's own errors of syntax are left to the caller."""
    try:
        value = parse()
    except (InputError, tomllib.TOMLDecodeError, json.JSONDecodeError):
        raise
    except RecursionError:
        raise too_deep(name) from None
    except ValueError:  # Python refuses to read an integer of thousands of digits
        raise _too_long(name) from None
    require_within_bounds(value, name)
    return value


def require_within_bounds(value: Any, name: str) -> None:
    level, greatest = [value], 10**MOST_DIGITS
    for _ in range(MOST_DEPTH + 1):
        if any(type(item) is int and abs(item) >= greatest for item in level):
            raise _too_long(name)
        groups = (item for item in level if isinstance(item, dict | list | tuple))
        level = [
            i for group in groups for i in (group.values() if isinstance(group, Mapping) else group)
        ]
        if not level:
            return
    raise too_deep(name)
