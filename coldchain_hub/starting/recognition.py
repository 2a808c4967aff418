"""Works out which table is which, and which column."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from coldchain_hub.io.tables.cells import cell_text
from coldchain_hub.io.tables.ids import Directory
from coldchain_hub.io.tables.pairs import VALUE_OF
from coldchain_hub.io.tables.points import point_in
from coldchain_hub.model.matrices import CrowFlies
from coldchain_hub.starting import coordinates, shapes, volumes
from coldchain_hub.starting.coordinates import Columns
from coldchain_hub.starting.doubts import Doubts
from coldchain_hub.starting.pair_tables import SURE, Claim, PairTable, claims_of, pair_table
from coldchain_hub.starting.sheets import Column, Sheet
from coldchain_hub.starting.site_table import SiteTable, find_sites

_KINDS = ("flows", "distances", "times", "costs")


@attrs.define
class Recognition:
    """By each key of `[data]`, its table and that table's columns. None ignores one of ours."""

    tables: dict[str, Sheet] = attrs.field(factory=dict)
    columns: dict[str, dict[str, Column | None]] = attrs.field(factory=dict)
    demand: Column | None = None


def recognise_tables(sheets: Sequence[Sheet], doubts: Doubts, *, needs_flows: bool) -> Recognition:
    found, sites, straight = Recognition(), None, None
    if listed := find_sites(sheets):
        spare = [c for c in listed.sheet.columns if c not in (listed.id, listed.name)]
        placed = coordinates.settled(listed.sheet, spare, doubts)
        found.tables["sites"] = listed.sheet
        found.columns["sites"] = _site_columns(listed, placed)
        ids = [cell_text(cell) for cell in listed.id.every]
        names = [cell_text(cell) for cell in listed.name.every] if listed.name else ()
        sites = Directory(ids, names)
        straight = _straight_lines(placed) if len(sheets) > 1 else None
    others = [sheet for sheet in sheets if sheet is not found.tables.get("sites")]
    tables = [table for sheet in others if (table := pair_table(sheet, sites))]
    if sites is None:
        sites = _sites_named_in(tables)
        # A rectangular matrix shows only once other tables have named the sites.
        rest = [sheet for sheet in others if all(table.sheet is not sheet for table in tables)]
        tables += [table for sheet in rest if (table := pair_table(sheet, sites))]
    claims = [claim for table in tables for claim in claims_of(table, sites, straight)]
    for kind, claim in _settled(claims, doubts).items():
        found.tables[kind] = claim.table.sheet
        if not claim.table.is_matrix:
            found.columns[kind] = _list_columns(kind, claim, doubts)
    if listed and needs_flows and "flows" not in found.tables:
        spare = [c for c in listed.sheet.columns if c not in found.columns["sites"].values()]
        if volumes.candidates(spare):
            found.demand = volumes.settled_volume(listed.sheet, spare, "data.demand", doubts)
    return found


def _site_columns(listed: SiteTable, placed: Columns) -> dict[str, Column | None]:
    """A usual heading that was taken for something else must not be read as what it says."""
    chosen = {"id": listed.id, **({"name": listed.name} if listed.name else {}), **placed}
    usual = listed.sheet.named("lat", "lon", "x", "y")
    taken = [ours for ours, c in usual.items() if ours not in chosen and c in chosen.values()]
    return {**chosen, **dict.fromkeys(taken)}


def _straight_lines(placed: Columns) -> CrowFlies | None:
    """Between all rows of the sites table, in its order."""
    if not placed:
        return None
    if len(placed) == 1:
        [(order, column)] = placed.items()
        points = [point_in(cell, longitude_first=order == "lon_lat") for cell in column.every]
        return CrowFlies([point or (np.nan, np.nan) for point in points], True)
    axes = ("lon", "lat") if "lat" in placed else ("x", "y")
    whole = [attrs.evolve(placed[axis], cells=placed[axis].every).numbers for axis in axes]
    return CrowFlies(np.column_stack(whole), "lat" in placed)


def _sites_named_in(tables: Sequence[PairTable]) -> Directory:
    ids: list[str] = []
    for table in tables:
        ids += shapes.matrix_labels(table.sheet, None) if table.is_matrix else []
        ids += [text for end in table.ends for text in sorted(end.distinct)]
    return Directory(list(dict.fromkeys(ids)))


def _settled(claims: Sequence[Claim], doubts: Doubts) -> dict[str, Claim]:
    """The strongest claims first. Each kind has one table, and each column or matrix one kind."""
    taken: dict[str, Claim] = {}

    def is_free(claim: Claim) -> bool:
        own = [other for other in taken.values() if other.table is claim.table]
        is_shared = claim.column and all(o.column not in (None, claim.column) for o in own)
        return claim.kind not in taken and bool(is_shared or not own)

    for claim in sorted(claims, key=lambda claim: (-claim.strength, claim.kind != "flows")):
        if not claim.strength or not is_free(claim):
            continue
        if claim.strength < SURE and (claim.table.is_matrix or len(claim.table.ends) > 1):
            kinds = [claim.kind, *(k for k in _KINDS if k != claim.kind and k not in taken)]
            what = f"does {claim.column} hold" if claim.column else "does it hold"
            question = f"{claim.table.sheet.reference}: what {what}?"
            key = f"another key in place of data.{claim.kind}"
            claim = claim._replace(kind=kinds[doubts.settle(question, kinds, key)])
        taken[claim.kind] = claim
    return taken


def _list_columns(kind: str, claim: Claim, doubts: Doubts) -> dict[str, Column | None]:
    table, sheet = claim.table, claim.table.sheet
    if kind == "allowed":
        return dict(sheet.named("site", "hub"))
    ends = shapes.settled_ends(sheet, table.ends, kind, doubts) if table.ends else {}
    columns: dict[str, Column | None] = {"origin": None, **ends}
    figures = [c for c in sheet.columns if c.is_numeric and c not in ends.values()]
    if kind != "flows":
        return {**columns, VALUE_OF[kind]: claim.column or next(iter(figures), None)}
    columns |= {} if ends else {"destination": None}
    columns |= coordinates.of_lanes(sheet)
    extras = sheet.named("product", "scenario", "deadline")
    columns |= {ours: column for ours, column in extras.items() if column not in ends.values()}
    figures = [column for column in figures if column not in columns.values()]
    key = "flow under [data.columns.flows]"
    return {**columns, "flow": volumes.settled_volume(sheet, figures, key, doubts)}
