"""Asks an engine for the wanted pairs, in blocks that it accepts, and keeps each answer."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from coldchain_hub.errors import InputError
from coldchain_hub.geography.engines import Block, Engine, NoRouteError, TooFarError, TooLargeError
from coldchain_hub.io.results import json_safe
from coldchain_hub.model.matrices import CrowFlies
from coldchain_hub.model.values import Flags, Floats, Indices

Rectangle = tuple[Indices, Indices]
SAFELY_WITHIN = 0.99  # of an engine's limit on distance, which it measures in its own way


class RoadMatrix:
    """Matrices are [from, to]. `off_road` is each site's distance from its road, in km.

    The journal has a line for each answer, by coordinates, so it outlasts changes to the sites.
    Only the lines of the engine with this `identity` are recalled, or all of them if it is None.
    """

    def __init__(self, points: Floats, journal: Path, identity: str | None) -> None:
        count = len(points)
        self._points, self._journal, self._identity = points, journal, identity
        self.straight = CrowFlies(points, True)
        self.kilometres, self.seconds = np.full((2, count, count), np.nan, dtype=np.float32)
        self.is_known = np.zeros((count, count), dtype=bool)
        self.off_road = np.zeros(count)
        self._keys = [f"{lon:.6f},{lat:.6f}" for lon, lat in points]
        self._most_pairs, self._farthest = 0, np.inf
        self._recall()

    def complete(
        self, engine: Engine, wanted: Flags, side: int, progress: Callable[[int, int], object]
    ) -> None:
        """`side` is the most sites on one side of a request."""
        self._most_pairs, total = side * side, int(wanted.sum())
        done = int((wanted & self.is_known).sum())
        waiting = list(_rectangles(wanted & ~self.is_known))[::-1]
        while waiting:
            progress(done, total)
            sources, targets = waiting.pop()
            cells = np.ix_(sources, targets)
            lacking = wanted[cells] & ~self.is_known[cells]
            sources, targets = sources[lacking.any(axis=1)], targets[lacking.any(axis=0)]
            if not lacking.any():
                continue
            rows, columns = len(sources), len(targets)
            is_small = rows * columns <= self._most_pairs and rows + columns <= 2 * side
            if is_small and self._tried(engine, sources, targets):
                done += int(lacking.sum())
            else:
                waiting += self._halves(sources, targets)
        progress(total, total)

    def _tried(self, engine: Engine, sources: Indices, targets: Indices) -> bool:
        """False if the block must be split, or asked for in another way."""
        pairs, lines = len(sources) * len(targets), self.straight.at(sources[:, None], targets)
        is_far = lines.max() > self._farthest
        if is_far and pairs > 1:
            return False
        if is_far:
            self._locate(engine, np.concatenate([sources, targets]))
            if self.is_known[sources, targets].all():  # one of the two is off the map
                return True
        ask = engine.far_pair if is_far else engine.block
        try:
            self._record(sources, targets, ask(self._points[sources], self._points[targets]))
        except TooLargeError:
            if pairs == 1:
                raise InputError("The routing server refuses even one pair as too many.") from None
            self._most_pairs = pairs // 2
            return False
        except TooFarError as error:
            self._farthest = SAFELY_WITHIN * min(error.args[0], lines.max())
            return False
        except NoRouteError:
            if pairs > 1:
                return False
            self._record(sources, targets, _nothing(1, 1))
            self._locate(engine, np.concatenate([sources, targets]))
        return True

    def _locate(self, engine: Engine, sites: Indices) -> None:
        """Ask once for each site's route to itself, which says how far the site is from its road.

        A single route does not say so. A site that is off the map is given up, or it would spoil
        every block that it is in.
        """
        everyone = np.arange(len(self._points))
        for site in sites[~self.is_known[sites, sites]].reshape(-1, 1):
            try:
                self._record(site, site, engine.block(self._points[site], self._points[site]))
            except NoRouteError:
                self._record(site, everyone, _nothing(1, len(everyone)))
                self._record(everyone, site, _nothing(len(everyone), 1))

    def _halves(self, sources: Indices, targets: Indices) -> list[Rectangle]:
        """The longer side is cut across its wider axis, so that a block's sites are near."""
        if len(sources) == len(targets) == 1:
            return [(sources, targets)]
        longer = sources if len(sources) >= len(targets) else targets
        points = self._points[longer]
        along = np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")
        halves = np.array_split(longer[along], 2)
        return [(half, targets) if longer is sources else (sources, half) for half in halves]

    def _take(self, sources: Indices, targets: Indices, block: Block) -> None:
        cells = np.ix_(sources, targets)
        self.kilometres[cells], self.seconds[cells] = block.kilometres, block.seconds
        self.is_known[cells] = True
        np.maximum.at(self.off_road, sources, block.sources_off_road)
        np.maximum.at(self.off_road, targets, block.targets_off_road)

    def _record(self, sources: Indices, targets: Indices, block: Block) -> None:
        self._take(sources, targets, block)
        ends = [[self._keys[site] for site in sites] for sites in (sources, targets)]
        line = json.dumps([self._identity, *ends, *json_safe(block)], separators=(",", ":"))
        try:
            with self._journal.open("a", encoding="ascii") as journal:
                journal.write(f"\n{line}")  # after a line that a kill cut short, too
        except OSError as error:
            raise InputError(f"Cannot write {self._journal}: {error.strerror}.") from None

    def _recall(self) -> None:
        if not self._journal.is_file():
            return
        sites_at: dict[str, list[int]] = {}
        for site, key in enumerate(self._keys):
            sites_at.setdefault(key, []).append(site)

        def still_there(keys: list[str]) -> Indices:
            """Two rows: positions among the keys, and the sites that are at them now."""
            found = [(n, site) for n, key in enumerate(keys) for site in sites_at.get(key, ())]
            return np.array(found, dtype=int).reshape(-1, 2).T

        with self._journal.open(encoding="ascii", errors="replace") as journal:
            for line in journal:
                try:
                    identity, source_keys, target_keys, *figures = json.loads(line)
                    saved = Block(*(np.array(values, dtype=float) for values in figures))
                    (rows, sources), (columns, targets) = map(
                        still_there, (source_keys, target_keys)
                    )
                    cells = np.ix_(rows, columns)
                    off_road = saved.sources_off_road[rows], saved.targets_off_road[columns]
                    block = Block(saved.kilometres[cells], saved.seconds[cells], *off_road)
                except (IndexError, TypeError, ValueError):
                    continue  # it is asked for again
                if self._identity in (identity, None):
                    self._take(sources, targets, block)


def _nothing(sources: int, targets: int) -> Block:
    blank = np.full((sources, targets), np.nan)
    return Block(blank, blank, np.zeros(sources), np.zeros(targets))


def _rectangles(lacking: Flags) -> Iterator[Rectangle]:
    """Sources that lack the same targets. A site that is both may also be paired with itself."""
    by_row: dict[bytes, list[int]] = {}
    for source in np.flatnonzero(lacking.any(axis=1)).tolist():
        by_row.setdefault(np.packbits(lacking[source]).tobytes(), []).append(source)
    groups = [sources for sources in by_row.values() if len(sources) > 1]
    # The rows of hubs differ only in the hub itself.
    by_row_and_self: dict[bytes, list[int]] = {}
    for [source] in (sources for sources in by_row.values() if len(sources) == 1):
        row = lacking[source] | (np.arange(len(lacking)) == source)
        by_row_and_self.setdefault(np.packbits(row).tobytes(), []).append(source)
    for sources in (*groups, *by_row_and_self.values()):
        yield np.array(sources), np.flatnonzero(lacking[sources].any(axis=0))
