"""`data.demand`: demand that stands in columns of the site tables, or is the same everywhere."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from coldchain_hub.errors import InputError, listing, suggestion
from coldchain_hub.io.dated_flows import Grouping
from coldchain_hub.io.schema import CUSTOMERS, ROLES
from coldchain_hub.io.shipments import EVERY_SCENARIO, Shipments
from coldchain_hub.io.site_columns import SiteColumns
from coldchain_hub.io.tables.dates import read_when
from coldchain_hub.io.tables.grids import Grid
from coldchain_hub.io.tables.ids import UNKNOWN, Directory
from coldchain_hub.io.tables.numbers import VOLUME_OR_BLANK
from coldchain_hub.io.tables.table import HeadedTable, Reading
from coldchain_hub.model.values import Floats

KEY = "data.demand"


class DemandColumn(NamedTuple):
    """A heading, or one amount for every customer, and the rows of flow that it stands for."""

    source: str | float
    product: int = UNKNOWN
    scenario: int = EVERY_SCENARIO
    month: str = ""


def read_demand(
    given: Any,
    sites: SiteColumns,
    names: Mapping[str, Sequence[str]],
    by_season: Callable[[HeadedTable], Grouping | None] | None = None,
) -> Shipments:
    """`names` has the products and the scenarios. `by_season` groups months into seasons."""
    columns = list(_columns(given, DemandColumn(""), names))
    if len(names["product"]) > 1 and any(column.product == UNKNOWN for column in columns):
        raise InputError(
            f"{KEY} names no product, but the problem has several: {listing(names['product'])}. "
            f'Give each its column, as in demand = {{ {names["product"][0]} = "…" }}, or list the '
            "demand in data.flows, with the columns destination, product and flow."
        )
    scenarios, factors = np.array([column.scenario for column in columns]), np.ones(len(columns))
    if dated := [position for position, column in enumerate(columns) if column.month]:
        months = _as_a_table([columns[position].month for position in dated], sites)
        if by_season and (grouping := by_season(months)):
            scenarios[dated], factors[dated] = grouping
    parts = [
        attrs.evolve(
            Shipments.of_demand(_amounts(column.source, sites) * factor),
            product=max(column.product, 0),
            scenario=scenario,
        )
        for column, scenario, factor in zip(columns, scenarios.tolist(), factors, strict=True)
    ]
    return functools.reduce(Shipments.followed_by, parts)


def _columns(
    given: Any, known: DemandColumn, names: Mapping[str, Sequence[str]]
) -> Iterator[DemandColumn]:
    """A name in a table of columns is a product, a scenario, a month, or just its own heading."""
    if not isinstance(given, Mapping):
        yield known._replace(source=given)
        return
    products, scenarios = Directory(names["product"]), Directory(names["scenario"])
    for name, inner in given.items():
        if name in products:
            yield from _columns(inner, known._replace(product=products.find(name)), names)
        elif name in scenarios:
            yield from _columns(inner, known._replace(scenario=scenarios.find(name)), names)
        elif read_when(name, "day_first"):
            yield from _columns(inner, known._replace(month=name), names)
        elif name == inner:
            yield known._replace(source=inner)
        else:
            hint = suggestion(name, [*products.ids, *scenarios.ids])
            raise InputError(
                f"{KEY}: '{name}' is no product, scenario or month.{hint} Add a [products.NAME] or "
                "[scenarios.NAME] table for it."
            )


def _amounts(source: str | float, sites: SiteColumns) -> Floats:
    if isinstance(source, str):
        return sites.amounts(KEY, source, VOLUME_OR_BLANK)
    has_another_role = sites.listed.of(ROLES) & ~sites.listed.of([CUSTOMERS])
    return np.where(has_another_role[sites.kept], 0.0, source)


def _as_a_table(months: list[str], sites: SiteColumns) -> HeadedTable:
    """The months of some columns, as the rows of a flow list would have them."""
    grid = Grid(KEY, np.array(months, dtype=object)[:, None])
    return HeadedTable(
        grid, Reading(sites.findings), ["month"], {"month": 0}, np.arange(len(months))
    )
