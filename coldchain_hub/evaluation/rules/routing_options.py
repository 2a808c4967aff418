"""A lane's routing options, and the one that it takes by default.

An option is an origin with a route from there: through the hubs, past them, or none at all for
demand at one of its own sources. The default is the option with the least (rank, score):

    rank  = INFEASIBLE if it breaks a constraint of the lane
            + SPOILS if it spoils a product that may not choose to
    score = its weighted cost at the mean flow f[l], with `truck_score` for its trips
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation import layout
from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Packed, Record, Records
from coldchain_hub.evaluation.rules.limits import TOLERANCE, with_tolerance
from coldchain_hub.evaluation.rules.outcome import excess_of_lane, option_outcome, weighted_cost_of
from coldchain_hub.evaluation.rules.route import supply_row
from coldchain_hub.evaluation.rules.trucks import truck_score
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags

# The parts of an option's rank, which counts before its score. Infeasible is worse than spoiled.
SPOILS, INFEASIBLE = 1, 2


class RoutingOption(NamedTuple):
    """`row` is the row of the routes that leads to the last hub, if the kind is THROUGH_HUBS."""

    kind: int
    origin: int
    row: int


def kinds_of_lanes(problem: Problem) -> dict[str, Flags]:
    """The columns of LANE that say which routing options each lane has."""
    lanes, has_origin = problem.lanes, problem.lanes.has_origin
    sources = np.array([product.sources for product in problem.products])
    sourced = problem._sourced_lanes
    on_the_spot = sourced & sources[lanes.product, lanes.destination]
    two_sites = has_origin & (lanes.origin != lanes.destination)
    may_bypass = np.zeros(len(lanes), dtype=bool)
    if problem.bypass:
        large_enough = problem.bypass.min_flow <= with_tolerance(problem.mean_flows)
        may_bypass = large_enough & (two_sites | (sourced & ~on_the_spot))
    return {
        "paired": two_sites & ~problem.network.direct_senders[lanes.origin],
        "on_the_spot": on_the_spot,
        "may_bypass": may_bypass,
        "has_options": may_bypass | ~has_origin,
    }


@inlined
def _option(kind: int, origin: int, row: int) -> RoutingOption:
    """Arguments are widened to one kind of integer, so all options have one compiled type."""
    return RoutingOption(kind, origin, row)


@inlined
def _through_hubs(
    packed: Packed, lane: Record, origin: int, routes: Records, first: int, last: int
) -> RoutingOption:
    """A source's goods enter at the destination's central, unless it ships straight to hubs."""
    enters_at_central = lane.origin == layout.NO_ORIGIN and not packed.sites[origin].direct
    return _option(layout.THROUGH_HUBS, origin, supply_row(routes) if enters_at_central else first)


@inner
def _rank_and_score(
    packed: Packed, lane: Record, kind: int, origin: int, route: Record
) -> tuple[int, float]:
    treatment = layout.DEFAULT_TREATMENT
    outcome = option_outcome(packed, lane, kind, origin, route, treatment, layout.NOWHERE, False)
    rank = INFEASIBLE if excess_of_lane(outcome) > 0 else 0
    may_choose_to_spoil = packed.products[lane.product].spoiling == layout.IF_CHEAPER
    if outcome.condition.state == layout.SPOILED and not may_choose_to_spoil:
        rank += SPOILS
    unit, flat = weighted_cost_of(packed, lane, route, outcome)
    if packed.rules[0].trucked:
        flat += truck_score(packed, lane, kind, origin, route)
    return rank, unit * lane.flow + flat


@inner
def default_option(
    packed: Packed, lane: Record, routes: Records, first: int, last: int
) -> RoutingOption:
    """Among the routing options of least rank, the one with the least score.

    Ties go to the hubs, then to the earlier source. The options are visited in the opposite order,
    so each that ties with the least so far takes over.
    """
    product = packed.products[lane.product]
    origins = 1 if lane.origin != layout.NO_ORIGIN else product.end_source - product.first_source
    if lane.on_the_spot:
        return _option(layout.ON_THE_SPOT, lane.destination, first)
    if origins == 0:  # the goods are taken to start at the destination's central
        row = supply_row(routes)
        return _option(layout.THROUGH_HUBS, routes[row, last].first, row)
    best = _option(layout.THROUGH_HUBS, lane.origin, first)
    least_rank, least_score = INFEASIBLE + SPOILS, math.inf
    for position in range(origins * (2 if lane.may_bypass else 1) - 1, -1, -1):
        origin = lane.origin
        if origin == layout.NO_ORIGIN:
            origin = packed.sources[product.first_source + position % origins]
        option = _through_hubs(packed, lane, origin, routes, first, last)
        if position >= origins:
            option = _option(layout.BYPASSING, option.origin, option.row)
        rank, score = _rank_and_score(packed, lane, option.kind, origin, routes[option.row, last])
        if rank < least_rank:
            least_rank, least_score = rank, math.inf
        if rank == least_rank:
            least_score = min(least_score, score)
            if score <= least_score + TOLERANCE * abs(least_score):
                best = option
    return best
