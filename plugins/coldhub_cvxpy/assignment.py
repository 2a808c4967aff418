"""Eq 1 to 7: which hub each site uses, and which central each hub.

X[i, j, k] is 1 if site i uses hub j, and hub j central k. A hub uses itself, so X[j, j, k] says
that the link (j, k) is open, and X[k, k, k] that k is a central.

    Σ_jk X[i, j, k] = 1            every site has one hub and central
    X[i, j, k] ≤ X[j, j, k]        it uses an open link
    X[j, j, k] ≤ X[k, k, k]        a link ends at a central
    Σ_jk X[j, j, k] = hubs
    Σ_k X[k, k, k] = centrals

Candidates and required sites are bounds on the terms of the last two.
"""

from __future__ import annotations

import cvxpy as cp
import numpy as np
from scipy import sparse

from coldchain_hub import Problem
from coldhub_cvxpy.expressions import Expression, Rows, define, row


class Assignment:
    """The design's variables. Making them adds their rows.

    CVXPY's arrays have two axes, so the n × n links (j, k) share one, with j first.

    Attributes:
        link_start: [link]: its j.
        link_end: [link]: its k.
        x: [site, link]: the paper's X.
        hub: [site, j]: 1 at the site's hub.
        central: [site, k]: 1 at the site's central.
        opening_cost: The metric `fixed`.
    """

    def __init__(self, problem: Problem, rows: Rows) -> None:
        network = problem.network
        self.sites = len(problem.sites)
        links = np.arange(self.sites * self.sites)
        self.link_start, self.link_end = np.divmod(links, self.sites)
        self._is_loop = self.link_start == self.link_end
        self.x = cp.Variable((self.sites, len(links)), boolean=True)
        self.hub = define(rows, self.by_start(self.x))
        self.central = define(rows, self.by_end(self.x))
        is_open = self.x[self.link_start, links]
        is_hub = cp.diag(self.hub)
        is_central = is_open[self._is_loop]
        rows += [
            cp.sum(self.x, axis=1) == 1,
            row(is_open) >= self.x,
            is_open <= is_central[self.link_end],
            cp.sum(is_hub) == network.hubs,
            cp.sum(is_central) == network.centrals,
            is_hub <= network.hub_candidates,
            is_hub >= network.required_hubs,
            is_central <= network.central_candidates,
            is_central >= network.required_centrals,
        ]
        hubs_cost = np.nan_to_num(network.hub_cost) @ is_hub
        centrals_cost = np.nan_to_num(network.central_cost) @ is_central
        self.opening_cost = hubs_cost + centrals_cost

    def by_start(self, amounts: Expression) -> Expression:
        """From [site, link] to [site, j]: the sum over the links that start at j."""
        return amounts @ sparse.csr_array(np.eye(self.sites)[self.link_start])

    def by_end(self, amounts: Expression) -> Expression:
        """From [site, link] to [site, k]: the sum over the links that end at k."""
        return amounts @ sparse.csr_array(np.eye(self.sites)[self.link_end])

    def hub_is_central(self) -> Expression:
        """[site]: 1 if the site's hub is itself a central."""
        return cp.sum(self.x[:, self._is_loop], axis=1)
