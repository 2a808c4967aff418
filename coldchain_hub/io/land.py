"""Country outlines from Natural Earth, and whether points lie within them."""

from __future__ import annotations

import functools
import json
from pathlib import Path
from typing import Any

import numpy as np

from coldchain_hub.model.values import Flags, Floats

COUNTRIES = Path(__file__).parent.parent / "assets" / "countries.json"
SAMPLE, MOSTLY = 100, 0.75
COAST = 0.15  # degrees; the outlines are coarse, so a port may lie this far outside them


@functools.cache
def outlines() -> list[Floats]:
    """Each border ring, as (longitude, latitude) rows. One that crosses ±180° runs on past it."""
    world = json.loads(COUNTRIES.read_bytes())
    scale, shift = world["transform"]["scale"], world["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in world["arcs"]]
    rings = [
        np.concatenate([arcs[arc] if arc >= 0 else arcs[~arc][::-1] for arc in ring])
        for country in world["objects"]["countries"]["geometries"]
        for polygon in country["arcs"]
        for ring in polygon
    ]
    for ring in rings:
        ring[:, 0] = np.unwrap(ring[:, 0], period=360)
        ring[:, 0] -= 360 * np.round(ring[:, 0].mean() / 360)
    return [ring for ring in rings if ring[:, 1].max() > -60]  # Antarctica's is not closed


@functools.cache
def _countries() -> Any:
    import shapely  # only problems on the globe need it

    return shapely.STRtree([shapely.polygons(ring) for ring in outlines()])


def on_land(points: Floats) -> Flags:
    """Return whether each (longitude, latitude) row is on land, or just off the coast."""
    import shapely

    near, _ = _countries().query(shapely.points(points), "dwithin", distance=COAST)
    return np.isin(np.arange(len(points)), near)


def look_like_degrees(points: Floats) -> bool:
    """Whether (x, y) rows are probably longitudes and latitudes.

    They must be in range, written finely, and on land. Made-up points start near 0 on both axes.
    """
    points = points[~np.isnan(points).any(axis=1)]
    if len(points) < 3 or (np.abs(points) > [180, 90]).any():
        return False
    points = points[:: 1 + len(points) // SAMPLE]
    are_fine = (np.abs(points - points.round(1)) > 1e-9).mean() > 0.5
    spans_zero = (points.min(axis=0) < 0.25 * np.ptp(points, axis=0)) & (points.max(axis=0) >= 0)
    return bool(are_fine and not spans_zero.all() and on_land(points).mean() >= MOSTLY)
