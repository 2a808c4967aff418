"""A table of numbers between sites, and what kinds of table it could be."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from coldchain_hub.errors import InputError
from coldchain_hub.io.tables.durations import is_duration
from coldchain_hub.io.tables.ids import Directory
from coldchain_hub.io.tables.pairs import read_pairs
from coldchain_hub.io.tables.table import Reading
from coldchain_hub.model.matrices import CrowFlies
from coldchain_hub.starting import coordinates, shapes, vocabulary, volumes
from coldchain_hub.starting.measures import Evidence, evidence_in
from coldchain_hub.starting.sheets import Column, Sheet

# How much speaks for a kind of table.
SURE, LIKELY, POSSIBLE = 3, 2, 1


@attrs.frozen(eq=False)
class PairTable:
    """A matrix has no `ends` and no `figures`. Nor has a list between coordinates any `ends`."""

    sheet: Sheet
    ends: Sequence[Column] = ()
    figures: Sequence[Column] = ()
    is_matrix: bool = False


class Claim(NamedTuple):
    """That a table, or one `column` of it, is of some kind."""

    strength: int
    kind: str
    table: PairTable
    column: Column | None = None


def pair_table(sheet: Sheet, sites: Directory | None) -> PairTable | None:
    if shapes.matrix_labels(sheet, sites) or (sites and shapes.is_bare_matrix(sheet, sites)):
        return PairTable(sheet, is_matrix=True)
    placed = coordinates.of_lanes(sheet).values()
    ends = shapes.site_columns(sheet, sites) if sites else []
    if sites and ends and all(end.heading in sites for end in ends):
        return pair_table(attrs.evolve(sheet, is_headless=True), sites)
    if len(ends) < 2:  # the reader will name the sites that it does not know
        named = list(sheet.named("origin", "destination").values())
        ends = named if len(named) == 2 else ends or shapes.label_columns(sheet) * (sites is None)
    ends = [end for end in ends if end not in placed]
    if not (ends or placed):
        return None
    likely = shapes.likely_ends(sheet, ends)[0][:2] if ends else []
    figures = [c for c in sheet.columns if c.is_numeric and c not in (*likely, *placed)]
    return PairTable(sheet, ends, figures)


def claims_of(table: PairTable, sites: Directory, straight: CrowFlies | None) -> list[Claim]:
    geographic, title = bool(straight and straight.geographic), table.sheet.title
    if table.is_matrix:
        if any(is_duration(text) for column in table.sheet.columns for text in column.texts[:50]):
            return [Claim(SURE, "times", table)]
        evidence = _in_matrix(table.sheet, sites, straight)
        return list(_by_evidence(table, None, evidence, title, geographic=geographic))
    if len(table.ends) < 2:
        has_volumes = not table.ends or volumes.candidates(table.figures)
        is_placed = table.ends and coordinates.by_headings(table.sheet)
        claim = Claim(LIKELY if table.ends else SURE, "flows", table)
        return [claim] if has_volumes and not is_placed else []
    timed = [
        Claim(SURE, "times", table, column)
        for column in table.sheet.columns
        if column.holds_durations and _is_travel_time(column, title)
    ]
    if timed and not table.figures:
        return timed
    if not table.figures:
        is_allowed = "allow" in title and len(table.sheet.named("site", "hub")) == 2
        return [Claim(SURE, "allowed" if is_allowed else "flows", table)]
    starts, ends = (end.sites(sites) for end in shapes.likely_ends(table.sheet, table.ends)[0][:2])
    evidences = {c: evidence_in(starts, ends, c.numbers, straight) for c in table.figures}
    others = [c for c in table.figures if not (evidences[c].is_measure and evidences[c].is_strong)]
    named = [column for column in others if volumes.is_named_volume(column)]
    if named or (len(table.figures) > 1 and volumes.candidates(others)):
        is_sure = named or len(others) == len(table.figures)
        return [Claim(SURE if is_sure else LIKELY, "flows", table)]
    claims = timed
    for column, evidence in evidences.items():
        is_named = vocabulary.measure_in(column.words) or volumes.is_named_volume(column)
        clue = column.words if is_named else title
        claims += _by_evidence(table, column, evidence, clue, geographic=geographic)
    return claims


def _is_travel_time(column: Column, title: str) -> bool:
    """A list of shipments may have times of day, so the word "time" alone does not say enough."""
    if vocabulary.FLOWS.search(title):
        return False
    return vocabulary.measure_in(title) == "times" or bool(vocabulary.TRAVEL.search(column.words))


def _by_evidence(
    table: PairTable, column: Column | None, evidence: Evidence, clue: str, *, geographic: bool
) -> Iterator[Claim]:
    """It is sure only where the content and the heading or the name do not disagree."""
    named = vocabulary.measure_in(clue)
    is_named_flows = not named and (vocabulary.FLOWS.search(clue) or vocabulary.VOLUME.search(clue))
    if not evidence.is_measure or (is_named_flows and not evidence.is_strong):
        yield Claim(POSSIBLE if named else SURE, "flows", table)
        if named:
            yield Claim(POSSIBLE, named, table, column)
        return
    kinds = evidence.kinds(geographic=geographic)
    # Minutes are about as many as kilometres, and a cost can be of any size.
    is_headed = column is not None and clue == column.words and named in kinds
    is_sure = is_headed or (named == kinds[0] and named != "costs")
    for place, kind in enumerate(sorted(kinds, key=lambda kind: kind != named)):
        yield Claim((SURE if is_sure else LIKELY) if place == 0 else POSSIBLE, kind, table, column)
    if not (named and named in kinds):
        yield Claim(POSSIBLE if is_named_flows and np.isnan(evidence.ratio) else 0, "flows", table)


def _in_matrix(sheet: Sheet, sites: Directory, straight: CrowFlies | None) -> Evidence:
    try:
        pairs = read_pairs(sheet.grid, Reading(), "distance", sites)
    except InputError:  # it is said again when the problem is loaded
        return Evidence()
    starts, ends = pairs.origins.positions(sites), pairs.destinations.positions(sites)
    return evidence_in(starts, ends, pairs.values, straight)
