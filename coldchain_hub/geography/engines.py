"""What OSRM and Valhalla are asked, and what their answers mean."""

from __future__ import annotations

import contextlib
import json
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from coldchain_hub.errors import InputError
from coldchain_hub.model.matrices import CrowFlies
from coldchain_hub.model.values import Floats


class Reply(NamedTuple):
    status: int
    document: Any  # None if it is no JSON

    def get(self, key: str) -> Any:
        return self.document.get(key) if isinstance(self.document, dict) else None


class Channel(Protocol):
    """The connection to a server or a program. `identity` tells it, or its map, from any other."""

    identity: str

    def __call__(self, path: str, query: str, body: bytes | None) -> Reply: ...


TOO_LARGE = (413, 414, 431)
LONGEST_URL = 7_500  # characters; OSRM drops the connection on a long one, and sends no 414
# For points that nearly coincide, OSRM's subtraction of offsets can end a little below zero.
SLIGHTLY_NEGATIVE = -100  # metres, or seconds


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
    """`identity` names all that its answers depend on, so that no others are mixed with them."""

    identity: str

    def block(self, sources: Floats, targets: Floats) -> Block:
        """For (longitude, latitude) rows."""

    def far_pair(self, source: Floats, target: Floats) -> Block:
        """For one pair that is too far apart for `block`. It need not measure off-road gaps."""


@contextlib.contextmanager
def _reading(name: str, reply: Reply) -> Iterator[Any]:
    """Give a reply's document, and refuse the reply if the block finds it in another shape."""
    try:
        yield reply.document
    except (AttributeError, KeyError, TypeError, ValueError):
        words = str(reply.get("message") or reply.get("error") or "")[:200]
        if reply.status == 200 or not words:
            words = f"that is no answer of {name}'s. Check the address, and the kind of server"
        message = f"The routing server answered with status {reply.status}: {words}."
        raise InputError(message) from None


def _matrix(rows: Any, shape: tuple[int, int], least: float = 0) -> Floats:
    """Null, and anything else that is no length, is NaN. A number from `least` to 0 is 0."""
    matrix = np.array(rows, dtype=float).reshape(shape)
    return np.where((matrix >= least) & np.isfinite(matrix), np.maximum(matrix, 0), np.nan)


def _off_road(points: Floats, snapped: Any) -> Floats:
    both = CrowFlies(
        np.vstack([points, np.array(snapped, dtype=float).reshape(points.shape)]), True
    )
    return np.nan_to_num(both.at(np.arange(len(points)), len(points) + np.arange(len(points))))


class Osrm:
    """OSRM's table service. The vehicle and its speeds are those of the server's profile."""

    def __init__(self, channel: Channel) -> None:
        self._channel, self.identity = channel, f"osrm {channel.identity}"

    def block(self, sources: Floats, targets: Floats) -> Block:
        points, shape = np.vstack([sources, targets]), (len(sources), len(targets))
        places = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points)
        starts, ends = range(len(sources)), range(len(sources), len(points))
        query = f"sources={';'.join(map(str, starts))}&destinations={';'.join(map(str, ends))}"
        query += "&annotations=duration,distance&generate_hints=false"
        if len(places) + len(query) > LONGEST_URL:
            raise TooLargeError
        reply = self._channel(f"/table/v1/driving/{places}", query, None)
        code = reply.get("code")
        if code == "TooBig" or reply.status in TOO_LARGE:
            raise TooLargeError
        if code in ("NoSegment", "NoTable", "NoRoute"):
            raise NoRouteError
        with _reading("OSRM", reply) as table:
            metres = _matrix(table["distances"], shape, SLIGHTLY_NEGATIVE)
            seconds = _matrix(table["durations"], shape, SLIGHTLY_NEGATIVE)
            starts_off, ends_off = (
                np.array(
                    [point.get("distance", 0) / 1000 for point in table.get(key) or [{}] * count],
                    dtype=float,
                ).reshape(count)
                for key, count in zip(("sources", "destinations"), shape, strict=True)
            )
        return Block(metres / 1000, seconds, starts_off, ends_off)

    def far_pair(self, source: Floats, target: Floats) -> Block:
        return self.block(source, target)


class Valhalla:
    """Valhalla's costing for a truck of the usual size, which keeps to `top_speed` km/h."""

    _TOO_MANY, _TOO_FAR = 150, 154
    _NO_ROUTE = (170, 171, 442, 443)

    def __init__(self, channel: Channel, top_speed: int) -> None:
        self._channel, self.identity = channel, f"valhalla {channel.identity} {top_speed} km/h"
        self._options = {
            "costing": "truck",
            "costing_options": {"truck": {"top_speed": top_speed}},
            "units": "kilometers",
        }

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
        # Only the verbose answer says where on the roads each point was put.
        reply = self._ask(
            "sources_to_targets",
            sources=_locations(sources),
            targets=_locations(targets),
            verbose=True,
        )
        shape = len(sources), len(targets)
        with _reading("Valhalla", reply) as document:
            cells = document["sources_to_targets"]
            if isinstance(cells, dict):  # the form of a server that is set to be brief
                kilometres, seconds = cells["distances"], cells["durations"]
            else:
                kilometres = [[cell["distance"] for cell in row] for row in cells]
                seconds = [[cell["time"] for cell in row] for row in cells]
            starts_off = _off_road(sources, _snapped(reply.get("sources")) or sources)
            ends_off = _off_road(targets, _snapped(reply.get("targets")) or targets)
            return Block(_matrix(kilometres, shape), _matrix(seconds, shape), starts_off, ends_off)

    def far_pair(self, source: Floats, target: Floats) -> Block:
        locations = _locations(np.vstack([source, target]))
        try:
            reply = self._ask("route", locations=locations, directions_type="none")
        except TooFarError:
            raise NoRouteError from None
        with _reading("Valhalla", reply) as document:
            summary = document["trip"]["summary"]
            kilometres, seconds = (_matrix(summary[key], (1, 1)) for key in ("length", "time"))
        return Block(kilometres, seconds, np.zeros(1), np.zeros(1))

    def _ask(self, action: str, **request: Any) -> Reply:
        body = json.dumps(request | self._options)
        reply = self._channel(f"/{action}", "", body.encode())
        code = reply.get("error_code")
        if code == self._TOO_MANY or reply.status in TOO_LARGE:
            raise TooLargeError
        if code == self._TOO_FAR:
            metres = re.search(r"(\d+) meters", str(reply.get("error")))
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
