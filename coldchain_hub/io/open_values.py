"""Values that a problem file leaves as "?", because only the user can know them.

`init` writes these. The problem loads all the same, so that `check` can show what was read and name
each of them. What depends on such a value is left out until it is filled in; where that is not
possible, the problem cannot be solved yet.
"""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from coldchain_hub.io.schema import GAP
from coldchain_hub.model.findings import OPEN_VALUE, REQUIRED_VALUE, Finding
from coldchain_hub.model.overrides import dotted


class OpenValue(NamedTuple):
    """`stand_in` lets the problem load. With None the key is left out, and it can be solved too."""

    wanted: str
    stand_in: Any = None


_OPEN_VALUES = {
    "hubs": OpenValue('how many hubs to open, or "any" to let the costs decide', "any"),
    "periods": OpenValue("over how many periods of the flows an opening cost is spread", 1),
    "length": OpenValue("how long this season is, in any unit that the others share", 1),
    "rate_for": OpenValue('how many units one rate pays for, or "demand" for a whole demand', 1),
    "per_distance": OpenValue(
        "the cost of carrying one unit for one unit of distance. Until then a design minimises "
        "volume × distance, and the costs that the file gives to sites do not count"
    ),
    "speed": OpenValue("the distance driven in one unit of time. Until then times are distances"),
}
_COSTS_OF_SITES = ("hub_cost", "opening_cost", "handling", "source_cost")


def _open_keys(settings: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    for name, value in settings.items() if isinstance(settings, Mapping) else ():
        if name in _OPEN_VALUES and isinstance(value, str) and value == GAP:
            yield (*path, name)
        yield from _open_keys(value, (*path, name))


def without_open_values(
    file: dict[str, Any], overridden: dict[str, Any]
) -> tuple[dict[str, Any], list[Finding]]:
    """The file's settings with stand-ins, and a finding for each that no override has filled in."""
    if not (paths := list(_open_keys(file))):
        return file, []
    file, findings, still_open = copy.deepcopy(file), [], set(_open_keys(overridden))
    for path in paths:
        table, (wanted, stand_in) = file, _OPEN_VALUES[path[-1]]
        for name in path[:-1]:
            table = table[name]
        table[path[-1]] = stand_in
        if path in still_open:
            message = f'{dotted(*path)} is still "{GAP}". Set it to {wanted}.'
            findings.append(Finding(OPEN_VALUE if stand_in is None else REQUIRED_VALUE, message))
    if ("cost", "per_distance") in still_open:
        products = file.get("products")
        own = products.values() if isinstance(products, dict) else ()
        for keys in (file.get("network"), file["cost"], *own):
            if isinstance(keys, dict):
                for key in _COSTS_OF_SITES:
                    keys.pop(key, None)
    return file, findings
