"""What reads well but is probably not meant, and shows only in the tables as they were written."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from coldchain_hub.errors import listing
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.tables.cells import words
from coldchain_hub.io.tables.table import HeadedTable
from coldchain_hub.model.values import Floats

_UNIT_HEADING = re.compile(r"(\w+ )?(uom|uo m|units?( of measure(ment)?)?|einheit|me|unite|unidad)")
_UNIT = re.compile(
    r"k?g|kgs|t|to|mt|ton(ne)?s?|lbs?|l|lit(re|er)s?|m3|cbm|pal|plt|pallets?|pcs?|pieces?|ea|each|"
    r"stk|cs|cases?|box(es)?|ctn|cartons?|crates?|teu|km|mi|miles?|m|h|hrs?|hours?|min(utes)?|s"
)
MOST_UNITS = 12
MOST_ZEROS = 2_000  # that are looked into
ALIKE = 0.1  # two rows differ by less than this share of their mean, if their sites are together
SAMPLE = 200  # sites
SYMMETRIC = 1.25  # the longer direction over the shorter


def note_mixed_units(table: HeadedTable, column: int) -> None:
    """A column that gives several units for the numbers in another."""
    for other in table.spare:
        if len({words(cell) for cell in table.cells(other)[:200]}) > MOST_UNITS:
            continue
        units = dict.fromkeys(text.casefold() for text in map(str, set(table.cells(other))) if text)
        is_named = _UNIT_HEADING.fullmatch(words(table.headings[other]))
        are_text = not any(unit[0].isdigit() for unit in units)
        if len(units) > 1 and are_text and (is_named or all(map(_UNIT.fullmatch, units))):
            table.reading.findings.suspect(
                "mixed_units",
                f"{table.grid.name}: '{table.headings[other]}' gives several units "
                f"({listing(sorted(units))}), but the numbers in '{table.headings[column]}' are "
                "taken as they are. Bring them to one unit.",
            )


def note_zeros(matrix: Floats, ids: Sequence[str], name: str, findings: Findings) -> None:
    """Two sites that are nothing apart must be alike in how far they are from the others."""
    starts, ends = np.nonzero(matrix == 0)
    apart = {}
    for start, end in np.column_stack([starts, ends])[starts != ends][:MOST_ZEROS].tolist():
        both = matrix[[start, end]]
        both = both[:, ~np.isnan(both).any(axis=0)]
        if both.size and np.abs(both[0] - both[1]).max() > ALIKE * both.mean():
            apart[frozenset((start, end))] = f"{ids[min(start, end)]} and {ids[max(start, end)]}"
    if apart:
        findings.suspect(
            "zero_distance",
            f"{name} has 0 between {listing(apart.values(), 4)}, though its other rows put them "
            'apart. If 0 stands for "unknown", leave it blank, and fill it in or set '
            'data.missing = "estimate".',
            refuse=_is_like_a_map(matrix),
        )


def _is_like_a_map(matrix: Floats) -> bool:
    """Whether the two directions mostly agree. If not, unlike rows do not prove two sites apart."""
    step = 1 + len(matrix) // SAMPLE
    there = matrix[::step, ::step]
    both = (there > 0) & (there.T > 0)
    ratios = np.maximum(there, there.T)[both] / np.minimum(there, there.T)[both]
    return not both.any() or bool(np.median(ratios) < SYMMETRIC)


def note_cab_layout(flows: Floats, distances: Floats, name: str, findings: Findings) -> None:
    """Copies of the CAB data differ in their scale and order."""
    if distances.diagonal().any() and flows.diagonal().any():
        findings.suspect(
            "unscaled_benchmark",
            f'{name} has sites that are some way from themselves. The "cab" layout needs all the '
            "flows and then all the distances, not a flow and a distance on each line.",
        )
    elif 0 < distances.max() < 1:
        findings.suspect(
            "unscaled_benchmark",
            f'{name} does not seem to be scaled: the "cab" layout divides distances by 10,000, '
            f"which leaves the longest at {distances.max():.3g}. If they are plain "
            "miles, multiply them by 10,000.",
        )
