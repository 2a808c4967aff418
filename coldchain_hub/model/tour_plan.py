"""Real delivery tours, with the design that they serve and what the evaluator says they cost."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from coldchain_hub.model.display import Displayed, views
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Ending, Violation
from coldchain_hub.model.solution import Solution
from coldchain_hub.model.values import as_tuple, frozen_map

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure


@attrs.frozen(kw_only=True)
class Tour:
    """One vehicle's trip from its `hub` to each of its `stops` in turn, and back. Sites go by id.

    Attributes:
        round: From 1 on. A site with v `visits` is a stop once in each of the first v rounds.
        scenario: The name of the scenario that it is driven in, or None if there is only one.
        time: Driving and drops, until it is back at the hub.
        loads: What each stop receives. They sum to `load`.
        arrivals: When it reaches each stop, counted from its start.
    """

    hub: str
    stops: tuple[str, ...] = attrs.field(converter=as_tuple)
    load: float
    distance: float
    time: float
    cost: float
    round: int = 1
    scenario: str | None = None
    loads: tuple[float, ...] = attrs.field(default=(), converter=as_tuple, repr=False)
    arrivals: tuple[float, ...] = attrs.field(default=(), converter=as_tuple, repr=False)


@attrs.frozen(kw_only=True)
class RoutedDesign:
    """One of the designs that tours were built for.

    Attributes:
        alternative: Its number among the result's alternatives, or 0 for the result's own design.
        estimate: Its objective under the estimate, as it was given.
        objective: That with the best tours that were found. None if no tour can serve some site.
        moved: How many sites those tours serve from another hub than it gave them.
        dropped: Whether it fell so far behind that its search was ended early.
    """

    alternative: int
    hubs: tuple[str, ...] = attrs.field(converter=as_tuple)
    estimate: float
    objective: float | None = None
    feasible: bool = False
    moved: int = 0
    dropped: bool = False


@attrs.frozen(kw_only=True, repr=False)
class TourPlan(Displayed):
    """The best tours that were found, for the best of some designs. Get one from `tours`.

    Attributes:
        objective: The problem's objective, with the real `tours` in place of their estimate.
            `metrics` has its parts.
        estimate: The objective of the same `solution` under the estimate, which is what `evaluate`
            gives. `estimated_metrics` has its parts.
        solution: The design, in which each site has the hub that its tours start from.
        alternative: Which of the `designs` that is, by its number.
        violations: The constraints that it breaks with the real tours.
        ended: "finished" if the search stopped gaining, or else "time_limit" or "interrupted".
    """

    problem: Problem = attrs.field(eq=False)
    objective: float
    estimate: float
    tours: tuple[Tour, ...] = attrs.field(converter=as_tuple)
    solution: Solution
    metrics: Mapping[str, float] = attrs.field(converter=frozen_map)
    estimated_metrics: Mapping[str, float] = attrs.field(converter=frozen_map)
    violations: tuple[Violation, ...] = attrs.field(converter=as_tuple)
    alternative: int = 0
    designs: tuple[RoutedDesign, ...] = attrs.field(default=(), converter=as_tuple)
    seed: int = 0
    seconds: float = 0.0
    ended: Ending = "finished"

    @property
    def feasible(self) -> bool:
        """Whether it breaks no constraint."""
        return not self.violations

    @property
    def problem_hash(self) -> str:
        """The fingerprint of its problem."""
        return self.problem.fingerprint

    @property
    def stops(self) -> pd.DataFrame:
        """A row for each stop of each `tour` in turn, with its `load` and its `arrival`.

        Tours are numbered from 1, by their position in `tours`.
        """
        import pandas as pd

        columns = "tour", "scenario", "round", "hub", "stop", "site", "load", "arrival"
        rows: list[tuple[Any, ...]] = [
            (number, tour.scenario, tour.round, tour.hub, place, *stop)
            for number, tour in enumerate(self.tours, 1)
            for place, stop in enumerate(zip(tour.stops, tour.loads, tour.arrivals, strict=True), 1)
        ]
        return pd.DataFrame(rows, columns=columns)

    def plot(self, scenario: str | None = None, round: int = 1) -> Figure:
        """Draw the tours of one round on the map, by default in the likeliest scenario."""
        return views().plot(self, scenario, round)

    def __repr__(self) -> str:
        return (
            f"TourPlan(objective={self.objective}, estimate={self.estimate}, "
            f"tours={len(self.tours)}, feasible={self.feasible})"
        )
