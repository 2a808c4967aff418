"""The access cost: what each site pays on each hub, whatever the other sites do.

Usually it is linear in the site's flow, and the table has a row for each hub. But where most lanes
depend on the hub and central of one site alone, as from plants to stores, their exact costs are
*tabulated* for every hub–central pair that a backbone could hold. A move then looks its site up and
evaluates none of those lanes.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coldchain_hub.evaluation.compiling import inlined
from coldchain_hub.evaluation.linear import LinearCosts
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.site_costs import (
    SiteCosts,
    empty_site_costs,
    site_costs,
    unpaired_costs,
)
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Backbone
from coldchain_hub.model.matrices import ENTRIES_AT_A_TIME, FEW_SITES
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices
from coldchain_hub.search import tuning
from coldchain_hub.search.layout import NO_ROW, SearchData, Space


class Access(NamedTuple):
    """The fields of `SearchData` that have these names."""

    access: Floats
    first_row: Indices
    central_row: Indices
    site_costs: SiteCosts


def can_tabulate(problem: Problem) -> bool:
    """Whether enough lanes are unpaired for tables to pay, and the tables are small enough."""
    packed, network = pack(problem), problem.network
    unpaired = int((~packed.lanes["paired"]).sum())
    pairs = int(network.hub_candidates.sum()) * len(_centrals_of_rows(problem))
    scenarios = len(problem.scenarios) if packed.rules[0].capacitated else 0
    numbers = pairs * len(problem.sites) * (4 + len(packed.limits) + 2 * scenarios)
    return (
        not (packed.rules[0].risk_averse or problem.trucks)
        and unpaired >= tuning.TABULATED_SHARE * len(problem.lanes)
        and numbers <= tuning.MOST_TABULATED_NUMBERS
        and pairs * unpaired <= tuning.MOST_TABULATED_LANES
    )


def linear_access(problem: Problem, linear: LinearCosts, also_hubs: Sequence[int]) -> Access:
    """Linear access costs, with a row for each hub.

    A lane with several routing options is evaluated as if the hub were central. In a large problem
    only the candidates and `also_hubs` have a row.
    """
    packed, count = pack(problem), len(problem.sites)
    is_candidate = problem.network.hub_candidates
    has_row = is_candidate | (count <= FEW_SITES)
    has_row[list(also_hubs)] = True
    hubs, first_row = np.flatnonzero(has_row), np.where(has_row, np.cumsum(has_row) - 1, NO_ROW)
    access = linear.access_of(linear.routed | linear.paired, hubs)
    others = np.flatnonzero(~linear.routed & ~linear.paired)
    if len(others):
        for some in np.array_split(hubs[is_candidate[hubs]], 1 + access.size // ENTRIES_AT_A_TIME):
            table = site_costs(packed, some, some, others, linear.flows, with_totals=False)
            access[first_row[some]] += table.cost
    return Access(access, first_row, np.zeros(count, int), empty_site_costs(packed, 0))


def tabulated_access(problem: Problem, linear: LinearCosts, stop: Flags) -> Access:
    """Exact access costs, with a row for each hub–central pair that a backbone could hold."""
    count, flat = len(problem.sites), Backbones(problem.network).flat
    hubs, centrals = np.flatnonzero(problem.network.hub_candidates), _centrals_of_rows(problem)
    first_row, central_row = np.full(count, NO_ROW), np.full(count, 0 if flat else NO_ROW)
    first_row[hubs] = np.arange(len(hubs)) * len(centrals)
    if not flat:
        central_row[centrals] = np.arange(len(centrals))
    row_hubs, row_centrals = pairs_of_rows(problem)
    table = unpaired_costs(problem, row_hubs, row_centrals, linear.flows, lambda: bool(stop[0]))
    # A pair under which a lane violates a constraint must cost more than any feasible pair.
    access = (table.excess > 0) * (np.ptp(table.cost, axis=0).sum() or 1.0)
    access += table.cost
    if linear.paired.any():
        access += linear.access_of(linear.paired, row_hubs)
    return Access(access, first_row, central_row, table)


def pairs_of_rows(problem: Problem) -> tuple[Indices, Indices]:
    """The hub and the central of each row of the tables."""
    hubs, centrals = np.flatnonzero(problem.network.hub_candidates), _centrals_of_rows(problem)
    row_hubs = np.repeat(hubs, len(centrals))
    return row_hubs, row_hubs if Backbones(problem.network).flat else np.tile(centrals, len(hubs))


def _centrals_of_rows(problem: Problem) -> Indices:
    """The centrals under which a hub has a row. In a flat network it has just one row."""
    centrals = np.flatnonzero(problem.network.central_candidates)
    return centrals[:1] if Backbones(problem.network).flat else centrals


@inlined
def row_of(space: Space, hub: int, central: int) -> int:
    row: int = space.data.first_row[hub] + space.data.central_row[central]
    return row


def rows_of(data: SearchData, hubs: ArrayLike, centrals: ArrayLike) -> Indices:
    rows: Indices = data.first_row[np.asarray(hubs)] + data.central_row[np.asarray(centrals)]
    return rows


def has_rows(problem: Problem, data: SearchData, backbone: Backbone) -> bool:
    """Whether the tables hold all pairs of a backbone. A user's design may have forbidden ones."""
    if backbone.hubs[-1] >= len(data.first_row):
        return True  # the workspace refuses such a backbone
    if not data.settings[0]["tabulated"]:
        return bool((data.first_row[list(backbone.hubs)] != NO_ROW).all())
    flat = Backbones(problem.network).flat
    return all(
        data.first_row[hub] != NO_ROW
        and data.central_row[central] != NO_ROW
        and (hub == central or not flat)
        for hub, central in backbone.pairs
    )


def access_of_hubs(data: SearchData, hubs: Sequence[int]) -> Floats:
    """The access cost [hub, site] under each hub's best central. Each hub must have rows."""
    first_rows = data.first_row[list(hubs)]
    if not data.settings[0]["tabulated"]:
        access: Floats = data.access[first_rows]
        return access
    rows = first_rows[:, None] + np.arange(data.central_row.max() + 1)
    least: Floats = data.lagrangian_access[rows].min(axis=1)
    return least
