"""Which columns of a table are coordinates."""

from __future__ import annotations

import numpy as np

from coldchain_hub.io.land import look_like_degrees, on_land
from coldchain_hub.io.tables.points import point_in
from coldchain_hub.starting import vocabulary
from coldchain_hub.starting.doubts import Doubts
from coldchain_hub.starting.sheets import MOSTLY, Column, Sheet

Columns = dict[str, Column]
"""By our name for each."""
_AXES = {"lat": vocabulary.LATITUDE, "lon": vocabulary.LONGITUDE}


def _axis_of(column: Column) -> str | None:
    if not column.is_numeric:
        return None
    by_word = (axis for axis, words in _AXES.items() if words.search(column.words))
    by_letter = (axis for axis in "xy" if axis in column.words.split())
    return next(by_word, None) or next(by_letter, None)


def of_lanes(sheet: Sheet) -> Columns:
    """The coordinates of lanes' ends, by their headings. Unnamed ends go from left to right."""
    for axes in (("lat", "lon"), ("x", "y")):
        found: Columns = {}
        for axis in axes:
            columns = [column for column in sheet.columns if _axis_of(column) == axis]
            ends = [vocabulary.end_in(column.words) for column in columns]
            if len(columns) == 2 and not any(ends):
                ends = ["origin", "destination"]
            found |= {f"{end}_{axis}": c for end, c in zip(ends, columns, strict=True) if end}
        if len(found) == 4:
            return found
    return {}


def by_headings(sheet: Sheet) -> Columns:
    """Or in one cell, which cannot be mistaken for anything else."""
    usual = sheet.named("lat", "lon", "x", "y")
    others = {_axis_of(column): column for column in reversed(sheet.columns)}
    for axes in (("lat", "lon"), ("x", "y")):
        for found in (usual, others):
            if all(axis in found for axis in axes):
                return {axis: found[axis] for axis in axes}
    for column in sheet.columns:
        points = [point_in(text) for text in column.distinct if "." in text or "," in text]
        if not column.is_numeric and sum(map(bool, points)) > MOSTLY * len(column.distinct):
            return {"lat_lon": column}
    return {}


def by_content(columns: list[Column]) -> list[Column]:
    """Two columns that could be coordinates: the finest that are in range, or else the only two."""
    patterns = vocabulary.VOLUME, vocabulary.MONEY, vocabulary.NOT_A_COUNT
    possible = [
        column
        for column in columns
        if column.is_numeric
        and len(column.distinct) > max(1, len(column.texts) / 3)
        and not any(pattern.search(column.words) for pattern in patterns)
    ]
    in_range = [c for c in possible if np.nanmax(np.abs(c.numbers)) <= 180 and _decimals(c) > 1]
    if len(in_range) >= 2:
        return sorted(sorted(in_range, key=_decimals)[-2:], key=lambda column: column.position)
    return possible if len(possible) == 2 else []


def _decimals(column: Column) -> float:
    return float(np.mean([len(f"{n:.10g}".partition(".")[2]) for n in column.numbers]))


def settled(sheet: Sheet, spare: list[Column], doubts: Doubts) -> Columns:
    """The coordinates of a sites table, or nothing. `spare` are the columns with no other part."""
    found = by_headings(sheet)
    if "lat_lon" in found:
        return _in_one_cell(sheet, found["lat_lon"], doubts)
    if "lat" in found or not (pair := list(found.values()) or by_content(spare)):
        return found
    first, second = pair
    points = np.column_stack([first.numbers, second.numbers])
    readings = [{"lon": first, "lat": second}, {"lat": first, "lon": second}]
    on_earth = [look_like_degrees(points), look_like_degrees(points[:, ::-1])]
    if found and not any(on_earth):
        return found
    if not found:  # under other headings than x and y, the latitude usually comes first
        readings, on_earth = readings[::-1], on_earth[::-1]
    ranked = sorted(zip(on_earth, readings, strict=True), key=lambda each: not each[0])
    choices = [reading for _, reading in ranked]
    choices.insert(2 if any(on_earth) else 0, {"x": first, "y": second})
    words = [" and ".join(f"{c} for {axis}" for axis, c in each.items()) for each in choices]
    doubt = "look like degrees" if any(on_earth) else "may be coordinates"
    question = f"{sheet.reference}: {first} and {second} {doubt}. Which is which?"
    key = f"{' and '.join(choices[0])} under [data.columns.sites]"
    return [*choices, {}][doubts.settle(question, [*words, "no coordinates"], key)]


def _in_one_cell(sheet: Sheet, column: Column, doubts: Doubts) -> Columns:
    def points(*, longitude_first: bool) -> np.ndarray:
        found = (point_in(text, longitude_first=longitude_first) for text in column.texts[:100])
        return np.array([point for point in found if point])

    orders = {"lat_lon": points(longitude_first=False), "lon_lat": points(longitude_first=True)}
    if np.array_equal(orders["lat_lon"], orders["lon_lat"]):  # the cells say which is which
        return {"lat_lon": column}
    lat, lon = (pattern.search(column.words) for pattern in _AXES.values())
    if lat and lon:
        return {"lat_lon" if lat.start() < lon.start() else "lon_lat": column}
    on_earth = {
        order: on_land(rows).mean() if (np.abs(rows[:, 1]) <= 90).all() else -1
        for order, rows in orders.items()
    }
    likelier, other = sorted(orders, key=lambda order: -on_earth[order])
    if on_earth[other] < 0.5 <= on_earth[likelier]:
        return {likelier: column}
    words = {"lat_lon": "the latitude", "lon_lat": "the longitude"}
    question = f"{sheet.reference}: which comes first in {column}?"
    key = f"{other} in place of {likelier} under [data.columns.sites]"
    answer = doubts.settle(question, [words[likelier], words[other]], key)
    return {(likelier, other)[answer]: column}
