"""The whole problem as one mixed-integer model, in whichever of two forms fits it."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from coldchain_hub.errors import InputError
from coldchain_hub.formulation.mip.design_columns import DesignColumns
from coldchain_hub.formulation.mip.design_model import DesignModel
from coldchain_hub.formulation.mip.route_rows import ROUTE_ROWS, route_model
from coldchain_hub.formulation.mip.rows import ModelBuilder, Sum
from coldchain_hub.formulation.mip.table_rows import TABLE_ROWS, TableRows
from coldchain_hub.formulation.pairs.prices import NO_CHOICE, PAIR_TABLES, PairPrices
from coldchain_hub.formulation.pairs.site_pairs import count_site_pairs
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.problem import Problem

MOST_COLUMNS = 2_000_000


def complete_model_refusal(problem: Problem) -> str | None:
    """Why the complete model cannot be built, or None."""
    links = Backbones(problem.network).count_pairs()
    pairs = count_site_pairs(problem)
    if ROUTE_ROWS.covers(problem):
        for_pairs = pairs * (links + int(problem.network.central_candidates.sum()) ** 2)
    elif refusal := PAIR_TABLES.refusal(problem) or TABLE_ROWS.refusal(problem):
        return refusal
    else:  # even with no pairs, there is a route between every two links
        for_pairs = max(1, pairs) * links**2
    columns = len(problem.sites) * links + for_pairs
    if columns <= MOST_COLUMNS:
        return None
    return (
        f"the complete model would have {columns:,} columns, and the limit is {MOST_COLUMNS:,}. "
        "Fewer hub_candidates or central_candidates make it smaller"
    )


def complete_model(
    problem: Problem,
    *,
    named: bool = False,
    should_stop: Callable[[], bool] = lambda: False,
    ceiling: float = math.inf,
) -> DesignModel | None:
    """Build the model, or return None if told to stop first.

    Give the objective to beat as the `ceiling`, so that prohibitive values can be lowered.

    Raises:
        InputError: It would be too large, or the problem has a feature that it does not know.
    """
    if refusal := complete_model_refusal(problem):
        raise InputError(f"Cannot build it: {refusal}.")
    builder = ModelBuilder(named=named)
    if ROUTE_ROWS.covers(problem):
        return route_model(problem, builder, ceiling, should_stop)
    return None if should_stop() else _table_model(problem, builder, ceiling)


def _table_model(problem: Problem, builder: ModelBuilder, ceiling: float) -> DesignModel:
    """The true price of every site, and every pair of sites, on every link."""
    design = DesignColumns(problem, builder)
    prices = PairPrices(
        problem, list(zip(design.hub.tolist(), design.central.tolist(), strict=True))
    )
    on = np.take_along_axis(design.on, prices.choices, axis=1)
    unsound = (prices.choices != NO_CHOICE) & np.isinf(prices.alone)
    builder.row("unsound", Sum.of(on[unsound]), upper=0)
    dearest_opening = problem.network.hubs * design.opening(math.inf).coefficients.max(initial=0)
    rows = TableRows(prices, builder, on, ceiling, dearest_opening)
    objective = rows.objective() + design.opening(rows.cap)
    return design.finish(objective, ceiling, rows.magnitude, rows.metric)
