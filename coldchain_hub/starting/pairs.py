"""The tables that go by the ids of others: flows, distances, times and costs."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from coldchain_hub.errors import InputError
from coldchain_hub.io.store import split_sheet
from coldchain_hub.io.tables.cells import cell_text
from coldchain_hub.io.tables.durations import is_duration
from coldchain_hub.io.tables.ids import Directory
from coldchain_hub.io.tables.pairs import read_pairs
from coldchain_hub.io.tables.table import Labels, Reading
from coldchain_hub.model.matrices import CrowFlies
from coldchain_hub.model.values import Floats, Indices
from coldchain_hub.starting import coordinates, sites, vocabulary
from coldchain_hub.starting.matrices import ENOUGH, MatrixLabels
from coldchain_hub.starting.measures import Evidence, evidence_in
from coldchain_hub.starting.questions import MEASURES, SIDES, Answer, Questions
from coldchain_hub.starting.sheets import UNUSED, Column, Sheet

ROLES_OF_SIDE = {
    "plants": ["plants"],
    "depots": ["candidates", "existing"],
    "customers": ["customers"],
}
COMPLETE = 0.9  # of the pairs between a table's origins and its destinations
MOST_PRODUCTS, MOST_SEASONS = 20, 36
_SIDE_OF_ROLE = {role: side for side, roles in ROLES_OF_SIDE.items() for role in roles}


class PairReader:
    """Gives each table that lists no sites its kind, from its relation to the `site_tables`."""

    def __init__(self, site_tables: Sequence[Sheet], questions: Questions) -> None:
        self._tables = [sheet for sheet in site_tables if sheet.kind != "details"]
        self._questions = questions
        self._has_demand = any(map(sites.named_demand, site_tables))
        self._ids: dict[str, set[str]] = {}  # by side, or under "" for a table of all sorts
        for sheet in self._tables:
            self._ids.setdefault(_SIDE_OF_ROLE.get(sheet.kind, ""), set()).update(
                sites.ids_of(sheet)
            )
        self._all_ids = set[str]().union(*self._ids.values())

    def read_matrix(self, sheet: Sheet, labels: MatrixLabels) -> None:
        sides = self._settle_sides(sheet, (labels.rows, ""), (labels.columns, ""))
        texts = (text for column in sheet.columns for text in column.texts[:50])
        if not sheet.kind and any(map(is_duration, texts)):
            sheet.kind = "times"
        evidence, is_complete, named = Evidence(), True, [*labels.rows, *labels.columns]
        is_listed = self._tables and (not named or sites.share_in(named, self._all_ids) >= ENOUGH)
        known = self._rows[0].for_layouts() if is_listed else Directory(list(dict.fromkeys(named)))
        with contextlib.suppress(InputError):  # it is said again when the problem is loaded
            pairs = read_pairs(sheet.grid, Reading(), "distance", known)
            evidence = self._evidence((pairs.origins, pairs.destinations), sides, pairs.values)
            is_apart = pairs.origins.positions(known) != pairs.destinations.positions(known)
            sheet.keys["is_per_unit"] = vocabulary.is_per_unit(f"{labels.caption} {sheet.title}")
            # Among flows a zero is no flow, but among distances it may stand for "unknown".
            least = -1 if vocabulary.measure_in(f"{labels.caption} {sheet.title}") else 0
            is_complete = bool(
                np.mean(pairs.values[is_apart | (sides[0] != sides[1])] > least) >= COMPLETE
            )
        if not sheet.kind:
            self._settle_kind(sheet, labels.caption, evidence, is_complete=is_complete)

    def read_list(self, sheet: Sheet) -> None:
        if not sheet.meanings and sites.share_in(
            [c.heading for c in sheet.columns[:1]], self._all_ids
        ):
            sheet.drop_headings()
        placed = coordinates.of_lanes(sheet)
        sheet.meanings |= {column: ours for ours, column in placed.items() if column in sheet.free}
        ends = self._ends(sheet)
        if not (ends or placed):
            is_a_file = not split_sheet(sheet.reference)[1]
            if sheet.kind or is_a_file or any(map(sites.is_of_use, sheet.free)):
                text = "no column of it holds the ids of another table. What is it?"
                self._questions.ask_kind(sheet, text, [UNUSED, *sites.SITE_KINDS])
            sheet.kind = UNUSED
            return
        if len(ends) < 2:
            sheet.give("destination", next(iter(ends), None))
            if not sheet.kind and not placed and not sites.possible_volumes(sheet.free):
                self._questions.ask_kind(sheet, "is each of its rows a delivery?", ["flows"])
            sheet.kind = sheet.kind or "flows"
        else:
            self._read_pairs(sheet, *ends)
        if sheet.kind == "flows":
            self._settle_flow_columns(sheet)

    def _ends(self, sheet: Sheet) -> list[Column]:
        """The one or two columns that hold sites. Of two that name the same ones, the first."""
        named = sites.end_columns(sheet)
        if (given := sheet.column("destination")) and not named:
            return [given]
        found: list[Column] = []
        for column in filter(sites.could_be_ids, sheet.free):
            is_told = vocabulary.end_in(column.words) or vocabulary.role_in(column.words)
            is_doubtful = column.is_numeric and not is_told and column.is_key
            is_a_twin = any(
                _count_pairs(column, c) == len(c.labels) == len(column.labels) < len(c.every)
                for c in found
            )
            holds_sites = sites.share_in(column.distinct, self._all_ids) >= ENOUGH
            if holds_sites and not (is_doubtful and len(found) != 1) and not is_a_twin:
                found.append(column)
        if named and (len(found) != 2 or set(found) == set(named)):
            return named
        if not self._tables and not found:
            return list(sheet.named("destination").values())
        return sorted(sorted(found, key=lambda c: c.is_numeric)[:2], key=lambda c: c.position)

    def _read_pairs(self, sheet: Sheet, first: Column, second: Column) -> None:
        sides = self._settle_sides(sheet, *((end.labels, end.words) for end in (first, second)))
        figures = [c for c in sheet.free if c.is_numeric and c not in (first, second)]
        sample = [Labels.of(end.cells, str) for end in (first, second)]
        evidence = {column: self._evidence(sample, sides, column.numbers) for column in figures}
        shared = len(set(first.labels) & set(second.labels)) * (sides[0] == sides[1])
        is_complete = _count_pairs(first, second) >= COMPLETE * (
            len(first.labels) * len(second.labels) - shared
        )
        is_complete &= min(len(first.labels), len(second.labels)) > 1
        volumes = [c for c in figures if vocabulary.is_volume(c.words)] + sheet.all_of("volume")
        named = {c: vocabulary.measure_in(c.words) for c in figures}
        named |= {c: "times" for c in sheet.free if c.holds_durations and _is_travel(c, sheet)}
        named = {c: kind for c, kind in named.items() if kind and c.words.find(" per km") < 0}
        for volume in volumes if named and is_complete and not sheet.kind else ():
            for end in (second, first):  # a customer's demand, repeated beside each of its depots
                if _count_pairs(end, volume) == len(end.labels) and volume in volumes:
                    sheet.meanings[volume], sheet.keys["demand_of"] = "demand", end
                    volumes = [column for column in volumes if column is not volume]
        given = [kind for kind, meaning in MEASURES.items() if sheet.column(meaning)]
        others = [c for c in sites.possible_volumes(figures) if c in sheet.free]
        if not sheet.kind and (given or volumes):
            sheet.kind = given[0] if given else "flows"
        elif not sheet.kind and named and (is_complete or self._has_demand or not others):
            column = max(named, key=lambda c: bool(evidence.get(c, Evidence()).is_measure))
            found = evidence.get(column, Evidence())
            self._settle_kind(sheet, column.words or "time", found, is_complete=is_complete)
        elif not sheet.kind:
            is_allowed = "allow" in sheet.title and not figures
            sheet.kind = "allowed" * is_allowed
            measures = [evidence[column] for column in others if evidence[column].is_measure]
            found = next(iter(measures or [evidence[column] for column in others]), Evidence())
            if not is_allowed:
                self._settle_kind(sheet, "", found, is_complete=is_complete and bool(others))
        if sheet.kind in MEASURES:
            self._settle_measures(sheet, named, figures)
        if sheet.kind != UNUSED:
            self._settle_direction(sheet, first, second, sides)

    def _settle_kind(
        self, sheet: Sheet, heading: str, found: Evidence, *, is_complete: bool
    ) -> None:
        """A heading or a title says what a table holds only if its numbers do not disagree."""
        headed, titled = map(vocabulary.measure_in, (heading, sheet.title))
        said = f"{heading} {sheet.title}"
        is_flows_by_name = vocabulary.FLOWS.search(said) or vocabulary.is_volume(said)
        looks_like_one = found.is_measure or (found.is_measure is None and is_complete)
        if headed and (looks_like_one or (self._has_demand and found.is_measure is None)):
            sheet.kind = headed if headed in (found.kinds or MEASURES) else ""
        elif "costs" in (headed, titled) and self._has_demand and not found.is_measure:
            sheet.kind = "costs"  # rates need not go with the distance
        elif titled and looks_like_one:
            # Minutes are about as many as kilometres, and a cost can be of any size.
            sheet.kind = titled if titled == (*found.kinds, titled)[0] else ""
        elif not (headed or found.is_measure or self._has_demand):
            is_plain = not titled and (is_flows_by_name or not is_complete)
            sheet.kind = (
                "flows" if is_plain or (found.is_measure is False and not is_complete) else ""
            )
            sheet.kind = sheet.kind or "flows" * (found.is_measure is False and not titled)
        if not sheet.kind:
            likely = [
                headed,
                *found.kinds,
                titled,
                "flows" * (not found.is_measure),
                *MEASURES,
                "flows",
            ]
            self._questions.ask_kind(sheet, "what does it hold?", list(filter(None, likely)))

    def _settle_measures(
        self,
        sheet: Sheet,
        named: dict[Column, str | None],
        figures: Sequence[Column],
    ) -> None:
        for kind, meaning in MEASURES.items():
            columns = [c for c in sheet.free if named.get(c) == kind]
            if kind == sheet.kind and not columns:
                columns = [column for column in figures if column in sheet.free]
            if len(columns) > 1 and not sheet.column(meaning):
                self._questions.ask_column(sheet, meaning, columns, "none of them")
            elif columns:
                sheet.give(meaning, columns[0])
        if rates := sheet.column("cost"):
            sheet.keys["is_per_unit"] = vocabulary.is_per_unit(f"{rates.words} {sheet.title}")

    def _settle_direction(
        self, sheet: Sheet, first: Column, second: Column, sides: Sequence[str]
    ) -> None:
        """By the headings, by the roles of the sites, or as a list with no headings has it."""
        ends = [sheet.meanings.get(c) or vocabulary.end_in(c.words) for c in (first, second)]
        roles = [_SIDE_OF_ROLE.get(vocabulary.role_in(c.words) or "", "") for c in (first, second)]
        ranks = [SIDES.index(side) for side in (sides if all(sides) else roles) if side]
        if ends[0] != ends[1] and (all(ends) or len(set(ranks)) < 2):
            is_reversed = ends[0] == "destination" or ends[1] == "origin"
        elif len(set(ranks)) == 2:
            is_reversed = ranks[0] > ranks[1]
        elif not sheet.has_headings or [first, second] == list(
            sheet.named("origin", "destination").values()
        ):
            is_reversed = False
        else:
            choices: dict[str, Answer] = {
                f"from {start} to {end}": {start: "origin", end: "destination"}
                for start, end in itertools.permutations((first, second))
            }
            self._questions.ask(sheet, "from which column to which do its rows go?", choices)
            is_reversed = sheet.column("origin") is second
        step = -1 if is_reversed else 1
        sheet.meanings |= dict(zip((first, second)[::step], ("origin", "destination"), strict=True))
        sheet.keys["sides"] = list(sides)[::step]

    def _settle_flow_columns(self, sheet: Sheet) -> None:
        origin, sides = sheet.column("origin"), sheet.keys.get("sides", [""])
        if origin and sides[0] == "depots":  # which depot serves a customer is what is to be chosen
            sheet.meanings[origin] = UNUSED
        sheet.give("deadline", sheet.named("deadline").get("deadline"))
        for column in sheet.free:
            is_text, count = not column.is_numeric, len(column.labels)
            is_usual = column in sheet.named("product", "scenario").values()
            if vocabulary.SEASON.search(column.words) and (1 < count <= MOST_SEASONS or is_usual):
                sheet.give("season", column if is_text or column.words.count(" ") == 0 else None)
            elif vocabulary.PRODUCT.search(column.words) and (is_text or is_usual):
                is_few = 1 < count <= MOST_PRODUCTS and "" not in column.texts
                sheet.give("product", column if is_few or column.words == "product" else None)
        figures = [column for column in sheet.free if column.is_numeric]
        named = [column for column in figures if vocabulary.is_volume(column.words)]
        possible = named or sites.possible_volumes(figures)
        if len(possible) == 1 and (named or len(figures) == 1):
            sheet.give("volume", possible[0])
        elif possible and not sheet.column("volume"):
            self._questions.ask_column(sheet, "volume", possible, "none: each row counts as 1")

    def _settle_sides(self, sheet: Sheet, *lines: tuple[Sequence[str], str]) -> list[str]:
        """Whose ids each line of labels holds. It is "" for sites of several sorts."""
        sides: list[str] = []
        for (labels, heading), end in zip(lines, ("origins", "destinations"), strict=True):
            own = sites.spellings(labels[:: 1 + len(labels) // 3000])
            shares = {side: len(own & ids) / max(1, len(own)) for side, ids in self._ids.items()}
            best = max([ENOUGH, *shares.values()])
            fitting = [side for side in shares if shares[side] == best]
            if best < len(own & self._all_ids) / max(1, len(own)):
                fitting = []
            if len(fitting) > 1:
                named = _SIDE_OF_ROLE.get(vocabulary.role_in(heading) or "")
                as_many = [side for side in fitting if self._count(side) == len(labels)]
                fitting = [side for side in fitting if side == named] or as_many or fitting
            if len(fitting) > 1 and f"{sheet}:{end}" not in self._questions.sides:
                text = f"whose ids are {', '.join(labels[:3])} and so on, at its {end}?"
                self._questions.ask(sheet, text, {s: {f"{sheet}:{end}": s} for s in fitting if s})
            sides.append(self._questions.sides.get(f"{sheet}:{end}", next(iter(fitting), "")))
        sheet.keys["sides"] = sides
        return sides

    def _count(self, side: str) -> int:
        own = (sheet for sheet in self._tables if _SIDE_OF_ROLE.get(sheet.kind, "") == side)
        return len({text for sheet in own for text in sheet.all_of("id")[0].labels})

    @cached_property
    def _straight(self) -> CrowFlies | None:
        """Between the rows of all site tables, one table after another."""
        points = [coordinates.points_of(sheet) for sheet in self._tables]
        if not points or any(each is None for each in points):
            return None
        return CrowFlies(np.vstack(points), not self._tables[0].column("x"))  # type: ignore[arg-type]

    @cached_property
    def _rows(self) -> tuple[Directory, list[str]]:
        """Finds those rows, each of which is on a side."""
        ids, names, sides = [], [], []
        for sheet in self._tables:
            ids += (own := [cell_text(cell) for cell in sheet.all_of("id")[0].every])
            names += [cell_text(c) for c in name.every] if (name := sheet.column("name")) else own
            sides += [_SIDE_OF_ROLE.get(sheet.kind, "")] * len(own)
        return Directory(
            ids if len(self._tables) < 2 else [f"#{n}" for n in range(len(ids))], names, own_ids=ids
        ), sides

    def _evidence(self, ends: Iterable[Labels], sides: Sequence[str], values: Floats) -> Evidence:
        ends = list(ends)
        directory, side_of = self._rows
        if not self._tables:
            directory = Directory(list(dict.fromkeys(t for end in ends for t in end.texts)))
        found: list[Indices] = [
            end.positions(directory.preferring(np.array(side_of) == side) if side else directory)
            for end, side in zip(ends, sides, strict=True)
        ]
        return evidence_in(found[0], found[1], values, self._straight)


def _count_pairs(first: Column, second: Column) -> int:
    """How many different pairs of values two columns have."""
    codes = [pd.factorize(column.every)[0].astype(np.int64) for column in (first, second)]
    return len(pd.unique(codes[0] * (codes[1].max() + 1) + codes[1]))


def _is_travel(column: Column, sheet: Sheet) -> bool:
    """A list of shipments may have times of day, so the word "time" alone does not say enough."""
    is_named = vocabulary.measure_in(sheet.title) == "times" or vocabulary.TRAVEL.search(
        column.words
    )
    return bool(is_named) and not vocabulary.FLOWS.search(sheet.title)
