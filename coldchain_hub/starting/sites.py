"""Which tables list sites, in which role, and what their columns mean."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from coldchain_hub.io.tables.cells import NO, YES, words
from coldchain_hub.io.tables.dates import read_when
from coldchain_hub.io.tables.ids import loose, unaccented
from coldchain_hub.starting import coordinates, vocabulary
from coldchain_hub.starting.matrices import ENOUGH, MatrixLabels, matrix_labels
from coldchain_hub.starting.questions import ROLES, Answer, Questions
from coldchain_hub.starting.sheets import MOSTLY, UNUSED, Column, Sheet

SITE_KINDS = (*ROLES, "sites")
Matrices = Mapping[Sheet, MatrixLabels]
_ROLE_OF_MEANING = {"demand": "customers", "rent": "candidates", "opening_cost": "candidates"}


def spellings(texts: Iterable[str]) -> set[str]:
    return {loose(text if text.isascii() else unaccented(text)) for text in texts}


def share_in(texts: Iterable[str], ids: set[str]) -> float:
    own = spellings(texts)
    return len(own & ids) / max(1, len(own))


def could_be_ids(column: Column) -> bool:
    """Small whole volumes look like numbered sites, so the heading of a figure rules it out."""
    said = column.words
    is_figure = vocabulary.is_volume(said) or vocabulary.measure_in(said) or _meaning_of(column)
    is_figure = is_figure or bool(vocabulary.MONEY.search(said)) or coordinates.axis_of(column)
    is_named = vocabulary.ID.search(said) or vocabulary.end_in(said)
    return column.is_label and not (column.is_numeric and is_figure and not is_named)


def _possible_ids(sheet: Sheet) -> list[Column]:
    """The likeliest first: a unique code, the usual heading, and then any other text."""
    if given := sheet.column("id"):
        return [given]
    usual = sheet.named("id").get("id")

    def is_code(column: Column) -> bool:
        return column.is_key and bool(vocabulary.ID.search(column.words))

    keys = [c for c in sheet.free if could_be_ids(c) and (c.is_key or c is usual)]
    keys = [
        column
        for column in keys
        if not column.is_numeric
        or column in (usual, sheet.columns[0])
        or is_code(column)
        or column.is_serial
        or vocabulary.role_in(column.words)
    ]
    return sorted(keys, key=lambda c: (not is_code(c), not c.is_key, c is not usual, c.is_numeric))


def find_matrices(sheets: Sequence[Sheet]) -> Matrices:
    ids = {
        sheet: {loose(text) for column in _possible_ids(sheet)[:3] for text in column.labels}
        for sheet in sheets
        if len(sheets) > 1
    }
    found = {}
    for sheet in sheets:
        known = set[str]().union(*(ids[other] for other in sheets if other is not sheet))
        for other in (each for each in sheets if each is not sheet and not _possible_ids(each)):
            known |= {loose(t) for c in end_columns(other) for t in c.distinct}
        lists_sites = coordinates.by_headings(sheet) or sheet.kind in ("details", *SITE_KINDS)
        if not lists_sites and (labels := matrix_labels(sheet, known)):
            found[sheet] = labels
    return found


def end_columns(sheet: Sheet) -> list[Column]:
    """The two ends of a list of pairs, as far as they show without any other table."""
    if all(given := [sheet.column("origin"), sheet.column("destination")]):
        return list(filter(None, given))
    labels = [c for c in sheet.free if could_be_ids(c)]
    by_end = {vocabulary.end_in(c.words) or "": c for c in reversed(labels)}
    by_end |= sheet.named("origin", "destination")
    if by_end.keys() >= {"origin", "destination"} and by_end["origin"] is not by_end["destination"]:
        return [by_end["origin"], by_end["destination"]]
    by_role = {vocabulary.role_in(c.words): c for c in reversed(labels) if not c.is_key}
    if len(named := [by_role[role] for role in ROLES if role in by_role]) == 2:
        return named
    for first, second in itertools.combinations([c for c in labels if not c.is_numeric], 2):
        shared, fewer = (
            first.distinct & second.distinct,
            min(first.distinct, second.distinct, key=len),
        )
        differ = np.mean([a != b for a, b in zip(first.texts, second.texts, strict=True)])
        if len(shared) >= max(2, ENOUGH * len(fewer)) and differ > ENOUGH:
            return [first, second]
    return []


def find_site_tables(
    sheets: Sequence[Sheet], matrices: Matrices, questions: Questions
) -> list[Sheet]:
    """They come in the order of their roles. Those with details of other tables' sites are last."""
    lists = [s for s in sheets if s not in matrices and s.kind in ("", "details", *SITE_KINDS)]
    keyed = [sheet for sheet in lists if sheet.kind or _has_a_row_for_each_site(sheet)]
    for sheet in keyed:
        _choose_ids(sheet, [other for other in sheets if other is not sheet], matrices)
    keyed = [sheet for sheet in keyed if sheet.column("id")]
    keyed.sort(key=lambda s: (not s.kind, not _is_placed(s), -len(s.columns[0].every), s.title))
    found: list[Sheet] = []
    for sheet in keyed:
        others = [other for other in sheets if other is not sheet and other not in keyed]
        if not sheet.kind:
            _settle_kind(sheet, found, others, matrices, questions, is_alone=len(keyed) == 1)
        if sheet.kind in SITE_KINDS:
            found.append(sheet)
        elif sheet.kind != "details":
            sheet.meanings = {c: m for c, m in sheet.meanings.items() if m not in ("id", "name")}
    details = [sheet for sheet in keyed if sheet.kind == "details"]
    for sheet in (*found, *details):
        coordinates.settle(sheet, questions)
    for sheet in found if len(found) > 1 else ():
        if sheet.kind == "sites" and not _role_column(sheet):
            _settle_role(sheet, questions)
    return sorted(found, key=lambda sheet: (SITE_KINDS.index(sheet.kind), sheet.title)) + details


def _is_placed(sheet: Sheet) -> bool:
    return bool(coordinates.by_headings(sheet) or coordinates.by_content(sheet))


def _has_a_row_for_each_site(sheet: Sheet) -> bool:
    if coordinates.of_lanes(sheet) or not (keys := _possible_ids(sheet)):
        return False
    if coordinates.by_headings(sheet):
        usual = sheet.named("origin", "destination").values()
        return len(usual) < 2 or any(end.is_key for end in usual)
    return not end_columns(sheet) and any(key.is_key for key in keys)


def _referring(others: Sequence[Sheet], matrices: Matrices) -> list[tuple[Iterable[str], float]]:
    """The lines of labels in other tables, and how much it shows if each matches some ids."""
    lines: list[tuple[Iterable[str], float]] = []
    for other in others:
        if labels := matrices.get(other):
            lines += [(labels.rows, 1.0), (labels.columns, 1.0)]
        else:  # small volumes match serial numbers too, so numbers show less than text
            for column in filter(could_be_ids, other.columns):
                is_named = vocabulary.end_in(column.words) or vocabulary.role_in(column.words)
                lines.append((column.distinct, 0.4 if column.is_numeric and not is_named else 1.0))
    return lines


def _use_of(column: Column, others: Sequence[Sheet], matrices: Matrices) -> float:
    """How much other tables go by a column's values."""
    lines = _referring(others, matrices)
    ids = spellings(column.labels) if lines else set()
    shares = ((share_in(texts, ids), weight) for texts, weight in lines)
    return max((share * weight for share, weight in shares if share >= 0.3), default=0.0)


def _choose_ids(sheet: Sheet, others: Sequence[Sheet], matrices: Matrices) -> None:
    """The first of the likely columns that others go by. A name is found beside the ids too."""
    keys = _possible_ids(sheet)[:6] or list(coordinates.by_headings(sheet).values())[:1]
    if not keys:
        return
    best = max(keys, key=lambda key: round(_use_of(key, others, matrices), 1))
    name = sheet.named("name").get("name")
    sheet.give("id", keys[0] if best is name and keys[0].is_key else best)
    texts = [column for column in keys if not column.is_numeric and column in sheet.free]
    texts = [column for column in texts if column not in coordinates.by_headings(sheet).values()]
    is_numbered = sheet.all_of("id")[0].is_numeric
    sheet.give("name", name or (texts[0] if len(texts) == 1 and is_numbered else None))


def _settle_kind(
    sheet: Sheet,
    found: Sequence[Sheet],
    others: Sequence[Sheet],
    matrices: Matrices,
    questions: Questions,
    *,
    is_alone: bool,
) -> None:
    """Of a table with a row for each of something. It keeps no kind if that is not sites."""
    [key], role = sheet.all_of("id"), _named_role(sheet)
    figures = [c for c in sheet.free if c.is_numeric]
    has_a_use = any(map(is_of_use, figures))
    parents = [each for each in found if share_in(key.distinct, ids_of(each)) >= MOSTLY]
    if key.is_numeric:  # two tables that count from 1 need not count the same sites
        is_alike = [each for each in parents if role and _named_role(each) == role]
        if not is_alike and parents and has_a_use and not role and not _is_placed(sheet):
            questions.ask_kind(sheet, "whose numbers are its ids?", ["details", *ROLES])
        parents = is_alike or parents * (sheet.kind == "details")
    if parents and not sheet.kind and share_in([key.heading], ids_of(parents[0])):
        sheet.drop_headings()
    elif sheet.kind:
        sheet.keys["extends"] = parents[:1]
    elif parents and role != "existing" and not (_is_placed(sheet) and _is_placed(parents[0])):
        is_flow_list = (
            sheet.named("product", "scenario", "origin") or len(found) == len(parents) == 1
        )
        if not (is_flow_list and any(map(_is_demand, figures)) and len(figures) == 1):
            sheet.kind, sheet.keys["extends"] = "details", parents[:1]
    elif (
        _is_placed(sheet)
        or _use_of(key, others, matrices) > 0.4
        or (role and (has_a_use or not figures))
        or (not found and (is_alone or has_a_use))
    ):
        sheet.kind = "sites"


def ids_of(sheet: Sheet) -> set[str]:
    """What other tables may call a site table's sites."""
    return spellings(t for c in (*sheet.all_of("id"), *sheet.all_of("name")) for t in c.labels)


def _named_role(sheet: Sheet) -> str | None:
    """By its title and the heading of its ids, unless those disagree."""
    named = [
        vocabulary.role_in(said) for said in (sheet.title, *(c.words for c in sheet.all_of("id")))
    ]
    if named[0] == "existing" and named[-1] == "candidates":
        return "existing"
    return roles.pop() if len(roles := set(filter(None, named))) == 1 else None


def _settle_role(sheet: Sheet, questions: Questions) -> None:
    figures = [column for column in sheet.free if column.is_numeric]
    meanings = {"demand" if _is_demand(column) else _meaning_of(column) for column in figures}
    shown = {_ROLE_OF_MEANING[meaning] for meaning in meanings if meaning in _ROLE_OF_MEANING}
    named = _named_role(sheet)
    if named and (named != "customers" or shown != {"candidates"}):
        sheet.kind = named
    elif len(shown) == 1 and not named:
        sheet.kind = shown.pop()
    else:
        questions.ask_kind(sheet, "what sort of sites does it list?", [*sorted(shown), *ROLES])


def _role_column(sheet: Sheet) -> Column | None:
    """One such as "Type", whose values name roles, and not only that of a customer."""
    for column in (*sheet.all_of("role"), *sheet.free):
        is_named = column in sheet.meanings or vocabulary.KIND.search(column.words)
        if is_named and len(column.distinct) < 20 and roles_in(column).keys() - {"customers"}:
            return column
    return None


def roles_in(column: Column) -> dict[str, list[str]]:
    """A column's values, by the role that they name. A "Health Centre" is no depot."""
    roles: dict[str, list[str]] = {}
    for text in column.labels:
        said = vocabulary.said(text)
        if (role := vocabulary.role_in(said)) and not vocabulary.OTHER_CENTRE.search(said):
            roles.setdefault(role, []).append(text)
    return roles


def _meaning_of(column: Column) -> str | None:
    fitting = (
        name for name, pattern in vocabulary.OF_SITES.items() if pattern.search(column.words)
    )
    is_per_unit = "per unit" in column.words
    return next((name for name in fitting if name == "handling" or not is_per_unit), None)


def is_month(column: Column) -> bool:
    return any(read_when(part, "day_first") for part in (column.heading, *column.words.split()))


def _is_demand(column: Column) -> bool:
    return vocabulary.is_volume(column.words) or (is_month(column) and not _meaning_of(column))


def is_of_use(column: Column) -> bool:
    """Whether its heading names a figure that a problem has."""
    return column.is_numeric and bool(_meaning_of(column) or _is_demand(column))


def settle_figures(sheet: Sheet, questions: Questions, *, needs_demand: bool) -> None:
    """Give meanings to the other columns of a site table."""
    role = sheet.keys["extends"][0].kind if sheet.keys.get("extends") else sheet.kind
    if role in ("sites", "candidates"):
        sheet.give("role", _role_column(sheet))
        for column in (each for each in sheet.free if not is_of_use(each)):
            said = {words(text) for text in column.texts}
            if said <= YES | NO | {""} and said & YES and vocabulary.role_in(column.words):
                is_today = vocabulary.role_in(column.words) == "existing"
                sheet.give("existing" if is_today else "role", column)
    figures = [column for column in sheet.free if column.is_numeric]
    for meaning in vocabulary.OF_SITES if role != "customers" else ():
        columns = [column for column in figures if _meaning_of(column) == meaning]
        if (
            not columns
            or sheet.column(meaning)
            or (role == "plants" and meaning in _ROLE_OF_MEANING)
        ):
            continue
        if meaning == "opening_cost" and not any(_meaning_of(c) == "rent" for c in figures):
            choices: dict[str, Answer] = {
                "in each period, like a rent": {columns[0]: "rent"},
                "once, when it opens": {columns[0]: meaning},
            }
            questions.ask(sheet, f"when does a hub pay {columns[0]}?", choices)
        elif len(columns) == 1:
            sheet.give(meaning, columns[0])
        else:
            questions.ask_column(sheet, meaning, columns, "none of them")
    if needs_demand and role in ("sites", "customers") and not sheet.column("demand"):
        _settle_demand(sheet, questions)


def _settle_demand(sheet: Sheet, questions: Questions) -> None:
    """Several columns are demand if they are months, or share a word for it and name no unit."""
    figures = [column for column in sheet.free if column.is_numeric]
    named = [column for column in figures if _is_demand(column)]
    parts = [column for column in named if "total" not in column.words.split()] or named
    terms = {frozenset(vocabulary.VOLUME.findall(column.words)) for column in parts}
    rests = {vocabulary.VOLUME.sub("", column.words).strip() for column in parts}
    are_products = len(terms) == 1 and len(rests - {""}) == len(parts)
    if len(parts) == 1 or (parts and (all(map(is_month, parts)) or are_products)):
        sheet.meanings |= dict.fromkeys(parts, "demand")
    elif possible := parts or possible_volumes(figures):
        choices: dict[str, Answer] = {str(column): {column: "demand"} for column in possible}
        if len(possible) > 1:
            choices["all of them, a product each"] = dict.fromkeys(possible, "demand")
        choices["none"] = dict.fromkeys(possible, UNUSED)
        questions.ask(sheet, "which column holds the demand?", choices)


def named_demand(sheet: Sheet) -> Column | None:
    is_customers = sheet.kind in ("sites", "customers", "details")
    named = (c for c in sheet.free if is_customers and c.is_numeric and _is_demand(c))
    return sheet.column("demand") or next(named, None)


def possible_volumes(columns: Sequence[Column]) -> list[Column]:
    """Those that neither their headings nor their numbers rule out."""
    return [
        column
        for column in columns
        if column.is_numeric
        and not (vocabulary.is_no_volume(column.words) or column.is_serial)
        and np.mean(column.numbers < 0) < 1 - MOSTLY
    ]
