"""Which table lists the sites, and which of its columns the other tables go by."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from coldchain_hub.io.tables.cells import cell_text
from coldchain_hub.io.tables.ids import UNKNOWN, Directory
from coldchain_hub.starting import coordinates, shapes, vocabulary
from coldchain_hub.starting.sheets import MOSTLY, Column, Sheet

MOST_KEYS = 8  # of a table, that are tried as its ids


class SiteTable(NamedTuple):
    sheet: Sheet
    id: Column
    name: Column | None


class _KeyEvidence(NamedTuple):
    """Of a column as the sites' ids. The first field counts most."""

    has_coordinates: bool
    known_to_others: float
    may_have_coordinates: bool
    is_the_usual: bool
    is_text: bool
    rows: int


def find_sites(sheets: Sequence[Sheet]) -> SiteTable | None:
    best: tuple[_KeyEvidence, Sheet, Column] | None = None
    for sheet in filter(_could_list_sites, sheets):
        placed, usual = coordinates.by_headings(sheet), sheet.named("id").get("id")
        keys = [c for c in sheet.columns if c not in placed.values() and (c.is_key or c is usual)]
        keys = [c for c in keys if not c.is_numeric or c is usual or not (c.numbers % 1 > 0).any()]
        for key in (keys or list(placed.values())[:1] * ("lat_lon" in placed))[:MOST_KEYS]:
            ids = Directory([cell_text(cell) for cell in key.every])
            evidence = _KeyEvidence(
                has_coordinates=bool(placed),
                known_to_others=round(sum(_use_of(ids, o) for o in sheets if o is not sheet), 2),
                may_have_coordinates=bool(
                    coordinates.by_content([c for c in sheet.columns if c is not key])
                ),
                is_the_usual=key is usual,
                is_text=not key.is_numeric,
                rows=len(key.every),
            )
            is_plausible = (
                placed
                or len(sheets) == 1
                or (
                    evidence.known_to_others
                    and all(_covers(ids, other) for other in sheets if other is not sheet)
                )
            )
            if is_plausible and (best is None or evidence > best[0]):
                best = evidence, sheet, key
    if best is None:
        return None
    _, sheet, key = best
    return SiteTable(sheet, key, _names_beside(sheet, key))


def _could_list_sites(sheet: Sheet) -> bool:
    if coordinates.of_lanes(sheet) or shapes.matrix_labels(sheet, None):
        return False
    if coordinates.by_headings(sheet):
        usual = sheet.named("origin", "destination").values()
        return len(usual) < 2 or any(column.is_key for column in usual)
    ends = shapes.label_columns(sheet)
    return not ends or (
        all(end.is_numeric for end in ends) and any(c.is_key for c in sheet.columns)
    )


def _use_of(ids: Directory, other: Sheet) -> float:
    """How well another table goes by these ids: up to 1 for each of its two ends."""
    if labels := shapes.matrix_labels(other, ids):
        return 2 * sum(ids.find(label) != UNKNOWN for label in labels) / len(labels)
    # Small volumes match serial numbers too, so numbers are weaker evidence than text.
    shares = [
        column.share_in(ids)
        * (0.45 if column.is_numeric and not vocabulary.end_in(column.words) else 1)
        for column in shapes.site_columns(other, ids)
    ]
    return sum(sorted(shares)[-2:])


def _covers(ids: Directory, other: Sheet) -> bool:
    """The first column of a rectangular matrix has some of the sites, but not all."""
    ends = other.named("origin", "destination").values()
    labels = shapes.matrix_labels(other, None) or [text for end in ends for text in end.distinct]
    return sum(ids.find(label) != UNKNOWN for label in labels) >= MOSTLY * len(labels)


def _names_beside(sheet: Sheet, key: Column) -> Column | None:
    """By heading; or where the ids are numbers, the only other text that tells the rows apart."""
    name = sheet.named("name").get("name")
    if name is None and key.is_numeric:
        placed = coordinates.by_headings(sheet).values()
        texts = [c for c in sheet.columns if c.is_key and not c.is_numeric and c not in placed]
        name = texts[0] if len(texts) == 1 else None
    return None if name is key else name
