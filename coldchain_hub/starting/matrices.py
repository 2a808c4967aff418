"""Whether a table is a matrix, and what labels its rows and its columns."""

from __future__ import annotations

from collections.abc import Container, Iterable
from typing import NamedTuple

from coldchain_hub.io.tables.cells import cell_text, is_total
from coldchain_hub.io.tables.durations import is_figure
from coldchain_hub.io.tables.ids import loose
from coldchain_hub.io.tables.table import TOP_ROWS, body_rows
from coldchain_hub.starting.sheets import SAMPLE, Sheet
from coldchain_hub.starting.vocabulary import said

LABEL_COLUMNS = 4
ENOUGH = 0.6  # of a line's labels; the rest are unknown sites, which the reader will name


class MatrixLabels(NamedTuple):
    """`caption` has the words above and beside them. A bare matrix has no labels."""

    rows: list[str]
    columns: list[str]
    caption: str = ""


def matrix_labels(sheet: Sheet, known: Container[str]) -> MatrixLabels | None:
    """Its columns must be labelled like its own rows, or with `known` ids, which are `loose`."""
    cells = sheet.grid.cells
    for top, row in enumerate(cells[:TOP_ROWS]):
        for left in range(min(LABEL_COLUMNS, cells.shape[1] - 2)):
            if left and any(map(is_figure, row[: left + 1])):
                break  # a row of a list, since a matrix has no figures in its corner
            heads = _labels(row[left + 1 : SAMPLE])
            stubs = _labels(cells[top + 1 : top + SAMPLE, left])
            if len(set(heads)) < max(2, len(heads)) or not stubs or len(set(stubs)) < len(stubs):
                continue
            own, corner = set(map(loose, stubs)), loose(cell_text(row[left]))
            texts = enumerate(map(loose, map(cell_text, row[:SAMPLE])))
            under_ids = [c for c, text in texts if c > left and (text in own or text in known)]
            body = _labels(cells[top + 1 : top + TOP_ROWS, under_ids].ravel())
            is_a_list = left == 0 and (corner in known or is_figure(row[left]))
            has_figures = sum(map(is_figure, body)) > ENOUGH * len(body)
            has_figures &= any(map(is_figure, cells[top + 1 : top + TOP_ROWS, left + 1]))
            if has_figures and len(under_ids) >= max(2, ENOUGH * len(heads)) and not is_a_list:
                around = [*cells[:top, :SAMPLE].ravel(), *row[: left + 1]]
                caption = said(" ".join(_labels(around)[:20]))
                return MatrixLabels(
                    _labels(cells[top + 1 :, left]), _labels(row[left + 1 :]), caption
                )
        if sum(map(is_figure, row[:SAMPLE])) > 1:
            break  # the figures have begun
    whole = cells[body_rows(sheet.grid)]
    is_bare = len(whole) == whole.shape[1] > 2 and all(map(is_figure, [*whole[0], *whole[:, 0]]))
    is_bare = is_bare and (len(whole) > 3 or len(set(whole.diagonal())) == 1)  # or a short list
    return MatrixLabels([], []) if is_bare else None


def _labels(line: Iterable[object]) -> list[str]:
    return [cell_text(cell) for cell in line if cell != "" and not is_total(cell)]
