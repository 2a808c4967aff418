"""What the columns of a sites table seem to say: its plants, its depots and today's hubs."""

from __future__ import annotations

import re

import attrs

from coldchain_hub.io.tables.cells import NO, YES, words
from coldchain_hub.io.tables.table import HeadedTable
from coldchain_hub.model.overrides import quoted

_KIND = re.compile(r"(\w+ )?(type|kind|role|category|class|function|typ|art)")
_PLANT = re.compile(r"(is )?(plant|factory|factories|supplier|source|producer|werk|usine)s?")
_DEPOT = re.compile(r"(is )?(depot|[rnc]?dc|warehouse|hub|distribution cent(re|er)|lager)s?")
_TODAY = re.compile(r"(\w+ )?(today|existing|exists|current|open)( \w+)?")


@attrs.frozen
class SiteHints:
    """Sets of sites as a problem file would write them. Each is empty if no column shows it."""

    plants: str = ""
    depots: str = ""
    open_today: str = ""
    sites: int = 0  # how many there are


def site_hints(sites: HeadedTable) -> SiteHints:
    return SiteHints(
        plants=_of_kind(sites, _PLANT) or _ticked(sites, _PLANT),
        depots=_of_kind(sites, _DEPOT) or _ticked(sites, _DEPOT),
        open_today=_ticked(sites, _TODAY),
        sites=len(sites.rows),
    )


def _of_kind(sites: HeadedTable, kind: re.Pattern[str]) -> str:
    """The sites that a column such as "Type" gives this kind."""
    for column, heading in enumerate(sites.headings):
        if _KIND.fullmatch(words(heading)):
            texts = sites.labels(column).texts
            if values := [quoted(text) for text in texts if kind.fullmatch(words(text))]:
                wanted = values[0] if len(values) == 1 else f"[{', '.join(values)}]"
                return f"{{ column = {quoted(heading)}, is = {wanted} }}"
    return ""


def _ticked(sites: HeadedTable, name: re.Pattern[str]) -> str:
    """A yes/no column with such a name. One that ticks most sites is about the customers."""
    for column, heading in enumerate(sites.headings):
        if name.fullmatch(words(heading)):
            said = [words(text) for text in sites.labels(column).tolist()]
            ticks = sum(word in YES for word in said)
            if set(said) <= YES | NO | {""} and 0 < ticks <= len(said) / 2:
                return quoted(heading)
    return ""
