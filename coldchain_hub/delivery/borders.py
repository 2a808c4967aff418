"""What it takes to move a site to another hub: its other costs there, and room in that hub.

A site may move if that changes one round's tours and nothing else about the other sites. So there
must be one scenario, the site must have the fewest visits of any, and its lanes must all go through
its hub and depend on no other site's. The tables only guide the search: the evaluator judges every
allocation that comes of them, with all that they leave out, such as limits on metrics.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.real_tours import with_free_tours
from coldchain_hub.evaluation.rules.assignment import usable_of
from coldchain_hub.evaluation.rules.limits import with_tolerance
from coldchain_hub.evaluation.rules.route import split_pairs
from coldchain_hub.evaluation.rules.sizes import taken_sizes
from coldchain_hub.evaluation.site_costs import site_costs
from coldchain_hub.model.values import Flags, Floats, Indices


class Borders(NamedTuple):
    """Hubs go by their slots in the backbone.

    Attributes:
        costs: [slot, site]: the site's weighted cost on the hub, tours aside, above its least on
            any. It is infinite where the site may not go.
        nearest: [site]: the slot of the nearest hub that it may go to.
        least_loads: [slot]: the least that the hub's tours must carry in a period, for its
            `min_hub_load`. `most_loads` has the most, for its capacity and its size.
    """

    costs: Floats
    nearest: Indices
    least_loads: Floats
    most_loads: Floats


def borders_of(plan: Evaluation, loads: Floats, latest: Floats) -> Borders | None:
    """None if no site may move. Both arrays are [scenario, site]; `loads` are for each visit."""
    problem, arrays, packed = plan.problem, plan._arrays, pack(plan.problem)
    assert problem.tours and problem.distances
    may_move = _movable_sites(plan, loads[0] > 0)
    if len(problem.scenarios) > 1 or len(arrays.hubs) == 1 or not may_move.any():
        return None
    carried, sizes = loads[0] * problem.tours.visits, taken_sizes(packed, arrays.hubs, arrays.sizes)
    costs = _costs_on_each_hub(plan, may_move, latest)
    costs += sizes["weighted_handling"][:, None] * carried
    is_own = arrays.slot_of == np.arange(len(costs))[:, None]
    may_move &= np.isfinite(costs.T[is_own.T])
    costs[:, ~may_move] = np.where(is_own[:, ~may_move], 0, np.inf)
    besides_tours = arrays.loads[:, 0] - np.bincount(arrays.slot_of, carried, len(costs))
    hubs = packed.sites[arrays.hubs]
    most_loads = np.minimum(hubs["capacity"], sizes["most_load"]) - besides_tours
    distances = problem.distances.between(arrays.hubs[:, None], np.arange(len(may_move)))
    nearest = np.where(costs < np.inf, distances, np.inf).argmin(axis=0)
    least_loads = np.where(hubs["min_load"] > 0, hubs["min_load"] / with_tolerance(1.0), -np.inf)
    least_loads -= besides_tours
    return Borders(costs - costs.min(axis=0), nearest, least_loads, most_loads)


def _movable_sites(plan: Evaluation, is_stop: Flags) -> Flags:
    lanes, tours = pack(plan.problem).lanes, plan.problem.tours
    assert tours
    may_move: Flags = is_stop & (tours.visits == tours.visits[is_stop].min(initial=np.inf))
    may_move[lanes["destination"][lanes["paired"] | lanes["may_skip_hubs"]]] = False
    may_move[lanes["origin"][lanes["paired"]]] = False
    return may_move


def _costs_on_each_hub(plan: Evaluation, may_move: Flags, latest: Floats) -> Floats:
    """A site keeps its time window when it moves, so it is evaluated as arriving at the end of it.

    It must also be feasible there under the estimate, on which the design will be reported.
    """
    problem, packed, sites = plan.problem, pack(plan.problem), np.arange(len(may_move))
    hubs, centrals = split_pairs(plan.design.backbone.pairs)
    lanes, flows = np.flatnonzero(may_move[problem.lanes.destination]), problem.mean_flows
    estimated = site_costs(packed, hubs, centrals, lanes, flows, with_totals=False)
    costs = np.where((estimated.excess > 0) | ~usable_of(packed, hubs).T, np.inf, 0.0)
    for slot, (hub, central) in enumerate(zip(hubs, centrals, strict=True)):
        delays = latest[:1] - problem.time.between(hub, sites)
        delayed = with_free_tours(packed, np.where(np.isfinite(delays), delays, np.nan))
        table = site_costs(delayed, [hub], [central], lanes, flows, with_totals=False)
        costs[slot] += np.where((table.excess[0] > 0) | (delays[0] < 0), np.inf, table.cost[0])
    return costs
