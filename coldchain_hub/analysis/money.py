"""A design's money: what it costs to serve each lane, and when a change pays back."""

from __future__ import annotations

import numpy as np
import pandas as pd

from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.model.values import Floats

MONEY = ("transport", "operations", "spoilage", "fixed")


def total_cost(evaluation: Evaluation) -> float:
    """The metrics that are money, with no weights."""
    return sum(evaluation.metrics[metric] for metric in MONEY)


def one_off_cost(evaluation: Evaluation) -> float:
    """For opening and closing hubs, in full."""
    network = evaluation.problem.network
    is_open = np.isin(np.arange(len(network.existing_hubs)), evaluation.design.backbone.hubs)
    opened, closed = is_open & ~network.existing_hubs, network.existing_hubs & ~is_open
    return float(network.opening_cost[opened].sum() + network.closing_cost[closed].sum())


def running_cost(evaluation: Evaluation) -> float:
    """For one period, without its share of the one-off costs."""
    return total_cost(evaluation) - one_off_cost(evaluation) / evaluation.problem.network.periods


def cost_to_serve(evaluation: Evaluation) -> pd.Series:
    """Each lane's own costs, and its share of the hubs'. They add up to the `total_cost`.

    A hub's cost is shared by volume among the lanes that end at its sites. What belongs to no
    delivering hub, such as the cost of closing one, is shared among all lanes.
    """
    problem, lanes = evaluation.problem, evaluation.lanes
    hub_costs = np.zeros(len(problem.sites))
    hub_costs[list(evaluation.design.backbone.hubs)] = evaluation.hubs["fixed"]
    own_costs = lanes["transport"] + lanes["operations"] + lanes["spoilage"]
    return own_costs + _shared_out(evaluation, hub_costs, evaluation.metrics["fixed"])


def _shared_out(evaluation: Evaluation, by_hub: Floats, total: float) -> Floats:
    flows = evaluation.problem.mean_flows
    hub_of_lane = evaluation.design.hub_of[evaluation.problem.lanes.destination]
    delivered = np.bincount(hub_of_lane, flows)[hub_of_lane]
    shares = by_hub[hub_of_lane] * np.divide(
        flows, delivered, out=np.zeros(len(flows)), where=delivered > 0
    )
    with_the_rest: Floats = shares + (total - shares.sum()) * flows / flows.sum()
    return with_the_rest
