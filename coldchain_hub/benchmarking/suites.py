"""The suites: generated problems, each with the value that `benchmarks/suite_tables.py` checks."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from coldchain_hub.benchmarking import generators
from coldchain_hub.benchmarking.instance import Known
from coldchain_hub.errors import InputError, suggestion
from coldchain_hub.model.problem import Problem

PROVEN, BEST_KNOWN = "optimum, proven by milp", "best known, not proven"


class Member(NamedTuple):
    make: Callable[[], Problem]
    known: Known


def _member(value: float, source: str, family: Callable[..., Problem], *arguments: int) -> Member:
    """The arguments are the family's: the seed, and then the sizes."""
    return Member(partial(family, *arguments), Known(value, source))


# A released suite never changes, but for a better known value. New problems need a new suite.
SUITES: Mapping[str, Mapping[str, Member]] = {
    "small": {
        "flat-25": _member(2_230_751.378, PROVEN, generators.hub_median, 1, 25, 4),
        "flat-60": _member(11_983_877.764, PROVEN, generators.hub_median, 2, 60, 8),
        "tiered-20": _member(2_220_346.328, PROVEN, generators.hub_median, 3, 20, 4, 2),
        "tiered-35": _member(4_506_530.742, PROVEN, generators.hub_median, 4, 35, 6, 2),
        "capacity-20": _member(1_060_565.094, PROVEN, generators.capacitated, 5, 20, 3),
        "cold-15": _member(520_568.714, PROVEN, generators.cold_chain, 6, 15, 4, 2),
        "cold-25": _member(1_289_396.952, PROVEN, generators.cold_chain, 7, 25, 4, 2),
        "median-300": _member(135_824.598, PROVEN, generators.p_median, 8, 300, 30),
        "depots-100": _member(792_011.502, PROVEN, generators.depots, 9, 100, 20),
        "trucks-10": _member(79_382.479, PROVEN, generators.trucks, 10, 10, 3),
    },
    "large": {
        "flat-200": _member(135_163_659.505, PROVEN, generators.hub_median, 11, 200, 15),
        "tiered-120": _member(81_364_320.881, PROVEN, generators.hub_median, 12, 120, 10, 3),
        "capacity-120": _member(42_791_999.949, BEST_KNOWN, generators.capacitated, 13, 120, 8),
        "cold-100": _member(22_408_587.417, BEST_KNOWN, generators.cold_chain, 14, 100, 8, 3),
        "median-2000": _member(503_649.043, PROVEN, generators.p_median, 15, 2000, 150),
        "depots-1000": _member(8_154_497.648, PROVEN, generators.depots, 16, 1000, 60),
        "trucks-60": _member(9_833_098.736, BEST_KNOWN, generators.trucks, 17, 60, 6),
    },
}


def suite_named(name: str) -> Mapping[str, Member]:
    if name not in SUITES:
        raise InputError(
            f"Unknown suite '{name}'.{suggestion(str(name), SUITES)} "
            f"The suites are {', '.join(SUITES)}."
        )
    return SUITES[name]
