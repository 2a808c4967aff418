"""Reads the tables that `[data]` names, and brings them into one order of sites."""

from __future__ import annotations

import attrs
import numpy as np

from coldchain_hub.errors import InputError, listing
from coldchain_hub.io.benchmarks import Benchmark, benchmark_text, read_benchmark
from coldchain_hub.io.dated_flows import group_by_season
from coldchain_hub.io.distances import (
    DROP_UNKNOWN,
    between,
    estimate_alike,
    pair_matrix,
    refuse_gaps,
    zero_diagonal,
)
from coldchain_hub.io.equipment import vehicles_of
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.season_calendar import calendar_of
from coldchain_hub.io.settings import Settings
from coldchain_hub.io.shipments import Shipments, note_free_inbound, read_shipments
from coldchain_hub.io.site_columns import SiteColumns
from coldchain_hub.io.site_list import (
    SiteList,
    coordinates_in,
    gather_sites,
    lane_coordinates,
    read_sites,
    with_places,
)
from coldchain_hub.io.size_check import SizeCheck
from coldchain_hub.io.store import Store
from coldchain_hub.io.suspicions import note_cab_layout, note_zeros
from coldchain_hub.io.tables.grids import Grid
from coldchain_hub.io.tables.headers import columns_called
from coldchain_hub.io.tables.ids import Directory
from coldchain_hub.io.tables.numbers import ZERO_IF_BLANK
from coldchain_hub.io.tables.pairs import VALUE_OF, Pairs, read_pairs
from coldchain_hub.io.tables.table import TOP_ROWS, Reading, find_table, headless_table
from coldchain_hub.model.goods import Lanes
from coldchain_hub.model.limits import require_within_limits
from coldchain_hub.model.matrices import FEW_SITES, AllowedPairs, CrowFlies, as_matrix
from coldchain_hub.model.overrides import dotted
from coldchain_hub.model.policies import Distances
from coldchain_hub.model.sites import Sites
from coldchain_hub.model.values import Flags, Floats, Indices

FROM_TOWNS = "If the sites are towns, `coldhub places` looks them up."
_DROP_UNUSED = 'data.unused_sites = "drop" leaves out the sites that have no flow.'
_NEEDED_WITHOUT_FLOW = (
    "hub_candidates",
    "central_candidates",
    "required_hubs",
    "required_centrals",
    "existing_hubs",
)


@attrs.frozen(eq=False)
class Dataset:
    """What the tables hold. `estimated` has, by table, the gaps that no design may use."""

    sites: Sites
    columns: SiteColumns
    lanes: Lanes
    costs: Floats
    times: Floats
    distances: Distances | None
    allowed: Flags | None
    metric_tables: dict[str, Floats]
    estimated: dict[str, Flags]


class DatasetReader:
    """Reads as far as it can before it raises, so that one message holds every fault."""

    def __init__(self, settings: Settings, store: Store, findings: Findings) -> None:
        self.settings, self.data = settings, settings["data"]
        self.store, self.findings = store, findings
        self.estimated: dict[str, Flags] = {}
        self.drop_unknown = self.data["unknown_sites"] == "drop"
        self.prices_distance = _prices_distance(settings)
        self.calendar = calendar_of(settings["scenarios"])

    def _reading(self, table: str) -> Reading:
        """A table's own `[data.columns.NAME]` takes the place of `[data.columns]`."""
        own, shared = (
            {ours: name for ours, name in names.items() if isinstance(name, str)}
            for names in (self.data["columns"].get(table, {}), self.data["columns"])
        )
        time_unit, by_calendar = self.settings["units"]["time"], self.calendar is not None
        return Reading(self.findings, own or shared, self.data["decimal"], time_unit, by_calendar)

    def sites(self) -> SiteList:
        """Every listed site, whether or not it has coordinates."""
        self._require_sources()
        listed, _ = self._tables(self._listed(self._benchmark()))
        self.findings.raise_faults()
        return listed

    def read(self) -> Dataset:
        self._require_sources()
        benchmark = self._benchmark()
        size_check = SizeCheck(self.settings, self.store, self._reading)
        size_check.before_sites()
        listed = self._listed(benchmark)
        if listed or not self.data["sites"]:
            size_check.before_pairs(listed)
        listed, tables = self._tables(listed)
        directory = Directory(listed.ids, listed.names)
        everyone, own = np.arange(len(listed.ids)), benchmark.columns if benchmark else {}
        every_site = SiteColumns(listed, directory, everyone, self.findings, own)
        flows = self._flows(benchmark, tables.get("flows"), directory)
        self._find_free_inbound(flows, every_site)
        shipments = flows
        if self.data["demand"]:
            demand = every_site.amounts("data.demand", self.data["demand"], ZERO_IF_BLANK)
            shipments = flows.followed_by(Shipments.of_demand(demand))
        kept = self._kept(every_site, shipments)
        chosen, columns = listed.only(kept), attrs.evolve(every_site, kept=kept)
        place = chosen.coordinates()
        if place is None and benchmark and benchmark.coordinates is not None:
            place = benchmark.coordinates[kept], False
        if place is None and "flows" in tables:
            ends = flows.origin, flows.destination
            found = lane_coordinates(tables["flows"], listed.ids, ends, self.findings)
            place = found and (found[0][kept], found[1])
        if self.data["places"]:
            place = with_places(place, self._grid("places"), chosen.ids, self.findings)
        place = place or coordinates_in(chosen.ids)
        forms = {"drop_unknown": self.drop_unknown, "is_partial": self.data["missing"] == "unused"}
        matrices = {
            key: pair_matrix(pairs, columns, **forms)
            for key, pairs in tables.items()
            if key != "flows"
        }
        for key in matrices.keys() - {"costs"}:
            note_zeros(matrices[key], chosen.ids, self.data[key], self.findings)
        if benchmark:
            whole = benchmark.distances
            matrices["distances"] = whole if len(kept) == len(whole) else whole[np.ix_(kept, kept)]
            zero_diagonal(matrices["distances"], self.data["benchmark"], self.findings)
            if benchmark.estimated is not None and not self.data["costs"]:
                self.estimated[self.data["benchmark"]] = benchmark.estimated[np.ix_(kept, kept)]
        is_implicit = len(kept) > FEW_SITES and not matrices
        if place and is_implicit:
            self._refuse_unplaced(chosen, place[0])
        else:
            self._complete(matrices, chosen, place)
        allowed = self._allowed(columns)
        metric_tables = {}
        for name, metric in self.settings["metrics"].items():
            if metric["table"]:
                with self.findings.collecting():
                    metric_tables[name] = self._metric_table(name, metric["table"], columns)
        self.findings.raise_faults()
        if place and is_implicit:
            costs, times, distances = self._from_coordinates(*place)
        else:
            costs, times, distances = self._costs_times_and_distances(matrices)
        scales = [scenario["scale"] for scenario in self.settings["scenarios"].values()] or [1.0]
        coordinates, geographic = place or (None, False)
        ids, names = chosen.ids, chosen.names or chosen.ids
        sites = Sites(ids=ids, names=names, coordinates=coordinates, geographic=geographic)
        lanes = shipments.lanes(columns, scales)
        return Dataset(
            sites, columns, lanes, costs, times, distances, allowed, metric_tables, self.estimated
        )

    def _require_sources(self) -> None:
        data = self.data
        if not (data["flows"] or data["demand"] or data["benchmark"]):
            raise InputError(
                "data.flows is missing. Name the file of flows under [data], or set data.demand "
                "to a column of the sites table."
            )
        if data["demand"] and not data["sites"]:
            raise InputError(
                f"data.demand names the column '{data['demand']}', but there is no sites table. "
                "Set data.sites."
            )
        if data["demand"] and len(self.settings["products"]) > 1:
            raise InputError(
                "data.demand names no product, but the problem has the products "
                f"{listing(self.settings['products'])}. List the demand in data.flows instead, "
                "with the columns destination, product and flow."
            )
        for key in ("flows", "distances") if data["benchmark"] else ():
            if data[key]:
                raise InputError(f"data.benchmark takes the place of data.{key}. Keep only one.")
        for key in () if data["benchmark"] else ("first", "layout"):
            if data[key]:
                raise InputError(f"data.{key} applies only with data.benchmark. Remove it.")

    def _grid(self, key: str) -> Grid:
        return self.store.grid(self.data[key], self.findings, self.data["encoding"])

    def _benchmark(self) -> Benchmark | None:
        if not (name := self.data["benchmark"]):
            return None
        text = benchmark_text(self.store.content(name), name)
        benchmark = read_benchmark(text, name, self.data["layout"], self.data["first"])
        if self.data["layout"] == "cab":
            note_cab_layout(benchmark.flows, benchmark.distances, name, self.findings)
        if idle := listing(benchmark.without_demand):  # some studies assign them all the same
            self.findings.note(f"{name} gives {idle} no demand, so serving them costs nothing.")
        return benchmark

    def _tables(self, listed: SiteList | None) -> tuple[SiteList, dict[str, Pairs]]:
        tables: dict[str, Pairs] = {}
        keys = [key for key in VALUE_OF if self.data[key]]
        directory = Directory(listed.ids, listed.names) if listed else None
        for key in keys:
            with self.findings.collecting():
                tables[key] = self._pairs(key, directory, list(tables.values()))
        if len(tables) < len(keys) or (listed is None and self.data["sites"]):
            self.findings.raise_faults()
        sources = list(tables.values())[: 1 if self.drop_unknown else None]
        return listed or gather_sites(sources, self.findings), tables

    def _pairs(self, key: str, sites: Directory | None, earlier: list[Pairs]) -> Pairs:
        grid, reading, value = self._grid(key), self._reading(key), VALUE_OF[key]
        try:
            return read_pairs(grid, reading, value, sites)
        except InputError:
            if sites is not None or not earlier:
                raise
        # A rectangular matrix shows only once other tables have named the sites.
        named = Directory(list(dict.fromkeys(site for pairs in earlier for site in pairs.ids())))
        return read_pairs(grid, reading, value, named)

    def _listed(self, benchmark: Benchmark | None) -> SiteList | None:
        """Return None if nothing lists the sites, or if their table cannot be read."""
        count = len(benchmark.distances) if benchmark else 0
        if not self.data["sites"]:
            return SiteList(benchmark.ids) if benchmark else None
        with self.findings.collecting():
            listed = read_sites(self._grid("sites"), self._reading("sites"))
            if benchmark and len(listed.ids) not in (count, benchmark.size):
                raise InputError(
                    f"{self.data['sites']} has {len(listed.ids)} sites, but "
                    f"{self.data['benchmark']} has {benchmark.size}. Give a row for each, in order."
                )
            return listed.only(np.arange(count)) if benchmark else listed
        return None

    def _flows(
        self, benchmark: Benchmark | None, flows: Pairs | None, sites: Directory
    ) -> Shipments:
        names = {
            "product": list(self.settings["products"]) or ["goods"],
            "scenario": list(self.settings["scenarios"]) or ["base"],
        }
        if len(names["product"]) > 1 and not (flows and flows.table and "product" in flows.table):
            self.findings.fault(
                f"{self.data['flows'] or self.data['benchmark']} has no product column, but the "
                f"problem has the products {listing(names['product'])}. "
                "Add one, or keep one product."
            )
        if benchmark:
            is_matrix = benchmark.flows.ndim == 2
            return (Shipments.of_matrix if is_matrix else Shipments.of_demand)(benchmark.flows)
        if flows is None:
            return Shipments.of_demand(np.zeros(len(sites.ids)))
        rows = read_shipments(flows, sites, names, self.findings, drop_unknown=self.drop_unknown)
        if self.calendar and flows.table:
            period, order = self.settings["units"]["period"], self.data["date_order"]
            with self.findings.collecting():
                if grouping := group_by_season(flows.table, self.calendar, period, order):
                    return rows.grouped(grouping)
        return rows

    def _find_free_inbound(self, flows: Shipments, every_site: SiteColumns) -> None:
        # What is wrong with the sources is reported when they are read for the kept sites.
        columns = attrs.evolve(every_site, findings=Findings())
        products = self.settings["products"] or {"goods": {"sources": []}}
        has_sources = {
            name: bool(columns.flags("", keys["sources"]).any()) for name, keys in products.items()
        }
        note_free_inbound(flows, has_sources, every_site.listed.ids, self.findings)

    def _unused(self, every_site: SiteColumns, shipments: Shipments) -> Indices:
        """The sites with no flow that the problem gives no part to either."""
        # What is wrong with these sets is reported when they are read for the kept sites.
        columns = attrs.evolve(every_site, findings=Findings())
        sets = {f"network.{key}": self.settings["network"][key] for key in _NEEDED_WITHOUT_FLOW}
        for name, product in self.settings["products"].items():
            sets[dotted("products", name, "sources")] = product["sources"]
        unused = np.setdiff1d(every_site.kept, shipments.ends())
        for key, sites in sets.items():
            if sites is not None and len(unused):
                unused = unused[~columns.flags(key, sites)[unused]]
        return unused

    def _kept(self, every_site: SiteColumns, shipments: Shipments) -> Indices:
        listed, kept = every_site.listed, every_site.kept
        unused = self._unused(every_site, shipments)
        if self.data["unused_sites"] == "drop":
            if len(unused):
                dropped = listing(listed.ids[site] for site in unused)
                self.findings.note(f"Dropped {len(unused):,} sites with no flow: {dropped}.")
            kept, unused = np.setdiff1d(kept, unused), unused[:0]
        elif len(unused) > len(kept) / 2:
            self.findings.note(
                f"{len(unused):,} of the {len(kept):,} sites have no flow. {_DROP_UNUSED}"
            )
        try:
            all_may_be_hubs = self.settings["network"]["hub_candidates"] is None
            require_within_limits(sites=len(kept), candidates=len(kept) * all_may_be_hubs)
        except InputError as error:
            raise InputError(f"{error} {_DROP_UNUSED}" if len(unused) else str(error)) from None
        return kept

    def _complete(
        self, matrices: dict[str, Floats], sites: SiteList, place: tuple[Floats, bool] | None
    ) -> None:
        """Work out distances from coordinates where that is called for, and refuse any gap."""
        needed = self.prices_distance or not ("costs" in matrices and "times" in matrices)
        if place and self.data["missing"] != "refuse":
            self._estimate_alike(matrices, sites, place)
        given = matrices.get("distances")
        gaps = given is not None and np.isnan(given).any()
        if needed and (given is None or (gaps and self.data["missing"] == "estimate")):
            if place is None:
                why = " for a metric's, an operation's or a truck's per_distance, or a max_distance"
                why = " for [tours]" if self.settings["tours"] else why
                self.findings.fault(
                    f"Distances are needed{why if self.prices_distance else ''}, but the sites "
                    "have no coordinates. Give the sites table lat and lon (or x and y) columns, "
                    f"or name a whole table in data.distances. {FROM_TOWNS}"
                )
                return
            estimates = between(place[0], geographic=place[1])
            estimates *= self.data["detour"]
            if given is None:
                self._refuse_unplaced(sites, place[0])
                matrices["distances"] = estimates
            else:
                count = np.isnan(given).sum() // 2
                self.findings.note(f"{self.data['distances']}: estimated {count:,} missing pairs.")
                np.copyto(given, estimates, where=np.isnan(given))
        for key, matrix in matrices.items():
            if self.data[key] and (needed or key != "distances"):
                otherwise = ', or set data.missing = "estimate"' if place else ""
                remedy = f"Add the {VALUE_OF[key]}{otherwise if key == 'distances' else ''}."
                refuse_gaps(matrix, sites.ids, self.data[key], remedy, self.findings)
                if self.settings["tours"] and key != "costs" and np.isnan(matrix).any():
                    self.findings.fault(_pairs_for_tours(self.data[key], has_places=bool(place)))

    def _estimate_alike(
        self, matrices: dict[str, Floats], sites: SiteList, place: tuple[Floats, bool]
    ) -> None:
        """Under "estimate", gaps in the distances go by `detour` instead, if that is set."""
        only_unused = self.data["missing"] == "unused"
        by_detour = () if only_unused or self.data["detour"] is None else ("distances",)
        for key, matrix in matrices.items():
            if key not in by_detour and (gaps := np.isnan(matrix)).any():
                self._refuse_unplaced(sites, place[0])
                estimate_alike(matrix, between(place[0], geographic=place[1]))
                if only_unused:
                    self.estimated[self.data[key]] = gaps | self.estimated.get(self.data[key], gaps)
                else:
                    count = gaps.sum() // 2
                    self.findings.note(f"{self.data[key]}: estimated {count:,} missing pairs.")

    def _from_coordinates(
        self, points: Floats, geographic: bool
    ) -> tuple[Floats, Floats, Distances | None]:
        distances = CrowFlies(points, geographic, float(self.data["detour"]))
        costs = attrs.evolve(distances, rate=float(self.settings["cost"]["per_distance"]))
        times = attrs.evolve(distances, speed=float(self.settings["time"]["speed"]))
        return as_matrix(costs), as_matrix(times), Distances(distances)

    def _costs_times_and_distances(
        self, matrices: dict[str, Floats]
    ) -> tuple[Floats, Floats, Distances | None]:
        """Distances that are only shown are read off the costs or the times, to save a matrix."""
        per_distance, speed = self.settings["cost"]["per_distance"], self.settings["time"]["speed"]
        costs, times, exact = map(matrices.get, ("costs", "times", "distances"))
        if exact is None:
            return _frozen(matrices["costs"]), _frozen(matrices["times"]), None
        stand_ins = []
        if costs is None:
            costs = exact if per_distance == 1 else exact * per_distance
            stand_ins.append((costs, 1 / per_distance if per_distance else np.inf))
        if times is None:
            times = exact if speed == 1 else exact / speed
            stand_ins.append((times, speed))
        costs, times = _frozen(costs), _frozen(times)
        for matrix, scale in stand_ins:
            if scale < np.inf and not self.prices_distance:
                return costs, times, Distances(matrix, scale)
        # A table that nothing needs may have gaps.
        return costs, times, None if np.isnan(exact).any() else Distances(_frozen(exact))

    def _metric_table(self, name: str, reference: str, columns: SiteColumns) -> Floats:
        """Read it as distances are read. In a list, a column with the metric's name comes first."""
        grid = self.store.grid(reference, self.findings, self.data["encoding"])
        reading = self._reading("")
        renamed = {ours: heading for ours, heading in reading.renamed.items() if ours != "distance"}
        if any(columns_called(name, row) for row in grid.cells[:TOP_ROWS, :200]):
            renamed["distance"] = name
        reading = attrs.evolve(reading, renamed=renamed)
        try:
            pairs = read_pairs(grid, reading, "distance", columns.directory)
        except InputError:
            raise InputError(
                f"{grid.name} must be a matrix labelled with site ids, or a list with the columns "
                f"origin, destination and {name}."
            ) from None
        matrix = pair_matrix(pairs, columns, drop_unknown=self.drop_unknown, has_true_zeros=True)
        ids = [columns.listed.ids[site] for site in columns.kept]
        refuse_gaps(
            matrix, ids, grid.name, f"Add the {name}, or 0 if there is none.", self.findings
        )
        return _frozen(matrix)

    def _refuse_unplaced(self, sites: SiteList, coordinates: Floats) -> None:
        table, unplaced = sites.table, np.flatnonzero(np.isnan(coordinates).any(axis=1))
        rows = {
            site: table.grid.at(table.rows[site]) if table else self.data["flows"]
            for site in unplaced.tolist()
        }
        if self.data["places"]:
            rows = dict.fromkeys(rows, self.data["places"])
        faulted = {fault.partition(":")[0] for fault in self.findings.faults}
        messages = [
            f"{where}: {sites.ids[site]} has no coordinates. Fill them in; or {_DROP_UNUSED}"
            for site, where in rows.items()
            if where not in faulted
        ]
        self.findings.faults_alike(
            messages, len(messages), self.data["sites"] or self.data["flows"]
        )

    def _allowed(self, columns: SiteColumns) -> Flags | None:
        if not self.data["allowed"]:
            return None
        grid, reading = self._grid("allowed"), self._reading("allowed")
        table = find_table(grid, reading, ("site", "hub"))
        if table is None and (grid.cells != "").any(axis=0).sum() != 2:
            self.findings.fault(f"{grid.name} needs the columns site and hub.")
            return None
        table = table or headless_table(grid, reading, ("site", "hub"))
        directory, kept = columns.directory, columns.kept
        found = (
            labels.match(directory, self.findings, lambda _: self.drop_unknown, DROP_UNKNOWN)
            for labels in map(table.labels, ("site", "hub"))
        )
        site, hub = (columns.positions[listed] for listed in found)
        is_pair = (site >= 0) & (hub >= 0)
        allowed = AllowedPairs(site[site >= 0], site[is_pair], hub[is_pair], len(kept))
        return as_matrix(allowed) if len(kept) > FEW_SITES else allowed.whole


def _pairs_for_tours(table: str, *, has_places: bool) -> str:
    places = f"Give the sites table lat and lon columns. {FROM_TOWNS} Then get"
    return (
        f"Tours drive from one site to the next, so {table} needs every pair of sites that receive "
        f"goods. {'Get' if has_places else places} the pairs from a routing server with `coldhub "
        'roads`, or set data.missing = "estimate" to take them from coordinates.'
    )


def _prices_distance(settings: Settings) -> bool:
    """What `Problem.prices_distance` will say, which decides what must be read."""
    products, metrics = settings["products"].values(), settings["metrics"].values()
    operations = [keys for product in products for keys in product["operations"].values()]
    on_the_road = any(keys["per_distance"] and keys["at"] == "road" for keys in operations)
    of_trucks = any(
        keys["per_distance"]
        or any(keys["metrics"].values())
        or keys.get("max_distance", np.inf) < np.inf
        for keys in vehicles_of(settings["trucks"])
    )
    of_metrics = any(keys["per_distance"] and not keys["table"] for keys in metrics)
    return on_the_road or of_trucks or of_metrics or settings["tours"] is not None


def _frozen(matrix: Floats) -> Floats:
    """Saves the problem from copying a large matrix that nobody else holds."""
    matrix.flags.writeable = False
    return matrix
