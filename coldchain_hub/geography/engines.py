"""What OSRM and Valhalla are asked, and what their answers mean."""

from __future__ import annotations

import contextlib
import json
import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from coldchain_hub.errors import InputError
from coldchain_hub.model.matrices import CrowFlies
from coldchain_hub.model.values import Floats


class Reply(NamedTuple):
    status: int
    document: Any  # None if it is no JSON


Channel = Callable[[str, str, bytes | None], Reply]
"""Takes a path, a query and perhaps a body, to a server or to a program."""
TOO_LARGE = (413, 414, 431)


class Block(NamedTuple):
    """[source, target], with NaN where there is no route; and how far each is from its road."""

    kilometres: Floats
    seconds: Floats
    sources_off_road: Floats
    targets_off_road: Floats


class TooLargeError(Exception):
    """The engine takes fewer pairs at a time."""


class TooFarError(Exception):
    """The engine's matrix takes no pair that is over so many kilometres apart."""


class NoRouteError(Exception):
    """Some site of the block is off the map, or cut off from another."""


class Engine(Protocol):
    def block(self, sources: Floats, targets: Floats) -> Block:
        """For (longitude, latitude) rows."""

    def far_pair(self, source: Floats, target: Floats) -> Block:
        """For one pair that is too far apart for `block`."""


def _unexpected(name: str, reply: Reply) -> InputError:
    document = reply.document if isinstance(reply.document, dict) else {}
    words = str(document.get("message") or document.get("error") or "")[:200]
    if reply.status == 200 or not words:
        words = f"that is no answer of {name}'s. Check the address, and the kind of server"
    return InputError(f"The routing server answered with status {reply.status}: {words}.")


def _matrix(rows: Any, shape: tuple[int, int]) -> Floats:
    """Null, and anything else that is no length, is NaN."""
    matrix = np.array(rows, dtype=float).reshape(shape)
    return np.where((matrix >= 0) & np.isfinite(matrix), matrix, np.nan)


def _off_road(points: Floats, snapped: Any) -> Floats:
    both = CrowFlies(
        np.vstack([points, np.array(snapped, dtype=float).reshape(points.shape)]), True
    )
    return np.nan_to_num(both.at(np.arange(len(points)), len(points) + np.arange(len(points))))


class Osrm:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel

    def block(self, sources: Floats, targets: Floats) -> Block:
        points, shape = np.vstack([sources, targets]), (len(sources), len(targets))
        places = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points)
        starts, ends = range(len(sources)), range(len(sources), len(points))
        query = f"sources={';'.join(map(str, starts))}&destinations={';'.join(map(str, ends))}"
        query += "&annotations=duration,distance&generate_hints=false"
        reply = self._channel(f"/table/v1/driving/{places}", query, None)
        code = reply.document.get("code") if isinstance(reply.document, dict) else None
        if code == "TooBig" or reply.status in TOO_LARGE:
            raise TooLargeError
        if code in ("NoSegment", "NoTable", "NoRoute"):
            raise NoRouteError
        try:
            table = reply.document
            metres, seconds = (_matrix(table[key], shape) for key in ("distances", "durations"))
            starts_off, ends_off = (
                np.array(
                    [point.get("distance", 0) / 1000 for point in table.get(key) or [{}] * count],
                    dtype=float,
                ).reshape(count)
                for key, count in zip(("sources", "destinations"), shape, strict=True)
            )
        except (AttributeError, KeyError, TypeError, ValueError):
            raise _unexpected("OSRM", reply) from None
        return Block(metres / 1000, seconds, starts_off, ends_off)

    def far_pair(self, source: Floats, target: Floats) -> Block:
        return self.block(source, target)


class Valhalla:
    """With its costing for a truck of the usual size."""

    _TOO_MANY, _TOO_FAR = 150, 154
    _NO_ROUTE = (170, 171, 442, 443)

    def __init__(self, channel: Channel) -> None:
        self._channel = channel

    def block(self, sources: Floats, targets: Floats) -> Block:
        """The matrix also gives up on a route that is long for its limit, so each gap is tried."""
        block = self._matrix(sources, targets)
        for row, column in np.argwhere(np.isnan(block.kilometres + block.seconds)).tolist():
            with contextlib.suppress(NoRouteError):
                single = self.far_pair(sources[[row]], targets[[column]])
                block.kilometres[row, column] = single.kilometres.item()
                block.seconds[row, column] = single.seconds.item()
        return block

    def _matrix(self, sources: Floats, targets: Floats) -> Block:
        reply = self._ask(
            "sources_to_targets", sources=_locations(sources), targets=_locations(targets)
        )
        shape = len(sources), len(targets)
        try:
            cells = reply.document["sources_to_targets"]
            if isinstance(cells, dict):  # the form of a server that is set to be brief
                kilometres, seconds = cells["distances"], cells["durations"]
            else:
                kilometres, seconds = (
                    [[c[key] for c in row] for row in cells] for key in ("distance", "time")
                )
            starts_off, ends_off = (
                _off_road(points, _snapped(reply.document.get(key)) or points)
                for key, points in (("sources", sources), ("targets", targets))
            )
            return Block(_matrix(kilometres, shape), _matrix(seconds, shape), starts_off, ends_off)
        except (AttributeError, KeyError, TypeError, ValueError):
            raise _unexpected("Valhalla", reply) from None

    def far_pair(self, source: Floats, target: Floats) -> Block:
        locations = _locations(np.vstack([source, target]))
        try:
            reply = self._ask("route", locations=locations, directions_type="none")
        except TooFarError:
            raise NoRouteError from None
        try:
            summary = reply.document["trip"]["summary"]
            kilometres, seconds = (_matrix(summary[key], (1, 1)) for key in ("length", "time"))
        except (KeyError, TypeError, ValueError):
            raise _unexpected("Valhalla", reply) from None
        return Block(kilometres, seconds, np.zeros(1), np.zeros(1))

    def _ask(self, action: str, **request: Any) -> Reply:
        body = json.dumps({**request, "costing": "truck", "units": "kilometers"})
        reply = self._channel(f"/{action}", "", body.encode())
        code = reply.document.get("error_code") if isinstance(reply.document, dict) else None
        if code == self._TOO_MANY or reply.status in TOO_LARGE:
            raise TooLargeError
        if code == self._TOO_FAR:
            metres = re.search(r"(\d+) meters", str(reply.document.get("error")))
            raise TooFarError(int(metres[1]) / 1000 if metres else math.inf)
        if code in self._NO_ROUTE:
            raise NoRouteError
        return reply


def _locations(points: Floats) -> list[dict[str, float]]:
    return [{"lat": lat, "lon": lon} for lon, lat in points.tolist()]


def _snapped(locations: Any) -> list[tuple[float, float]]:
    """Older servers put the list inside another."""
    if locations and isinstance(locations[0], list):
        locations = locations[0]
    return [(location["lon"], location["lat"]) for location in locations or ()]
