"""The usual names for our columns."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

from coldchain_hub.io.tables.cells import cell_text, words

_FACILITY = "site|location|node|place|depot|dc|facility|warehouse|plant|store|customer|standort"
_TOWN = "city|town|ort|ville"
_PLACE = f"({_FACILITY}|{_TOWN})"
_KEY = "(id|code|no|nr|number|key)"
_FROM = "(origin|orig|from|source|src|ship from|sender|shipper|von|de|origine|origen|quelle)"
_TO = "(destination|dest|dst|to|target|ship to|receiver|consignee|nach|vers|destino|ziel)"
_LAT = "(lat|latitude|breite|breitengrad|latitud)"
_LON = "(lon|lng|long|longitude|lange|langengrad|longitud)"
_AMOUNT = (
    "(flows?|volumes?|vol|quantity|qty|demand|amount|units|pallets|tonnes|tons|kg|weight|cases|"
    "loads?|shipments|menge|volumen|quantite|cantidad)"
)
_EVENT = "(ship|shipping|shipment|shipped|dispatch|despatch|delivery|order|invoice|sales?|load)"
_UNIT = r"(\s\w+){0,2}"
_NO_LABEL = rf"(?!.*\s({_KEY}|ref|date|unit|uom|type)$)"  # "Load ID" is no load


def _end(word: str) -> tuple[str, ...]:
    return word, f"{word}( {_PLACE})? {_KEY}", f"{word} ({_PLACE}( name)?|name|zip|postcode)"


_AXES_OF_ENDS = {
    f"{end}_{axis}": (f"({end_words}( {_PLACE})? {axis_words}|{axis_words} {end_words})",)
    for end, end_words in (("origin", _FROM), ("destination", _TO))
    for axis, axis_words in (("lat", _LAT), ("lon", _LON), ("x", "x"), ("y", "y"))
}
FLOW_EXTRAS = (*_AXES_OF_ENDS, "product", "scenario", "deadline")
"""The columns that a list of flows may have beside its ends and its volume."""
# For each of our columns, patterns from the surest to the loosest. Spaces in them are optional.
COLUMNS: Mapping[str, tuple[str, ...]] = {
    "id": ("id", f"{_PLACE} {_KEY}", "code|key", "site", _FACILITY, f"({_PLACE} )?name", _TOWN),
    "name": ("name", f"{_PLACE} name|label|nom|nombre", "city|town"),
    "lat": (_LAT, f"({_PLACE}|gps|geo) {_LAT}|{_LAT}{_UNIT}"),
    "lon": (_LON, f"({_PLACE}|gps|geo) {_LON}|{_LON} (deg|degrees|dd|e|wgs84)"),
    "x": ("x", "x (coord|coordinate|km|m)|(coord|pos) x|easting"),
    "y": ("y", "y (coord|coordinate|km|m)|(coord|pos) y|northing"),
    # These two hold both coordinates, and are read only where they are named.
    "lat_lon": (),
    "lon_lat": (),
    "origin": ("origin", *_end(_FROM), f"(plant|supplier|factory)( {_KEY})?"),
    "destination": ("destination", *_end(_TO), f"(customer|store)( {_KEY})?"),
    "flow": (
        "flow",
        f"{_NO_LABEL}((total|weekly|daily|monthly|annual|yearly|net) )?{_AMOUNT}{_UNIT}",
    ),
    "product": ("product", "product (name|type|group)|products|commodity|goods|item|sku|produkt"),
    "scenario": ("scenario", "scenario name|szenario"),
    "deadline": ("deadline", "max (delivery )?time"),
    # These three are looked for only where seasons go by the calendar.
    "date": ("date", f"{_EVENT} (date|day|datetime)|date (of )?{_EVENT}|datum|fecha|datetime"),
    "month": ("month", f"({_EVENT}|calendar|year) month|month (name|year|{_KEY})|monat|mois|mes"),
    "year": ("year", "(calendar )?(year|yr)|jahr|annee"),
    "distance": ("distance", f"(road )?(distances?|dist|entfernung|km|miles|kilomet\\w+){_UNIT}"),
    "cost": ("cost", f"(unit )?(costs?|price|rate|tariff){_UNIT}"),
    "time": ("time", f"((travel|transit|driving|drive) )?(times?|duration|hours|minutes){_UNIT}"),
    "site": ("site", "id", f"{_PLACE} {_KEY}", "(location|node|store|customer|city|name)"),
    "hub": ("hub", f"(assigned )?(hub|depot|dc|warehouse)( {_KEY})?|served by|hub of|hubs"),
    "central": ("central", f"central( hub)?( {_KEY})?|central of|centrals"),
    "size": ("size", "(hub|depot|dc|warehouse) size|size of"),
    "role": ("role|type|tier",),
    **_AXES_OF_ENDS,
}
_NO_AMOUNT = re.compile(
    rf"(.* )?({_KEY}|ref|reference|order|shipment|invoice|date|day|week|month|year|zip|postcode)|"
    r"(.* )?(temp|temperature?)( .*)?|"
)
_PER_PERIOD = re.compile(r"(/|[\s_](per|a|each)[\s_])\s*(day|week|month|year)\b", re.I)


def could_be_amount(heading: object) -> bool:
    """False for "Order no" or "Week", whose numbers count nothing. True for "Crates per week"."""
    return not _NO_AMOUNT.fullmatch(words(_PER_PERIOD.sub("", cell_text(heading))))


def is_code_heading(heading: object) -> bool:
    """Whether it is that of ids or codes, which unlike names should never repeat."""
    return bool(re.fullmatch(rf"(.* )?{_KEY}|id.*", words(heading)))


def numbered_column(name: str) -> int | None:
    """The position that a name such as "#3" stands for."""
    return int(name[1:]) - 1 if re.fullmatch(r"#[1-9]\d{0,4}", name, re.A) else None


def columns_called(name: str, headings: Sequence[object]) -> list[int]:
    """Where a heading that the user named stands, allowing for case and punctuation."""
    texts = [cell_text(heading) for heading in headings]
    exact = [column for column, text in enumerate(texts) if text == name]
    if not exact and (column := numbered_column(name)) is not None:
        return [column] if column < len(texts) else []
    return exact or [
        column for column, text in enumerate(texts) if words(text) == words(name) != ""
    ]


def recognise(
    headings: Sequence[object], wanted: Iterable[str], renamed: Mapping[str, str]
) -> dict[str, list[int]]:
    """The columns that could be each of ours. More than one is an ambiguity."""
    found = {
        ours: columns
        for ours in wanted
        if renamed.get(ours) and (columns := columns_called(renamed[ours], headings))
    }
    spelt = [words(heading) for heading in headings]
    for ours in wanted:
        if ours in found or renamed.get(ours) == "":
            continue
        taken = {column for columns in found.values() for column in columns}
        for pattern in COLUMNS[ours]:
            fits = re.compile(pattern.replace(" ", " ?")).fullmatch
            if columns := [c for c, text in enumerate(spelt) if c not in taken and fits(text)]:
                found[ours] = columns
                break
    return found
