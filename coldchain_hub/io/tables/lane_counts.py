"""Lower bounds on the number of lanes in a CSV file, without the time and memory of reading it.

Only plain positive numbers between known sites count, so that no problem within the limits is
refused. The counting stops once it has passed `most`.
"""

from __future__ import annotations

import io
import itertools
import operator
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from coldchain_hub.io.tables.cells import unpadded
from coldchain_hub.io.tables.grids import Grid, TextTable
from coldchain_hub.io.tables.ids import UNKNOWN, Directory
from coldchain_hub.io.tables.pairs import label_lines
from coldchain_hub.io.tables.table import HeadedTable
from coldchain_hub.model.values import Indices

_ROWS_AT_A_TIME = 500_000
_DIGITS_AS_ONE = bytes.maketrans(b"23456789", b"1" * 8)


def lanes_in_matrix(text: TextTable, beginning: Grid, sites: Directory, most: int) -> int:
    top, left = label_lines(beginning, "flow", sites)
    heads = beginning.cells[top].tolist()
    columns = [c for c in range(left + 1, len(heads)) if heads[c] in sites]
    if len(columns) < 2:
        return 0
    under_sites, seen, count = operator.itemgetter(*columns), {UNKNOWN}, 0
    for row in itertools.islice(text.rows(), top + 1, None):
        row += [""] * (len(heads) - len(row))
        if (origin := sites.find(unpadded(row[left]))) not in seen:
            seen.add(origin)
            count += _positive_among(under_sites(row))
        if count > most:
            break
    return count


def _positive_among(cells: Sequence[str]) -> int:
    """How many begin with a digit other than 0, after any zeros and marks. No cell holds a null."""
    return "\0".join(["", *cells]).encode().translate(_DIGITS_AS_ONE, b"0.,").count(b"\0" + b"1")


def lanes_in_list(
    text: TextTable, beginning: HeadedTable, sites: Directory, products: Sequence[str], most: int
) -> int:
    """The rows of one lane add up, so they count once."""
    found: list[Indices] = []
    for keys in _keys_of_lanes(text, beginning, sites, products):
        found.append(keys)
        if sum(map(len, found)) > most:
            keys = np.sort(np.concatenate(found))  # many times as fast as np.unique
            found = [keys[np.append(True, keys[1:] != keys[:-1])]]
            if len(found[0]) > most:
                return len(found[0])
    return 0


def _keys_of_lanes(
    text: TextTable, beginning: HeadedTable, sites: Directory, products: Sequence[str]
) -> Iterator[Indices]:
    """For a block of rows at a time, a number for the lane of each."""
    known = {"origin": sites, "destination": sites}
    known |= {"product": Directory(products)} if len(products) > 1 else {}
    labels = {ours: beginning.columns[ours] for ours in known if ours in beginning}
    volumes = [beginning.columns["flow"]] if "flow" in beginning else []
    has_commas = any("," in cell for column in volumes for cell in beginning.cells(column))
    blocks = pd.read_csv(
        io.BytesIO(text.content),
        encoding=text.encoding,
        sep=text.separator,
        decimal="," if has_commas else ".",
        skipinitialspace=True,
        skiprows=int(beginning.rows[0]),
        header=None,
        usecols=[*labels.values(), *volumes],
        dtype=dict.fromkeys(labels.values(), "category"),
        na_filter=False,
        low_memory=False,
        chunksize=_ROWS_AT_A_TIME,
    )
    for block in blocks:
        keys, is_lane = np.zeros(len(block), np.int64), np.ones(len(block), bool)
        for ours, column in labels.items():
            texts, codes = block[column].cat.categories.tolist(), block[column].cat.codes.to_numpy()
            places = np.array([known[ours].find(unpadded(text)) for text in texts])
            is_no_origin = np.array([ours == "origin" and not text for text in texts])
            is_lane &= ((places != UNKNOWN) | is_no_origin)[codes]
            keys = keys * (len(known[ours].ids) + 1) + (places - UNKNOWN)[codes]
        for column in volumes:
            is_lane &= pd.to_numeric(block[column], errors="coerce").to_numpy() > 0
        yield keys[is_lane]
