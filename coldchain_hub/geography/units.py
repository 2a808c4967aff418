"""The units that a problem's rates and limits are written in, and so its roads must be too."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coldchain_hub.errors import InputError
from coldchain_hub.io.distance_units import kilometres_in
from coldchain_hub.io.required_keys import uses_of_time
from coldchain_hub.io.settings import Settings, files_in
from coldchain_hub.io.tables.durations import seconds_in
from coldchain_hub.model.problem import Problem

# Numbers that a road vehicle has in kilometres and hours, and in no other usual units.
USUAL_DETOURS, USUAL_SPEEDS = (1, 3), (10, 150)


class RoadUnits(NamedTuple):
    """The labels of a problem's units, and their lengths in kilometres and seconds."""

    distance: str
    time: str
    kilometres: float
    seconds: int


def road_units(settings: Settings, problem: Problem) -> RoadUnits:
    """The units that `[units]` names, or else km and hours where nothing points to others."""
    distance = settings["units"]["distance"] or _unnamed_distance(settings)
    if (kilometres := kilometres_in(distance)) is None:
        raise InputError(f"units.distance is '{distance}'. For roads it must be km, mi or m.")
    time = settings["units"]["time"] or _unnamed_time(settings, problem, kilometres)
    if (seconds := seconds_in(time)) is None:
        raise InputError(f"units.time is '{time}'. For roads it must be s, min, h, days or weeks.")
    return RoadUnits(distance, time, kilometres, seconds)


def _unnamed_distance(settings: Settings) -> str:
    """Distances from coordinates are in km, unless the detour serves to convert them."""
    table, detour = files_in(settings["data"]["distances"]), settings["data"]["detour"]
    if table:
        doubt = f"Nothing says which unit the distances in {table} are in"
    elif not USUAL_DETOURS[0] <= detour <= USUAL_DETOURS[1]:
        doubt = f"data.detour = {detour:g} suggests that distances are not in km"
    else:
        return "km"
    raise InputError(
        f"{doubt}, and the roads must be in the unit that each per_distance is for. "
        'Set units.distance to "km", "mi" or "m".'
    )


def _unnamed_time(settings: Settings, problem: Problem, kilometres: float) -> str:
    """Times are in hours if the speed shows it, or if the problem holds no time at all."""
    table, speed = files_in(settings["data"]["times"]), settings["time"]["speed"]
    if table:
        doubt = f"Nothing says which unit the times in {table} are in"
    elif speed != 1:
        if USUAL_SPEEDS[0] <= speed * kilometres <= USUAL_SPEEDS[1]:
            return "h"
        doubt = f"time.speed = {speed:g} suggests that times are not in hours"
    elif _holds_times(problem):
        doubt = "Nothing says which unit the problem's times are in"
    else:
        return "h"
    raise InputError(
        f"{doubt}, and the roads must be in the same unit as deadlines and shelf lives. "
        'Set units.time to "s", "min", "h", "days" or "weeks".'
    )


def _holds_times(problem: Problem) -> bool:
    time = problem.time
    has_delays = np.any([time.ready, time.loading, time.handling, time.unloading])
    has_delays |= bool(problem.tours and problem.tours.drop_time)
    return bool(has_delays or any(uses_of_time(problem)))
