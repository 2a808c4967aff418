"""A set of designs of which none is better than another in every objective."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from coldchain_hub.errors import InputError, listing, suggestion
from coldchain_hub.model import pareto
from coldchain_hub.model.objective import METRICS, metric_column, sense_of
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.solution import Solution
from coldchain_hub.model.values import Floats, as_tuple, frozen_map, require_amounts

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure

Limits = Mapping[str, float] | None


@attrs.frozen
class FrontPoint:
    """A solution with its metrics. The solution's treatments are part of the point."""

    metrics: Mapping[str, float] = attrs.field(converter=frozen_map)
    solution: Solution


@attrs.frozen(repr=False)
class Front:
    """The trade-off between two or more metrics.

    It drops dominated and repeated points, and sorts the rest by its objectives, best first.
    """

    objectives: tuple[str, ...] = attrs.field(converter=as_tuple)
    points: tuple[FrontPoint, ...] = attrs.field(converter=as_tuple)
    problem: Problem | None = attrs.field(default=None, eq=False)
    # Set by `filter`, so that a front which is left with no points keeps its columns.
    _metrics_before: tuple[str, ...] = attrs.field(default=(), init=False, eq=False)

    def __attrs_post_init__(self) -> None:
        if len(set(self.objectives)) < max(2, len(self.objectives)):
            raise InputError("A front needs two or more objectives, each named once.")
        kept = pareto.efficient(self._costs(self.objectives))
        object.__setattr__(self, "points", tuple(self.points[index] for index in kept))

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[FrontPoint]:
        return iter(self.points)

    def __getitem__(self, index: int) -> FrontPoint:
        return self.points[index]

    @property
    def ideal(self) -> dict[str, float]:
        """The best value of each objective."""
        return {name: point.metrics[name] for name, point in self.extremes.items()}

    @property
    def nadir(self) -> dict[str, float]:
        """The worst value of each objective."""
        worst = self._filled()._costs(self.objectives).argmax(axis=0)
        return {
            name: self[index].metrics[name]
            for name, index in zip(self.objectives, worst, strict=True)
        }

    @property
    def extremes(self) -> dict[str, FrontPoint]:
        """The best point for each objective."""
        return {name: self.best(name) for name in self.objectives}

    def to_frame(self) -> pd.DataFrame:
        """A row for each point: all metrics, the objectives first, then its hubs and centrals."""
        import pandas as pd

        designs = {
            "hubs": [point.solution.hubs for point in self],
            "centrals": [point.solution.centrals for point in self],
        }
        metrics = {
            metric_column(name, designs): metric_values(self, name)
            for name in (*self.objectives, *_shared_metrics(self))
        }
        return pd.DataFrame({**metrics, **designs}).rename_axis("point")

    def filter(self, *, at_most: Limits = None, at_least: Limits = None) -> Front:
        """The points within these limits on any metrics."""
        keep = np.ones(len(self), dtype=bool)
        for sign, limits in ((1, at_most), (-1, at_least)):
            for name, limit in (limits or {}).items():
                values = np.array(metric_values(self, name))
                keep &= sign * (values - limit) <= 1e-9 * abs(limit)
        kept = attrs.evolve(self, points=[self[index] for index in np.flatnonzero(keep).tolist()])
        object.__setattr__(kept, "_metrics_before", tuple(_shared_metrics(self)))
        return kept

    def merge(self, *others: Front) -> Front:
        """The efficient points of this and other runs on the same problem."""
        for other in others:
            if set(other.objectives) != set(self.objectives):
                raise InputError("Only fronts with the same objectives can be merged.")
            if (
                self.problem
                and other.problem
                and self.problem.fingerprint != other.problem.fingerprint
            ):
                raise InputError(
                    "Only fronts of the same problem, weights included, can be merged."
                )
        return attrs.evolve(self, points=[point for front in (self, *others) for point in front])

    def thin(self, max_points: int) -> Front:
        """At most so many points, with the extremes and as much of the hypervolume as may be."""
        kept = pareto.thin(self._costs(self.objectives), max_points)
        return attrs.evolve(self, points=[self[index] for index in kept])

    def hypervolume(
        self, ideal: Limits = None, nadir: Limits = None, reference: float = 1.1
    ) -> float:
        """The volume dominated, with each objective scaled from `ideal` = 0 to `nadir` = 1.

        Both are the front's own by default. Give the same ones to compare two fronts.
        """
        if not self.points:
            return 0.0
        low = self._corner("ideal", ideal or self.ideal)
        high = self._corner("nadir", nadir or self.nadir)
        return pareto.hypervolume(pareto.scaled(self._costs(self.objectives), low, high), reference)

    def best(self, metric: str, *, at_most: Limits = None, at_least: Limits = None) -> FrontPoint:
        """The best point in one metric among those within the limits."""
        within = self.within(at_most=at_most, at_least=at_least)
        return within[int(within._costs([metric]).argmin())]

    def by_weights(self, weights: Mapping[str, float]) -> FrontPoint:
        """The best point by weights on metrics that are scaled from 0 (best) to 1 (worst)."""
        require_amounts("Every weight", list(weights.values()))
        if not any(weights.values()):
            raise InputError("At least one weight must be above zero.")
        scores = pareto.scaled(self._filled()._costs(list(weights))) @ list(weights.values())
        return self[int(scores.argmin())]

    def knee(self) -> FrontPoint:
        """The point past which a gain in one scaled objective costs more in the others."""
        scaled = pareto.scaled(self._filled()._costs(self.objectives))
        return self[int(np.lexsort((scaled.max(axis=1), scaled.sum(axis=1).round(12)))[0])]

    def within(self, *, at_most: Limits = None, at_least: Limits = None) -> Front:
        """As `filter`, but if no point is left it raises an error that gives the ranges."""
        within = self._filled().filter(at_most=at_most, at_least=at_least)
        if not within.points:
            ranges = ", ".join(
                f"{name} from {min(values):,.8g} to {max(values):,.8g}"
                for name in {**(at_most or {}), **(at_least or {})}
                if (values := [point.metrics[name] for point in self])
            )
            raise InputError(f"No point of the front is within those limits. It has {ranges}.")
        return within

    def plot(self, kind: str = "scatter", x: str | None = None, y: str | None = None) -> Figure:
        """Draw a "scatter" of two metrics, or every objective in "parallel" coordinates."""
        from coldchain_hub.report.notebook import plot_front

        return plot_front(self, kind, x, y)

    def explore(self) -> Any:
        """A notebook widget to choose a point in. Its `selected` is the chosen FrontPoint."""
        from coldchain_hub.report.explorer import FrontExplorer

        return FrontExplorer(self)

    def _filled(self) -> Front:
        if not self.points:
            raise InputError("The front has no points.")
        return self

    def _costs(self, metrics: Sequence[str]) -> Floats:
        """A row for each point, with signs that make less better."""
        columns = [sense_of(name) * np.array(metric_values(self, name)) for name in metrics]
        return np.column_stack(columns)

    def _corner(self, title: str, values: Mapping[str, float]) -> Floats:
        """One end of a scale, with signs that make less better."""
        if missing := [name for name in self.objectives if name not in values]:
            raise InputError(f"`{title}` needs a value for each objective: add {listing(missing)}.")
        return np.array([sense_of(name) * values[name] for name in self.objectives])

    def __repr__(self) -> str:
        return f"Front({len(self)} points, objectives={self.objectives})"

    def _repr_html_(self) -> str:
        from coldchain_hub.report.notebook import front_html

        return front_html(self)


def metric_values(front: Front, metric: str) -> list[float]:
    """Each point's value of one metric."""
    if all(metric in point.metrics for point in front):
        return [point.metrics[metric] for point in front]
    shared = _shared_metrics(front)
    if metric in _possible_metrics(front) and metric not in front.objectives:
        hint = " To price it, use read_result(path, problem) with the problem that was solved."
    else:
        hint = suggestion(metric, shared)
    raise InputError(f"The front has no metric '{metric}'.{hint} It has {', '.join(shared)}.")


def hub_counts(front: Front) -> list[int]:
    """Each point's number of hubs. They can differ where `network.hubs` is a range."""
    return [len(point.solution.hubs) for point in front]


def _shared_metrics(front: Front) -> list[str]:
    """The metrics that every point has. Merged fronts may have been saved with different ones."""
    names = front[0].metrics if front.points else front._metrics_before or _possible_metrics(front)
    return [name for name in names if all(name in point.metrics for point in front)]


def _possible_metrics(front: Front) -> tuple[str, ...]:
    return tuple(front.problem.objective.weights) if front.problem else METRICS
