"""Which hubs a site may use."""

from __future__ import annotations

import numpy as np

from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags
from coldchain_hub.pricing.rules.limits import widened


def usable_hubs(problem: Problem) -> Flags:
    """[site, hub]: whether `max_access_time` and the `allowed` table let the site use the hub."""
    limit = widened(problem.network.max_access_time)[:, None]
    usable = problem.time.matrix <= limit
    usable &= limit >= problem.time.matrix.T
    if problem.network.allowed is not None:
        usable &= problem.network.allowed
    usable[problem.idle_sites] = True  # no route depends on their hub
    np.fill_diagonal(usable, True)
    return np.ascontiguousarray(usable)


def why_unusable(problem: Problem, site: int, hub: int) -> str:
    """The end of a sentence on a site that uses a hub that it may not."""
    access = max(problem.time.matrix[site, hub], problem.time.matrix[hub, site])
    limit = problem.network.max_access_time[site]
    if access > widened(limit):
        return f"{access:,.6g} away; its max_access_time is {limit:,.6g}"
    return "which the `allowed` table does not list for it"
