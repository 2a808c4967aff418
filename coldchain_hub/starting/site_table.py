"""Which table lists the sites, and which of its columns the other tables go by."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from coldchain_hub.io.tables.cells import cell_text
from coldchain_hub.io.tables.ids import Directory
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
    found = [
        (evidence, sheet, key)
        for sheet in filter(_could_list_sites, sheets)
        for evidence, key in _plausible_keys(sheet, [s for s in sheets if s is not sheet])
    ]
    if not found:
        return None
    _, sheet, key = max(found, key=lambda each: each[0])
    return SiteTable(sheet, key, _names_beside(sheet, key))


def _plausible_keys(sheet: Sheet, others: list[Sheet]) -> Iterator[tuple[_KeyEvidence, Column]]:
    placed, usual = coordinates.by_headings(sheet), sheet.named("id").get("id")
    keys = [c for c in sheet.columns if c not in placed.values() and (c.is_key or c is usual)]
    keys = [c for c in keys if not c.is_numeric or c is usual or not (c.numbers % 1 > 0).any()]
    for key in (keys or list(placed.values())[:1] * ("lat_lon" in placed))[:MOST_KEYS]:
        ids = Directory([cell_text(cell) for cell in key.every])
        use = round(sum(_use_of(ids, other) for other in others), 2)
        if placed or not others or (use and all(_covers(ids, other) for other in others)):
            unheaded = coordinates.by_content([c for c in sheet.columns if c is not key])
            evidence = _KeyEvidence(
                bool(placed), use, bool(unheaded), key is usual, not key.is_numeric, len(key.every)
            )
            yield evidence, key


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
        return 2 * sum(label in ids for label in labels) / len(labels)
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
    return sum(label in ids for label in labels) >= MOSTLY * len(labels)


def _names_beside(sheet: Sheet, key: Column) -> Column | None:
    """By heading; or where the ids are numbers, the only other text that tells the rows apart."""
    name = sheet.named("name").get("name")
    if name is None and key.is_numeric:
        placed = coordinates.by_headings(sheet).values()
        texts = [c for c in sheet.columns if c.is_key and not c.is_numeric and c not in placed]
        name = texts[0] if len(texts) == 1 else None
    return None if name is key else name
