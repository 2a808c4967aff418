"""The figures that tables give for pairs of sites, gathered into a matrix or into a few rows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coldchain_hub.errors import listing
from coldchain_hub.io.site_columns import SiteColumns
from coldchain_hub.io.tables.ids import UNKNOWN, Directory
from coldchain_hub.io.tables.pairs import Pairs
from coldchain_hub.model.limits import require_matrix_fits
from coldchain_hub.model.matrices import CrowFlies, HubRows
from coldchain_hub.model.values import Flags, Floats, Indices

DROP_UNKNOWN = ' Or set data.unknown_sites = "drop" to leave such rows out.'
DETOUR_ROUNDS = 2  # enough to get from a plant by way of a depot to a customer


def between(coordinates: Floats, *, geographic: bool) -> Floats:
    """Great-circle kilometres between (longitude, latitude) rows, or Euclidean distances."""
    distances = CrowFlies(coordinates, geographic).__array__()
    np.fill_diagonal(distances, 0)  # even for a site with no coordinates
    return distances


class Entries(NamedTuple):
    """The figures that one table gives for pairs of the kept sites. `rows` are those of `pairs`."""

    pairs: Pairs
    rows: Indices
    starts: Indices
    ends: Indices
    values: Floats


def entries_of(
    pairs: Pairs, columns: SiteColumns, sides: Sequence[Directory], *, drop_unknown: bool
) -> Entries:
    """`sides` find the sites at which its pairs start, and those at which they end."""
    findings, known = columns.findings, columns.directory.for_layouts()
    if others := _other_places(pairs, known, columns.kept, every=drop_unknown):
        findings.note(f"{pairs.name}: skipped {listing(others)}, not among the sites.")
    starts, ends = (
        columns.positions[labels.match(side, findings, others.__contains__, DROP_UNKNOWN)]
        for labels, side in zip((pairs.origins, pairs.destinations), sides, strict=True)
    )
    rows = np.flatnonzero((starts >= 0) & (ends >= 0) & ~np.isnan(pairs.values))
    return Entries(pairs, rows, starts[rows], ends[rows], pairs.values[rows])


class PairGrid:
    """The figures of some tables, with NaN where they have a pair in neither direction.

    Attributes:
        anchors: The sites whose rows and columns it holds. Unless it is whole, these are few.
        outward: [anchor, site]. The diagonal is zero.
        inward: The same for the way from the site to the anchor. It may be a view of `outward`.
        local: [site]: what the tables have on their diagonal.
        one_way: How many pairs were given in one direction, and hold in both.
    """

    def __init__(self, anchors: Indices, outward: Floats, inward: Floats | None = None) -> None:
        self.anchors, self.outward = anchors, outward
        self.inward = outward.T if inward is None else inward
        self.is_whole = inward is None
        self.local, self.one_way = np.zeros(outward.shape[1]), 0

    @classmethod
    def of(
        cls,
        tables: Sequence[Entries],
        columns: SiteColumns,
        anchors: Indices | None = None,
        *,
        has_true_zeros: bool = False,
    ) -> PairGrid:
        """A table that `has_true_zeros`, such as of tolls, may be 0 in only one direction."""
        count = len(columns.kept)
        if anchors is None:
            require_matrix_fits(count, tables[0].pairs.name)
            grid = cls(np.arange(count), np.full((count, count), np.nan))
        else:
            grid = cls(anchors, *np.full((2, len(anchors), count), np.nan))
        row_of = np.full(count, UNKNOWN)
        row_of[grid.anchors] = np.arange(len(grid.anchors))
        sides = [(grid.outward, "starts", "ends"), (grid.inward, "ends", "starts")]
        for values, here, there in sides[: 1 if grid.is_whole else 2]:
            places = [(row_of[getattr(each, here)], getattr(each, there)) for each in tables]
            for each, (rows, sites) in zip(tables, places, strict=True):
                values[rows[rows >= 0], sites[rows >= 0]] = each.values[rows >= 0]
            for each, (rows, sites) in zip(tables, places, strict=True):
                _refuse_clashes(
                    each, np.where(rows >= 0, values[rows, sites], each.values), columns
                )
        own = np.arange(len(grid.anchors)), grid.anchors
        grid.local[grid.anchors] = np.nan_to_num(grid.outward[own])
        grid.outward[own] = grid.inward[own] = 0.0
        if grid.is_whole and all(each.pairs.table is None for each in tables):
            _blank_zero_triangle(grid.outward, has_true_zeros=has_true_zeros)
        for values, back in ((grid.outward, grid.inward), (grid.inward, grid.outward)):
            one_way = np.isnan(values) & ~np.isnan(back)
            values[one_way] = back[one_way]
            grid.one_way += int(one_way.sum())
        return grid

    @property
    def gaps(self) -> Flags:
        """[anchor, site], in either direction."""
        gaps: Flags = np.isnan(self.outward)
        return gaps

    def fill(self, estimates: Floats) -> None:
        """Put these figures, by [anchor, site], into the gaps in both directions."""
        gaps = self.gaps
        self.outward[gaps] = estimates[gaps]
        if not self.is_whole:
            self.inward[gaps] = estimates[gaps]

    def like(self, straight: Floats) -> Floats:
        """Straight lines by [anchor, site], times the tables' own usual ratio to them."""
        known = ~self.gaps & (straight > 0)
        ratio = self.outward[known].sum() / straight[known].sum() if known.any() else 1.0
        estimates: Floats = ratio * straight
        return estimates

    def by_detours(self) -> Floats:
        """Stand-ins for the gaps where there are no coordinates, by way of a neighbour.

        No design may use such a pair, but searches and maps ask which sites are near each other.
        """
        near, rows = np.nan_to_num(self.outward, nan=np.inf), np.arange(len(self.anchors))
        for _ in range(DETOUR_ROUNDS):
            others = near.copy()
            others[rows, self.anchors] = np.inf
            between_anchors = others[:, others.argmin(axis=1)] + others.min(axis=1)
            between_anchors = np.minimum(between_anchors, between_anchors.T)
            given = near[:, self.anchors]
            near[:, self.anchors] = np.where(given < np.inf, given, between_anchors)
            detours = near[:, self.anchors[others.argmin(axis=0)]] + others.min(axis=0)
            near = np.where(near < np.inf, near, detours)
        return np.nan_to_num(near, posinf=near.max(where=near < np.inf, initial=0.0))

    def matrix(self, homes: Indices | None = None) -> Floats | HubRows:
        """Once it has no gaps. All matrices of a problem share the `homes` of one."""
        if self.is_whole:
            return self.outward
        is_symmetric = np.array_equal(self.outward, self.inward)
        table = self.outward.copy() if is_symmetric else np.vstack([self.outward, self.inward])
        if homes is None:
            homes = self.inward.argmin(axis=0)
            homes[self.anchors] = np.arange(len(self.anchors))
        table.flags.writeable = False
        return HubRows(table, self.anchors, homes)


def _refuse_clashes(entries: Entries, kept: Floats, columns: SiteColumns) -> None:
    """`kept` has the figure that stands for each entry's pair, now that all are in."""
    ids = [columns.listed.ids[site] for site in columns.kept]
    clashes = np.flatnonzero(~np.isclose(kept, entries.values, rtol=1e-9, atol=0))
    messages = (
        f"{entries.pairs.origins.where(entries.rows[c])}: {ids[entries.starts[c]]} to "
        f"{ids[entries.ends[c]]} is {entries.values[c]:g} here and {kept[c]:g} further down. "
        "Keep one."
        for c in clashes
    )
    columns.findings.faults_alike(messages, len(clashes), entries.pairs.name)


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
