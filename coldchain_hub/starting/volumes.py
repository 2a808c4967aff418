"""Which column of numbers holds volumes, and not serial numbers, money, ratios or temperatures."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from coldchain_hub.errors import listing
from coldchain_hub.starting import vocabulary
from coldchain_hub.starting.doubts import Doubts
from coldchain_hub.starting.sheets import Column, Sheet

NO_COLUMN = "no column, so that each row counts as 1"
_SIGN = re.compile(r"[$€£¥₺₹%°]")
FEW_ROWS = 4


def is_named_volume(column: Column) -> bool:
    """As "Pallets per week" is, but not "Cost per pallet", "Load factor" or "Shipment no"."""
    return bool(vocabulary.VOLUME.search(column.words)) and not _is_named_otherwise(column)


def _is_named_otherwise(column: Column) -> bool:
    patterns = vocabulary.MONEY, vocabulary.NOT_A_COUNT, vocabulary.LATITUDE, vocabulary.LONGITUDE
    words = column.words
    return bool(vocabulary.measure_in(words)) or any(pattern.search(words) for pattern in patterns)


def is_serial(values: np.ndarray) -> bool:
    """Whole numbers that count the rows, or that are long, all different, and close together."""
    if len(values) < FEW_ROWS or (values != values.round()).any():
        return False
    steps = np.diff(values)
    counts_rows = len(values) > FEW_ROWS and (steps == steps[0]).all() and steps[0] > 0
    are_different = len(set(values)) == len(values) or (steps >= 0).all()
    are_close = values.min() >= 1000 and np.ptp(values) < values.min() / 2
    return bool(counts_rows or (are_different and are_close))


def _looks_otherwise(column: Column) -> bool:
    values = column.numbers[np.isfinite(column.numbers)]
    is_ratio = values.max() <= 1 and (values != values.round()).any()
    has_signs = any(_SIGN.search(text) for text in column.texts[:50])
    return bool(has_signs or is_ratio or values.min() < 0 or is_serial(values))


def candidates(columns: Sequence[Column]) -> list[Column]:
    """Those named as volumes; or else those that nothing rules out, whole numbers first."""
    numeric = [column for column in columns if column.is_numeric]
    named = [c for c in numeric if is_named_volume(c) and not np.nanmin(c.numbers) < 0]
    possible = [c for c in numeric if not (_is_named_otherwise(c) or _looks_otherwise(c))]
    return named or sorted(possible, key=lambda c: bool((np.nan_to_num(c.numbers) % 1).any()))


def settled_volume(
    sheet: Sheet, columns: Sequence[Column], key: str, doubts: Doubts
) -> Column | None:
    likely = candidates(columns)
    others = [column for column in columns if column.is_numeric and column not in likely]
    if not (likely or others):
        return None
    if len(likely) == 1 and is_named_volume(likely[0]):
        return likely[0]
    choices = [*likely, None, *others]
    question = f"{sheet.reference}: which of {listing([*likely, *others])} holds the volume?"
    if len(choices) == 2:
        question = f"{sheet.reference}: does {[*likely, *others][0]} hold the volume?"
    words = [str(choice) if choice else NO_COLUMN for choice in choices]
    return choices[doubts.settle(question, words, key)]
