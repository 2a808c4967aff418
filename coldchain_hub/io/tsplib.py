"""The points of a TSPLIB file."""

from __future__ import annotations

import sys

import numpy as np

from coldchain_hub.errors import InputError
from coldchain_hub.model.limits import require_matrix_fits
from coldchain_hub.model.values import Floats

POINTS_SECTION = "NODE_COORD_SECTION"


def read_points(text: str, name: str, first: int | None) -> tuple[int, Floats]:
    """How many points the file has, and an (x, y) row for each of the `first`, or of all."""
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
    points = [_point(line, name) for line in lines[:first]]
    size = header.get("DIMENSION", str(len(lines)))
    if not lines or size != str(len(lines)):
        raise InputError(
            f"{name} lists {len(lines)} points, and its DIMENSION is {size[:40]}. "
            "Check that the file is whole."
        )
    return len(lines), np.array(points)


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
