"""The table of roads beside a problem file, and the figures that the user has added to it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from coldchain_hub.errors import InputError
from coldchain_hub.files import write_text
from coldchain_hub.geography.road_matrix import RoadMatrix
from coldchain_hub.geography.units import RoadUnits
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.recipe import Recipe
from coldchain_hub.io.sheets import inert
from coldchain_hub.io.tables.ids import UNKNOWN, Directory
from coldchain_hub.io.tables.pairs import read_pairs
from coldchain_hub.io.tables.table import Reading
from coldchain_hub.model.sites import Sites
from coldchain_hub.model.values import Flags, Floats, Indices

TABLE, JOURNAL = "roads.csv", "roads.cache"
_HEADINGS = ["origin", "destination", "distance", "time", "note"]
_BY_HAND = "fill in by hand"


def _mark(units: RoadUnits) -> str:
    return f"{_BY_HAND} ({units.distance} and {units.time})"


class RoadTable:
    """A row that the engine has no figures for is marked under `note`, with the units to use.

    Only such rows are carried over to the next table. Any other came from an engine, perhaps at
    another speed or for a site that has since moved.
    """

    def __init__(self, recipe: Recipe, sites: Sites, units: RoadUnits) -> None:
        self.path, self.journal = map(recipe.store.path_of, (TABLE, JOURNAL))
        self._store, self._data, self._sites = recipe.store, recipe.settings["data"], sites
        self._units, self._mark = units, _mark(units)

    def own_figures(self) -> dict[tuple[int, int], Floats]:
        """The distance and time that the user gave each pair. Another's table is refused."""
        if not self.path.exists():
            return {}
        findings, sites = Findings(), Directory(self._sites.ids)
        grid = self._store.grid(TABLE, findings, self._data.get("encoding"))
        headings = [heading for heading in grid.cells[0] if heading]
        has_notes = headings == _HEADINGS
        if not (has_notes or (headings == _HEADINGS[:-1] and self.journal.exists())):
            raise InputError(f"{self.path} exists, and is not ours to replace. Move it away.")
        reading = Reading(findings, decimal=self._data.get("decimal"), time_unit=self._units.time)
        distances, times = (read_pairs(grid, reading, key, sites) for key in ("distance", "time"))
        findings.raise_faults()
        starts, ends = distances.origins.positions(sites), distances.destinations.positions(sites)
        assert distances.table
        if has_notes:
            notes = distances.table.labels(_HEADINGS.index("note")).tolist()
        else:
            notes = self._missing_notes(starts, ends, distances.values)
        figures = np.column_stack([distances.values, times.values])
        is_filled = (starts != UNKNOWN) & (ends != UNKNOWN) & ~np.isnan(figures).all(axis=1)
        rows = [
            row for row in np.flatnonzero(is_filled).tolist() if notes[row].startswith(_BY_HAND)
        ]
        if stale := [row for row in rows if notes[row] != self._mark]:
            raise InputError(
                f"{distances.origins.where(stale[0])} was filled in for other units. Convert all "
                f"such rows and set their note to '{self._mark}', or clear their figures."
            )
        return {(starts[row], ends[row]): figures[row] for row in rows}

    def _missing_notes(self, starts: Indices, ends: Indices, kilometres: Floats) -> list[str]:
        """In a table saved without notes, the user's rows are those that no engine gave."""
        assert self._sites.coordinates is not None
        routed = RoadMatrix(self._sites.coordinates, self.journal, None).kilometres[starts, ends]
        is_routed = np.isclose(kilometres, routed, rtol=1e-4) | (routed == 0)
        mark = _mark(self._units._replace(distance="km"))
        return ["" if flag else mark for flag in is_routed]

    def write(self, starts: Indices, ends: Indices, figures: Floats, is_unrouted: Flags) -> None:
        """Write it with the decimal mark and the encoding that the problem reads its tables by."""
        ids = np.array([inert(site) for site in self._sites.ids], dtype=object)
        notes = np.array(["", self._mark], dtype=object)[is_unrouted.astype(int)]
        table = pd.DataFrame(
            dict(zip(_HEADINGS, (ids[starts], ids[ends], *figures.T, notes), strict=True))
        )
        decimal = self._data.get("decimal") or "."
        text = table.to_csv(index=False, float_format="%.6g", decimal=decimal)
        encoding = self._data.get("encoding") or ("utf-8" if text.isascii() else "utf-8-sig")
        write_text(self.path, text, encoding)
