"""Finds the weighted metrics that a front does not trade off, and that its points differ in."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from coldchain_hub.model.criteria import TOTAL
from coldchain_hub.model.numerals import number

if TYPE_CHECKING:
    from coldchain_hub.model.front import Front

WIDE_SHARE = 0.05  # of the least total; a weighted metric that spans more can decide a choice


class Harm(NamedTuple):
    """`share` is the metric's weighted span, as a share of the least total."""

    metric: str
    least: float
    most: float
    share: float


def hidden_harms(front: Front) -> list[Harm]:
    """The widest first. A front that trades off the total leaves nothing out."""
    if not front.points or (TOTAL in front.objectives and TOTAL not in front.weights):
        return []
    weights = {
        metric: weight
        for metric, weight in front.weights.items()
        if weight and all(metric in point.metrics for point in front)
    }
    # Satisfaction is added, since a total that it cancels would make every span look wide.
    least_size = min(sum(w * point.metrics[m] for m, w in weights.items()) for point in front)
    harms = []
    for metric in weights.keys() - set(front.objectives):
        values = [point.metrics[metric] for point in front]
        span = weights[metric] * (max(values) - min(values))
        if span > WIDE_SHARE * least_size:
            harms.append(Harm(metric, min(values), max(values), span / (least_size or span)))
    return sorted(harms, key=lambda harm: (-harm.share, harm.metric))


def harm_warning(front: Front) -> str:
    """Two sentences for any view of the front, or nothing."""
    if not (harms := hidden_harms(front)):
        return ""
    spans = "; ".join(f"{h.metric} runs from {number(h.least)} to {number(h.most)}" for h in harms)
    return (
        f"The front's objectives leave out what counts in the total: {spans}. So a point that "
        f'looks balanced, such as the knee, may be dear: compare totals, or add "{TOTAL}" to the '
        "objectives."
    )
