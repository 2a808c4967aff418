"""What a front may trade off: any metric, the weighted total, and the number of hubs.

A user's own metric may have the name of one of the last two, and then the name means that metric.
"""

from __future__ import annotations

from collections.abc import Mapping

import attrs
import numpy as np

from coldchain_hub.model.policies import Metric
from coldchain_hub.model.problem import Problem

TOTAL = "objective"
HUB_COUNT = "hub_count"


def reweighted(problem: Problem, weights: Mapping[str, float]) -> Problem:
    """`with_weights`, where the weights may also name the total and the number of hubs."""
    weights, own_weights = dict(weights), problem.objective.weights
    if TOTAL in weights and TOTAL not in own_weights:
        of_total = weights.pop(TOTAL)
        for metric, weight in own_weights.items():
            weights[metric] = weights.get(metric, 0.0) + of_total * weight
    if HUB_COUNT in weights and HUB_COUNT not in own_weights:
        ones = np.ones(len(problem.sites))
        counter = Metric(name=HUB_COUNT, hub=ones, handling=0 * ones)
        problem = attrs.evolve(problem, metrics=[*problem.metrics, counter])
    return problem.with_weights(weights)
