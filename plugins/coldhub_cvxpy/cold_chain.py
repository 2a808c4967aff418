"""Eq 20 to 27 and 34: lateness, and one operation (R or F) at a late lane's stop.

Every lane is fresh, treated once or spoiled:

    late = 1 if Dt exceeds fresh_for
    Σ treat[stop] over the operations and stops  +  spoiled  =  late

An operation can treat a lane at one of its stops, if Dt is within the operation's window. A lane
spoils only if none can. Only the flags that compare Dt with a limit are binary. Given those and X,
it never pays to split a lane between treatments, so the other variables are continuous.

In the formulas, the lane runs from i to s. Dt and M are as in `timing.py`.
"""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from coldchain_hub import Problem
from coldhub_cvxpy.assignment import Assignment
from coldhub_cvxpy.expressions import Expression, Floats, Rows, column
from coldhub_cvxpy.timing import LIMIT_FACTOR, define_deliveries


def cold_chain_total(problem: Problem, assignment: Assignment, rows: Rows) -> Expression:
    """The weighted operations and spoilage, less the weighted satisfaction."""
    if not _lateness_matters(problem):
        return -_reward_if_fresh(problem) * len(problem.lanes)
    return ColdChain(problem, assignment, rows).total()


def _reward_if_fresh(problem: Problem) -> float:
    return problem.objective.weights["satisfaction"] * problem.products[0].fresh_satisfaction


def _lateness_matters(problem: Problem) -> bool:
    """Whether a lane can be late, and that would change the objective or be forbidden."""
    product = problem.products[0]
    weights = problem.objective.weights
    if np.isinf(product.fresh_for).all():
        return False
    spoilage_counts = weights["spoilage"] * (product.spoilage_penalty + product.unit_value)
    treatments_count = (weights["operations"] + weights["satisfaction"]) * len(product.operations)
    forbidden = product.spoiling == "never"
    return bool(_reward_if_fresh(problem) or spoilage_counts or treatments_count or forbidden)


class ColdChain:
    """Adds the rows for the problem's one product. An expression has an entry for each lane."""

    def __init__(self, problem: Problem, assignment: Assignment, rows: Rows) -> None:
        self.problem = problem
        self.product = problem.products[0]
        self.assignment = assignment
        self.rows = rows
        self.origin = problem.lanes.origin
        self.destination = problem.lanes.destination
        self.lanes = len(problem.lanes)
        self.deliveries = define_deliveries(problem, assignment, rows)
        never_reached = self.deliveries.longest + 1  # stands in for infinity, which no row can hold
        self.fresh_for = np.minimum(self.product.fresh_for[self.origin], never_reached)
        self.late = self._exceeds(self.fresh_for)
        self.spoiled = cp.Variable(self.lanes, nonneg=True)

    def total(self) -> Expression:
        """Add the rows on treating and spoiling, and return their part of the objective."""
        weights = self.problem.objective.weights
        flow = self.problem.mean_flows[:, None]
        total = -_reward_if_fresh(self.problem) * cp.sum(1 - self.late)
        treated = 0
        for operation in self.product.operations:
            in_window = self._in_window(operation.after, operation.until)
            self._forbid_needless_spoiling(operation.at, in_window)
            treat = self._treatments(operation.at, in_window)
            price = np.nan_to_num(operation.cost) + np.nan_to_num(operation.unit_cost) * flow
            score = weights["operations"] * price - weights["satisfaction"] * operation.satisfaction
            total += cp.sum(cp.multiply(score, treat))
            treated += cp.sum(treat, axis=1)
        most_spoiled = 0 if self.product.spoiling == "never" else 1
        self.rows += [
            treated + self.spoiled == self.late,
            self.spoiled <= most_spoiled,
        ]
        return total + weights["spoilage"] * self._spoilage()

    def _exceeds(self, limit: Floats | float) -> Expression:
        """A flag that is 1 if Dt is past the limit: limit × flag ≤ Dt ≤ limit + M × flag."""
        deliveries = self.deliveries
        if np.all(limit >= deliveries.longest):
            return np.zeros(self.lanes)
        flag = cp.Variable(self.lanes, boolean=True)
        self.rows += [
            deliveries.time <= limit * LIMIT_FACTOR + deliveries.longest * flag,
            deliveries.time >= cp.multiply(limit, flag),
        ]
        return flag

    def _in_window(self, after: float, until: float) -> Expression:
        """1 if an operation's window has begun and is not over: begun × (1 − over), as rows."""
        begins_when_late = after <= self.fresh_for.min()
        begun = self.late if begins_when_late else self._exceeds(after)
        in_window = cp.Variable(self.lanes, nonneg=True)
        over = self._exceeds(until)
        self.rows += [
            in_window <= begun,
            in_window <= 1 - over,
            in_window >= begun - over,
        ]
        return in_window

    def _forbid_needless_spoiling(self, at: str, in_window: Expression) -> None:
        """A lane within an operation's window does not spoil if it has a stop for it.

        Every lane stops at a hub. It stops at a central unless both ends share a hub that is none.
        """
        if at == "hub":
            self.rows.append(self.spoiled <= 1 - in_window)
            return
        hub_is_central = self.assignment.hub_is_central()[self.origin]
        self.rows += [
            self.spoiled <= 1 - in_window + self.deliveries.same_hub,
            self.spoiled <= 2 - in_window - hub_is_central,
        ]

    def _treatments(self, at: str, in_window: Expression) -> Expression:
        """[lane, site]: 1 where an operation treats the lane; the paper's R or F.

        treat[j] ≤ central[i, j] + central[s, j]     + hub[i, j] + hub[s, j] if hubs offer it
        treat[j] ≤ hub[i, j] + 1 − same_hub          a shared hub is the only stop
        Σ_j treat[j] ≤ in_window
        """
        hub = self.assignment.hub
        central = self.assignment.central
        treat = cp.Variable((self.lanes, self.assignment.sites), nonneg=True)
        stops = central[self.origin] + central[self.destination]
        if at == "hub":
            stops += hub[self.origin] + hub[self.destination]
        self.rows += [
            stops >= treat,
            hub[self.origin] + 1 - column(self.deliveries.same_hub) >= treat,
            cp.sum(treat, axis=1) <= in_window,
        ]
        return treat

    def _spoilage(self) -> Expression:
        """Eq 27: the metric `spoilage`, with overdue ≥ Dt − fresh_for − M (1 − spoiled)."""
        overdue = cp.Variable(self.lanes, nonneg=True)
        unless_spoiled = self.deliveries.longest * (1 - self.spoiled)
        self.rows.append(overdue >= self.deliveries.time - self.fresh_for - unless_spoiled)
        penalty = self.product.spoilage_penalty * cp.sum(overdue)
        lost_value = self.product.unit_value * self.problem.mean_flows @ self.spoiled
        return penalty + lost_value
