"""A design's money: what it costs to serve each lane, and when a change pays back."""

from __future__ import annotations

import numpy as np
import pandas as pd

from coldchain_hub.evaluation.evaluation import Evaluation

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
    flows, hub_of_lane = problem.mean_flows, evaluation.design.hub_of[problem.lanes.destination]
    hub_costs = np.zeros(len(problem.sites))
    hub_costs[list(evaluation.design.backbone.hubs)] = evaluation.hubs["fixed"]
    delivered = np.bincount(hub_of_lane, flows)[hub_of_lane]
    shares = hub_costs[hub_of_lane] * (flows / np.where(delivered > 0, delivered, 1))
    shares += (evaluation.metrics["fixed"] - shares.sum()) * flows / flows.sum()
    return lanes["transport"] + lanes["operations"] + lanes["spoilage"] + shares
