"""Cures by a heavier weight, which moves lanes to other ways and treatments."""

from __future__ import annotations

from coldchain_hub.analysis.diagnosis.cure import dominant_weight
from coldchain_hub.analysis.levers import Lever
from coldchain_hub.checks.routing_options import lanes_have_a_choice
from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.model.features import PLANNING_FEATURES
from coldchain_hub.model.problem import Problem


def weights_bear_on(problem: Problem, limit: Lever) -> bool:
    """Whether a limit is on a sum over lanes that have a choice."""
    if limit.kind not in ("service", "limit", "capacity"):
        return False
    # In the paper's model lanes choose only treatments, which change no load.
    return bool(problem.features & PLANNING_FEATURES) and lanes_have_a_choice(problem)


def weights_for(limit: Lever, priced: Evaluation) -> list[Lever]:
    """The weights that might do what a limit cannot. `priced` is any design, for its scale."""
    if limit.metric:
        metrics = [limit.metric]
    else:
        # No metric measures load. These favour the ways with fewer stops.
        problem = priced.problem
        metrics = ["flow_time", *(m.name for m in problem.metrics if (m.handling > 0).any())]
    return [dominant_weight(priced, metric, limit.kind) for metric in metrics]
