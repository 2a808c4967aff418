"""Aggregates the customers of a large problem, so that its prices can be found on a small one.

Candidates, existing hubs and suppliers stay. Of the other sites a sample stays, evenly spaced by
volume, and each of the rest hands its demand to the nearest of those. Totals are kept, so supplies
and capacities bind as they do in the whole problem. The result only steers: nothing is proven on
it.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import attrs
import numpy as np

from coldchain_hub.model.goods import Lanes
from coldchain_hub.model.matrices import ENTRIES_AT_A_TIME, FEW_SITES, CrowFlies, Implicit
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.sites import Sites
from coldchain_hub.model.values import Indices, stored
from coldchain_hub.search import tuning


class Aggregate(NamedTuple):
    """A smaller `problem`, and the positions of its `sites` in the whole one."""

    problem: Problem
    sites: Indices


def aggregated(problem: Problem) -> Aggregate | None:
    """None unless that would at least halve the number of sites."""
    network, lanes, count = problem.network, problem.lanes, len(problem.sites)
    stays = network.hub_candidates | network.existing_hubs | problem.suppliers.any(axis=0)
    customers = tuning.AGGREGATED_CUSTOMERS
    if 2 * (stays.sum() + customers) > count:
        return None
    volumes = np.bincount(lanes.destination, problem.mean_flows, count) * ~stays
    if not volumes.any():
        return None
    steps = np.floor(np.cumsum(volumes) * (customers / volumes.sum()))
    sample, stand_in = np.flatnonzero(np.diff(steps, prepend=0)), np.arange(count)
    stays[sample] = True
    stand_in[~stays] = sample[_nearest(problem, np.flatnonzero(~stays), sample)]
    sites, position = np.flatnonzero(stays), np.append(np.cumsum(stays) - 1, -1)
    ends = [lanes.product, position[lanes.origin], position[stand_in[lanes.destination]]]
    keys, merged = np.unique([*ends, lanes.scenario], axis=1, return_inverse=True)
    product, origin, destination, scenario = keys
    deadline = np.full(len(product), np.inf)
    np.minimum.at(deadline, merged, lanes.deadline)
    flows = np.column_stack([np.bincount(merged, each) for each in lanes.flows.T])
    by_site = (
        "network",
        "cost",
        "time",
        "products",
        "scenarios",
        "sizes",
        "service",
        "metrics",
        "distances",
    )
    tours = problem.tours
    if tours:  # a site makes the visits of all that it stands in for
        visits = tours.visits * (np.bincount(lanes.destination, minlength=count) > 0)
        tours = attrs.evolve(tours, visits=np.bincount(position[stand_in], visits, len(sites)))
    smaller = attrs.evolve(
        problem,
        tours=tours,
        sites=Sites(ids=[problem.sites.ids[site] for site in sites]),
        lanes=Lanes(
            product=product,
            origin=origin,
            destination=destination,
            flows=flows,
            deadline=deadline,
            scenario=scenario,
        ),
        **{name: _at_sites(getattr(problem, name), sites) for name in by_site},
    )
    return Aggregate(smaller, sites)


def _nearest(problem: Problem, sites: Indices, among: Indices) -> Indices:
    """[site]: the position of the nearest among some others."""
    matrix = stored(problem.nearness, "matrix")
    if isinstance(matrix, CrowFlies):
        from scipy.spatial import KDTree  # it takes long to import, and few problems need it

        nearest: Indices = KDTree(matrix.points[among]).query(matrix.points[sites])[1]
        return nearest
    blocks = np.array_split(sites, 1 + len(sites) * len(among) // ENTRIES_AT_A_TIME)
    return np.concatenate([matrix[some[:, None], among].argmin(axis=1) for some in blocks])


def _at_sites(value: Any, sites: Indices) -> Any:
    """A part of a problem, with only these sites in each of its arrays."""
    if isinstance(value, CrowFlies):
        value = attrs.evolve(value, coordinates=value.coordinates[sites])
        return np.asarray(value) if len(sites) <= FEW_SITES else value
    if isinstance(value, np.ndarray | Implicit):
        return value[sites] if value.ndim == 1 else value[sites[:, None], sites]
    if isinstance(value, tuple):
        return tuple(_at_sites(item, sites) for item in value)
    if attrs.has(type(value)):
        fields = attrs.fields(type(value))
        return type(value)(**{f.name: _at_sites(stored(value, f.name), sites) for f in fields})
    return value
