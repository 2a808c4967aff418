"""The exact model for one backbone: a column for each choice of a site, and of a pair of sites."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.opening import opening_prices
from coldchain_hub.formulation.mip.design_model import DesignModel
from coldchain_hub.formulation.mip.rows import ModelBuilder
from coldchain_hub.formulation.mip.table_rows import TableRows
from coldchain_hub.formulation.pairs.prices import PairPrices
from coldchain_hub.model.design import Backbone
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats

NO_COLUMN = -1


def own_hubs_only(problem: Problem, backbone: Backbone, permitted: Flags | None = None) -> Flags:
    """[site, link]: the `permitted` choices (all by default), with every hub kept to itself."""
    links = len(backbone.pairs)
    if permitted is None:
        permitted = np.ones((len(problem.sites), links), dtype=bool)
    permitted = permitted.copy()
    permitted[list(backbone.hubs)] = np.eye(links, dtype=bool)
    return permitted


def opening_price(problem: Problem, links: tuple[tuple[int, int], ...]) -> Floats:
    """What opening each (hub, central) link adds to the objective."""
    hubs, centrals = np.array(links).T
    return opening_prices(pack(problem), hubs, hubs == centrals)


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
    prices = PairPrices(problem, backbone.pairs, own_hubs_only(problem, backbone, permitted))
    builder = ModelBuilder()
    site, choice = np.nonzero(np.isfinite(prices.alone))
    on = np.full(prices.alone.shape, NO_COLUMN)
    on[site, choice] = builder.columns("on", len(site), integer=True)
    builder.rows("one_hub", len(on), [(site, on[site, choice], 1)], 1, 1)
    opening = float(opening_price(problem, backbone.pairs).sum())
    rows = TableRows(prices, builder, on, ceiling, opening)
    model = builder.build(rows.objective() + min(opening, rows.cap))
    hub, central = np.array(backbone.pairs)[prices.choices[site, choice]].T
    return DesignModel(
        model,
        site,
        hub,
        central,
        ceiling=ceiling,
        magnitude=rows.magnitude,
        metrics={name: partial(rows.metric, name) for name in problem.objective.weights},
    )
