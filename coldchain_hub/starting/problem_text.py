"""The text of a first problem file, from what was made of the tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from coldchain_hub.io.schema import GAP
from coldchain_hub.io.tables.cells import YES, is_total, words
from coldchain_hub.io.tables.dates import read_when
from coldchain_hub.io.tables.durations import is_duration
from coldchain_hub.model.overrides import dotted, quoted
from coldchain_hub.starting import coordinates, sites, vocabulary
from coldchain_hub.starting.pairs import ROLES_OF_SIDE
from coldchain_hub.starting.questions import MEASURES, ROLES
from coldchain_hub.starting.sheets import Column, Sheet

Path = tuple[str, ...]
_NAME_OF = {"plants": "plant", "candidates": "depot", "existing": "existing", "sites": "site"}
_NAME_OF |= {"customers": "customer", "details": "details"}
_OUR_NAME = {"volume": "flow", "season": "scenario"}
_HEADER = f"""\
# A "{GAP}" is for you to fill in: `coldhub check` says what each one means.
# A line that starts with # is ignored. The manual's page on the problem file has every key.
format = 1
"""
_SUGGESTIONS: Mapping[str, Sequence[str]] = {
    "data": ["detour = 1.3  # roads against straight lines, where distances come from coordinates"],
    "network": ["hub_capacity = inf", "excluded_hubs = []", "max_changes = inf"],
    "cost": ["central_link = 0.7  # the share of the usual cost that a unit pays between hubs"],
    "time": ["handling = 0  # at each hub", "deadline = inf"],
    "products": [
        "fresh_for = 24  # a lane that takes longer needs a treatment, or spoils",
        "unit_value = 100  # lost for each unit that spoils",
    ],
    "units": ['currency = "EUR"', 'volume = "pallets"'],
}


class ProblemText:
    """Gathers the tables of the file. `path_to` gives what the file is to call a reference."""

    def __init__(self, path_to: Callable[[str], str], benchmark: Mapping[str, str]) -> None:
        self._path_to = path_to
        self._tables: dict[Path, dict[str, Any]] = {(name,): {} for name in _SUGGESTIONS}
        del self._tables["products",]
        self._data, self._network = self._tables["data",], self._tables["network",]
        if benchmark:
            self._data |= {**benchmark, "benchmark": path_to(benchmark["benchmark"])}
        self._network |= {"hubs": "any" if benchmark.get("layout") == "facility" else GAP}
        self._network["centrals"] = "all"
        self._of_products: dict[str, Any] = {}
        self._products: list[str] = []

    def add_site_tables(self, sheets: Sequence[Sheet]) -> None:
        names: dict[Sheet, str] = {}
        for sheet in sheets:
            name = _NAME_OF[sheet.kind]
            alike = sum(_NAME_OF[other.kind] == name for other in names)
            names[sheet] = f"{name}{alike + 1}" if alike else name
        for sheet, name in names.items():
            keys: dict[str, Any] = {"table": self._path_to(sheet.reference)}
            if sheet.kind in ROLES:
                keys["role"] = sheet.kind
            if sheet.kind == "details":
                keys["extends"] = [
                    names[other] for other in sheet.keys.get("extends") or sheets[:1]
                ]
            if sheet.keys.get("repeats"):
                keys["repeats"] = True
            placed = dict.fromkeys(sheet.named("lat", "lon", "x", "y", "name"), "")
            keys["columns"] = placed | _columns(sheet, "id", "name", *coordinates.MEANINGS)
            self._tables[("data", "sites", name) if len(sheets) > 1 else ("data", "sites")] = keys
            self._wire(sheet, keys, len(sheets) > 1)

    def _wire(self, sheet: Sheet, keys: dict[str, Any], is_one_of_several: bool) -> None:
        def use(table: dict[str, Any], key: str, column: Column | None) -> None:
            """Each table may have its own heading for a key, so they share an alias."""
            if column and is_one_of_several:
                keys.setdefault("aliases", {})[key] = column.name
            if column:
                table[key] = key if is_one_of_several else column.name

        role = sheet.keys["extends"][0].kind if sheet.keys.get("extends") else sheet.kind
        self._wire_roles(sheet)
        if role == "plants":
            use(self._network, "source_capacity", sheet.column("capacity"))
            use(self._of_products, "source_cost", sheet.column("handling"))
        else:
            use(self._network, "hub_cost", sheet.column("rent"))
            use(self._network, "opening_cost", sheet.column("opening_cost"))
            use(self._network, "hub_capacity", sheet.column("capacity"))
            use(self._tables["cost",], "handling", sheet.column("handling"))
        if "opening_cost" in self._network:
            self._network["periods"] = GAP
        demand = sheet.all_of("demand")
        if len(demand) == 1:
            use(self._data, "demand", demand[0])
        elif demand:
            are_months = all(map(sites.is_month, demand))
            titles = [vocabulary.VOLUME.sub("", column.words).strip() for column in demand]
            if are_months or len(set(titles) - {""}) < len(demand):
                titles = [column.heading or column.name for column in demand]
            self._data["demand"] = {title: c.name for title, c in zip(titles, demand, strict=True)}
            self._name_parts(*((), titles) if are_months else (titles, ()))

    def _wire_roles(self, sheet: Sheet) -> None:
        """From a column such as "Type", or from ticks."""
        chosen: dict[str, Any] = {}
        for column in sheet.all_of("role"):
            roles = sites.roles_in(column)
            if roles.keys() & {"existing", "candidates"}:
                roles["candidates"] = roles.get("candidates", []) + roles.get("existing", [])
            chosen = {role: {"column": column.name, "is": texts} for role, texts in roles.items()}
            if YES & {words(text) for text in column.distinct}:
                chosen = {vocabulary.role_in(column.words) or "candidates": column.name}
        if today := sheet.column("existing"):
            chosen["existing"] = today.name
        if "candidates" in chosen and sheet.kind == "sites":
            self._network["hub_candidates"] = chosen["candidates"]
        if "existing" in chosen:
            self._network["existing_hubs"] = chosen["existing"]
        if "plants" in chosen:
            self._of_products["sources"] = chosen["plants"]

    def _name_parts(self, products: Sequence[str], seasons: Sequence[str]) -> None:
        self._products += [name for name in products if not is_total(name)]
        self._tables |= {
            ("scenarios", name): {"length": 1 if read_when(name, "day_first") else GAP}
            for name in seasons
            if not is_total(name)
        }

    def add_flows(self, sheet: Sheet) -> None:
        self._data["flows"] = self._path_to(sheet.reference)
        if sheet.meanings:
            unnamed = dict.fromkeys(("origin", "destination", "flow", "product", "scenario"), "")
            self._tables["data", "columns", "flows"] = unnamed | _columns(
                sheet, *set(sheet.meanings.values()) - {"unused"}
            )
        parts = [sheet.all_of(meaning) for meaning in ("product", "season")]
        self._name_parts(*([t for c in each for t in c.labels if t != c.heading] for each in parts))
        has_origins = any("" not in column.texts for column in sheet.all_of("origin"))
        if has_origins and "sources" in self._of_products:  # then the plants are those origins
            self._network["direct_senders"] = self._of_products.pop("sources")

    def add_allowed(self, sheet: Sheet) -> None:
        self._data["allowed"] = self._path_to(sheet.reference)

    def add_measures(self, sheets: Sequence[Sheet], *, has_roles: bool) -> None:
        for kind, meaning in MEASURES.items():
            own = [s for s in sheets if s.column(meaning) or (s.kind == kind and not s.meanings)]
            for number, sheet in enumerate(own, 1):
                keys: dict[str, Any] = {"table": self._path_to(sheet.reference)}
                for end, side in zip(("from", "to"), sheet.keys["sides"], strict=True):
                    if side and has_roles:
                        keys[end] = self._roles_among(ROLES_OF_SIDE[side])
                if sheet.meanings:
                    keys["columns"] = _columns(sheet, "origin", "destination", meaning)
                if kind == "costs" and not sheet.keys.get("is_per_unit"):
                    keys["rate_for"] = GAP
                if kind == "times" and any(
                    is_duration(t) for c in sheet.columns for t in c.texts[:9]
                ):
                    self._tables["units",]["time"] = "h"
                self._tables[("data", kind, f"leg{number}")[: 2 + (len(own) > 1)]] = keys

    def _roles_among(self, roles: Sequence[str]) -> list[str]:
        return [role for role in roles if any(t.get("role") == role for t in self._tables.values())]

    def text(self) -> str:
        tables, given = dict(self._tables), {path[1] for path in self._tables if len(path) > 1}
        if "costs" in given and "hub_cost" in self._network:
            self._network["hubs"] = "any"
        if "benchmark" not in self._data:
            tables["cost",] = (
                {"per_distance": GAP} | tables["cost",] if "costs" not in given else tables["cost",]
            )
            is_placed = any(
                t.get("columns", {}).keys() & coordinates.MEANINGS for t in tables.values()
            )
            if "times" not in given and ("costs" not in given or "distances" in given or is_placed):
                tables["time",] = {"speed": GAP}
        tables |= {("products", name): self._of_products for name in self._products or ["goods"]}
        order = [*list(_SUGGESTIONS)[:-1], "scenarios", "units"]
        paths = sorted(tables, key=lambda path: order.index(path[0]))
        return _HEADER + "".join("\n".join(["", *_lines(path, tables[path]), ""]) for path in paths)


def _columns(sheet: Sheet, *meanings: str) -> dict[str, str]:
    chosen = ((column, sheet.meanings.get(column)) for column in sheet.columns)
    return {_OUR_NAME.get(m or "", m or ""): column.name for column, m in chosen if m in meanings}


def _lines(path: Path, keys: Mapping[str, Any]) -> Iterator[str]:
    yield f"[{dotted(*path)}]"
    yield from (f"{key} = {_inline(value)}" for key, value in keys.items())
    for line in _SUGGESTIONS.get(path[0], ()) if len(path) == 1 or path[0] == "products" else ():
        if line.split()[0] not in keys:
            yield f"# {line}"


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{dotted(k)} = {_inline(v)}' for k, v in value.items())} }}"
    if isinstance(value, list):
        return _inline(value[0]) if len(value) == 1 else f"[{', '.join(map(_inline, value))}]"
    return quoted(value) if isinstance(value, str) else str(value).lower()
