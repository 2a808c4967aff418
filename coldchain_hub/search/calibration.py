"""Fits the search data to a problem from one sample design.

The sample gives the *scale*, of which all margins and penalties are shares. Where freshness
matters, it also gives the linear cost a term for delivery time: the least-squares slope of the
lanes' treatment and spoilage costs against their delivery times. That term only steers the search,
and is in no objective that is reported.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.evaluation.linear import LINEAR_COSTS, LinearCosts
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.freshness import fill_freshness_bounds
from coldchain_hub.model.features import PLANNING_FEATURES
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats
from coldchain_hub.routing.evaluator import evaluate
from coldchain_hub.search import layout, tuning
from coldchain_hub.search.access import access_of_hubs
from coldchain_hub.search.construction import Constructor
from coldchain_hub.search.data import make_search_data, with_settings
from coldchain_hub.search.layout import SearchData
from coldchain_hub.search.workspace import Workspace

_LEFT_OUT = {"tail", "capacity", "trucks", "life_used", "sizes", "min_load", "tours"}
_LEFT_OUT |= PLANNING_FEATURES
_LINEAR_METRICS = ("transport", "delivery_time", "flow_time")
_FRESHNESS_METRICS = ("satisfaction", "operations", "spoilage")


def constructor_for(problem: Problem, data: SearchData) -> Constructor:
    known_hubs = np.flatnonzero(data.first_row != layout.NO_ROW).tolist()
    return Constructor(problem, functools.partial(access_of_hubs, data), known_hubs)


def calibrated_data(problem: Problem, stop: Flags, *, also_hubs: Sequence[int] = ()) -> SearchData:
    data = make_search_data(LinearCosts(problem, problem.mean_flows), stop, also_hubs=also_hubs)
    sample = _sample(problem, data)
    packed = pack(problem)
    all_tabulated = data.settings[0]["all_tabulated"]
    slope = _time_slope(sample) if packed.rules[0]["timed"] and not all_tabulated else 0.0
    if slope > 0:
        del data  # frees a matrix before the next is made
        data = make_search_data(
            LinearCosts(problem, problem.mean_flows, slope), stop, also_hubs=also_hubs
        )
    settings = data.settings[0]
    scale = sample.magnitude or settings["scale"]
    data = with_settings(data, scale=scale)
    sizes = np.array(list(sample.metrics.values()))[packed.limits["metric"]]
    data = data._replace(usual_totals=sizes)
    only_freshness_is_left_out = not problem.features & _LEFT_OUT
    if settings["small"] and only_freshness_is_left_out and LINEAR_COSTS.covers(problem):
        # Where freshness is a small part of the cost, few moves need an exact evaluation.
        share = _weighted_sum(sample, _FRESHNESS_METRICS) / scale
        site_margin = max(tuning.LEAST_SITE_MARGIN, tuning.SITE_MARGIN_PER_SHARE * share)
        data = with_settings(
            data,
            site_margin=min(settings["site_margin"], site_margin),
            trial_margin=np.clip(share, tuning.LEAST_SMALL_TRIAL_MARGIN, settings["trial_margin"]),
        )
    return data


def urgency_of_lanes(sample: Evaluation) -> Floats:
    """For each lane, the slope of its freshness cost around its delivery time in the sample.

    A lane that is about to spoil then counts for much, and one with hours to spare for nothing.
    """
    problem, times = sample.problem, sample._arrays.parts["time"]
    flows = np.array(problem.mean_flows)
    spread = tuning.URGENCY_SPREAD * np.average(times, weights=flows)
    urgency = np.zeros(len(times))
    for reach in spread * np.array(tuning.URGENCY_REACHES):
        earlier, later = times - reach, times + reach
        for bounds in (earlier, later):
            fill_freshness_bounds(pack(problem), flows, bounds)
        rise = np.subtract(later, earlier, out=np.zeros(len(times)), where=np.isfinite(later))
        urgency += rise / (2 * reach * len(tuning.URGENCY_REACHES))
    steepest = tuning.STEEPEST_TIME_SLOPE * _break_even_slope(sample)
    return np.minimum(urgency, steepest * flows, out=urgency)


def with_urgency(problem: Problem, data: SearchData, urgency: Floats) -> SearchData:
    """Search data in which each lane has its own cost of time, in place of one for all lanes."""
    made = make_search_data(LinearCosts(problem, problem.mean_flows, urgency=urgency), data.stop)
    made = with_settings(made, scale=data.settings[0]["scale"])
    return made._replace(usual_totals=data.usual_totals)


def _break_even_slope(sample: Evaluation) -> float:
    """The cost of a unit of flow and time at which time would cost as much as all linear terms."""
    return _weighted_sum(sample, _LINEAR_METRICS) / sample.metrics["flow_time"]


def _sample(problem: Problem, data: SearchData) -> Evaluation:
    backbone = constructor_for(problem, data).complete(np.random.default_rng(0))
    space = Workspace(problem, data, backbone, None)
    space.descend(layout.EVALUATE, 0)
    return evaluate(problem, space.design())


def _weighted_sum(evaluation: Evaluation, metrics: tuple[str, ...]) -> float:
    weights = evaluation.problem.objective.weights
    return sum(weights[metric] * evaluation.metrics[metric] for metric in metrics)


def _time_slope(sample: Evaluation) -> float:
    """What treatment and spoilage add for each unit of flow and time, by least squares."""
    weights, flow = sample.problem.objective.weights, sample.problem.mean_flows
    lanes = sample._arrays.parts
    charges = weights["operations"] * lanes["treatment_cost"]
    charges = charges + weights["spoilage"] * lanes["spoilage"]
    charges = (
        charges + pack(sample.problem).rules[0]["life_used_weight"] * lanes["life_used"] * flow
    )
    offsets = lanes["time"] - np.average(lanes["time"], weights=flow)
    spread = (flow * offsets**2).sum()
    if spread == 0:
        return 0.0
    slope = float((charges * offsets).sum() / spread)
    break_even = _break_even_slope(sample)
    if 0 < tuning.STEEPEST_TIME_SLOPE * break_even < slope:
        return break_even
    return slope
