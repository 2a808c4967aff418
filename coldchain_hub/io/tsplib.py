"""The points of a TSPLIB file."""

from __future__ import annotations

import numpy as np

from coldchain_hub.errors import InputError
from coldchain_hub.model.values import Floats

POINTS_SECTION = "NODE_COORD_SECTION"


def read_points(text: str, name: str) -> Floats:
    """An (x, y) row for each point, in the file's order."""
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
    points = []
    for line in filter(str.strip, body.splitlines()[1:]):
        if line.strip() == "EOF" or line.strip().endswith("_SECTION"):
            break
        points.append(_point(line, name))
    size = header.get("DIMENSION", str(len(points)))
    if not points or size != str(len(points)):
        raise InputError(
            f"{name} lists {len(points)} points, and its DIMENSION is {size[:40]}. "
            "Check that the file is whole."
        )
    return np.array(points)


def _point(line: str, name: str) -> tuple[float, float]:
    try:
        _, x, y = map(float, line.split())
    except ValueError:
        x = y = np.nan
    if not np.isfinite([x, y]).all():
        raise InputError(
            f"{name}: a point needs its number, a finite x and a finite y, "
            f"not '{line.strip()[:60]}'."
        )
    return x, y
