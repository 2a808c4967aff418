"""The classic layouts of hub-location and p-median benchmarks."""

from __future__ import annotations

import re
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from coldchain_hub.errors import InputError
from coldchain_hub.io.distances import between
from coldchain_hub.io.tables.cells import is_number
from coldchain_hub.io.tsplib import POINTS_SECTION, read_points
from coldchain_hub.model.limits import require_matrix_fits
from coldchain_hub.model.values import Floats


@attrs.frozen(eq=False)
class Benchmark:
    """`size` is the number of sites in the file, before `data.first` cuts it.

    `flows` is None for a p-median problem, where each site has a demand of 1 and no origin.
    """

    size: int
    flows: Floats | None
    distances: Floats
    coordinates: Floats | None


def layout_of(text: str) -> str | None:
    """The layout that a file's content has, if any."""
    if POINTS_SECTION in text:
        return "tsplib"
    try:
        size, numbers = _numbers(text, "The file")
    except InputError:
        return None
    if len(numbers) == 2 * size * size:
        return "cab"
    return "ap" if len(numbers) >= size * (size + 2) else None


def read_benchmark(text: str, name: str, layout: str | None, first: int | None) -> Benchmark:
    if layout is None:
        raise InputError(
            f'data.layout is missing. Set it to "cab", "ap" or "tsplib", as {name} is laid out.'
        )
    if layout == "tsplib":
        return _p_median(*read_points(text, name, first), name, first)
    size, numbers = _numbers(text, name)
    needed = 2 * size * size if layout == "cab" else size * (size + 2)
    if len(numbers) < needed or (layout == "cab" and len(numbers) > needed):
        raise InputError(
            f'{name} has {len(numbers):,} numbers after its size, but the "{layout}" layout needs '
            f"{needed:,} for {size} sites. Check data.layout."
        )
    _require_first(first, size, name)
    if layout == "cab":
        flows, distances = numbers.reshape(2, size, size)[:, :first, :first]
        coordinates, distances = None, distances / 10_000
    else:
        coordinates = numbers[: 2 * size].reshape(size, 2)[:first]
        flows = numbers[2 * size : needed].reshape(size, size)[:first, :first]
        distances = between(coordinates, geographic=False) / 1_000
    if not np.isfinite(numbers[:needed]).all() or min(flows.min(), distances.min()) < 0:
        raise InputError(f"{name} has a flow or distance that is negative or not finite.")
    return Benchmark(size, flows, distances, coordinates)


def _p_median(size: int, coordinates: Floats, name: str, first: int | None) -> Benchmark:
    _require_first(first, size, name)
    distances = between(coordinates, geographic=False)
    np.floor(distances, out=distances)  # as the p-median literature does
    return Benchmark(size, None, distances, coordinates)


def _require_first(first: int | None, size: int, name: str) -> None:
    if first is not None and first > size:
        raise InputError(f"data.first is {first}, but {name} has only {size} sites.")


def _numbers(text: str, name: str) -> tuple[int, Floats]:
    """The size is held against the limit before the numbers after it are split."""
    first_word = re.search(r"\S+", text)
    size = _as_numbers([first_word[0] if first_word else ""], int, name).item()
    if size < 1:
        raise InputError(f"{name} must start with the number of sites, not with {size}.")
    require_matrix_fits(size, name)
    return size, _as_numbers(text.split()[1:], float, name)


def _as_numbers(tokens: list[str], kind: type, name: str) -> NDArray[Any]:
    try:
        return np.array(tokens, dtype=kind)
    except (ValueError, OverflowError):
        wrong = next((token for token in tokens if "," in token or not is_number(token)), "")
        raise InputError(
            f"{name} must hold the number of sites, then plain numbers only"
            + (f", not '{wrong[:40]}'." if wrong else ".")
        ) from None
