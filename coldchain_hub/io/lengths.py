"""A problem's distances, costs and times: from its tables, or else from its coordinates.

A table needs only the pairs that a design can use. Which those are shows only once the problem is
whole. So here each gap gets a stand-in, and `usable_pairs.py` later refuses any that matters.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import attrs
import numpy as np

from coldchain_hub.io.distances import Entries, PairGrid, between
from coldchain_hub.io.equipment import vehicles_of
from coldchain_hub.io.settings import Settings, files_in
from coldchain_hub.io.site_columns import SiteColumns
from coldchain_hub.io.suspicions import note_zeros
from coldchain_hub.model.matrices import FEW_SITES, CrowFlies, HubRows, as_matrix
from coldchain_hub.model.policies import Distances
from coldchain_hub.model.values import Flags, Floats, Indices

FROM_TOWNS = "If the sites are towns, `coldhub places` looks them up."
SPARSE = 1 / 8  # tables with less than this share of all pairs are not made into a whole matrix
Place = tuple[Floats, bool]
"""The sites' (x, y) rows, and whether they are longitudes and latitudes."""


class Gaps(NamedTuple):
    """The pairs that the tables of one key lack. `flags` are by [anchor, site], both ways."""

    key: str
    files: str
    anchors: Indices
    flags: Flags

    def between(self, anchors: Indices, sites: Indices) -> Flags:
        lacking: Flags = self.flags[np.searchsorted(self.anchors, anchors), sites]
        return lacking


class Lengths(NamedTuple):
    """One measure, as `Cost` and `Time` take it."""

    matrix: Floats | CrowFlies | HubRows
    local: Floats | None = None

    def times(self, factor: float, divisor: float = 1.0) -> Lengths:
        """Fingerprints depend on the last digit, and so on whether it multiplies or divides."""
        matrix = self.matrix
        if isinstance(matrix, CrowFlies):
            matrix = attrs.evolve(matrix, rate=float(factor), speed=float(divisor))
        elif isinstance(matrix, HubRows):
            matrix = attrs.evolve(matrix, factor=factor / divisor)
        elif factor != 1 or divisor != 1:
            matrix = _frozen(matrix * factor if divisor == 1 else matrix / divisor)
        return Lengths(matrix, None if self.local is None else self.local * factor / divisor)


class LengthReader:
    """Completes the tables of pairs. What it had to stand in for, it notes in `gaps`.

    `refuse_unplaced` records a fault for each site that has no coordinates.
    """

    def __init__(
        self,
        settings: Settings,
        columns: SiteColumns,
        place: Place | None,
        refuse_unplaced: Callable[[], None],
    ) -> None:
        self._settings, self._data, self._columns = settings, settings["data"], columns
        self._findings, self._place, self._refuse_unplaced = (
            columns.findings,
            place,
            refuse_unplaced,
        )
        self._prices_distance = _prices_distance(settings)
        self._is_implicit = False
        self.gaps: list[Gaps] = []

    def read(
        self, tables: Mapping[str, Sequence[Entries]], anchors: Indices, benchmark: Floats | None
    ) -> tuple[Lengths, Lengths, Distances | None] | None:
        """The costs, the times and the distances, or None if there is a fault.

        `anchors` are the sites at which every leg of a route starts or ends.
        """
        count = len(self._columns.kept)
        entries = max((sum(len(e.values) for e in each) for each in tables.values()), default=0)
        is_sparse = max(entries, len(anchors) * count) < SPARSE * count**2
        self._is_implicit = count > FEW_SITES and is_sparse and not self._settings["tours"]
        self._is_implicit &= benchmark is None
        grids = {
            key: PairGrid.of(each, self._columns, anchors if self._is_implicit else None)
            for key, each in tables.items()
        }
        is_needed = self._prices_distance or not grids.keys() >= {"costs", "times"}
        is_spare = "distances" in grids and not is_needed and self._data["missing"] == "refuse"
        if is_spare and grids["distances"].gaps.any():
            del grids["distances"]  # a table that nothing needs may have gaps
        found: dict[str, Lengths] = {}
        for key, grid in grids.items():
            self._complete(key, grid)
            homes = (
                each.matrix.homes for each in found.values() if isinstance(each.matrix, HubRows)
            )
            matrix = grid.matrix(next(homes, None))
            found[key] = Lengths(_frozen(matrix), self._local(key, grid))
        if benchmark is not None:
            found["distances"] = Lengths(_frozen(benchmark))
        if is_needed and "distances" not in found:
            self._do_without_distances(found)
        return None if self._findings.faults else self._derived(found)

    def metric_table(self, name: str, entries: Entries) -> Floats:
        grid = PairGrid.of([entries], self._columns, has_true_zeros=True)
        if grid.local.any():
            self._findings.note(f"{entries.pairs.name}: set the diagonal to zero.")
        if (gaps := grid.gaps).any():
            self.gaps.append(Gaps(name, entries.pairs.name, grid.anchors, gaps))
            grid.fill(np.zeros(gaps.shape))
        else:
            self._note_one_way(grid, entries.pairs.name)
        return _frozen(grid.outward)

    def _note_one_way(self, grid: PairGrid, files: str) -> None:
        if grid.one_way and grid.is_whole and self._data["missing"] != "unused":
            self._findings.note(
                f"{files}: {grid.one_way:,} pairs are given one way; they hold both ways."
            )

    def _complete(self, key: str, grid: PairGrid) -> None:
        data, place, files, gaps = self._data, self._place, files_in(self._data[key]), grid.gaps
        estimates_gaps = data["missing"] == "estimate"
        if estimates_gaps or not gaps.any():
            self._note_one_way(grid, files)
        if grid.is_whole and key != "costs":
            ids = [self._columns.listed.ids[site] for site in self._columns.kept]
            note_zeros(grid.outward, ids, files, self._findings)
        if not gaps.any():
            return
        if estimates_gaps and place:
            self._refuse_unplaced()
            straight = CrowFlies(*place)[grid.anchors]
            goes_by_detour = key == "distances" and data["detour"] is not None
            grid.fill(straight * data["detour"] if goes_by_detour else grid.like(straight))
            count = gaps.sum() - gaps[:, grid.anchors].sum() // 2
            self._findings.note(f"{files}: estimated {count:,} missing pairs.")
            return
        self.gaps.append(Gaps(key, files, grid.anchors, gaps))
        is_placed = place and not np.isnan(place[0]).any()
        grid.fill(
            grid.like(CrowFlies(*place)[grid.anchors]) if place and is_placed else grid.by_detours()
        )

    def _local(self, key: str, grid: PairGrid) -> Floats | None:
        """The diagonal. One that no other figure comes up to only marks those cells as void."""
        if self._data["diagonal"] == "zero" or not grid.local.any():
            return None
        files = files_in(self._data[key])
        if grid.local[grid.local > 0].min() > grid.outward.max():
            self._findings.note(f"{files}: set the diagonal to zero, as it is above all the rest.")
            return None
        self._findings.note(
            f"{files}: took the diagonal for the delivery to a site from a hub there. "
            'data.diagonal = "zero" makes that leg free.'
        )
        return grid.local

    def _do_without_distances(self, found: dict[str, Lengths]) -> None:
        """Take them from coordinates. With only a rate card, nothing takes any time."""
        if place := self._place:
            self._refuse_unplaced()
            detour = float(self._data["detour"])
            if self._is_implicit or (len(place[0]) > FEW_SITES and not found):
                found["distances"] = Lengths(CrowFlies(*place, detour))
            else:
                lines = between(place[0], geographic=place[1])
                lines *= detour
                found["distances"] = Lengths(_frozen(lines))
        elif (
            "costs" in found and not self._prices_distance and self._settings["time"]["speed"] == 1
        ):
            found["times"] = found["costs"].times(0.0)
        else:
            why = " for a metric's, an operation's or a truck's per_distance, or a max_distance"
            why = " for [tours]" if self._settings["tours"] else why
            self._findings.fault(
                f"Distances are needed{why if self._prices_distance else ''}, but the sites "
                "have no coordinates. Give the sites table lat and lon (or x and y) columns, "
                f"or name a table in data.distances. {FROM_TOWNS}"
            )

    def _derived(self, found: dict[str, Lengths]) -> tuple[Lengths, Lengths, Distances | None]:
        """Distances that are only shown are read off the costs or the times, to save a matrix."""
        per_distance, speed = (
            self._settings["cost"]["per_distance"],
            self._settings["time"]["speed"],
        )
        if (exact := found.get("distances")) is None:
            return found["costs"], found["times"], None
        costs = found.get("costs") or exact.times(per_distance)
        times = found.get("times") or exact.times(1.0, speed)
        shown, scale = exact, 1.0
        if isinstance(exact.matrix, np.ndarray) and not self._prices_distance:
            if "costs" not in found and per_distance:
                shown, scale = costs, 1 / per_distance
            elif "times" not in found:
                shown, scale = times, speed
        return costs, times, Distances(as_matrix(shown.matrix), scale, shown.local)


def _prices_distance(settings: Settings) -> bool:
    """What `Problem.prices_distance` will say, which decides what must be read."""
    products, metrics = settings["products"].values(), settings["metrics"].values()
    operations = [keys for product in products for keys in product["operations"].values()]
    on_the_road = any(keys["per_distance"] and keys["at"] == "road" for keys in operations)
    of_trucks = any(
        keys["per_distance"]
        or any(keys["metrics"].values())
        or keys.get("max_distance", np.inf) < np.inf
        for keys in vehicles_of(settings["trucks"])
    )
    of_metrics = any(keys["per_distance"] and not keys["table"] for keys in metrics)
    return on_the_road or of_trucks or of_metrics or settings["tours"] is not None


Matrix = TypeVar("Matrix")


def _frozen(matrix: Matrix) -> Matrix:
    """Saves the problem from copying a large matrix that nobody else holds."""
    if isinstance(matrix, np.ndarray):
        matrix.flags.writeable = False
    return matrix
