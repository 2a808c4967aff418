"""Likely mistakes in where the sites are."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from coldchain_hub.analysis.checks.written import is_written
from coldchain_hub.analysis.land import look_like_degrees, on_land
from coldchain_hub.errors import listing
from coldchain_hub.model.matrices import CrowFlies
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, stored

SAMPLE = 100


def swapped_coordinates(problem: Problem) -> Iterator[str]:
    points = problem.sites.coordinates
    if points is None or not problem.sites.geographic:
        return
    known = np.flatnonzero(~np.isnan(points).any(axis=1))
    if len(known) < 3:
        return
    sample = points[known[:: 1 + len(known) // SAMPLE]]
    if np.abs(sample).max() <= 90:
        as_given, swapped = on_land(sample).mean(), on_land(sample[:, ::-1]).mean()
        if as_given <= 0.6 and swapped >= max(0.7, as_given + 0.3):
            yield (
                f"Latitude and longitude may be swapped: {1 - as_given:.0%} of the sites are at "
                f"sea, and {1 - swapped:.0%} would be the other way round."
            )
    centre = np.median(sample, axis=0)
    away, mirrored = (np.hypot(*(p - centre).T) for p in (points[known], points[known, ::-1]))
    if len(strays := known[(away > 4 * np.median(away)) & (mirrored < away / 4)]):
        names = listing(problem.sites.names[site] for site in strays)
        yield (
            f"Latitude and longitude may be swapped for {names}: the other way round, it lies "
            "among the rest."
        )


def degrees_as_plane(problem: Problem) -> Iterator[str]:
    points = problem.sites.coordinates
    has_table = any(is_written(problem, "data", key) for key in ("distances", "benchmark"))
    if points is None or problem.sites.geographic or has_table:
        return
    for lon, lat, rows in (("x", "y", points), ("y", "x", points[:, ::-1])):
        if look_like_degrees(rows):
            yield (
                "The coordinates x and y look like degrees, but are taken as a plane, so distances "
                f'are in no real unit. If they are degrees, head {lon} "lon" and {lat} "lat".'
            )
            return


def site_at_zero(problem: Problem) -> Iterator[str]:
    """On a plane, one site may well be the origin."""
    points = problem.sites.coordinates
    at_zero = [] if points is None else np.flatnonzero((points == 0).all(axis=1)).tolist()
    if len(at_zero) > (0 if problem.sites.geographic else 1):
        names = listing(problem.sites.names[site] for site in at_zero)
        yield f"At 0, 0, which often stands for an unknown place: {names}. Check the coordinates."


def _times_to_nearest(time: Floats | CrowFlies) -> Floats:
    if not isinstance(time, CrowFlies):
        return np.array([np.partition(row, 1)[1] for row in time])
    from scipy.spatial import KDTree  # slow to import, and only large problems need it

    _, nearest_two = KDTree(time.points).query(time.points, k=2)
    return time.at(np.arange(len(time)), nearest_two[:, 1])


def remote_site(problem: Problem) -> Iterator[str]:
    time, count = stored(problem.time, "matrix"), len(problem.sites)
    if count < 4:
        return
    nearest = _times_to_nearest(time)
    sample = time[:: 1 + count // SAMPLE, :: 1 + count // SAMPLE]
    typical = np.median(sample[np.triu_indices(len(sample), 1)])
    if typical > 0 and len(remote := np.flatnonzero(nearest > 3 * typical)):
        yield (
            "Far from all other sites: "
            f"{listing(problem.sites.names[site] for site in remote)}. The "
            f"nearest is {nearest[remote[0]]:,.4g} away in time, where two sites are typically "
            f"{typical:,.4g} apart. Check the coordinates or distances."
        )
