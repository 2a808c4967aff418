"""Which columns of a table are coordinates."""

from __future__ import annotations

import attrs
import numpy as np

from coldchain_hub.io.land import look_like_degrees, on_land
from coldchain_hub.io.tables.points import point_in
from coldchain_hub.model.values import Floats
from coldchain_hub.starting import vocabulary
from coldchain_hub.starting.questions import Answer, Questions
from coldchain_hub.starting.sheets import MOSTLY, UNUSED, Column, Sheet

Columns = dict[str, Column]
"""By our name for each."""
MEANINGS = ("lat", "lon", "x", "y", "lat_lon", "lon_lat")
_AXES = {"lat": vocabulary.LATITUDE, "lon": vocabulary.LONGITUDE}


def axis_of(column: Column) -> str | None:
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
            columns = [column for column in sheet.columns if axis_of(column) == axis]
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
    others = {axis_of(column): column for column in reversed(sheet.columns)}
    for axes in (("lat", "lon"), ("x", "y")):
        for found in (usual, others):
            if all(axis in found for axis in axes):
                return {axis: found[axis] for axis in axes}
    for column in sheet.columns:
        points = [point_in(text) for text in column.distinct if "." in text or "," in text]
        if not column.is_numeric and sum(map(bool, points)) > MOSTLY * len(column.distinct):
            return {"lat_lon": column}
    return {}


def by_content(sheet: Sheet) -> list[Column]:
    """The two columns that could be degrees, if their headings say nothing else."""
    possible = [
        column
        for column in sheet.free
        if column.is_numeric
        and (axis_of(column) or not vocabulary.is_no_volume(column.words))
        and not vocabulary.is_volume(column.words)
        and np.nanmax(np.abs(column.numbers)) <= 180
        and np.mean([len(f"{n:.10g}".partition(".")[2]) for n in column.numbers]) > 1
    ]
    return possible if len(possible) == 2 else []


def settle(sheet: Sheet, questions: Questions) -> None:
    """Give a site table's coordinates their meanings, if it has any."""
    if any(map(sheet.column, MEANINGS)):
        return
    found = {axis: c for axis, c in by_headings(sheet).items() if c in sheet.free}
    if column := found.get("lat_lon"):
        _settle_one_cell(sheet, column, questions)
        return
    if len(pair := list(found.values()) or by_content(sheet)) < 2:
        return
    first, second = pair
    points = np.column_stack([first.numbers, second.numbers])
    orders = {("lon", "lat"): points, ("lat", "lon"): points[:, ::-1]}
    on_land = [] if "lat" in found else [o for o in orders if look_like_degrees(orders[o])]
    if found and not on_land:
        sheet.meanings |= {column: axis for axis, column in found.items()}
    elif not found and len(on_land) == 1:
        sheet.meanings |= dict(zip(pair, on_land[0], strict=True))
    else:
        choices: dict[str, Answer] = {
            f"{first} is {one} and {second} is {other}": {first: one, second: other}
            for one, other in [*(on_land or orders), ("x", "y")]
        }
        doubt = "look like degrees" if on_land else "may be coordinates"
        choices["no coordinates"] = dict.fromkeys(pair, UNUSED)
        questions.ask(sheet, f"{first} and {second} {doubt}. Which is which?", choices)


def _points_in(column: Column, *, longitude_first: bool) -> Floats:
    found = (point_in(cell, longitude_first=longitude_first) for cell in column.every)
    return np.array([point or (np.nan, np.nan) for point in found])


def _settle_one_cell(sheet: Sheet, column: Column, questions: Questions) -> None:
    sample = attrs.evolve(column, every=column.cells[:100])
    orders = {
        order: _points_in(sample, longitude_first=order == "lon_lat") for order in MEANINGS[-2:]
    }
    lat, lon = (pattern.search(column.words) for pattern in _AXES.values())
    fitting = [
        order
        for order, points in orders.items()
        if not (np.abs(points[:, 1]) > 90).any() and on_land(np.nan_to_num(points)).mean() >= 0.5
    ]
    if np.array_equal(orders["lat_lon"], orders["lon_lat"], equal_nan=True):  # the cells say it
        fitting = ["lat_lon"]
    elif lat and lon:
        fitting = ["lat_lon" if lat.start() < lon.start() else "lon_lat"]
    if len(fitting) == 1:
        sheet.give(fitting[0], column)
    else:
        choices: dict[str, Answer] = {"the latitude": {column: "lat_lon"}}
        choices["the longitude"] = {column: "lon_lat"}
        questions.ask(sheet, f"which comes first in {column}?", choices)


def points_of(sheet: Sheet) -> Floats | None:
    """(x, y) for each row of a site table."""
    for order in MEANINGS[-2:]:
        if column := sheet.column(order):
            return _points_in(column, longitude_first=order == "lon_lat")
    axes = [column for axis in ("lon", "lat", "x", "y") if (column := sheet.column(axis))]
    whole = [attrs.evolve(column, cells=column.every).numbers for column in axes]
    return np.column_stack(whole) if len(whole) == 2 else None
