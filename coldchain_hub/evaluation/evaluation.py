"""What the evaluator says about one design."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import attrs
import numpy as np
import pandas as pd

from coldchain_hub.evaluation import tables
from coldchain_hub.evaluation.design_arrays import DesignArrays
from coldchain_hub.evaluation.layout import STATES
from coldchain_hub.evaluation.rules.totals import tail_mean
from coldchain_hub.evaluation.treatments import TreatmentChoices, treatment_choices
from coldchain_hub.evaluation.violations import ConstraintCheck
from coldchain_hub.model.design import Design
from coldchain_hub.model.display import Displayed, views
from coldchain_hub.model.objective import sense_of
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Violation
from coldchain_hub.model.solution import Solution, Treatment
from coldchain_hub.model.values import Floats, FrozenMap

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@attrs.frozen(eq=False, repr=False)
class Evaluation(Displayed):
    """An evaluated design. Get one from `evaluate`; its tables are made when first read."""

    problem: Problem
    design: Design
    _arrays: DesignArrays
    _default_arrays: DesignArrays  # the same, but for any treatments that the solution names
    _treatments: tuple[Treatment, ...] = ()

    @cached_property
    def solution(self) -> Solution:
        """The design by site id, with the treatments that it names."""
        return self.design.to_solution(self.problem, self._treatments)

    @cached_property
    def metrics(self) -> Mapping[str, float]:
        """Each metric, as a mean over the scenarios."""
        means = (self._arrays.metrics * self.problem.probabilities[:, None]).sum(axis=0)
        return FrozenMap(zip(self.problem.objective.weights, means.tolist(), strict=True))

    @cached_property
    def objective(self) -> float:
        """The weighted sum of the metrics, averaged over the worst `tail` of the scenarios."""
        return float((self._scenario_objectives * self.scenario_weights).sum())

    @cached_property
    def magnitude(self) -> float:
        """The size of the objective's terms: their sum with satisfaction added, not subtracted.

        Scale tolerances by this. The objective itself may be near zero by cancellation.
        """
        weights = self.problem.objective.weights
        return sum(weights[metric] * value for metric, value in self.metrics.items())

    @cached_property
    def scenario_weights(self) -> Floats:
        """What each scenario counts for in the objective: its probability, unless `tail` < 1."""
        probabilities, tail = self.problem.probabilities, self.problem.objective.tail
        if tail == 1:
            return probabilities
        weights = np.zeros(len(probabilities))
        tail_mean(self._scenario_objectives, probabilities, tail, weights)
        return weights

    @cached_property
    def violations(self) -> tuple[Violation, ...]:
        """The constraints that the design breaks."""
        return tuple(self._constraint_check.violations())

    @cached_property
    def feasible(self) -> bool:
        """Whether the design breaks no constraint."""
        return next(self._constraint_check.violations(), None) is None

    @cached_property
    def shares(self) -> Mapping[str, float]:
        """The share of the volume that arrives `fresh`, `treated` and `spoiled`."""
        volumes = np.bincount(self._arrays.lanes["state"], self.problem.mean_flows, len(STATES))
        return FrozenMap(zip(STATES, (volumes / volumes.sum()).tolist(), strict=True))

    @cached_property
    def lanes(self) -> pd.DataFrame:
        """A row for each lane: its source, route, time and cost, and whether it is treated.

        The column `way` is the kind of its routing option: "hubs", "bypass" or "spot".
        Its `transport` and own metrics include its part of each link's trips, by load.
        """
        return tables.lane_table(self.problem, self._arrays)

    @cached_property
    def hubs(self) -> pd.DataFrame:
        """A row for each hub: its role, sites, load against capacity, and what it treats."""
        return tables.hub_table(self.problem, self.design, self._arrays)

    @cached_property
    def sites(self) -> pd.DataFrame:
        """A row for each site: its role, hub and central, and what it sends and receives."""
        return tables.site_table(self.problem, self.design, self._arrays)

    @cached_property
    def links(self) -> pd.DataFrame:
        """A row for each leg that carries goods: its volume, cost, distance, time and load.

        In a tier with trucks it has `trips`, and the `fill` of those as a share. `cost` includes
        their `truck_cost`. All are means over the scenarios.
        """
        return tables.link_table(self.problem, self._arrays)

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        """A row for each scenario: its probability, metrics and weighted sum."""
        return tables.scenario_table(self.problem, self._arrays.metrics, self._scenario_objectives)

    @cached_property
    def treatment_choices(self) -> TreatmentChoices:
        """Every available treatment of each late lane."""
        return treatment_choices(self.problem, self._default_arrays)

    def plot(self, kind: str = "map") -> Figure:
        """Draw the design's "map", its "costs" by leg, its delivery "times" or its hub "loads"."""
        return views().plot(self, kind)

    @cached_property
    def _scenario_objectives(self) -> Floats:
        weights = self.problem.objective.weights
        signed = [sense_of(metric) * weight for metric, weight in weights.items()]
        sums: Floats = (self._arrays.metrics * signed).sum(axis=1)
        return sums

    @property
    def _constraint_check(self) -> ConstraintCheck:
        return ConstraintCheck(self.problem, self.design, self._arrays)

    def __repr__(self) -> str:
        return f"Evaluation(objective={self.objective}, feasible={self.feasible})"
