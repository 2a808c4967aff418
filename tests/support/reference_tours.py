"""The estimate of delivery tours in plain Python, with the letters of docs/tours.md."""

# ruff: noqa: N806

import functools
import math
from typing import NamedTuple

NEIGHBOURS = 6


class Share(NamedTuple):
    """A site's share of its hub's tours. `load` is the one that its lanes divide it by."""

    load: float
    tours: float
    distance: float
    cost: float
    delay: float


def supply_of(problem, product, site):
    return min(product.supply[site], problem.network.source_capacity[site] / product.space)


def is_only_on_the_spot(problem, lane):
    lanes = problem.lanes
    product, site = problem.products[lanes.product[lane]], lanes.destination[lane]
    if lanes.has_origin[lane] or not product.sources[site]:
        return False
    return supply_of(problem, product, site) == math.inf or product.sources.sum() == 1


def lane_loads(problem, lane):
    """In each scenario."""
    return problem.lanes.flows[lane] * problem.products[problem.lanes.product[lane]].space


@functools.lru_cache(64)
def lanes_by_site(problem):
    """Those that make up each site's load."""
    found = {}
    for lane, site in enumerate(problem.lanes.destination.tolist()):
        if not is_only_on_the_spot(problem, lane):
            found.setdefault(site, []).append(lane)
    return found


def distance(problem, start, end):
    return problem.distances.scale * problem.distances.matrix[start, end]


def round_trip(problem, hub, site):
    """R and T."""
    there_and_back = distance(problem, hub, site) + distance(problem, site, hub)
    return there_and_back, problem.time.matrix[hub, site] + problem.time.matrix[site, hub]


def to_the_next_stop(problem, site, stops):
    """d and t among the stops of one round. Of equally near stops, the earlier counts."""
    others = sorted(set(stops) - {site}, key=lambda other: (distance(problem, site, other), other))
    if not (nearest := others[:NEIGHBOURS]):
        return 0, 0
    expected = sum(math.gamma(j + 0.5) / math.gamma(j) for j in range(1, len(nearest) + 1))
    factor = 0.57 * math.sqrt(math.pi) / expected
    return (
        factor * sum(distance(problem, site, other) for other in nearest),
        factor * sum(problem.time.matrix[site, other] for other in nearest),
    )


@functools.lru_cache(1024)
def means_at(problem, site):
    """L, v, the greater of n's first two terms, d and t. None of them depends on the hub."""
    tours, L, v, fewest, d, t = problem.tours, 0, 0, 0, 0, 0
    for scenario, chance in enumerate(problem.probabilities):
        loads = {
            each: sum(lane_loads(problem, lane)[scenario] for lane in lanes)
            for each, lanes in lanes_by_site(problem).items()
        }
        stops = [each for each, load in loads.items() if load > 0]
        if site not in stops:
            continue
        visits, most_drops = int(tours.visits[site]), min(tours.max_drops, len(stops))
        L, v = L + chance * loads[site], v + chance * visits
        fewest += chance * max(loads[site] / tours.capacity, visits / most_drops)
        for round_ in range(visits):
            in_round = [each for each in stops if tours.visits[each] > round_]
            far, long = to_the_next_stop(problem, site, in_round)
            d, t = d + chance * far, t + chance * long
    return L, v, fewest, v and d / v, v and t / v


@functools.lru_cache(4096)
def share_of(problem, hub, site, w):
    """For a lane with the time to spare `w`."""
    tours, (L, v, fewest, d, t) = problem.tours, means_at(problem, site)
    if L == 0:
        return Share(0, 0, 0, 0, 0)
    (R, T), s = round_trip(problem, hub, site), t + tours.drop_time
    C = 1 + min(w, max(0, tours.max_time - T - tours.drop_time)) / s if s else math.inf
    n = max(fewest, v / C)
    m = max(0, v / n - 1)
    driven = n * R + min(v, 2 * max(0, v - n)) * min(d, R / 2)
    cost = n * tours.cost + v * tours.per_drop + tours.per_distance * driven
    return Share(L, n, driven, cost, m / 2 * s)


def tour_amounts(problem, share, load):
    """What so much of a site's load pays of its share."""
    part = load / share.load if share.load else 0
    own = {name: part * share.distance * each for name, each in problem.tours.metrics.items()}
    return {**own, "transport": part * share.cost}
