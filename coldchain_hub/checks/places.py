"""Likely mistakes in where the sites are."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from coldchain_hub.errors import listing
from coldchain_hub.model.matrices import CrowFlies, HubRows
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, stored

SAMPLE = 100


def _times_to_nearest(time: Floats | CrowFlies) -> Floats:
    if not isinstance(time, CrowFlies):
        return np.array([np.partition(row, 1)[1] for row in time])
    from scipy.spatial import KDTree  # slow to import, and only large problems need it

    _, nearest_two = KDTree(time.points).query(time.points, k=2)
    return time.at(np.arange(len(time)), nearest_two[:, 1])


def remote_site(problem: Problem) -> Iterator[str]:
    time, count = stored(problem.time, "matrix"), len(problem.sites)
    if count < 4 or isinstance(time, HubRows):  # which does not know how near two customers are
        return
    nearest = _times_to_nearest(time)
    sample = time[:: 1 + count // SAMPLE, :: 1 + count // SAMPLE]
    typical = np.median(sample[np.triu_indices(len(sample), 1)])
    if typical > 0 and len(remote := np.flatnonzero(nearest > 3 * typical)):
        yield (
            "Far from all other sites: "
            f"{listing(problem.sites.names[site] for site in remote)}. The "
            f"nearest is {nearest[remote[0]]:,.4g} away in time, where two sites are typically "
            f"{typical:,.4g} apart. Check the coordinates or distances."
        )
