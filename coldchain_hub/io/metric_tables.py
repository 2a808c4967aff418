"""The table that one of the user's metrics has in place of the distances."""

from __future__ import annotations

import attrs

from coldchain_hub.errors import InputError
from coldchain_hub.io.distances import pair_matrix, refuse_gaps
from coldchain_hub.io.tables.grids import Grid
from coldchain_hub.io.tables.headers import columns_called
from coldchain_hub.io.tables.ids import Directory
from coldchain_hub.io.tables.pairs import read_pairs
from coldchain_hub.io.tables.table import TOP_ROWS, Reading
from coldchain_hub.model.values import Floats, Indices


def read_metric_table(
    name: str, grid: Grid, reading: Reading, sites: Directory, kept: Indices, *, drop_unknown: bool
) -> Floats:
    """Read it as distances are read. In a list, a column with the metric's name comes first."""
    renamed = {ours: heading for ours, heading in reading.renamed.items() if ours != "distance"}
    if any(columns_called(name, row) for row in grid.cells[:TOP_ROWS, :200]):
        renamed["distance"] = name
    try:
        pairs = read_pairs(grid, attrs.evolve(reading, renamed=renamed), "distance", sites)
    except InputError:
        raise InputError(
            f"{grid.name} must be a matrix labelled with site ids, or a list with the columns "
            f"origin, destination and {name}."
        ) from None
    matrix = pair_matrix(
        pairs, sites, kept, reading.findings, drop_unknown=drop_unknown, has_true_zeros=True
    )
    ids = [sites.ids[site] for site in kept]
    refuse_gaps(matrix, ids, grid.name, f"Add the {name}, or 0 if there is none.", reading.findings)
    return matrix
