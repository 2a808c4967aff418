"""Coordinates that read well, but probably do not say where the sites are."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from coldchain_hub.errors import listing
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.land import SAMPLE, look_like_degrees, on_land
from coldchain_hub.model.sites import Sites
from coldchain_hub.model.values import Floats


def find_misplaced_sites(sites: Sites, findings: Findings, *, give_distances: bool) -> None:
    """Wrong coordinates are refused if they `give_distances`. Otherwise only the map suffers."""
    points = sites.coordinates
    if points is None:
        return
    at_zero = np.flatnonzero((points == 0).all(axis=1))
    if len(at_zero) > (0 if sites.geographic else 1):  # on a plane, one site may be the origin
        names = listing(sites.names[site] for site in at_zero)
        message = f"At 0, 0, which often stands for an unknown place: {names}."
        findings.suspect("site_at_zero", f"{message} Check the coordinates.", refuse=give_distances)
    if sites.geographic:
        for message in _swapped(sites, points):
            findings.suspect("swapped_coordinates", message, refuse=give_distances)
    elif give_distances:
        # Kilometres on a small plane can look just like degrees, so this is no ground to refuse.
        for message in _degrees_as_plane(points):
            findings.suspect("degrees_as_plane", message, refuse=False)


def _swapped(sites: Sites, points: Floats) -> Iterator[str]:
    """Either most sites are at sea until they are mirrored, or a few strays then join the rest."""
    known = np.flatnonzero(~np.isnan(points).any(axis=1))
    if len(known) < 3:
        return
    sample = points[known[:: 1 + len(known) // SAMPLE]]
    if np.abs(sample).max() <= 90:
        as_given, swapped = on_land(sample).mean(), on_land(sample[:, ::-1]).mean()
        if as_given <= 0.6 and swapped >= max(0.7, as_given + 0.3):
            yield (
                f"Latitude and longitude seem to be swapped: {1 - as_given:.0%} of the sites are "
                f"at sea, and {1 - swapped:.0%} would be the other way round. Swap their headings."
            )
    centre = np.median(sample, axis=0)
    away, mirrored = (np.hypot(*(p - centre).T) for p in (points[known], points[known, ::-1]))
    if len(strays := known[(away > 4 * np.median(away)) & (mirrored < away / 4)]):
        names = listing(sites.names[site] for site in strays)
        yield (
            f"Latitude and longitude seem to be swapped for {names}: the other way round, it lies "
            "among the rest. Swap the two cells."
        )


def _degrees_as_plane(points: Floats) -> Iterator[str]:
    for lon, lat, rows in (("x", "y", points), ("y", "x", points[:, ::-1])):
        if look_like_degrees(rows):
            yield (
                "The coordinates x and y look like degrees, but are taken as a plane, so distances "
                f'are in no real unit. If they are degrees, head {lon} "lon" and {lat} "lat".'
            )
            return
