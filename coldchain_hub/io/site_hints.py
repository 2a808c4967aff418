"""What the columns of a sites table seem to say: its demand, its plants and today's hubs."""

from __future__ import annotations

import re

import attrs

from coldchain_hub.io.findings import Findings
from coldchain_hub.io.settings import quoted
from coldchain_hub.io.tables.cells import NO, YES, words
from coldchain_hub.io.tables.headers import could_be_amount, recognise
from coldchain_hub.io.tables.table import Table

_KIND = re.compile(r"(\w+ )?(type|kind|role|category|class|function|typ|art)")
_PLANT = re.compile(r"(is )?(plant|factory|factories|supplier|source|producer|werk|usine)s?")
_DEPOT = re.compile(r"(is )?(depot|[rnc]?dc|warehouse|hub|distribution cent(re|er)|lager)s?")
_TODAY = re.compile(r"(\w+ )?(today|existing|exists|current|open)( \w+)?")
_NO_DEMAND = re.compile(r"\b(rent|capacity|cap|cost|price|time|hours|promise|limit|max)\b")


@attrs.frozen
class SiteHints:
    """Sets of sites as a problem file would write them. Each is empty if no column shows it."""

    plants: str = ""
    depots: str = ""
    open_today: str = ""


def site_hints(sites: Table) -> SiteHints:
    return SiteHints(
        plants=_of_kind(sites, _PLANT) or _ticked(sites, _PLANT),
        depots=_of_kind(sites, _DEPOT) or _ticked(sites, _DEPOT),
        open_today=_ticked(sites, _TODAY),
    )


def demand_heading(sites: Table, findings: Findings) -> str | None:
    """The column that is named like a demand, or else the only one that could hold it."""
    numeric = (sites.headings[column] for column in sites.spare_number_columns())
    headings = [heading for heading in numeric if not _NO_DEMAND.search(words(heading))]
    named = [heading for heading in headings if "demand" in words(heading)]
    named = named or [headings[c] for c in recognise(headings, ["flow"], {}).get("flow", ())]
    possible = list(filter(could_be_amount, headings))
    if len(named) == 1:
        return named[0]
    if not named and len(possible) != 1:
        return None
    guess = (named or possible)[0]
    findings.note(f"{sites.grid.name}: took '{guess}' for the demand. data.demand changes that.")
    return guess


def _of_kind(sites: Table, kind: re.Pattern[str]) -> str:
    """The sites that a column such as "Type" gives this kind."""
    for column, heading in enumerate(sites.headings):
        if _KIND.fullmatch(words(heading)):
            texts = sites.labels(column).texts
            if values := [quoted(text) for text in texts if kind.fullmatch(words(text))]:
                wanted = values[0] if len(values) == 1 else f"[{', '.join(values)}]"
                return f"{{ column = {quoted(heading)}, is = {wanted} }}"
    return ""


def _ticked(sites: Table, name: re.Pattern[str]) -> str:
    """A yes/no column with such a name. One that ticks most sites is about the customers."""
    for column, heading in enumerate(sites.headings):
        if name.fullmatch(words(heading)):
            said = [words(text) for text in sites.labels(column).tolist()]
            ticks = sum(word in YES for word in said)
            if set(said) <= YES | NO | {""} and 0 < ticks <= len(said) / 2:
                return quoted(heading)
    return ""
