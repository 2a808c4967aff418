"""Fits a guide to its problem from one design: the size of the objective, and lateness's price."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.evaluation.evaluator import evaluate
from coldchain_hub.evaluation.linear import LINEAR_PRICES, LinearPrices
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.freshness import fill_floors
from coldchain_hub.model.features import PLANNING_FEATURES
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats
from coldchain_hub.search import layout, tuning
from coldchain_hub.search.access import access_of_hubs
from coldchain_hub.search.construction import Constructor
from coldchain_hub.search.guide import make_guide, with_settings
from coldchain_hub.search.layout import Guide
from coldchain_hub.search.workspace import Workspace

_LEFT_OUT = {"tail", "capacity", "trucks", *PLANNING_FEATURES}
_LINEAR_METRICS = ("transport", "delivery_time", "flow_time")
_FRESHNESS_METRICS = ("satisfaction", "operations", "spoilage")


def constructor_for(problem: Problem, guide: Guide) -> Constructor:
    priced_hubs = np.flatnonzero(guide.first_row != layout.NO_ROW).tolist()
    return Constructor(problem, functools.partial(access_of_hubs, guide), priced_hubs)


def calibrated_guide(problem: Problem, stop: Flags, *, also_hubs: Sequence[int] = ()) -> Guide:
    guide = make_guide(LinearPrices(problem, problem.mean_flows), stop, also_hubs=also_hubs)
    sample = _sample(problem, guide)
    packed = pack(problem)
    all_tabled = guide.settings[0]["all_tabled"]
    slope = _time_slope(sample) if packed.rules[0]["timed"] and not all_tabled else 0.0
    if slope > 0:
        del guide  # frees a matrix before the next is made
        guide = make_guide(
            LinearPrices(problem, problem.mean_flows, slope), stop, also_hubs=also_hubs
        )
    settings = guide.settings[0]
    scale = sample.magnitude or settings["scale"]
    guide = with_settings(guide, scale=scale)
    sizes = np.array(list(sample.metrics.values()))[packed.limits["metric"]]
    guide = guide._replace(usual_totals=sizes)
    only_freshness_is_left_out = not problem.features & _LEFT_OUT
    if settings["small"] and only_freshness_is_left_out and LINEAR_PRICES.covers(problem):
        # Where freshness is a small part of the price, few moves need pricing lane by lane.
        share = _weighted_sum(sample, _FRESHNESS_METRICS) / scale
        site_margin = max(tuning.LEAST_SITE_MARGIN, tuning.SITE_MARGIN_PER_SHARE * share)
        guide = with_settings(
            guide,
            site_margin=min(settings["site_margin"], site_margin),
            trial_margin=np.clip(share, tuning.LEAST_SMALL_TRIAL_MARGIN, settings["trial_margin"]),
        )
    return guide


def urgency_of_lanes(sample: Evaluation) -> Floats:
    """The slope of each lane's own freshness around its time in the sample.

    A lane that is about to spoil then counts for much, and one with hours to spare for nothing.
    """
    problem, flows, times = (
        sample.problem,
        np.array(sample.problem.mean_flows),
        sample._priced.lanes["time"],
    )
    spread = tuning.URGENCY_SPREAD * np.average(times, weights=flows)
    urgency = np.zeros(len(times))
    for reach in spread * np.array(tuning.URGENCY_REACHES):
        earlier, later = times - reach, times + reach
        for floors in (earlier, later):
            fill_floors(pack(problem), flows, floors)
        rise = np.subtract(later, earlier, out=np.zeros(len(times)), where=np.isfinite(later))
        urgency += rise / (2 * reach * len(tuning.URGENCY_REACHES))
    steepest = tuning.STEEPEST_TIME_SLOPE * _as_dear_as_the_rest(sample)
    return np.minimum(urgency, steepest * flows, out=urgency)


def with_urgency(problem: Problem, guide: Guide, urgency: Floats) -> Guide:
    """A guide in which each lane has its own slope, in place of one for all lanes."""
    made = make_guide(LinearPrices(problem, problem.mean_flows, urgency=urgency), guide.stop)
    made = with_settings(made, scale=guide.settings[0]["scale"])
    return made._replace(usual_totals=guide.usual_totals)


def _as_dear_as_the_rest(sample: Evaluation) -> float:
    """The slope at which time would cost as much as all that is linear."""
    return _weighted_sum(sample, _LINEAR_METRICS) / sample.metrics["flow_time"]


def _sample(problem: Problem, guide: Guide) -> Evaluation:
    backbone = constructor_for(problem, guide).complete(np.random.default_rng(0))
    space = Workspace(problem, guide, backbone, None)
    space.settle(layout.PRICE, 0)
    return evaluate(problem, space.design())


def _weighted_sum(priced: Evaluation, metrics: tuple[str, ...]) -> float:
    weights = priced.problem.objective.weights
    return sum(weights[metric] * priced.metrics[metric] for metric in metrics)


def _time_slope(sample: Evaluation) -> float:
    """What treatment and spoilage add for each unit of flow and time, by least squares."""
    weights, flow = sample.problem.objective.weights, sample.problem.mean_flows
    lanes = sample._priced.lanes
    charges = weights["operations"] * lanes["price"] + weights["spoilage"] * lanes["spoilage"]
    offsets = lanes["time"] - np.average(lanes["time"], weights=flow)
    spread = (flow * offsets**2).sum()
    if spread == 0:
        return 0.0
    slope = float((charges * offsets).sum() / spread)
    as_dear_as_the_rest = _as_dear_as_the_rest(sample)
    if 0 < tuning.STEEPEST_TIME_SLOPE * as_dear_as_the_rest < slope:
        return as_dear_as_the_rest
    return slope
