"""What each choice brings by itself: its price, and its part in the rows of the relaxation."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np
from scipy import sparse

from coldchain_hub.evaluation.layout import FIXED, Packed
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.opening import (
    closing_costs,
    closing_prices,
    hub_amounts,
    opening_prices,
)
from coldchain_hub.evaluation.rules.totals import paired_load_floors
from coldchain_hub.evaluation.site_prices import ON_CENTRAL, ON_HUB, SitePrices, unpaired_prices
from coldchain_hub.formulation.relaxation.choices import Choices, Links
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.features import FEATURES_V3
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.shortcuts import Shortcut
from coldchain_hub.model.values import Flags, Floats, Indices

RELAXATION = Shortcut("the relaxation", FEATURES_V3)


class Row(NamedTuple):
    """The sum of the coefficients of the choices that are taken is at most `most`."""

    positions: Indices  # in [site, link], flattened
    coefficients: Floats
    most: float


class Knapsacks(NamedTuple):
    """One load on each link's own hub. Both arrays are empty if there are no capacities."""

    loads: Floats  # [site, link]
    capacity: Floats  # [link]


NO_KNAPSACKS = Knapsacks(np.zeros((0, 0)), np.zeros(0))


@attrs.frozen(eq=False)
class Singles:
    """The lanes that one site's link decides, at their true price, and opening and closing.

    The rows hold for every feasible design: `matrix` x ≤ `most`, where x is [site, link],
    flattened. Each is scaled to about 1. What paired lanes add to a row may be understated.

    Attributes:
        choices: Those that were given, less any that is infeasible by itself.
    """

    choices: Choices
    prices: Floats
    matrix: sparse.csr_array
    most: Floats
    knapsacks: Knapsacks

    def columns_of(self, sites: Indices, links: Indices) -> sparse.coo_array:
        """[row, one of these choices]."""
        return self._by_column[:, sites * len(self.choices.links) + links].tocoo()

    @cached_property
    def _by_column(self) -> sparse.csc_array:
        return self.matrix.tocsc()


def rows_are_exact(problem: Problem) -> bool:
    """Whether a design that keeps the rows, and pays no infinite price, is feasible."""
    packed = pack(problem)
    if not packed.lanes["paired"].any():
        return True
    _, loads_are_exact = paired_load_floors(packed)
    limits_are_on_hubs = (packed.limits["metric"] == FIXED).all()
    return bool(limits_are_on_hubs and (loads_are_exact or "capacity" not in problem.features))


def singles_of(
    problem: Problem,
    choices: Choices,
    flows: Floats,
    should_stop: Callable[[], bool],
    *,
    capacity_rows: bool,
) -> Singles:
    """The lanes are priced at their `flows`. Capacities are in the knapsacks in any case."""
    RELAXATION.require(problem)
    packed, links = pack(problem), choices.links
    is_own = links.hubs == np.arange(len(problem.sites))[:, None]
    lanes = unpaired_prices(problem, links.hubs, links.centrals, flows, should_stop)
    prices = lanes.price.T.copy()
    prices[lanes.excess.T > 0] = math.inf
    if len(packed.existing):
        prices += closing_prices(packed)[:, None] * ~is_own
    prices[links.own] += opening_prices(packed, links.hubs, links.is_central)
    loads = _loads(packed, lanes)
    amounts = _limited_amounts(packed, links, lanes, is_own)
    del lanes  # it is large
    fits = np.isfinite(prices)
    for load in loads:
        fits &= load.on_hub <= packed.sites["capacity"][links.hubs]
        fits &= load.on_central <= packed.sites["capacity"][links.centrals]
    for amount, most in amounts:
        fits &= amount <= max(most, 0)
    choices = choices.only(fits)
    rows = [
        *_backbone_rows(problem, choices),
        *(row for load in loads if capacity_rows for row in _capacity_rows(packed, choices, load)),
        *(_limit_row(choices.live, amount, most) for amount, most in amounts),
    ]
    prices[~choices.live] = math.inf
    most_of_rows = np.array([row.most for row in rows])
    return Singles(
        choices, prices, _matrix(rows, prices.shape), most_of_rows, _knapsacks(packed, links, loads)
    )


class _Load(NamedTuple):
    """[site, link]: at least what the choice puts on the link's hub, and on its central."""

    on_hub: Floats
    on_central: Floats


def _loads(packed: Packed, lanes: SitePrices) -> list[_Load]:
    """One for each scenario and each floor on paired lanes, unless another is never below it."""
    floors, _ = paired_load_floors(packed)
    loads: list[_Load] = []
    for scenario in range(lanes.loads.shape[3]):
        unpaired = lanes.loads[..., scenario].T
        for floor in floors:
            load = _Load(unpaired[ON_HUB] + floor[:, scenario, None], unpaired[ON_CENTRAL])
            if not any(_is_within(load, other) for other in loads):
                loads = [load, *(other for other in loads if not _is_within(other, load))]
    return loads


def _is_within(load: _Load, other: _Load) -> bool:
    return bool((load.on_hub <= other.on_hub).all() and (load.on_central <= other.on_central).all())


def _knapsacks(packed: Packed, links: Links, loads: list[_Load]) -> Knapsacks:
    if not loads:
        return NO_KNAPSACKS
    heaviest = max(loads, key=lambda load: load.on_hub.sum())
    return Knapsacks(np.ascontiguousarray(heaviest.on_hub), packed.sites["capacity"][links.hubs])


def _capacity_rows(packed: Packed, choices: Choices, load: _Load) -> list[Row]:
    """A hub's load is at most its capacity if it is open, and 0 if not."""
    links, rows = choices.links, []
    for hub in np.unique(links.hubs[choices.may_open]).tolist():
        capacity = packed.sites["capacity"][hub]
        near = np.flatnonzero((links.hubs == hub) | (links.centrals == hub))
        is_own = links.hubs[near] == hub
        amounts = np.where(is_own, load.on_hub[:, near], load.on_central[:, near])
        amounts *= choices.live[:, near]
        if amounts.max(axis=1).sum() > capacity:
            amounts /= capacity
            amounts[hub, is_own] -= 1
            site, position = np.nonzero(amounts)
            rows.append(Row(site * len(links) + near[position], amounts[site, position], 0.0))
    return rows


def _limited_amounts(
    packed: Packed, links: Links, lanes: SitePrices, is_own: Flags
) -> list[tuple[Floats, float]]:
    """For each limit: [site, link] amounts, and the most of their sum. A least value is negated."""
    of_hubs = hub_amounts(packed, links.hubs, links.is_central)
    all_lanes_count = not packed.lanes["paired"].any()
    found = []
    for position, limit in enumerate(packed.limits):
        amounts = lanes.sums[:, :, position].T + of_hubs[:, limit.metric] * is_own
        if limit.metric == FIXED:
            amounts += closing_costs(packed)[:, None] * ~is_own
        if not limit.at_least:  # leaving lanes out only lowers the sum
            found.append((amounts, float(limit.value)))
        elif all_lanes_count:
            found.append((-amounts, -float(limit.value)))
    return found


def _limit_row(live: Flags, amounts: Floats, most: float) -> Row:
    """An amount that meets a least value alone counts for no more."""
    counts, size = live & (amounts != 0), abs(most) or 1.0
    return Row(np.flatnonzero(counts), np.maximum(amounts[counts] / size, -1), most / size)


def _backbone_rows(problem: Problem, choices: Choices) -> list[Row]:
    """All that limits the backbone, but for the number of hubs."""
    links, network, allowed = choices.links, problem.network, Backbones(problem.network)

    def on_links(positions: Indices, coefficients: Floats | float, most: float) -> Row:
        each = np.broadcast_to(coefficients, len(positions)).astype(float)
        return Row(links.hubs[positions] * len(links) + positions, each, most)

    rows = []
    if network.max_changes < math.inf:
        opened_less_kept = np.where(network.existing_hubs[links.hubs], -1.0, 1.0)
        room = network.max_changes - network.existing_hubs.sum()
        rows.append(on_links(np.arange(len(links)), opened_less_kept, room))
    if allowed.flat:
        return rows
    centrals = np.flatnonzero(links.is_central)
    fewest, most = allowed.all_central_counts[0], allowed.all_central_counts[-1]
    rows += [on_links(centrals, 1.0, most), on_links(centrals, -1.0, -fewest)]
    under_open_question = ~links.is_central & ~choices.must_open[links.central_link]
    for link in np.flatnonzero(choices.may_open & under_open_question):
        rows.append(on_links(np.array([link, links.central_link[link]]), np.array([1, -1]), 0.0))
    return rows


def _matrix(rows: list[Row], shape: tuple[int, ...]) -> sparse.csr_array:
    size = len(rows), math.prod(shape)
    if not rows:
        return sparse.csr_array(size)
    starts = np.cumsum([0, *(len(row.positions) for row in rows)], dtype=np.int32)
    positions = np.concatenate([row.positions for row in rows], dtype=np.int32)
    coefficients = np.concatenate([row.coefficients for row in rows])
    return sparse.csr_array((coefficients, positions, starts), size)
