"""The units of distance that `units.distance` may name, beside great circles in kilometres."""

from __future__ import annotations

import re

from coldchain_hub.io.findings import Findings

_KILOMETRES_IN_UNIT = {
    "kms?|kilomet(er|re)s?": 1.0,
    "mi|miles?": 1.609344,
    "m|met(er|re)s?": 0.001,
}
# Road distance over the straight line, in one unit. It is never below 1, but may be rounded.
_SHORTEST_DETOUR, _LONGEST_DETOUR = 0.95, 1.6


def kilometres_in(unit: str) -> float | None:
    """The length of a unit. None if it is not known."""
    name = unit.strip(" .").casefold()
    return next(
        (km for names, km in _KILOMETRES_IN_UNIT.items() if re.fullmatch(names, name)), None
    )


def find_unconverted_distances(unit: str, detour: float, findings: Findings) -> None:
    """Great circles are in kilometres, and only `data.detour` can bring them to another unit."""
    kilometres = kilometres_in(unit) or 1.0
    if kilometres != 1 and not _SHORTEST_DETOUR <= detour * kilometres <= _LONGEST_DETOUR:
        findings.suspect(
            "mixed_units",
            f"units.distance is '{unit}', but distances from coordinates are kilometres times "
            f"data.detour, which is {detour:g}. To convert them, set data.detour = "
            f"{detour / kilometres:.4g}.",
        )
