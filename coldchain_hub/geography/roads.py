"""Road distances and times for a problem, as a table beside its file."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from coldchain_hub.errors import InputError, listing
from coldchain_hub.files import PathLike, require_writable, write_text
from coldchain_hub.geography.editing import set_keys
from coldchain_hub.geography.engines import Engine
from coldchain_hub.geography.survey import Survey
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.problems import EXAMPLE, read_recipe
from coldchain_hub.io.recipe import Recipe
from coldchain_hub.io.sheets import inert
from coldchain_hub.io.tables.ids import Directory
from coldchain_hub.io.tables.pairs import read_pairs
from coldchain_hub.io.tables.table import Reading
from coldchain_hub.io.usable_pairs import usable_pairs
from coldchain_hub.model.limits import require_matrix_fits
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats

TABLE, JOURNAL = "roads.csv", "roads.cache"
SLOWEST = 20 / 3600  # km a second, between two places that share a point on the road
_SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("", "h", "hr", "hrs", "hour", "hours"), 3_600),
    **dict.fromkeys(("d", "day", "days"), 86_400),
}
_WITHOUT_TABLES = {"data.distances": "", "data.times": "", "data.missing": "refuse"}


@attrs.frozen
class Roads:
    """What was written. `blanks` counts the pairs that have no figures, and `notes` say why."""

    path: Path
    pairs: int
    blanks: int
    notes: list[str]


@attrs.frozen(eq=False)
class RoadRequest:
    """A problem that is fit to be given roads."""

    recipe: Recipe
    problem: Problem
    seconds_in_a_unit: int

    @classmethod
    def of(cls, problem_file: PathLike) -> RoadRequest:
        recipe = read_recipe(problem_file)
        if Path(recipe.name) == EXAMPLE:
            raise InputError("The example is built in. Copy it first: coldhub init DIR")
        problem = recipe.derive(_WITHOUT_TABLES)
        points, data = problem.sites.coordinates, recipe.settings["data"]
        if points is None or not problem.sites.geographic or data.get("benchmark"):
            raise InputError(
                "Roads need a latitude and a longitude for every site, and no benchmark."
            )
        require_matrix_fits(len(points), "A table of roads")
        if (seconds := _SECONDS_IN.get(problem.units.time.strip(" .").casefold())) is None:
            raise InputError(
                f"units.time is '{problem.units.time}'. For roads it must be s, min, h or days."
            )
        table, journal = (recipe.store.path_of(file) for file in (TABLE, JOURNAL))
        if table.exists() and not (journal.exists() or data.get("missing") == "unused"):
            raise InputError(f"{table} exists, and is not ours to replace. Move it away.")
        for path in (table, recipe.name):
            require_writable(path)
        return cls(recipe, problem, seconds)

    def fulfil(
        self,
        engine: Engine,
        identity: str,
        side: int,
        most_off_road: float,
        progress: Callable[[int, int], object],
    ) -> Roads:
        """`identity` tells one engine's saved answers from another's."""
        problem, store = self.problem, self.recipe.store
        assert problem.sites.coordinates is not None
        wanted = usable_pairs(problem)
        survey = Survey(problem.sites.coordinates, store.path_of(JOURNAL), identity)
        survey.complete(engine, wanted, side, progress)
        is_remote = survey.off_road > most_off_road
        starts, ends = np.nonzero(wanted)
        kilometres, seconds = (
            m[starts, ends].astype(float) for m in (survey.kilometres, survey.seconds)
        )
        straight = survey.straight.at(starts, ends)
        kilometres = np.where(kilometres == 0, straight, kilometres)
        seconds = np.where(seconds == 0, kilometres / SLOWEST, seconds)
        figures = np.column_stack([kilometres, seconds / self.seconds_in_a_unit])
        is_blank = np.isnan(figures).any(axis=1) | is_remote[starts] | is_remote[ends]
        figures[is_blank] = self._filled_in_by_hand(starts[is_blank], ends[is_blank])
        is_blank = np.isnan(figures).any(axis=1)
        self._write(starts, ends, figures)
        blank = np.zeros_like(wanted)
        blank[starts, ends] = is_blank
        notes = [*self._on_blanks(wanted, blank, survey.off_road * is_remote), *self._on_units()]
        set_keys(Path(self.recipe.name), self._keys())
        return Roads(store.path_of(TABLE), len(starts), int(is_blank.sum()), notes)

    def _filled_in_by_hand(self, starts: Any, ends: Any) -> Floats:
        """What the table that is to be replaced has for pairs that the engine has nothing for."""
        figures, data = np.full((len(starts), 2), np.nan), self.recipe.settings["data"]
        if not (len(starts) and self.recipe.store.path_of(TABLE).exists()):
            return figures
        findings, sites = Findings(), Directory(self.problem.sites.ids)
        grid = self.recipe.store.grid(TABLE, findings, data.get("encoding"))
        for column, value in enumerate(("distance", "time")):
            pairs = read_pairs(grid, Reading(findings, decimal=data.get("decimal")), value, sites)
            listed = (
                map(sites.find, labels.tolist()) for labels in (pairs.origins, pairs.destinations)
            )
            saved = dict(zip(zip(*listed, strict=True), pairs.values.tolist(), strict=True))
            figures[:, column] = [
                saved.get(pair, np.nan) for pair in zip(starts, ends, strict=True)
            ]
        findings.raise_faults()
        return figures

    def _write(self, starts: Any, ends: Any, figures: Floats) -> None:
        """With the decimal mark and the encoding that the problem reads all its tables by."""
        data = self.recipe.settings["data"]
        ids = np.array([inert(site) for site in self.problem.sites.ids], dtype=object)
        columns = {"origin": ids[starts], "destination": ids[ends]}
        table = pd.DataFrame({**columns, "distance": figures[:, 0], "time": figures[:, 1]})
        text = table.to_csv(index=False, float_format="%.6g", decimal=data.get("decimal") or ".")
        encoding = data.get("encoding") or ("utf-8" if text.isascii() else "utf-8-sig")
        write_text(self.recipe.store.path_of(TABLE), text, encoding)

    def _keys(self) -> dict[str, Any]:
        data = self.recipe.settings["data"]
        keys: dict[str, Any] = {
            "data.distances": TABLE,
            "data.times": TABLE,
            "units.distance": "km",
        }
        keys["data.missing"] = (
            "estimate"
            if data.get("missing") == "estimate" and data.get("times") == TABLE
            else "unused"
        )
        keys["units.time"] = self.problem.units.time or "h"
        if data.get("columns"):  # the user's headings are not this table's
            for table, value in (("distances", "distance"), ("times", "time")):
                keys[f"data.columns.{table}"] = {
                    name: name for name in ("origin", "destination", value)
                }
        return keys

    def _on_blanks(self, wanted: Flags, blank: Flags, off_road: Floats) -> list[str]:
        names, notes = self.problem.sites.names, []
        has_blanks = blank.any(axis=0) | blank.any(axis=1)
        if len(remote := np.flatnonzero((off_road > 0) & has_blanks)):
            sites = listing((f"{names[site]} ({off_road[site]:,.1f} km)" for site in remote), 20)
            notes.append(f"Far from any road: {sites}. Check their places, or raise --off-road.")
        found = wanted & ~blank
        is_cut_off = has_blanks & ~found.any(axis=0) & ~found.any(axis=1)
        if len(cut_off := np.flatnonzero(is_cut_off & (off_road == 0))):
            notes.append(f"Cannot be reached: {listing((names[site] for site in cut_off), 20)}.")
        is_explained = is_cut_off | (off_road > 0)
        if len(others := np.argwhere(blank & ~is_explained & ~is_explained[:, None])):
            notes.append(
                f"No route from {listing(f'{names[a]} to {names[b]}' for a, b in others)}."
            )
        return notes

    def _on_units(self) -> list[str]:
        data, units = self.recipe.settings["data"], self.problem.units
        notes = [
            f"data.{key} named {data[key]}, which is no longer used."
            for key in ("distances", "times")
            if data.get(key) not in (None, "", TABLE)
        ]
        if not units.time:
            notes.append("Times are now in hours. Check that shelf lives and deadlines are too.")
        if units.distance != "km":
            notes.append(f"Distances are now in km, not {units.distance}. Check each per_distance.")
        return notes
