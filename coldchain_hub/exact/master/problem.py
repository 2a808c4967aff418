"""The Benders master problem of a domain (Benders, 1962).

A lane that depends on one site's facility alone has its true cost in c[i, f]. The other lanes
depend on a *pair* of sites, which makes the problem quadratic. Their cost is projected out, into
one variable θ[g] for each group of pairs, as Zetina, Contreras and Jayaswal (2021) do for hub
location:

    minimise    constant + Σ c[i, f] x[i, f] + Σ θ[g]
    subject to  Σ over f of x[i, f] = 1       for each site
                x[i, f] ≤ y[f]                for each assignment
                fewest ≤ Σ y[f] ≤ most
                A x ≤ b                       side rows: capacities, limits, changes and centrals
                θ[g] ≥ 0, and θ[g] ≥ each of the group's optimality cuts

Every feasible design satisfies the side rows, and no cut exceeds the true cost of its group, so
this is a relaxation. Moving the side rows and some cuts into the objective, with any duals, leaves
a location problem; its Lagrangian bound is the bound of a node.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import attrs
import numpy as np

from coldchain_hub.evaluation.extent import greatest_reward
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.priced import PricedProblem
from coldchain_hub.evaluation.rounding import magnitude_at
from coldchain_hub.evaluation.rules.totals import least_total_load, weighted_flows
from coldchain_hub.exact.domain import Domain
from coldchain_hub.exact.lagrangian.location import LocationProblem
from coldchain_hub.exact.master.cuts import BendersCut, Workers
from coldchain_hub.exact.master.route_cuts import RouteCuts
from coldchain_hub.exact.master.site_terms import SiteTerms, rows_are_exact, site_terms_of
from coldchain_hub.exact.master.table_cuts import TableCuts
from coldchain_hub.formulation.pairs.site_pairs import count_site_pairs
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats

# A master problem is built again for a design that is so many times cheaper. SCIP gives a model up
# as out of scale only at a greater factor, so by then that has happened.
RESCALING_FACTOR = 50
# With more sites, and more undecided variables, an ascent nears the bound long before an LP would.
MOST_LP_SITES, MOST_LP_ASSIGNMENTS = 4_000, 20_000
# Where a depot holds more sites than this, the LP splits so few that it is nearly exact.
MOST_SITES_TO_FILL = 80


@attrs.frozen(eq=False)
class MasterProblem:
    """The costs, the side rows and the source of cuts for one domain.

    Attributes:
        domain: The one that was asked for, less any variable that is infeasible by itself.
        costs: [site, facility]: infinite where the variable is fixed to 0.
        pairs: What separates the cuts, or None if no lane depends on two sites.
        magnitude: The size of the terms of a design's objective.
        is_exact: Whether, with all its cuts, it has every constraint and the true cost of each
            design up to the ceiling.
        is_wide: Whether it has too many sites for an LP. It then has no rows for capacities.
        distances: [site, facility]: the cost of carrying a unit to the facility's hub.
    """

    problem: Problem
    domain: Domain
    costs: Floats
    constant: float
    site_terms: SiteTerms
    pairs: RouteCuts | TableCuts | None
    hub_counts: range
    magnitude: float
    is_exact: bool
    is_wide: bool
    distances: Floats

    @property
    def groups(self) -> int:
        """How many groups of pairs there are, each with a variable θ."""
        return self.pairs.regions.groups if self.pairs else 0

    @property
    def is_plain(self) -> bool:
        """Whether it has no side rows and no cuts."""
        return not self.groups and not len(self.site_terms.most)

    @property
    def is_tabled(self) -> bool:
        """Whether its cuts come from tables of the true costs of pairs."""
        return isinstance(self.pairs, TableCuts)

    def is_too_coarse(self, problem: Problem, objective: float) -> bool:
        """Whether this objective is far below the scale that it was built for."""
        return RESCALING_FACTOR * magnitude_at(objective, greatest_reward(problem)) < self.magnitude

    def cuts(self, point: Floats, workers: Workers) -> list[BendersCut]:
        """For each group, the optimality cut that is tightest at `point[site, facility]`."""
        return self.pairs.cuts(point, workers) if self.pairs and self.groups else []

    def dualised(
        self, domain: Domain, row_duals: Floats, cut_duals: Iterable[tuple[BendersCut, float]]
    ) -> LocationProblem:
        """The location problem that is left once the side rows and these cuts are in the objective.

        The duals are made feasible first, so any at all give a valid bound.
        """
        costs = np.where(domain.allowed, self.costs, math.inf)
        constant, size = self.constant, self.magnitude + (self.pairs.size if self.pairs else 0.0)
        row_duals = np.maximum(row_duals, 0)
        if row_duals.any():
            costs += (self.site_terms.matrix.T @ row_duals).reshape(costs.shape)
            constant -= float(row_duals @ self.site_terms.most)
            size += float(row_duals @ (1 + np.abs(self.site_terms.most)))
        weighted = [(cut, dual) for cut, dual in cut_duals if dual > 0]
        groups, duals = [cut.group for cut, _ in weighted], [dual for _, dual in weighted]
        # A group's cuts may count for no more than once in all.
        totals = np.maximum(np.bincount(groups, duals, self.groups), 1) if weighted else np.ones(0)
        for cut, dual in weighted:
            weight = dual / totals[cut.group]
            costs[cut.sites] += weight * cut.coefficients
            constant += weight * cut.constant
        return LocationProblem(
            domain, costs, constant, size, self.hub_counts, self.site_terms.knapsacks
        )


def count_assignments(problem: Problem) -> int:
    """The number of sites times the number of facilities."""
    return len(problem.sites) * Backbones(problem.network).count_pairs()


def is_wide(problem: Problem, domain: Domain) -> bool:
    """Whether a domain has so many sites and variables that an LP would take too long."""
    sites = len(problem.sites)
    is_large = sites > MOST_LP_SITES and domain.count - sites > MOST_LP_ASSIGNMENTS
    return is_large and not count_site_pairs(problem)


def could_be_exact(problem: Problem) -> bool:
    """Whether a master problem is exact once its pairs have tables."""
    if isinstance(problem, PricedProblem) or problem.features & {"routing", "tail", "trucks"}:
        return False
    return rows_are_exact(problem)


def has_tight_depots(problem: Problem) -> bool:
    """Whether it is plain capacitated facility location, in which few sites fill a depot."""
    network, others = problem.network, problem.features & {"hierarchy", "limits", "service"}
    if "capacity" not in problem.features or others or network.max_changes < math.inf:
        return False
    if count_site_pairs(problem) or not could_be_exact(problem):
        return False
    packed, customers = pack(problem), len(np.unique(problem.lanes.destination))
    capacity = np.median(packed.sites["capacity"][network.hub_candidates])
    fills_early = capacity * customers <= MOST_SITES_TO_FILL * least_total_load(packed)
    return bool(fills_early) and len(problem.sites) <= MOST_LP_SITES


def master_problem(
    problem: Problem,
    domain: Domain,
    ceiling: float,
    scenario_weights: Floats | None,
    should_stop: Callable[[], bool],
    *,
    tabled: bool,
) -> MasterProblem:
    """Build the master problem. Pairs have their true cost, up to the `ceiling`, if it is `tabled`.

    If it `should_stop` by the time that this returns, the problem may be incomplete, and proves
    nothing.
    """
    flows = weighted_flows(pack(problem), scenario_weights)
    wide = is_wide(problem, domain)
    site_terms = site_terms_of(problem, domain, flows, should_stop, capacity_rows=not wide)
    domain, costs, constant = site_terms.domain, site_terms.costs, 0.0
    is_exact = could_be_exact(problem) and not (wide and "capacity" in problem.features)
    pairs: RouteCuts | TableCuts | None = None
    if count_site_pairs(problem) and not domain.is_empty:
        if tabled:
            pairs = TableCuts(problem, domain, flows, ceiling)
        else:
            pairs = RouteCuts(problem, domain.facilities, flows, should_stop)
        costs, constant = costs + pairs.costs, pairs.constant
        domain = domain.only(np.isfinite(costs))
        is_exact &= pairs.is_exact
    return MasterProblem(
        problem=problem,
        domain=domain,
        costs=costs,
        constant=constant,
        site_terms=site_terms,
        pairs=pairs,
        hub_counts=problem.hub_counts,
        magnitude=magnitude_at(ceiling, greatest_reward(problem)),
        is_exact=is_exact,
        is_wide=wide,
        distances=domain.facilities.distances(problem) if pairs else np.zeros(0),
    )
