"""Makes a problem from its settings and its tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from coldchain_hub.errors import InputError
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
from coldchain_hub.model.problem import Problem, Units


@attrs.frozen(eq=False)
class Recipe:
    """A problem's `Source`. It pickles with the content of every file that it has read."""

    name: str
    settings: Settings
    store: Store

    def derive(self, overrides: Mapping[str, Any], findings: Findings | None = None) -> Problem:
        findings, overrides = findings or Findings(), plain(overrides)
        settings = resolve(self.settings, overrides, self.name)
        require_within_limits(scenarios=len(settings["scenarios"]))
        dataset = DatasetReader(settings, self.store, findings).read()
        if not settings["products"]:
            settings["products"] = complete({"goods": {}}, SCHEMA["products"], findings, self.name)
        for table in ("network", "cost", "time"):
            _spread(settings[table], SCHEMA[table], dataset.columns, table)
        product_keys = SCHEMA["products"].keys
        for name, product in settings["products"].items():
            _spread(product, product_keys, dataset.columns, "products", name)
            for title, operation in product["operations"].items():
                path = "products", name, "operations", title
                _spread(operation, product_keys["operations"].keys, dataset.columns, *path)
        findings.raise_faults()
        try:
            return _assemble(settings, dataset, overrides=overrides, source=self)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None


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
    network, cost, time, weights = (settings[t] for t in ("network", "cost", "time", "objective"))
    if network["centrals"] == "all":
        network["centrals"] = network["hubs"]
    del cost["per_distance"], time["speed"]
    for product in settings["products"].values():
        operations = product["operations"].items()
        product["operations"] = [Operation(name=name, **keys) for name, keys in operations]
    scenarios = [
        Scenario(name, keys["probability"]) for name, keys in settings["scenarios"].items()
    ]
    tail = weights.pop("tail")
    return Problem(
        name=settings["name"],
        sites=dataset.sites,
        lanes=dataset.lanes,
        network=Network(allowed=dataset.allowed, **network),
        cost=Cost(matrix=dataset.costs, **cost),
        time=Time(matrix=dataset.times, **time),
        products=[Product(name=name, **keys) for name, keys in settings["products"].items()],
        scenarios=scenarios or [Scenario()],
        objective=Objective(weights, tail),
        units=Units(**settings["units"]),
        **origin,
    )
