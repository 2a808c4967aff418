"""All the terms of the relaxation of some choices: prices, rows, and where its cuts come from."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import attrs
import numpy as np

from coldchain_hub.evaluation.extent import greatest_reward
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.totals import weighted_flows
from coldchain_hub.formulation.pairs.site_pairs import count_site_pairs
from coldchain_hub.formulation.relaxation.choices import Choices
from coldchain_hub.formulation.relaxation.lagrangian import Priced
from coldchain_hub.formulation.relaxation.regions import Cut
from coldchain_hub.formulation.relaxation.route_cuts import RouteCuts
from coldchain_hub.formulation.relaxation.singles import Singles, rows_are_exact, singles_of
from coldchain_hub.formulation.relaxation.table_cuts import TableCuts
from coldchain_hub.formulation.relaxation.threads import Spread
from coldchain_hub.formulation.rounding import magnitude_at
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats

# Terms are made again for a design that is so many times cheaper. SCIP gives a model up as out of
# scale at a greater factor, so by then they are.
RESCALING_FACTOR = 50
# With more sites, and more undecided choices, a climb nears the bound long before an LP would.
MOST_LP_SITES, MOST_LP_CHOICES = 4_000, 20_000


@attrs.frozen(eq=False)
class Terms:
    """A design costs at least `constant`, its choices' `prices`, and what each group of pairs adds.

    A group adds no less than 0, nor than any of its cuts.

    Attributes:
        magnitude: The size of the terms of a design's objective.
        are_exact: Whether that is the true price of a design up to the ceiling, and the rows are
            all its constraints.
        are_wide: Whether they are too large for an LP. They then have no rows for capacities.
        distances: [site, link]: the cost of a unit to the link's hub.
    """

    choices: Choices
    prices: Floats
    constant: float
    singles: Singles
    pairs: RouteCuts | TableCuts | None
    hub_counts: range
    magnitude: float
    are_exact: bool
    are_wide: bool
    distances: Floats

    @property
    def groups(self) -> int:
        return self.pairs.regions.groups if self.pairs else 0

    @property
    def are_plain(self) -> bool:
        """Whether they have no rows and no cuts."""
        return not self.groups and not len(self.singles.most)

    @property
    def are_tabled(self) -> bool:
        return isinstance(self.pairs, TableCuts)

    def are_too_coarse(self, problem: Problem, objective: float) -> bool:
        """Whether a design has turned up that is far below the scale that they were made for."""
        return RESCALING_FACTOR * magnitude_at(objective, greatest_reward(problem)) < self.magnitude

    def cuts(self, point: Floats, spread: Spread) -> list[Cut]:
        return self.pairs.cuts(point, spread) if self.pairs and self.groups else []

    def priced(
        self, choices: Choices, row_duals: Floats, cut_duals: Iterable[tuple[Cut, float]]
    ) -> Priced:
        """Move the rows and cuts into the prices. Any duals give a valid floor."""
        prices = np.where(choices.live, self.prices, math.inf)
        constant, size = self.constant, self.magnitude + (self.pairs.size if self.pairs else 0.0)
        row_duals = np.maximum(row_duals, 0)
        if row_duals.any():
            prices += (self.singles.matrix.T @ row_duals).reshape(prices.shape)
            constant -= float(row_duals @ self.singles.most)
            size += float(row_duals @ (1 + np.abs(self.singles.most)))
        weighted = [(cut, dual) for cut, dual in cut_duals if dual > 0]
        groups, duals = [cut.group for cut, _ in weighted], [dual for _, dual in weighted]
        # A group's cuts may count for no more than once in all.
        totals = np.maximum(np.bincount(groups, duals, self.groups), 1) if weighted else np.ones(0)
        for cut, dual in weighted:
            weight = dual / totals[cut.group]
            prices[cut.sites] += weight * cut.coefficients
            constant += weight * cut.constant
        return Priced(choices, prices, constant, size, self.hub_counts, self.singles.knapsacks)


def count_choices(problem: Problem) -> int:
    """At least the number in `Choices.of_problem`."""
    return len(problem.sites) * Backbones(problem.network).count_pairs()


def is_wide(problem: Problem, choices: Choices) -> bool:
    sites = len(problem.sites)
    is_large = sites > MOST_LP_SITES and choices.count - sites > MOST_LP_CHOICES
    return is_large and not count_site_pairs(problem)


def could_be_exact(problem: Problem) -> bool:
    """Whether terms are exact once their pairs are tabled."""
    return rows_are_exact(problem) and not problem.features & {"tail", "trucks"}


def terms_of(
    problem: Problem,
    choices: Choices,
    ceiling: float,
    scenario_weights: Floats | None,
    should_stop: Callable[[], bool],
    *,
    tabled: bool,
) -> Terms:
    """`ceiling` is the objective to beat. Pairs have their true price if `tabled`.

    If it `should_stop` by the end, the terms may be incomplete and prove nothing.
    """
    flows = weighted_flows(pack(problem), scenario_weights)
    are_wide = is_wide(problem, choices)
    singles = singles_of(problem, choices, flows, should_stop, capacity_rows=not are_wide)
    choices, prices, constant = singles.choices, singles.prices, 0.0
    are_exact = could_be_exact(problem) and not (are_wide and "capacity" in problem.features)
    pairs: RouteCuts | TableCuts | None = None
    if count_site_pairs(problem) and not choices.are_impossible:
        if tabled:
            pairs = TableCuts(problem, choices, flows, ceiling)
        else:
            pairs = RouteCuts(problem, choices.links, flows, should_stop)
        prices, constant = prices + pairs.prices, pairs.constant
        choices = choices.only(np.isfinite(prices))
        are_exact &= pairs.are_exact
    return Terms(
        choices=choices,
        prices=prices,
        constant=constant,
        singles=singles,
        pairs=pairs,
        hub_counts=Backbones(problem.network).hub_counts,
        magnitude=magnitude_at(ceiling, greatest_reward(problem)),
        are_exact=are_exact,
        are_wide=are_wide,
        distances=choices.links.distances(problem) if pairs else np.zeros(0),
    )
