"""What it costs to serve each product, each hub's sites, and each customer."""

from __future__ import annotations

import numpy as np
import pandas as pd

from coldchain_hub.analysis.money import cost_to_serve
from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.model.values import Indices
from coldchain_hub.report.tables import own_columns
from coldchain_hub.report.wording import hub_word, per_unit, with_unit


def unit_cost_method(evaluation: Evaluation) -> str:
    hub = hub_word(evaluation.problem)
    own = " Your own metrics are those of the lanes alone." if evaluation.problem.metrics else ""
    return (
        f"A lane bears its transport, treatment and spoilage, and by volume a share of the cost of "
        f"the {hub} that delivers it.{own}"
    )


def by_product(evaluation: Evaluation) -> pd.DataFrame:
    figures = _figures(evaluation, evaluation.problem.lanes.product)
    names = [evaluation.problem.products[product].name for product in figures.index]
    return _labelled(figures, {"Product": names})


def by_hub(evaluation: Evaluation) -> pd.DataFrame:
    """A lane counts for the hub of its destination."""
    problem = evaluation.problem
    figures = _figures(evaluation, evaluation.design.hub_of[problem.lanes.destination])
    names = [problem.sites.names[hub] for hub in figures.index]
    return _labelled(figures, {f"Delivering {hub_word(problem)}": names})


def by_customer(evaluation: Evaluation, *, with_ids: bool = False) -> pd.DataFrame:
    """The most expensive for each unit comes first."""
    problem, sites = evaluation.problem, evaluation.problem.sites
    figures = _figures(evaluation, problem.lanes.destination)
    figures = figures.iloc[np.argsort(-figures.iloc[:, 2].to_numpy(), kind="stable")]
    labels = {"Site": [sites.ids[site] for site in figures.index]} if with_ids else {}
    labels["Customer"] = [sites.names[site] for site in figures.index]
    hubs = evaluation.design.hub_of[figures.index]
    labels[hub_word(problem).capitalize()] = [sites.names[hub] for hub in hubs]
    return _labelled(figures, labels)


def _figures(evaluation: Evaluation, group_of: Indices) -> pd.DataFrame:
    """A row for each group of lanes: the volume, the cost, the cost for each unit, and more."""
    problem, lanes, units = evaluation.problem, evaluation.lanes, evaluation.problem.units

    def total(values: pd.Series) -> pd.Series:
        return values.groupby(group_of).sum()

    volume, cost = total(lanes["flow"]), total(cost_to_serve(evaluation))
    time = total(lanes["flow"] * lanes["delivery_time"])
    columns = [
        volume.rename(with_unit("Volume", units.volume)),
        cost.rename(with_unit("Cost", units.currency)),
        (cost / volume).rename(f"Cost {per_unit('', problem)}"),
        (time / volume).rename(with_unit("Mean delivery time", units.time)),
        *(total(lanes[name]).rename(title) for name, title in own_columns(lanes, problem).items()),
    ]
    return pd.concat(columns, axis=1)


def _labelled(figures: pd.DataFrame, labels: dict[str, list[str]]) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(labels), figures.reset_index(drop=True)], axis=1)
