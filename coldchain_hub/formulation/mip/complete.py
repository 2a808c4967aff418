"""The whole problem as one mixed-integer linear program.

    minimise      Σ_jk opening cost[j, k] × x[j, j, k] + Σ_c cost[c] × z[c] + the cost of trips
    subject to    x is a design                                           assignment.py
                  z[c] is 1 if the design takes the case c                cases.py
                  enough whole trips on each link                         truck_rows.py
                  hub capacities, and limits on metrics                   below

A case is the assignment of one site or of two, and z[c] is its column. Its cost is the weighted
sum of the metrics of its lanes, with their default routes and treatments, at their mean flows. So
the objective covers that of each model of Esmizadeh et al. (2021), with or without scenarios.

`complete_model` chooses among all hub–central pairs. `allocation_model` is the same program with
the pairs of one backbone open.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from coldchain_hub.errors import InputError
from coldchain_hub.evaluation.extent import greatest_truck_cost
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.opening import weighted_opening_costs
from coldchain_hub.evaluation.rules.trucks import OBJECTIVE
from coldchain_hub.formulation.mip.assignment import AssignmentColumns
from coldchain_hub.formulation.mip.cases import add_cases, splits_by_central
from coldchain_hub.formulation.mip.design_model import DesignModel
from coldchain_hub.formulation.mip.rows import ModelBuilder, Sum
from coldchain_hub.formulation.mip.scaled_rows import add_limit_row, clipped, tail_objective
from coldchain_hub.formulation.mip.truck_rows import TruckRows
from coldchain_hub.formulation.pairs.costs import PAIR_TABLES
from coldchain_hub.formulation.pairs.site_pairs import count_site_pairs
from coldchain_hub.formulation.rounding import cost_cap, magnitude_at
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Backbone
from coldchain_hub.model.features import FEATURES_V3
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.shortcuts import Shortcut
from coldchain_hub.model.values import Flags, Floats

MILP_ROWS = Shortcut("the MILP", FEATURES_V3)
MOST_COLUMNS = 2_000_000


def complete_model_refusal(problem: Problem) -> str | None:
    """Why the complete model cannot be built, or None if it can."""
    if refusal := PAIR_TABLES.refusal(problem) or MILP_ROWS.refusal(problem):
        return refusal
    allowed = Backbones(problem.network)
    pairs = allowed.count_pairs()
    in_a_block = int(allowed.possible_hubs.sum()) if splits_by_central(problem) else pairs
    columns = pairs * (len(problem.sites) + count_site_pairs(problem) * in_a_block)
    if columns <= MOST_COLUMNS:
        return None
    return (
        f"the complete model would have up to {columns:,} columns, and the limit is "
        f"{MOST_COLUMNS:,}. Fewer hub_candidates or central_candidates make it smaller"
    )


def complete_model(
    problem: Problem,
    *,
    named: bool = False,
    should_stop: Callable[[], bool] = lambda: False,
    ceiling: float = math.inf,
) -> DesignModel | None:
    """Build the MILP of the whole problem, or return None if told to stop first.

    Give the incumbent's objective as the `ceiling`, so that prohibitive costs can be lowered. A
    ceiling of -inf asks only for a feasible design.

    Raises:
        InputError: It would be too large, or the problem has a feature that it does not know.
    """
    if refusal := complete_model_refusal(problem):
        raise InputError(f"Cannot build it: {refusal}.")
    if should_stop():
        return None
    hub, central = Backbones(problem.network).pairs()
    permitted = np.ones((len(problem.sites), len(hub)), dtype=bool)
    x = AssignmentColumns(problem, ModelBuilder(named=named), hub, central, permitted)
    x.add_backbone_rows()
    program = _Program(x)
    return None if should_stop() else program.finish(ceiling)


def allocation_model(
    problem: Problem,
    backbone: Backbone,
    permitted: Flags | None = None,
    *,
    ceiling: float = math.inf,
) -> DesignModel:
    """Build the MILP for one backbone, with each site kept to its `permitted[site, pair]`.

    Give the incumbent's objective as the `ceiling`, so that prohibitive costs can be lowered.

    Raises:
        InputError: The problem has a feature that this model does not know.
    """
    MILP_ROWS.require(problem)
    hub, central = np.array(backbone.pairs).T
    permitted = own_hubs_only(problem, backbone, permitted)
    x = AssignmentColumns(problem, ModelBuilder(), hub, central, permitted)
    return _Program(x).finish(ceiling)


def own_hubs_only(problem: Problem, backbone: Backbone, permitted: Flags | None = None) -> Flags:
    """[site, pair]: the `permitted` assignments (all by default), with every hub kept to itself."""
    pairs = len(backbone.pairs)
    if permitted is None:
        permitted = np.ones((len(problem.sites), pairs), dtype=bool)
    permitted = permitted.copy()
    permitted[list(backbone.hubs)] = np.eye(pairs, dtype=bool)
    return permitted


def opening_cost_of(problem: Problem, pairs: tuple[tuple[int, int], ...]) -> Floats:
    """What opening each hub–central pair adds to the objective."""
    hubs, centrals = np.array(pairs).T
    return weighted_opening_costs(pack(problem), hubs, hubs == centrals)


class _Program:
    """Adds to the assignment variables everything that sums over lanes."""

    def __init__(self, x: AssignmentColumns) -> None:
        self._x, self._problem, self._packed = x, x.problem, pack(x.problem)
        self._blocks = add_cases(x)
        self._trucks = TruckRows(x.problem, x.builder, self._blocks) if x.problem.trucks else None
        self._add_capacities()
        self._add_limits()

    def finish(self, ceiling: float) -> DesignModel:
        """Add the objective, in which designs up to the `ceiling` have their true cost."""
        x, problem = self._x, self._problem
        opening = weighted_opening_costs(self._packed, x.hub, x.hub == x.central)
        reward, greatest = self._range_of_cases()
        greatest += np.sort(opening)[-problem.network.hubs :].sum() + greatest_truck_cost(problem)
        magnitude = magnitude_at(min(ceiling, greatest), reward)
        cap = cost_cap(ceiling, reward)
        if ceiling > -math.inf:  # beside an incumbent that costs nothing, a cost must stay positive
            cap = cap or magnitude
        if "tail" in problem.features:
            alone = zip(np.eye(len(problem.scenarios)), problem.probabilities, strict=True)
            outcomes = [self._cost(weights, cap / probability) for weights, probability in alone]
            objective = tail_objective(x.builder, problem, outcomes, magnitude)
        else:
            objective = self._cost(problem.probabilities, cap)
        site, pair = np.nonzero(x.permitted)
        names = enumerate(problem.objective.weights)
        return DesignModel(
            x.builder.build(objective + Sum.of(x.open, np.minimum(opening, cap))),
            site,
            x.hub[pair],
            x.central[pair],
            ceiling=ceiling,
            magnitude=magnitude,
            metrics={name: partial(self._metric, metric) for metric, name in names},
        )

    def _range_of_cases(self) -> tuple[float, float]:
        """The most that a design's cases could take off the objective, and add to it."""
        groups = len(self._problem.sites) + count_site_pairs(self._problem)
        least, greatest = np.zeros(groups), np.zeros(groups)
        for block in self._blocks:
            costs = block.coefficients(block.tables.alone, block.tables.tables)
            np.minimum.at(least, block.group, costs)
            np.maximum.at(greatest, block.group, costs)
        return -float(least.sum()), float(greatest.sum())

    def _cost(self, scenario_weights: Floats, cap: float) -> Sum:
        """The cost of the cases and the trips, with each coefficient lowered to the `cap`."""
        parts = [self._of_trips(OBJECTIVE, scenario_weights)]
        for block in self._blocks:
            costs = block.tables.alone, block.tables.tables  # at mean flows, with a share of trips
            if self._problem.features & {"tail", "trucks"}:
                costs = block.tables.costs(scenario_weights, trucks=False)
            parts.append(block.total(*costs))
        return clipped(Sum.total(parts), cap)

    def _metric(self, metric: int) -> Sum:
        """A metric's mean over the scenarios."""
        total = Sum.total(block.total(*block.tables.amounts(metric)) for block in self._blocks)
        return total + self._of_trips(metric, self._problem.probabilities)

    def _of_trips(self, metric: int, scenario_weights: Floats) -> Sum:
        return self._trucks.total(metric, scenario_weights) if self._trucks else Sum()

    def _add_capacities(self) -> None:
        """Σ_c load[c, j, scenario] × z[c] ≤ capacity[j] × Σ_k x[j, j, k].

        The factor on the right, which says that a closed hub has no room, tightens the relaxation.
        """
        x, hubs = self._x, np.unique(self._x.hub)
        capacities, volumes = self._packed.sites["capacity"], self._packed.loads.sum(axis=0)
        for position, scenario in np.argwhere(capacities[hubs, None] < volumes).tolist():
            hub = hubs[position]
            blocks = [block for block in self._blocks if hub in block.tables.hubs]
            load = Sum.total(block.total(*block.tables.loads(hub, scenario)) for block in blocks)
            is_open = Sum.of(x.open[x.hub == hub])
            add_limit_row(x.builder, f"capacity_{hub}_{scenario}", load, capacities[hub], is_open)

    def _add_limits(self) -> None:
        """Σ_c amount[c] × z[c] + what the trips add ≤ limit, or ≥ for satisfaction."""
        for number, limit in enumerate(self._packed.limits):
            sign = -1.0 if limit.at_least else 1.0
            total = self._metric(int(limit.metric)) * sign
            add_limit_row(self._x.builder, f"limit_{number}", total, sign * float(limit.value))
