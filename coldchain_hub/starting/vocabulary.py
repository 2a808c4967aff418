"""What headings and file names suggest. They are clues beside the content, and never proof."""

from __future__ import annotations

import re

from coldchain_hub.io.tables.cells import cell_text
from coldchain_hub.io.tables.ids import unaccented


def _any_of(words: str) -> re.Pattern[str]:
    """Whole words, in plain small letters."""
    return re.compile(rf"(?<!\w)(?:{'|'.join(words.split())})(?!\w)")


ORIGIN = _any_of(
    r"o i orig\w* oorsprong from von van fra fran de desde da od source src start\w* pick\s?up "
    r"input sender shipper supplier plant factory werk absender quelle depart\w* expediteur "
    r"remitente mittente partenza nadawca skad nereden cikis kaynak "
    r"откуда отправ\w* 起点 出发地 出発地 発地"
)
DESTINATION = _any_of(
    r"d j dest\w* dst bestemming to nach naar til till vers hacia a para do target end drop\w* "
    r"deliver\w* receiver consignee customer store kunde empfanger ziel\w* arriv\w* llegada "
    r"odbiorca dokad nereye varis hedef куда получ\w* 终点 目的地 到着地 着地"
)
LATITUDE = _any_of(r"lat latitud\w* breite\w* breedte\w* enlem szerokosc широта 纬度 緯度")
LONGITUDE = _any_of(r"lon lng long longitud\w* lange\w* lengte\w* boylam dlugosc долгота 经度 経度")
VOLUME = _any_of(
    r"flows? volumes? vol volumen quantit\w* qty demand\w* units pallets? palett\w* palet\w* "
    r"tons? tonnes? tonnen toneladas? tonnage t kg lbs weight gewicht peso poids crates? cases "
    r"box(es)? cartons? parcels? pieces pcs litres liters teu loads? shipments trips passengers "
    r"doses menge bedarf cantidad miktar talep ilosc aantal объем количество 数量"
)
MONEY = _any_of(
    r"usd eur gbp chf jpy cad aud try pln dollars? euros? revenue sales turnover price\w* costs? "
    r"fares? fee charges? profit spend rent tariff umsatz preis kosten miete prix cout precio "
    r"coste importe fiyat ucret"
)
NOT_A_COUNT = _any_of(
    r"ratio rate share percent\w* pct factor index score temp\w* celsius fahrenheit humidity "
    r"id no nr num number code key ref\w* serial waybill awb invoice order seq\w* row zip postcode "
    r"plz date datum year month capacity cap limit max deadline promise rank priority"
)
MEASURES = {
    "costs": _any_of(r"costs? rates? tariffs? prices? kosten fracht\w* couts? costes?"),
    "distances": _any_of(
        r"dist\w* km kms kilomet\w* miles? mileage meters? metres? entfernung\w* mesafe\w*"
    ),
    "times": _any_of(
        r"\w*times? duration\w* hours? hrs? h minutes? mins? seconds? \w*zeit\w* "
        r"dauer duree temps tiempos?"
    ),
}
TRAVEL = _any_of(r"travel\w* transit\w* driv\w* duration\w* fahr\w* \w*dauer duree trajet")
FLOWS = _any_of(r"flows? shipments? demands? orders? volumes? od sendungen lieferungen flux envios")
ROLES = {
    "plants": _any_of(
        r"plants? factory factories suppliers? sources? producers? farms? mills? manufactur\w+ "
        r"werke? usines? fabri\w+ plantas?"
    ),
    "existing": _any_of(r"today\w* existing exists current\w* open bestehend\w* actuel\w*"),
    "candidates": _any_of(
        r"depots? [rnc]?dcs? warehouses? wh hubs? cent(re|er)s? candidates? potential lager\w* "
        r"entrepots? almacen\w*"
    ),
    "customers": _any_of(
        r"customers? clients? stores? shops? retail\w* outlets? markets? clinics? hospitals? "
        r"demands? ship\sto kunden? filialen? magasins? clientes?"
    ),
}
OTHER_CENTRE = _any_of(r"(?<!distribution\s)(?<!logistics\s)(?<!fulfilment\s)cent(re|er)s?")
OF_SITES = {
    "opening_cost": _any_of(r"opening set\s?up invest\w+ capex construction"),
    "rent": _any_of(r"rents? rental fix(ed)? lease operati\w+\scosts? miete fixkosten loyer"),
    "capacity": _any_of(r"capacit\w+ cap supply kapazitat\w*"),
    "handling": _any_of(r"handling variable (prod\w*|throughput)\scosts?"),
}
"""The meanings of a site's figures. Of two that fit a heading, the first holds."""
ID = _any_of(r"ids? no nr num number codes? key idcode (store|site|shop|depot|cust\w*)(id|num|no)")
KIND = _any_of(r"type kind role category class function status typ art")
PRODUCT = _any_of(r"products? commodit\w+ goods produkt\w* category temp\w* regime items? skus?")
SEASON = _any_of(r"scenarios? seasons? months? periods? quarters? szenario monat mois")
_PER_UNIT = _any_of(r"units? per")
_PER_LOAD = _any_of(r"trucks? truckloads? lorry loads? trips? ftl tl vehicles? shipments?")
_SIGNS = {"$": " usd ", "€": " eur ", "£": " gbp ", "%": " pct ", "°": " temp ", "#": " no "}
_PERIOD = re.compile(r"\b(per|a|each|by|pro|par|por) (day|week|month|year)\b|\b(number|no) of\b")


def said(heading: object) -> str:
    """A heading or a name as plain words, with what is in brackets. A period is left out."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell_text(heading)).translate(str.maketrans(_SIGNS))
    words = " ".join(re.findall(r"[^\W\d_]+", unaccented(re.sub(r"/", " per ", text))))
    return _PERIOD.sub("", words).strip()


def is_per_unit(words: str) -> bool:
    """Whether costs say that they are for one unit. A bare "cost" may be for a whole demand."""
    return bool(_PER_UNIT.search(words)) and not _PER_LOAD.search(words)


def measure_in(words: str) -> str | None:
    return next((kind for kind, pattern in MEASURES.items() if pattern.search(words)), None)


def role_in(words: str) -> str | None:
    """The one role that the words name. "Current depots" are existing, and "current stores" not."""
    found: set[str] = {role for role, pattern in ROLES.items() if pattern.search(words)}
    found -= {"candidates" if found >= {"existing", "candidates"} else ""}
    found -= {"existing" if len(found) > 1 else ""}
    return found.pop() if len(found) == 1 else None


def is_volume(words: str) -> bool:
    """As "Pallets per week" is, but not "Cost per pallet", "Load factor" or "Shipment no"."""
    return bool(VOLUME.search(words)) and not is_no_volume(words)


def is_no_volume(words: str) -> bool:
    patterns = MONEY, NOT_A_COUNT, ID, LATITUDE, LONGITUDE, *OF_SITES.values()
    return bool(measure_in(words)) or any(pattern.search(words) for pattern in patterns)


def end_in(words: str) -> str | None:
    """Which end of a lane a heading names. The longer word wins, as in "ciudad de destino"."""
    found = {}
    for end, pattern in (("origin", ORIGIN), ("destination", DESTINATION)):
        lengths = [len(match[0]) for match in pattern.finditer(words)]
        found[end] = max(lengths, default=0)
    longer = max(found, key=lambda end: found[end])
    return longer if found[longer] > min(found.values()) else None
