"""Whether a table is a matrix or a list over some sites, and which columns are its ends."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from coldchain_hub.io.tables.cells import cell_text, is_total
from coldchain_hub.io.tables.durations import is_figure
from coldchain_hub.io.tables.ids import Directory
from coldchain_hub.io.tables.table import TOP_ROWS, body_rows
from coldchain_hub.starting import vocabulary
from coldchain_hub.starting.doubts import Doubts
from coldchain_hub.starting.sheets import SAMPLE, Column, Sheet

LABEL_COLUMNS = 4
ENOUGH = 0.6  # of a line's labels; the rest are unknown sites, which the reader will name


def is_bare_matrix(sheet: Sheet, sites: Directory) -> bool:
    body, count = sheet.grid.cells[body_rows(sheet.grid)], len(sites.ids)
    return body.shape == (count, count) and all(map(is_figure, [*body[0], *body[:, 0]]))


def matrix_labels(sheet: Sheet, sites: Directory | None) -> list[str]:
    """The labels of a matrix, or nothing. With no sites known, rows and columns must share them."""
    cells = sheet.grid.cells
    for top, row in enumerate(cells[:TOP_ROWS]):
        for left in range(min(LABEL_COLUMNS, cells.shape[1] - 2)):
            if left and any(map(is_figure, row[: left + 1])):
                break  # a row of a list, since a matrix has no figures in its corner
            heads, stubs = _labels(row[left + 1 :]), _labels(cells[top + 1 : top + SAMPLE, left])
            if len(set(heads)) < max(2, len(heads)) or not stubs or len(set(stubs)) < len(stubs):
                continue
            known = sites or Directory(heads)
            is_a_list = cell_text(row[left]) in known and left == 0
            under_heads = [c for c in range(left + 1, len(row)) if cell_text(row[c]) in known]
            body = _labels(cells[top + 1 : top + TOP_ROWS, under_heads].ravel())
            has_figures = sum(map(is_figure, body)) > ENOUGH * len(body)
            if not is_a_list and has_figures and _fit(heads, known) and _fit(stubs, known):
                return list(dict.fromkeys([*_labels(cells[top + 1 :, left]), *heads]))
        if sum(map(is_figure, row)) > 1:
            break  # the figures have begun
    return []


def _labels(line: Iterable[object]) -> list[str]:
    return [cell_text(cell) for cell in line if cell != "" and not is_total(cell)]


def _fit(labels: Sequence[str], sites: Directory) -> bool:
    return sum(label in sites for label in labels) >= ENOUGH * len(labels)


def site_columns(sheet: Sheet, sites: Directory) -> list[Column]:
    """The columns whose values are sites. Of two that name the same ones, the first."""
    found: list[Column] = []
    for column in sheet.columns:
        if column.share_in(sites) >= ENOUGH and not _is_a_figure(column):
            own = column.sites(sites)
            if not any(np.array_equal(own, other.sites(sites)) for other in found):
                found.append(column)
    return found


def _is_a_figure(column: Column) -> bool:
    """Its heading must say so, since small whole volumes look like numbered sites."""
    words = column.words
    is_named = vocabulary.VOLUME.search(words) or vocabulary.measure_in(words)
    return column.is_numeric and bool(is_named) and not vocabulary.end_in(words)


def label_columns(sheet: Sheet) -> list[Column]:
    """With no sites known, those that could be the ends: by heading, or by sharing their values."""
    usual = sheet.named("origin", "destination")
    if len(usual) == 2:
        return list(usual.values())
    labels = [c for c in sheet.columns if not _is_a_figure(c)]
    texts = [column for column in labels if not column.is_numeric]
    named = {vocabulary.end_in(column.words): column for column in reversed(texts)}
    if named.keys() >= {"origin", "destination"}:
        return [named["origin"], named["destination"]]
    for group in (texts, labels):
        for first, second in itertools.combinations(group, 2):
            shared = len(first.distinct & second.distinct)
            fewer = min(len(first.distinct), len(second.distinct))
            differ = np.mean([a != b for a, b in zip(first.texts, second.texts, strict=True)])
            if shared >= max(2, ENOUGH * fewer) and differ > ENOUGH:
                return [first, second]
    return []


def likely_ends(sheet: Sheet, columns: Sequence[Column]) -> tuple[list[Column], bool]:
    """The columns with the origin and the destination first, and whether that is sure.

    Where there is only one, it is the destination.
    """
    usual = {column: end for end, column in sheet.named("origin", "destination").items()}
    end_of = {column: usual.get(column) or vocabulary.end_in(column.words) for column in columns}
    origins, destinations = (
        sorted((c for c in columns if end_of[c] == end), key=lambda column: column not in usual)
        for end in ("origin", "destination")
    )
    spare = sorted((c for c in columns if not end_of[c]), key=lambda column: column.is_numeric)
    if len(columns) == 1:
        return list(columns), not origins
    is_sure = bool(origins and destinations) or (len(columns) == 2 and len(spare) == 1)
    origin = (origins or spare or destinations)[0]
    destination = next(c for c in (*destinations, *spare, *origins) if c is not origin)
    return [origin, destination, *(c for c in columns if c not in (origin, destination))], is_sure


def settled_ends(
    sheet: Sheet, columns: Sequence[Column], kind: str, doubts: Doubts
) -> dict[str, Column]:
    ranked, is_sure = likely_ends(sheet, columns)
    if len(ranked) == 1:
        if not is_sure:
            question = f"{sheet.reference}: only {ranked[0]} holds sites. Are they destinations?"
            key = "the column of destinations under [data.columns.flows]"
            doubts.settle(question, ["them for that"], key)
        return {"destination": ranked[0]}
    pairs = list(itertools.permutations(ranked, 2))
    choice = 0
    if not is_sure:
        question = f"{sheet.reference}: from which column to which do its rows go?"
        key = f"origin and destination under [data.columns.{kind}]"
        choice = doubts.settle(question, [f"from {a} to {b}" for a, b in pairs], key)
    return dict(zip(("origin", "destination"), pairs[choice], strict=True))
