"""The formulation of Esmizadeh et al. (2021), with its equation numbers.

i and s are sites, j and g hubs, k and l centrals. Arrays over (j, k) are flattened, j first.
docs/solvers.md lists where this departs from the print.
"""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from coldchain_hub import Problem

TOLERANCE = 1 + 1e-9


def column(vector: Any) -> Any:
    return cp.reshape(vector, (vector.size, 1), order="C")


def row(vector: Any) -> Any:
    return cp.reshape(vector, (1, vector.size), order="C")


class PaperModel:
    """Builds `objective` and `constraints`. `unit` scales the objective to suit a solver."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.n = problem, len(problem.sites)
        n, lanes, weights, time = self.n, problem.lanes, problem.objective.weights, problem.time
        self.constraints: list[Any] = []
        self.j, self.k = np.divmod(np.arange(n * n), n)
        self.start, self.unloading = (
            np.nan_to_num(time.ready + time.loading),
            np.nan_to_num(time.unloading),
        )
        opening = self._assignment()
        # With the mean as the objective, the scenarios of Eq 30 to 33 come down to mean flows.
        flow, served = np.zeros((2, n, n))
        flow[lanes.origin, lanes.destination], served[lanes.origin, lanes.destination] = (
            problem.mean_flows,
            1,
        )
        timed = weights["delivery_time"] * served + weights["flow_time"] * flow
        self.objective = (
            weights["fixed"] * opening
            + self._routed(
                weights["transport"] * flow,
                problem.cost,
                problem.cost.collection,
                problem.cost.distribution,
            )
            + self._routed(timed, time, 1, 1)
            + (timed * (self.start[:, None] + self.unloading)).sum()
            + self._cold_chain()
        )
        size = (
            weights["transport"] * (flow * problem.cost.matrix).sum() + (timed * time.matrix).sum()
        )
        self.unit = (size or 1e5) / 1e5
        if time.consolidation_deadline < np.inf:
            self._consolidation()

    def _defined(self, expression: Any) -> Any:
        """A variable for an expression that many rows use, which keeps those rows short."""
        variable = cp.Variable(expression.shape)
        self.constraints.append(variable == expression)
        return variable

    def _assignment(self) -> Any:
        """Eq 1 to 7. X[i, (j, k)] = 1 if site i uses hub j, and hub j central k."""
        n, j, k, network = self.n, self.j, self.k, self.problem.network
        self.X = cp.Variable((n, n * n), boolean=True)
        self.hub = self._defined(self.X @ sparse.csr_array(np.eye(n)[j]))
        self.central = self._defined(self.X @ sparse.csr_array(np.eye(n)[k]))
        linked = self.X[j, np.arange(n * n)]  # X[j, j, k]
        is_hub, is_central = cp.diag(self.hub), linked[j == k]
        self.constraints += [
            cp.sum(self.X, axis=1) == 1,
            row(linked) >= self.X,
            linked <= is_central[k],
            cp.sum(is_hub) == network.hubs,
            cp.sum(is_central) == network.centrals,
            is_hub <= network.hub_candidates,
            is_hub >= network.required_hubs,
            is_central <= network.central_candidates,
            is_central >= network.required_centrals,
        ]
        return (
            np.nan_to_num(network.hub_cost) @ is_hub
            + np.nan_to_num(network.central_cost) @ is_central
        )

    def _legs(self, table: Any) -> tuple[Any, Any, Any]:
        """The legs j → k, l → g and k → l, each with the handling where it arrives."""
        handling, apart = np.nan_to_num(table.handling), 1 - np.eye(self.n)
        hub_link = (table.hub_link * table.matrix + handling) * apart
        return (
            hub_link.ravel(),
            hub_link.T.ravel(),
            (table.central_link * table.matrix + handling) * apart,
        )

    def _routed(self, w: Any, table: Any, collection: float, distribution: float) -> Any:
        """Eq 8 to 11: the sum over lanes of w[i, s] times the route's cost, or its time."""
        if not w.any():
            return 0
        n, j, k, X = self.n, self.j, self.k, self.X
        scale, w = w.max(), w / w.max()
        up, down, across = self._legs(table)
        sent, received = w.sum(axis=1)[:, None], w.sum(axis=0)[:, None]
        access = sent * (collection * table.matrix + np.nan_to_num(table.handling))
        total = cp.sum(cp.multiply(access + received * distribution * table.matrix.T, self.hub))
        # f1: what site i's lanes carry over the link (j, k), up and down.
        ways = [(w + w.T, up)] if np.array_equal(up, down) else [(w, up), (w.T, down)]
        for amounts, price in ways:
            f1 = cp.Variable((n, n * n), nonneg=True)
            self.constraints.append(f1 >= (np.diag(amounts.sum(axis=1)) - amounts) @ X)
            total += cp.sum(f1 @ price)
        # f2: the goods of origin i between centrals k and l. They leave only i's own central.
        f2 = cp.Variable((n, n * n), nonneg=True)
        leaving, arriving = (f2 @ sparse.csr_array(np.eye(n)[end]) for end in (j, k))
        self.constraints += [
            leaving == cp.multiply(sent, self.central),
            arriving == w @ self.central,
        ]
        return scale * (total + cp.sum(f2 @ across.ravel()))

    def _clocks(self) -> tuple[Any, Any, Any, Any, Any, float]:
        """For each site: the time until its hub is done, up from there, on to each central,
        down from its central, and from its hub until unloaded. Then the longest any route takes."""
        time = self.problem.time
        up, down, across = self._legs(time)
        inbound = self.start[:, None] + time.matrix + np.nan_to_num(time.handling)
        outbound = time.matrix.T + self.unloading[:, None]
        first, last = (
            self._defined(cp.sum(cp.multiply(leg, self.hub), axis=1)) for leg in (inbound, outbound)
        )
        longest = sum(leg.max() for leg in (inbound, up, across, down, outbound))
        onward = self._defined(self.central @ across)
        return (
            first,
            self._defined(self.X @ up),
            onward,
            self._defined(self.X @ down),
            last,
            longest,
        )

    def _consolidation(self) -> None:
        """Eq 12 to 16: a central releases goods once all have arrived, and delivers them by β."""
        first, up, onward, down, last, longest = self._clocks()
        senders, receivers = (
            np.unique(self.problem.lanes.origin),
            np.unique(self.problem.lanes.destination),
        )
        release, beta = (
            cp.Variable((1, self.n)),
            self.problem.time.consolidation_deadline * TOLERANCE,
        )
        self.constraints += [
            release >= (column(first + up) + onward)[senders],
            release + column(down + last)[receivers]
            <= beta + longest * (1 - self.central[receivers]),
        ]

    def _delivery_times(self) -> tuple[Any, Any, float]:
        """Eq 17 to 19, with n rows for each lane. Dt is bounded on both sides, so it is exact."""
        i, s = self.problem.lanes.origin, self.problem.lanes.destination
        first, up, onward, down, last, longest = self._clocks()
        same_hub, across, links = (cp.Variable(len(i), nonneg=True) for _ in range(3))
        elsewhere = longest * (1 - self.central[s])
        self.constraints += [
            column(same_hub) >= self.hub[i] + self.hub[s] - 1,
            column(same_hub) <= 1 - self.hub[i] + self.hub[s],
            column(across) >= onward[i] - elsewhere,
            column(across) <= onward[i] + elsewhere,
            links <= up[i] + down[s],
            links >= up[i] + down[s] - longest * same_hub,
            links <= longest * (1 - same_hub),
        ]
        return self._defined(first[i] + links + across + last[s]), same_hub, longest

    def _cold_chain(self) -> Any:
        """Eq 20 to 27 and 34: lateness, and one operation (R or F) at a late lane's stop."""
        problem, product, weights = (
            self.problem,
            self.problem.products[0],
            self.problem.objective.weights,
        )
        i, s, flow = problem.lanes.origin, problem.lanes.destination, problem.mean_flows
        reward = weights["satisfaction"] * product.fresh_satisfaction
        priced = weights["spoilage"] * (product.spoilage_penalty + product.unit_value)
        treatable = (weights["operations"] + weights["satisfaction"]) * len(product.operations)
        if np.isinf(product.fresh_for).all() or not (
            reward or priced or treatable or product.spoiling == "never"
        ):
            return -reward * len(i)
        delivery, same_hub, longest = self._delivery_times()
        fresh_for = np.minimum(product.fresh_for[i], longest + 1)

        def exceeds(limit: Any) -> Any:
            if np.all(limit >= longest):
                return np.zeros(len(i))
            flag = cp.Variable(len(i), boolean=True)
            self.constraints += [
                delivery <= limit * TOLERANCE + longest * flag,
                delivery >= cp.multiply(limit, flag),
            ]
            return flag

        late, spoiled = exceeds(fresh_for), cp.Variable(len(i), nonneg=True)
        total, treated = -reward * cp.sum(1 - late), 0
        on_central = cp.sum(self.X[:, self.j == self.k], axis=1)[i]
        for operation in product.operations:
            begun = late if operation.after <= fresh_for.min() else exceeds(operation.after)
            in_window = cp.Variable(len(i), nonneg=True)
            over = exceeds(operation.until)
            self.constraints += [
                in_window <= begun,
                in_window <= 1 - over,
                in_window >= begun - over,
            ]
            R = cp.Variable((len(i), self.n), nonneg=True)
            stops = self.central[i] + self.central[s]
            if operation.at == "hub":
                stops += self.hub[i] + self.hub[s]
                self.constraints.append(spoiled <= 1 - in_window)
            else:
                self.constraints += [
                    spoiled <= 1 - in_window + same_hub,
                    spoiled <= 2 - in_window - on_central,
                ]
            self.constraints += [
                stops >= R,
                self.hub[i] + 1 - column(same_hub) >= R,
                cp.sum(R, axis=1) <= in_window,
            ]
            price = (
                np.nan_to_num(operation.cost) + np.nan_to_num(operation.unit_cost) * flow[:, None]
            )
            score = weights["operations"] * price - weights["satisfaction"] * operation.satisfaction
            total, treated = total + cp.sum(cp.multiply(score, R)), treated + cp.sum(R, axis=1)
        overdue = cp.Variable(len(i), nonneg=True)
        self.constraints += [
            treated + spoiled == late,
            spoiled <= (0 if product.spoiling == "never" else 1),
            overdue >= delivery - fresh_for - longest * (1 - spoiled),
        ]
        spoilage = product.spoilage_penalty * cp.sum(overdue) + product.unit_value * flow @ spoiled
        return total + weights["spoilage"] * spoilage
