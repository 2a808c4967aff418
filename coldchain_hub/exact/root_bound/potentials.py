"""Splits the cost of the route between two hubs into a part for each end, without overstating it.

*Potentials* are two vectors with outward[a] + inward[b] ≤ routes[a, b] for all hubs a and b. On a
map, −x and x are such a pair for any direction x, since a trip is at least as long as its
projection on that direction. Meier and Clausen (2018) linearise Euclidean hub location in this way.
Here there is a stock of such pairs, and each lane takes the one that is tightest near its own two
ends.

The pairs start as guesses and are then lowered until they are valid, so nothing needs symmetry or
the triangle inequality.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from coldchain_hub.evaluation.layout import Array
from coldchain_hub.model.embedding import plane_embedding
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, Indices

DIRECTIONS, LANDMARKS = 48, 16
# Times the median route. A costlier one would bend the map, and counting it as less is valid.
MOST_ROUTE_COST = 100


def split_route_costs(
    problem: Problem,
    routes: Floats,
    amounts: Floats,
    candidates: Indices,
    should_stop: Callable[[], bool],
) -> Floats:
    """[candidate, site]: the potentials of the site's lanes, times their `amounts`."""
    lanes, count = problem.lanes, len(problem.sites)
    routes = np.minimum(routes, MOST_ROUTE_COST * np.median(routes[routes > 0]))
    outward, inward = _stock(routes, should_stop)
    taken = _tightest(problem, outward, inward, candidates)

    def by_pair_and_site(ends: Indices) -> Array:
        cells = (taken * count + ends)[lanes.has_origin]
        totals = np.bincount(cells, amounts[lanes.has_origin], len(outward) * count)
        return totals.reshape(len(outward), count)

    sent = np.einsum("kh,ks->hs", outward, by_pair_and_site(lanes.origin))
    received = np.einsum("kh,ks->hs", inward, by_pair_and_site(lanes.destination))
    costs: Floats = sent + received
    return costs


def _stock(routes: Floats, should_stop: Callable[[], bool]) -> tuple[Floats, Floats]:
    """[pair, candidate]: the outward potentials, and the inward. The first pair is zero."""
    outward, inward = [np.zeros(len(routes))], [np.zeros(len(routes))]
    for guess in _guesses(routes):
        if should_stop():
            break
        inward.append((routes - guess[:, None]).min(axis=0))
        outward.append((routes - inward[-1]).min(axis=1))
    return np.array(outward), np.array(inward)


def _tightest(problem: Problem, outward: Floats, inward: Floats, candidates: Indices) -> Indices:
    """Each lane's best pair, supposing that a site's hub is among its nearest candidates."""
    lanes = problem.lanes
    counts = problem.hub_counts
    likely_hubs = min(max(counts[0], math.isqrt(len(candidates))), counts[-1])
    reach = max(1, len(candidates) // likely_hubs)
    distances = problem.nearness.between(np.arange(len(problem.sites))[:, None], candidates)
    near = np.argpartition(distances, reach - 1, axis=1)[:, :reach]
    best = np.full(len(lanes), -np.inf)
    taken = np.zeros(len(lanes), dtype=int)
    for pair in range(len(outward)):
        at_origin = outward[pair][near].mean(axis=1)[lanes.origin]
        at_destination = inward[pair][near].mean(axis=1)[lanes.destination]
        value = at_origin + at_destination
        taken[value > best] = pair
        best = np.maximum(best, value)
    return taken


def _guesses(routes: Floats) -> Iterator[Floats]:
    """Projections of a plane embedding on many directions, then distances to outlying sites."""
    distances = (routes + routes.T) / 2
    distances -= (distances.diagonal()[:, None] + distances.diagonal()) / 2
    plane = plane_embedding(distances)
    for angle in np.linspace(0, 2 * np.pi, DIRECTIONS, endpoint=False):
        yield plane @ [np.cos(angle), np.sin(angle)]
    remoteness = distances.mean(axis=0)
    for _ in range(min(LANDMARKS, len(routes))):
        landmark = remoteness.argmax()
        yield routes[:, landmark]
        yield -routes[landmark]
        remoteness = np.minimum(remoteness, distances[landmark])
