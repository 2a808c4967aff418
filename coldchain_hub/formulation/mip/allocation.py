"""The exact model for one backbone: a column for each choice of a site, and of a pair of sites.

    Σ over a of on[i, a] = 1                for each site i
    Σ over b of both[i, j, a, b] = on[i, a]    for each pair and choice, and likewise for j

The prices and loads on these columns are the entries of `PairPrices`.
"""

from __future__ import annotations

import math

import numpy as np

from coldchain_hub.formulation.mip.design_model import DesignModel
from coldchain_hub.formulation.mip.rows import ModelBuilder, Sum
from coldchain_hub.formulation.mip.scaled_rows import add_capacity_row, tail_objective
from coldchain_hub.formulation.pairs.prices import PairPrices, finite_range
from coldchain_hub.formulation.rounding import magnitude_at, price_cap
from coldchain_hub.model.design import Backbone
from coldchain_hub.model.features import FEATURES_V1
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.shortcuts import Shortcut
from coldchain_hub.model.values import Flags, Floats
from coldchain_hub.pricing.packing import pack
from coldchain_hub.pricing.rules.opening import opening_costs

ALLOCATION_ROWS = Shortcut("the model of one backbone", FEATURES_V1)
NO_COLUMN = -1


def own_hubs_only(problem: Problem, backbone: Backbone, permitted: Flags | None = None) -> Flags:
    """[site, link]: the `permitted` choices (all by default), with every hub kept to itself."""
    links = len(backbone.links)
    if permitted is None:
        permitted = np.ones((len(problem.sites), links), dtype=bool)
    permitted = permitted.copy()
    permitted[list(backbone.hubs)] = np.eye(links, dtype=bool)
    return permitted


def opening_price(problem: Problem, links: tuple[tuple[int, int], ...]) -> Floats:
    """What opening each (hub, central) link adds to the objective."""
    hubs, centrals = np.array(links).T
    return problem.objective.weights["fixed"] * opening_costs(pack(problem), hubs, hubs == centrals)


def allocation_model(
    problem: Problem,
    backbone: Backbone,
    permitted: Flags | None = None,
    *,
    ceiling: float = math.inf,
) -> DesignModel:
    """The whole problem for one backbone, with each site kept to its `permitted[site, link]`.

    Give the objective to beat as the `ceiling`, so that prohibitive prices can be lowered.

    Raises:
        InputError: The problem has a feature that this model does not know.
    """
    ALLOCATION_ROWS.require(problem)
    prices = PairPrices(problem, backbone.links, own_hubs_only(problem, backbone, permitted))
    builder = ModelBuilder()
    columns = _Columns(prices, builder)
    _add_capacities(problem, backbone, columns)
    opening = float(opening_price(problem, backbone.links).sum())
    reward, dearest = finite_range(prices.alone, prices.tables)
    cap = price_cap(ceiling, reward)
    magnitude = magnitude_at(min(ceiling, opening + dearest), reward)
    if "tail" in problem.features:
        outcomes = [
            columns.total(*prices.prices_at(weights), most=cap / probability)
            for weights, probability in zip(
                np.eye(len(problem.scenarios)), problem.probabilities, strict=True
            )
        ]
        objective = tail_objective(builder, problem, outcomes, magnitude)
    else:
        objective = columns.total(prices.alone, prices.tables, most=cap)
    model = builder.build(objective + min(opening, cap))
    site, choice = np.nonzero(columns.open_to)
    hub, central = np.array(backbone.links)[prices.choices[site, choice]].T
    return DesignModel(model, site, hub, central, ceiling=ceiling, magnitude=magnitude)


class _Columns:
    """Adds the columns and the rows that tie them together."""

    def __init__(self, prices: PairPrices, builder: ModelBuilder) -> None:
        self.prices, self.builder = prices, builder
        self.open_to = np.isfinite(prices.alone)
        site, _ = np.nonzero(self.open_to)
        self.on = np.full(self.open_to.shape, NO_COLUMN)
        self.on[self.open_to] = builder.columns("on", len(site), integer=True)
        builder.rows("one_hub", len(self.on), [(site, self.on[self.open_to], 1)], 1, 1)
        self._add_pairs()

    def total(self, alone: Floats, tables: Floats, most: float = math.inf) -> Sum:
        """The sum of the chosen entries of two arrays, each counting for at most `most`."""
        of_sites = Sum.of(self.on[self.open_to], np.minimum(alone[self.open_to], most))
        return of_sites + Sum.of(self._both, np.minimum(tables[self._entries], most))

    def _add_pairs(self) -> None:
        builder, on, open_to = self.builder, self.on, self.open_to
        first, second = self.prices.pairs.T
        pair, a, b = np.nonzero(open_to[first][:, :, None] & open_to[second][:, None, :])
        settled = open_to.sum(axis=1) == 1
        undecided = ~settled[first] & ~settled[second]
        feasible = np.isfinite(self.prices.tables[pair, a, b])
        # A pair with a settled site needs no columns: the other site's say it all.
        both = np.where(settled[first[pair]], on[second[pair], b], on[first[pair], a])
        builder.row("forbidden", Sum.of(both[~undecided[pair] & ~feasible]), upper=0)
        pair, a, b, both = (values[feasible] for values in (pair, a, b, both))
        joint = undecided[pair]
        both[joint] = builder.columns("both", int(joint.sum()))
        for end, taken in ((first, a), (second, b)):
            needed = open_to[end] & undecided[:, None]
            row = np.cumsum(needed).reshape(needed.shape) - 1
            terms = [(row[pair, taken][joint], both[joint], 1), (row[needed], on[end][needed], -1)]
            builder.rows("agree", int(needed.sum()), terms, 0, 0)
        self._both = both
        self._entries = pair, a, b


def _add_capacities(problem: Problem, backbone: Backbone, columns: _Columns) -> None:
    for hub in backbone.hubs:
        capacity = float(pack(problem).sites["capacity"][hub])
        for scenario, volume in enumerate(problem.lanes.flows.sum(axis=0)):
            if capacity < volume:
                load = columns.total(*columns.prices.loads(hub, scenario))
                add_capacity_row(columns.builder, "capacity", load, capacity)
