"""The classic layouts of hub-location and p-median benchmarks."""

from __future__ import annotations

import re
import sys
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from coldchain_hub.errors import InputError
from coldchain_hub.io.distances import between
from coldchain_hub.io.tables.cells import is_number
from coldchain_hub.model.limits import require_matrix_fits
from coldchain_hub.model.values import Floats

POINTS_SECTION = "NODE_COORD_SECTION"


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
        return _read_tsplib(text, name, first)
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


def _read_tsplib(text: str, name: str, first: int | None) -> Benchmark:
    """Read the `first` points of a TSPLIB file, or all of them, as a p-median problem."""
    head, found, body = text.partition(POINTS_SECTION)
    entries = (line.partition(":") for line in head.splitlines())
    header = {key.strip(): value.strip() for key, _, value in entries}
    kind = header.get("EDGE_WEIGHT_TYPE")
    if kind and kind != "EUC_2D":
        raise InputError(
            f'{name} has the EDGE_WEIGHT_TYPE {kind[:40]}, but the "tsplib" layout reads only '
            "EUC_2D. Give its points as a table of sites instead."
        )
    if not (kind and found):
        raise InputError(
            f'{name} needs "EDGE_WEIGHT_TYPE : EUC_2D" and a {POINTS_SECTION} for the "tsplib" '
            "layout. Check data.layout."
        )
    if (declared := header.get("DIMENSION", "")).isdecimal():
        require_matrix_fits(min(int(declared[:18]), first or sys.maxsize), name)
    lines = list(filter(None, map(str.strip, body.splitlines()[1:])))
    ends = (place for place, line in enumerate(lines) if line == "EOF" or line.endswith("_SECTION"))
    lines = lines[: next(ends, None)]
    require_matrix_fits(len(lines[:first]), name)
    points = np.array([_point(line, name) for line in lines[:first]])
    size = header.get("DIMENSION", str(len(lines)))
    if not lines or size != str(len(lines)):
        raise InputError(
            f"{name} lists {len(lines)} points, and its DIMENSION is {size[:40]}. "
            "Check that the file is whole."
        )
    _require_first(first, len(lines), name)
    distances = between(points, geographic=False)
    np.floor(distances, out=distances)  # as the p-median literature does
    return Benchmark(len(lines), None, distances, points)


def _point(line: str, name: str) -> tuple[float, float]:
    try:
        _, x, y = map(float, line.split())
    except ValueError:
        x = y = np.nan
    if not np.isfinite([x, y]).all():
        raise InputError(
            f"{name}: a point needs its number, a finite x and a finite y, not '{line[:60]}'."
        )
    return x, y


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
