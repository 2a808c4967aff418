"""The most runs of a sweep or a bench. This imports no library, so that a refusal is quick."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any

from coldchain_hub.errors import InputError

MOST_RUNS = 100_000


def require_run_count(count: int, what: str = "sweep") -> None:
    if not 0 < count <= MOST_RUNS:
        raise InputError(f"The {what} has {count:,} runs; it must have from 1 to {MOST_RUNS:,}.")


def within_the_run_limit(values: Iterable[Any], what: str) -> list[Any]:
    """List values that each make a run. Too many are refused before they fill the memory."""
    listed = list(itertools.islice(values, MOST_RUNS + 1))
    if len(listed) > MOST_RUNS:
        raise InputError(f"There are too many {what}: they make over {MOST_RUNS:,} runs.")
    return listed


def seeds_of(given: int | Iterable[int]) -> list[int]:
    """`given` is how many, counted from 0, or the seeds themselves."""
    seeds = map(int, given) if isinstance(given, Iterable) else range(given)
    return list(dict.fromkeys(within_the_run_limit(seeds, "seeds")))
