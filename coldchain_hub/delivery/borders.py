"""What it takes to move a site to another hub: its other costs there, and room in that hub.

A site may move if that changes one round's tours and nothing else about the other sites. So there
must be one scenario, the site must have the fewest visits of any, and its lanes must all go through
its hub and depend on no other site's. The tables only guide the search: the evaluator judges every
allocation that comes of them, with all that they leave out, such as limits on metrics.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coldchain_hub.delivery.windows import are_worse, longest_tour
from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.evaluation.layout import Records
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.real_tours import on_same_routes, with_free_tours
from coldchain_hub.evaluation.rules.assignment import usable_of
from coldchain_hub.evaluation.rules.limits import with_tolerance
from coldchain_hub.evaluation.rules.route import split_pairs
from coldchain_hub.evaluation.rules.sizes import taken_sizes
from coldchain_hub.evaluation.site_costs import site_costs
from coldchain_hub.model.design import Design
from coldchain_hub.model.plan import Plan
from coldchain_hub.model.values import Flags, Floats, Indices
from coldchain_hub.routing.evaluator import evaluate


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
    """[slot, site]: without the tours' own costs, and infinite where the site may not go."""
    problem, packed = plan.problem, pack(plan.problem)
    hubs, centrals = split_pairs(plan.design.backbone.pairs)
    lanes = np.flatnonzero(may_move[problem.lanes.destination])
    free = with_free_tours(packed, np.full(latest.shape, np.nan))
    table = site_costs(free, hubs, centrals, lanes, problem.mean_flows, with_totals=False)
    is_barred = (table.excess > 0) | ~usable_of(packed, hubs).T
    if packed.rules[0]["hurries_tours"]:
        today = on_same_routes(plan, packed).parts
        is_barred |= np.array([_arrives_worse(plan, today, may_move, hub, latest) for hub in hubs])
    is_barred &= hubs[:, None] != plan.design.hub_of
    return np.where(is_barred, np.inf, table.cost)


def _arrives_worse(
    plan: Evaluation, today: Records, may_move: Flags, hub: int, latest: Floats
) -> Flags:
    """[site]: whether its time window would be too wide, or would close too soon, on another hub.

    The search has one window for a site, but the goods reach each hub at another time. So the site
    is evaluated on this hub at the end of its window. It must then fare no worse than its parts do
    `today`, and no worse than the estimate on this hub will say.
    """
    problem, sites = plan.problem, np.arange(len(may_move))
    design = Design(plan.design.backbone, np.where(may_move, hub, plan.design.hub_of))
    moved = evaluate(problem, Plan(design))  # each lane has one part, on its default option
    delays = np.minimum(latest - problem.time.between(hub, sites), longest_tour(problem))
    at_the_end = on_same_routes(moved, with_free_tours(pack(problem), delays.clip(0))).parts
    is_worse = are_worse(at_the_end, moved._arrays.parts)
    is_worse[today["lane"][are_worse(at_the_end[today["lane"]], today)]] = True
    harmed: Flags = np.isin(sites, problem.lanes.destination[is_worse]) | (delays[0] < 0)
    return harmed
