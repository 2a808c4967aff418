"""Matrices of distances, costs and times, from a table or from coordinates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coldchain_hub.errors import listing
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.site_columns import SiteColumns
from coldchain_hub.io.tables.ids import Directory
from coldchain_hub.io.tables.pairs import Pairs
from coldchain_hub.model.limits import require_matrix_fits
from coldchain_hub.model.matrices import CrowFlies
from coldchain_hub.model.values import Floats, Indices

DROP_UNKNOWN = ' Or set data.unknown_sites = "drop" to leave such rows out.'


def between(coordinates: Floats, *, geographic: bool) -> Floats:
    """Great-circle kilometres between (longitude, latitude) rows, or Euclidean distances."""
    distances = CrowFlies(coordinates, geographic).__array__()
    np.fill_diagonal(distances, 0)  # even for a site with no coordinates
    return distances


def pair_matrix(
    pairs: Pairs,
    columns: SiteColumns,
    *,
    drop_unknown: bool,
    is_partial: bool = False,
    has_true_zeros: bool = False,
) -> Floats:
    """The matrix of the kept sites, with NaN where the table has a pair in neither direction.

    A table that `is_partial` is meant to list only the directions that are used. One that
    `has_true_zeros`, such as a table of tolls, may well be 0 in one direction and not in the other.
    """
    sites, kept, findings = columns.directory, columns.kept, columns.findings
    require_matrix_fits(len(kept), pairs.name)
    if others := _other_places(pairs, sites, kept, every=drop_unknown):
        findings.note(f"{pairs.name}: skipped {listing(others)}, not among the sites.")
    start, end = (
        columns.positions[labels.match(sites, findings, others.__contains__, DROP_UNKNOWN)]
        for labels in (pairs.origins, pairs.destinations)
    )
    given = np.flatnonzero((start >= 0) & (end >= 0) & ~np.isnan(pairs.values))
    start, end, values = start[given], end[given], pairs.values[given]
    matrix = np.full((len(kept), len(kept)), np.nan)
    matrix[start, end] = values
    ids = [sites.ids[site] for site in kept]
    clashes = np.flatnonzero(~np.isclose(matrix[start, end], values, rtol=1e-9, atol=0))
    messages = (
        f"{pairs.origins.where(given[c])}: {ids[start[c]]} to {ids[end[c]]} is {values[c]:g} here "
        f"and {matrix[start[c], end[c]]:g} further down. Keep one."
        for c in clashes
    )
    findings.faults_alike(messages, len(clashes), pairs.name)
    zero_diagonal(matrix, pairs.name, findings)
    if pairs.table is None:
        _blank_zero_triangle(matrix, has_true_zeros=has_true_zeros)
    one_way = np.isnan(matrix) & ~np.isnan(matrix.T)
    if one_way.any() and not is_partial:
        findings.note(
            f"{pairs.name}: {one_way.sum():,} pairs are given one way; they hold both ways."
        )
    matrix[one_way] = matrix.T[one_way]
    return matrix


def zero_diagonal(matrix: Floats, name: str, findings: Findings) -> None:
    if (matrix.diagonal() > 0).any():
        findings.note(f"{name}: set the diagonal (from a site to itself) to zero.")
    np.fill_diagonal(matrix, 0)


def _blank_zero_triangle(matrix: Floats, *, has_true_zeros: bool) -> None:
    """A matrix that is all zeros on one side was given one way only.

    Where zeros may be true, only a full triangle on the other side shows that.
    """
    zero = matrix == 0
    one_way, pairs = zero & ~zero.T, len(matrix) * (len(matrix) - 1) // 2
    if len(matrix) > 2 and (zero | zero.T).all() and (not has_true_zeros or one_way.sum() == pairs):
        matrix[one_way] = np.nan


def _other_places(pairs: Pairs, sites: Directory, kept: Indices, *, every: bool) -> list[str]:
    """Unknown ids that are no slips of the pen, since they are paired with every known site."""
    unknown = [text for text in pairs.ids() if text not in sites]
    if every:
        return unknown
    partners: dict[str, set[int]] = {text: set() for text in unknown}
    for here, there in ((pairs.origins, pairs.destinations), (pairs.destinations, pairs.origins)):
        found = np.array([sites.find(text) for text in there.texts])
        for code, text in enumerate(here.texts):
            if text in partners:
                partners[text].update(found[there.codes[here.codes == code]].tolist())
    return [text for text in unknown if partners[text].issuperset(kept.tolist())]


def estimate_alike(matrix: Floats, straight: Floats) -> None:
    """Fill a table's gaps with straight lines, times its own usual ratio to them."""
    gaps = np.isnan(matrix)
    known = ~gaps & (straight > 0)
    ratio = matrix[known].sum() / straight[known].sum() if known.any() else 1.0
    matrix[gaps] = ratio * straight[gaps]


def refuse_gaps(
    matrix: Floats, ids: Sequence[str], name: str, remedy: str, findings: Findings
) -> None:
    gaps = np.isnan(matrix)
    if not gaps.any():
        return
    absent = gaps.sum(axis=1) == len(ids) - 1
    if absent.any() and len(ids) > 2:
        findings.fault(f"{name} has nothing for {listing(np.array(ids)[absent])}. {remedy}")
        gaps[absent] = gaps[:, absent] = False
    starts, ends = np.nonzero(np.triu(gaps))
    messages = (
        f"{name} has nothing between {ids[start]} and {ids[end]}. {remedy}"
        for start, end in zip(map(int, starts), map(int, ends), strict=True)
    )
    findings.faults_alike(messages, len(starts), name)
