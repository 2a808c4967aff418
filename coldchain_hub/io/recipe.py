"""Makes a problem from its settings and its tables."""

from __future__ import annotations

import contextlib
import gc
import math
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from coldchain_hub.errors import InputError, listing
from coldchain_hub.io.bounds import require_within_bounds
from coldchain_hub.io.counts import network_counts
from coldchain_hub.io.dataset import Dataset, DatasetReader
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.schema import BY_SITE, LIMIT_BY_SITE, SCHEMA, SITES, complete
from coldchain_hub.io.settings import Settings, dotted, plain, resolve
from coldchain_hub.io.site_columns import SiteColumns
from coldchain_hub.io.store import Store
from coldchain_hub.model.goods import Operation, Product, Scenario
from coldchain_hub.model.limits import require_within_limits
from coldchain_hub.model.network import Cost, Network, Time
from coldchain_hub.model.objective import Objective
from coldchain_hub.model.policies import Bypass, Metric, Service
from coldchain_hub.model.problem import Problem, Units
from coldchain_hub.model.trucks import BYPASS_TRUCKS_ALONE, TIERS, Truck


@attrs.frozen(eq=False)
class Recipe:
    """A problem's `Source`. It pickles with the content of every file that it has read.

    `suspicions` has the kind of each message on a likely mistake in that problem's tables.
    """

    name: str
    settings: Settings
    store: Store
    suspicions: Mapping[str, str] = attrs.field(factory=dict)

    def derive(self, overrides: Mapping[str, Any], findings: Findings | None = None) -> Problem:
        require_within_bounds(dict(overrides), "An override")
        findings, overrides = findings or Findings(), plain(overrides)
        settings = resolve(self.settings, overrides, self.name)
        fewest_hubs = settings["network"]["hubs"].fewest
        require_within_limits(hubs=fewest_hubs, scenarios=len(settings["scenarios"]))
        _find_contradictions(settings, findings)
        with _collector_paused():
            dataset = DatasetReader(settings, self.store, findings).read()
        if not settings["products"]:
            settings["products"] = complete({"goods": {}}, SCHEMA["products"], findings, self.name)
        for table in ("network", "cost", "time"):
            _spread(settings[table], SCHEMA[table], dataset.columns, table)
        if settings["service"]["within"] in (None, math.inf):
            settings["service"] = None
        else:
            _spread(settings["service"], SCHEMA["service"], dataset.columns, "service")
        for name, metric in settings["metrics"].items():
            _spread(metric, SCHEMA["metrics"].keys, dataset.columns, "metrics", name)
        product_keys = SCHEMA["products"].keys
        for name, product in settings["products"].items():
            _spread(product, product_keys, dataset.columns, "products", name)
            for title, operation in product["operations"].items():
                path = "products", name, "operations", title
                _spread(operation, product_keys["operations"].keys, dataset.columns, *path)
        findings.raise_faults()
        source = attrs.evolve(self, suspicions=dict(findings.suspicions))
        try:
            problem = _assemble(settings, dataset, overrides=overrides, source=source)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None
        _refuse_usable_gaps(problem, dataset, findings)
        return problem


def _refuse_usable_gaps(problem: Problem, dataset: Dataset, findings: Findings) -> None:
    if not dataset.estimated:
        return
    from coldchain_hub.io.usable_pairs import usable_pairs  # it loads the compiler

    usable, names = usable_pairs(problem), problem.sites.names
    for table, gaps in dataset.estimated.items():
        if len(pairs := np.argwhere(gaps & usable)):
            first = ", ".join(f"{names[start]} to {names[end]}" for start, end in pairs[:4])
            findings.fault(
                f"{table} lacks {len(pairs):,} pairs that a design could use, such as {first}. "
                'Fill them in, run `coldhub roads` again, or set data.missing = "estimate".'
            )
    findings.raise_faults()


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """A table's rows hold no cycles, but would be searched for them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _find_contradictions(settings: Settings, findings: Findings) -> None:
    """Keys that cannot go together, while it still shows how they were written."""
    if settings["service"]["share"] and settings["service"]["within"] is None:
        findings.fault(
            "service.share needs service.within, the time that the share must arrive in. Set it."
        )
    if settings["trucks"]["bypass"] and settings["bypass"] is None:
        findings.fault(BYPASS_TRUCKS_ALONE)
    for name, metric in settings["metrics"].items():
        if metric["table"] and metric["per_distance"] is None:
            findings.fault(
                f"{dotted('metrics', name, 'table')} needs per_distance beside it, or it counts "
                "for nothing. Set per_distance = 1 to take the table's numbers as they are."
            )
    for name, product in settings["products"].items():
        for title, operation in product["operations"].items():
            if operation["at"] == "road" and (keys := _keys_by_site(operation)):
                findings.fault(
                    f'{dotted("products", name, "operations", title)} has at = "road", so it has '
                    f"no site, but its {listing(keys)} needs one. Remove sites and reach_by, and "
                    "give costs as numbers, not columns."
                )


def _keys_by_site(operation: Settings) -> list[str]:
    goes_by_site = {
        "sites": operation["sites"] is not None,
        "reach_by": operation["reach_by"] < math.inf,
        "cost": isinstance(operation["cost"], str),
        "unit_cost": isinstance(operation["unit_cost"], str),
    }
    return [key for key, by_site in goes_by_site.items() if by_site]


def _spread(table: Settings, keys: Mapping[str, Any], columns: SiteColumns, *path: str) -> None:
    """Replace each setting that goes by site with its array."""
    readers: dict[Any, Any] = {
        BY_SITE.read: columns.amounts,
        LIMIT_BY_SITE.read: columns.limits,
        SITES.read: columns.flags,
    }
    for name, key in keys.items():
        if name == "central_candidates" and table[name] is None:
            table[name] = table["hub_candidates"]
        elif read := readers.get(getattr(key, "read", None)):
            table[name] = read(dotted(*path, name), table[name])


def _assemble(settings: Settings, dataset: Dataset, **origin: Any) -> Problem:
    cost, time, weights = (settings[table] for table in ("cost", "time", "objective"))
    del cost["per_distance"], time["speed"]
    for product in settings["products"].values():
        operations = product["operations"].items()
        product["operations"] = [Operation(name=name, **keys) for name, keys in operations]
    scenarios = [
        Scenario(name, keys["probability"]) for name, keys in settings["scenarios"].items()
    ]
    metrics = [_metric(name, keys, dataset) for name, keys in settings["metrics"].items()]
    bypass, service = settings["bypass"], settings["service"]
    bypass = Bypass(**bypass) if bypass and bypass["min_flow"] < math.inf else None
    tail = weights.pop("tail")
    return Problem(
        name=settings["name"],
        sites=dataset.sites,
        lanes=dataset.lanes,
        network=_network(settings["network"], dataset),
        cost=Cost(matrix=dataset.costs, **cost),
        time=Time(matrix=dataset.times, **time),
        products=[Product(name=name, **keys) for name, keys in settings["products"].items()],
        scenarios=scenarios or [Scenario()],
        objective=Objective(weights, tail),
        units=_units(settings, dataset),
        bypass=bypass,
        trucks=_trucks(settings["trucks"], may_bypass=bypass is not None),
        service=Service(**service) if service else None,
        metrics=metrics,
        limits={name: limit for name, limit in settings["limits"].items() if limit < math.inf},
        distances=dataset.distances,
        **origin,
    )


def _units(settings: Settings, dataset: Dataset) -> Units:
    units, data = Units(**settings["units"]), settings["data"]
    are_great_circles = dataset.sites.geographic and not (data["distances"] or data["benchmark"])
    return attrs.evolve(units, distance="km") if are_great_circles and not units.distance else units


def _network(keys: Settings, dataset: Dataset) -> Network:
    excluded = keys.pop("excluded_hubs")
    for required in ("required_hubs", "required_centrals"):
        if both := [dataset.sites.ids[i] for i in np.flatnonzero(keys[required] & excluded)]:
            raise InputError(
                f"network.{required} and network.excluded_hubs both have {listing(both)}. "
                "Remove them from one."
            )
    hubs, centrals = keys["hub_candidates"] & ~excluded, keys["central_candidates"] & ~excluded
    keys.update(hub_candidates=hubs, central_candidates=centrals)
    keys.update(
        network_counts(keys["hubs"], keys["centrals"], int(hubs.sum()), int(centrals.sum()))
    )
    return Network(allowed=dataset.allowed, **keys)


def _trucks(keys: Settings, *, may_bypass: bool) -> list[Truck]:
    """A `min_flow` of infinity turns bypasses off, and their trucks with them."""
    tiers = [tier for tier in TIERS if keys[tier] and (may_bypass or tier != "bypass")]
    return [Truck(tier=tier, whole_trips=keys["whole_trips"], **keys[tier]) for tier in tiers]


def _metric(name: str, keys: Settings, dataset: Dataset) -> Metric:
    keys.update(table=dataset.metric_tables.get(name), per_distance=keys["per_distance"] or 0.0)
    return Metric(name=name, **keys)
