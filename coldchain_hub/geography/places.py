"""Gives sites the coordinates of their towns, in a table that the user can correct."""

from __future__ import annotations

import difflib
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import attrs
import numpy as np
import pandas as pd

from coldchain_hub.errors import InputError, listing
from coldchain_hub.files import PathLike, require_writable
from coldchain_hub.geography.editing import set_keys
from coldchain_hub.geography.gazetteer import Gazetteer, Town, key_of
from coldchain_hub.io.dataset import DatasetReader
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.problems import read_recipe
from coldchain_hub.io.settings import resolve
from coldchain_hub.io.sheets import write_csv
from coldchain_hub.io.site_list import SiteList
from coldchain_hub.io.store import Store
from coldchain_hub.io.tables.cells import words
from coldchain_hub.io.tables.ids import unaccented
from coldchain_hub.io.tables.numbers import AXES
from coldchain_hub.io.tables.table import Reading, find_table

FILE = "places.csv"
FAR_LARGER = 10  # times the people of the next
MOST_CHOICES, MOST_SPELLINGS = 9, 3
_HEADINGS = {
    "town": ("town", "city", "ort", "stadt", "ville", "ciudad", "municipality", "place"),
    "country": ("country", "country code", "land", "pays", "pais", "nation"),
    "region": ("region", "state", "province", "admin1"),
}
Chooser = Callable[[str, Sequence[str]], int]


@attrs.define
class Place:
    """A row of the table. `choice` is the user's pick among the `choices`, from 1."""

    id: str
    town: str
    country: str = ""
    region: str = ""
    lat: float = np.nan
    lon: float = np.nan
    found: str = ""
    choice: str = ""
    choices: str = ""

    @property
    def is_placed(self) -> bool:
        return not np.isnan(self.lat + self.lon)


@attrs.frozen
class Placing:
    """`by_size` counts the towns that were taken for being larger than their namesakes.

    `close_calls` are those of them that are not far larger.
    """

    path: Path
    places: Sequence[Place]
    by_size: int
    close_calls: Sequence[str]
    usual_country: str


def find_places(
    problem_file: PathLike,
    countries: Sequence[str] = (),
    *,
    town_column: str | None = None,
    takes_largest: bool = False,
    chooser: Chooser | None = None,
) -> Placing:
    """Look up each site that has no coordinates yet, and point the problem file at the table."""
    recipe = read_recipe(problem_file)
    settings = resolve(recipe.settings, {}, recipe.name)
    listed = DatasetReader(settings, recipe.store, Findings()).sites()
    file = settings["data"]["places"]
    path = recipe.store.path_of(file or FILE)
    if path.suffix.lower() != ".csv" or (path.exists() and not file):
        raise InputError(f'Cannot write the places to {path}. Set data.places to a new ".csv".')
    require_writable(path)
    saved = _saved_places(path) if path.exists() else {}
    wanted = {place.id: place for place in _unplaced(listed, town_column)}
    if not wanted:
        raise InputError("Every site has coordinates already.")
    places = [saved.pop(site, place) for site, place in wanted.items()]
    open_ones = [place for place in places if not place.is_placed]
    finder = _Finder(open_ones, countries, chooser, takes_largest=takes_largest)
    for place in open_ones:
        finder.place(place)
    write_csv(pd.DataFrame(map(attrs.asdict, [*places, *saved.values()])), path)
    set_keys(Path(recipe.name), {"data.places": file or FILE})
    return Placing(path, places, finder.by_size, finder.close_calls, finder.usual_country)


def _unplaced(listed: SiteList, town_column: str | None) -> list[Place]:
    table, given = listed.table, listed.coordinates()
    if given and not given[1]:
        raise InputError("The sites have x and y, so they cannot also be placed on the globe.")
    blank = [""] * len(listed.ids)
    texts = {"town": list(listed.names or listed.ids), "country": blank, "region": blank}
    for ours, usual in _HEADINGS.items() if table else ():
        assert table
        columns = [c for c, heading in enumerate(table.headings) if words(heading) in usual]
        if ours == "town" and town_column:
            columns = [table.called(town_column, "--town")]
        if columns:
            texts[ours] = table.labels(columns[0]).tolist()
    return [
        Place(site, texts["town"][row], texts["country"][row], texts["region"][row])
        for row, site in enumerate(listed.ids)
        if not given or np.isnan(given[0][row]).any()
    ]


def _saved_places(path: Path) -> dict[str, Place]:
    findings = Findings()
    grid = Store(path.parent).grid(path.name, findings)
    if (table := find_table(grid, Reading(findings), ["id", "lat", "lon"])) is None:
        raise InputError(f"{path} needs the columns id, lat and lon. Mend it, or delete it.")
    fields = attrs.fields_dict(Place)
    if strange := [heading for heading in table.headings if heading and heading not in fields]:
        raise InputError(
            f"{path} has the columns {listing(strange)}, which would be lost. Move them."
        )
    columns = {name: table.labels(c).tolist() for c, name in enumerate(table.headings) if name}
    numbers = {axis: table.numbers(axis, AXES[axis]).tolist() for axis in ("lat", "lon")}
    findings.raise_faults()
    rows = pd.DataFrame({"town": columns["id"], **columns, **numbers}).to_dict("records")
    return {row["id"]: Place(**row) for row in rows}


class _Finder:
    def __init__(
        self,
        places: Sequence[Place],
        countries: Sequence[str],
        chooser: Chooser | None,
        *,
        takes_largest: bool,
    ) -> None:
        self._gazetteer = Gazetteer(name for place in places for name in _spellings(place.town))
        self._chooser, self._takes_largest = chooser, takes_largest
        codes = {country: self._gazetteer.country_code(country) for country in countries}
        if unknown := [country for country, code in codes.items() if code is None]:
            raise InputError(f"Unknown country {listing(unknown)}. Give its ISO code, such as DE.")
        self._countries = list(filter(None, codes.values()))
        self._found_in: Counter[str] = Counter()
        self.by_size = 0
        self.close_calls: list[str] = []

    @property
    def usual_country(self) -> str:
        """Where most of the towns were found, if they were looked for everywhere."""
        most = self._found_in.most_common(1)
        is_usual = most and most[0][1] > self._found_in.total() / 2 and not self._countries
        return most[0][0] if is_usual else ""

    def place(self, place: Place) -> None:
        towns, remark = self._towns(place)
        words = [self._gazetteer.describe(town) for town in towns[:MOST_CHOICES]]
        # A number means what the table offered under it, whatever would be offered now.
        offered = dict(
            entry.split(": ", 1) for entry in place.choices.split(" | ") if ": " in entry
        )
        chosen = None
        if (picked := offered.get(place.choice)) in words:
            chosen = towns[words.index(picked)]
        elif len(towns) == 1 and not remark:
            chosen = towns[0]
        elif towns and not remark and self._takes_largest:
            chosen, self.by_size = towns[0], self.by_size + 1
            if towns[0].population < FAR_LARGER * towns[1].population:
                self.close_calls.append(place.town)
        elif towns and self._chooser:
            answer = self._chooser(f"Which is '{place.town}'?", ["none of these", *words])
            chosen = towns[answer - 1] if answer else None
        place.choices = " | ".join(f"{n}: {text}" for n, text in enumerate(words, 1))
        if len(towns) > MOST_CHOICES:
            place.choices += f" | and {len(towns) - MOST_CHOICES} smaller ones"
        if chosen:
            place.lat, place.lon, place.found = (
                chosen.lat,
                chosen.lon,
                self._gazetteer.describe(chosen),
            )
            place.choices = place.choices if len(towns) > 1 else ""
            self._found_in[chosen.country] += 1
        else:
            place.found = remark or "ambiguous"

    def _towns(self, place: Place) -> tuple[list[Town], str]:
        """Those that it may be; and why none may be taken unasked, if that is so."""
        gazetteer, name, region = self._gazetteer, place.town, place.region
        countries = self._countries
        if place.country:
            if (code := gazetteer.country_code(place.country)) is None:
                return gazetteer.named(name, countries), f"unknown country '{place.country}'"
            countries = [code]
        towns = gazetteer.named(name, countries)
        if not towns and "," in name:  # as in "Paris, TX" or "Paris, France"
            name, *parts = (part.strip() for part in name.split(","))
            towns = [
                town
                for town in gazetteer.named(name, countries)
                if all(
                    gazetteer.country_code(p) == town.country or gazetteer.is_in(town, p)
                    for p in parts
                )
            ]
            if not towns and (namesakes := gazetteer.named(name, countries)):
                return namesakes, f"not known to be in '{', '.join(parts)}'"
        if not towns:
            return self._spelt_alike(name, countries), "unknown"
        inside = [town for town in towns if region and gazetteer.is_in(town, region)]
        # Most countries' regions are only numbers in this data, so a name cannot rule a town out.
        is_elsewhere = region and not inside and all(town.country == "US" for town in towns)
        return inside or towns, f"not in '{region}'" if is_elsewhere else ""

    def _spelt_alike(self, name: str, countries: Sequence[str]) -> list[Town]:
        initial = unaccented(name[:1])
        pool: dict[str, Town] = {}
        for town in self._gazetteer.towns:
            if (not countries or town.country in countries) and unaccented(
                town.name[:1]
            ) == initial:
                key = key_of(town.name)
                pool[key] = max(town, pool.get(key, town), key=lambda each: each.population)
        return [
            pool[key] for key in difflib.get_close_matches(key_of(name), pool, MOST_SPELLINGS, 0.8)
        ]


def _spellings(town: str) -> tuple[str, str]:
    return town, town.partition(",")[0]
