"""What each site pays on each hub, whatever the other sites do.

Usually that is a linear price, with a row for each hub. But where most lanes depend on one site's
link alone, as from plants to stores, their true prices are *tabled* for every link that a backbone
could hold. A move then looks its site up instead of pricing the lanes again.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coldchain_hub.evaluation.compiling import inlined
from coldchain_hub.evaluation.linear import LinearPrices
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.site_prices import (
    SitePrices,
    empty_site_prices,
    site_prices,
    unpaired_prices,
)
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Backbone
from coldchain_hub.model.matrices import ENTRIES_AT_A_TIME, FEW_SITES
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices
from coldchain_hub.search import tuning
from coldchain_hub.search.layout import NO_ROW, Guide, Space


class Access(NamedTuple):
    """The fields of `Guide` with these names."""

    access: Floats
    first_row: Indices
    central_row: Indices
    site_prices: SitePrices


def can_table(problem: Problem) -> bool:
    """Whether enough lanes are unpaired for tables to pay, and the tables are small enough."""
    packed, network = pack(problem), problem.network
    unpaired = int((~packed.lanes["paired"]).sum())
    links = int(network.hub_candidates.sum()) * len(_centrals_of_rows(problem))
    scenarios = len(problem.scenarios) if packed.rules[0].capacitated else 0
    numbers = links * len(problem.sites) * (4 + len(packed.limits) + 2 * scenarios)
    return (
        not (packed.rules[0].risk_averse or problem.trucks)
        and unpaired >= tuning.TABLED_SHARE * len(problem.lanes)
        and numbers <= tuning.MOST_TABLED_NUMBERS
        and links * unpaired <= tuning.MOST_TABLED_LANES
    )


def linear_access(problem: Problem, linear: LinearPrices, also_hubs: Sequence[int]) -> Access:
    """A row for each hub. Lanes with a choice of way are priced as if it were central.

    In a large problem only the candidates and `also_hubs` have one.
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
            prices = site_prices(packed, some, some, others, linear.flows, with_totals=False)
            access[first_row[some]] += prices.price
    return Access(access, first_row, np.zeros(count, int), empty_site_prices(packed, 0))


def tabled_access(problem: Problem, linear: LinearPrices, stop: Flags) -> Access:
    """A row for each hub candidate under each central candidate, or as a central if it is flat."""
    count, flat = len(problem.sites), Backbones(problem.network).flat
    hubs, centrals = np.flatnonzero(problem.network.hub_candidates), _centrals_of_rows(problem)
    first_row, central_row = np.full(count, NO_ROW), np.full(count, 0 if flat else NO_ROW)
    first_row[hubs] = np.arange(len(hubs)) * len(centrals)
    if not flat:
        central_row[centrals] = np.arange(len(centrals))
    row_hubs, row_centrals = links_of_rows(problem)
    prices = unpaired_prices(problem, row_hubs, row_centrals, linear.flows, lambda: bool(stop[0]))
    # A link on which a lane breaks a constraint looks dearer than any on which none does.
    access = (prices.excess > 0) * (np.ptp(prices.price, axis=0).sum() or 1.0)
    access += prices.price
    if linear.paired.any():
        access += linear.access_of(linear.paired, row_hubs)
    return Access(access, first_row, central_row, prices)


def links_of_rows(problem: Problem) -> tuple[Indices, Indices]:
    """The hub and the central of each row of the tables."""
    hubs, centrals = np.flatnonzero(problem.network.hub_candidates), _centrals_of_rows(problem)
    row_hubs = np.repeat(hubs, len(centrals))
    return row_hubs, row_hubs if Backbones(problem.network).flat else np.tile(centrals, len(hubs))


def _centrals_of_rows(problem: Problem) -> Indices:
    """In a flat network, a hub has one row."""
    centrals = np.flatnonzero(problem.network.central_candidates)
    return centrals[:1] if Backbones(problem.network).flat else centrals


@inlined
def row_of(space: Space, hub: int, central: int) -> int:
    row: int = space.guide.first_row[hub] + space.guide.central_row[central]
    return row


def rows_of(guide: Guide, hubs: ArrayLike, centrals: ArrayLike) -> Indices:
    rows: Indices = guide.first_row[np.asarray(hubs)] + guide.central_row[np.asarray(centrals)]
    return rows


def has_rows(problem: Problem, guide: Guide, backbone: Backbone) -> bool:
    """Tables hold only the links that the problem allows, and a user's design may have others."""
    if backbone.hubs[-1] >= len(guide.first_row):
        return True  # it is for the workspace to refuse
    if not guide.settings[0]["tabled"]:
        return bool((guide.first_row[list(backbone.hubs)] != NO_ROW).all())
    flat = Backbones(problem.network).flat
    return all(
        guide.first_row[hub] != NO_ROW
        and guide.central_row[central] != NO_ROW
        and (hub == central or not flat)
        for hub, central in backbone.pairs
    )


def access_of_hubs(guide: Guide, hubs: Sequence[int]) -> Floats:
    """[hub, site]: the access under each hub's best central. Each of them must have rows."""
    first_rows = guide.first_row[list(hubs)]
    if not guide.settings[0]["tabled"]:
        access: Floats = guide.access[first_rows]
        return access
    rows = first_rows[:, None] + np.arange(guide.central_row.max() + 1)
    least: Floats = guide.ranking_access[rows].min(axis=1)
    return least
