"""The terms of the estimates that rank backbone moves. Call `summarise_state` before any other.

They use the linear cost, and assume that a site's partners are spread over the hubs as all traffic
is. They are neither upper nor lower bounds.
"""

from __future__ import annotations

from typing import NamedTuple

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import COST, TIME, Array
from coldchain_hub.evaluation.linear import FLOW_IN, FLOW_OUT, LANES_IN, LANES_OUT
from coldchain_hub.evaluation.rules.assignment import may_use
from coldchain_hub.evaluation.rules.opening import net_opening_cost
from coldchain_hub.evaluation.rules.route import rough_route
from coldchain_hub.evaluation.rules.trucks import full_trucks_between
from coldchain_hub.search import tuning
from coldchain_hub.search.access import row_of
from coldchain_hub.search.layout import Space
from coldchain_hub.search.totals import hard_penalty
from coldchain_hub.search.traffic import counts_lanes, has_traffic, traffic_column


class InterHubRates(NamedTuple):
    """The mean cost of a unit of each kind of traffic between one hub and all others."""

    flow_out: float
    flow_in: float
    lanes_out: float
    lanes_in: float


@inner
def _route_rates(
    space: Space, first: int, first_central: int, last_central: int, last: int
) -> tuple[float, float]:
    """A route's approximate linear cost for each unit of flow, and its travel time."""
    packed, settings = space.packed, space.data.settings[0]
    cost = rough_route(packed, COST, first, first_central, last_central, last)
    time = rough_route(packed, TIME, first, first_central, last_central, last)
    for_each_unit = settings.cost_rate * cost + settings.time_rate * time
    if packed.rules[0].trucked:
        in_trucks = full_trucks_between(packed, first, first_central, last_central, last)
        for_each_unit += settings.truck_space * in_trucks
    return for_each_unit, time


@inlined
def _is_changed(space: Space, slot: int) -> bool:
    """Whether the slot has another hub or central in the ranking's backbone than in the state."""
    old, new = space.state, space.ranking
    has_new_central = new.hubs[new.central[slot]] != old.hubs[old.central[slot]]
    is_changed: bool = has_new_central or new.hubs[slot] != old.hubs[slot]
    return is_changed


@inlined
def _traffic_cost(space: Space, hubs: Array, central: Array, a: int, b: int) -> float:
    """The cost of the traffic from one slot to another, on the given backbone."""
    unit, lane = _route_rates(space, hubs[a], hubs[central[a]], hubs[central[b]], hubs[b])
    between = space.ranking.between[a, b]
    cost: float = unit * between.flow + lane * between.lanes
    return cost


@inner
def _traffic_change(space: Space, a: int, b: int) -> float:
    old, new = space.state, space.ranking
    after = _traffic_cost(space, new.hubs, new.central, a, b)
    return after - _traffic_cost(space, old.hubs, old.central, a, b)


@inner
def inter_hub_change(space: Space) -> float:
    """What the ranking's backbone adds in inter-hub and opening costs, if no site moves."""
    old, new = space.state, space.ranking
    change = 0.0
    for a in range(len(new.hubs)):
        if not _is_changed(space, a):
            continue
        change += net_opening_cost(space.packed, new.hubs[a], new.central[a] == a)
        change -= net_opening_cost(space.packed, old.hubs[a], old.central[a] == a)
        for b in range(len(new.hubs)):
            change += _traffic_change(space, a, b)
            if not _is_changed(space, b):  # otherwise the reverse is counted in b's turn
                change += _traffic_change(space, b, a)
    return change


@inner
def access_change(space: Space) -> float:
    """What the ranking's backbone adds in access costs, if no site moves."""
    old, new, access = space.state, space.ranking, space.data.lagrangian_access
    any_changed = False
    for slot in range(len(new.hubs)):
        new.rows[slot] = row_of(space, new.hubs[slot], new.hubs[new.central[slot]])
        any_changed |= new.rows[slot] != old.rows[slot]
    if not any_changed:
        return 0.0
    change = 0.0
    for site in range(len(old.slot_of)):
        slot = old.slot_of[site]
        if new.rows[slot] != old.rows[slot]:
            change += access[new.rows[slot], site] - access[old.rows[slot], site]
    return change


@inner
def mean_inter_hub_rates(space: Space, hub: int, central: int) -> InterHubRates:
    """The rates from and to a hub, averaged over the slots by their share of all traffic."""
    state = space.state
    flow_out = flow_in = lanes_out = lanes_in = 0.0
    for slot in range(len(state.hubs)):
        share = space.ranking.slots[slot].traffic_share
        far_hub, far_central = state.hubs[slot], state.hubs[state.central[slot]]
        unit, lane = _route_rates(space, hub, central, far_central, far_hub)
        flow_out += share * unit
        lanes_out += share * lane
        unit, lane = _route_rates(space, far_hub, far_central, central, hub)
        flow_in += share * unit
        lanes_in += share * lane
    return InterHubRates(flow_out, flow_in, lanes_out, lanes_in)


@inlined
def rough_cost(space: Space, site: int, hub: int, row: int, rates: InterHubRates) -> float:
    """A site's cost on a hub, if its partners were spread over the hubs as all traffic is."""
    data, traffic = space.data, space.data.traffic
    cost: float = data.lagrangian_access[row, site]
    cost += traffic[site, FLOW_OUT] * rates.flow_out + traffic[site, FLOW_IN] * rates.flow_in
    cost += traffic[site, LANES_OUT] * rates.lanes_out + traffic[site, LANES_IN] * rates.lanes_in
    if data.settings[0].restricted and not may_use(space.packed, site, hub):
        cost += data.settings[0].scale
    return float(cost)


@inner
def overload_estimate(space: Space, slot: int, hub: int) -> float:
    """Estimate the cost of giving a slot a hub that is too small for its present load."""
    loads = space.state.totals.loads
    if len(loads) == 0 or loads[slot, 0] <= 0:
        return 0.0
    shortfall = max(0.0, 1 - space.packed.sites[hub].capacity / loads[slot, 0])
    scale_of_one_hub = space.data.settings[0].scale / len(loads)
    guess: float = tuning.OVERLOAD_ESTIMATE * shortfall * shortfall * scale_of_one_hub
    return guess


@inlined
def _sum_traffic(space: Space) -> None:
    state, ranking, traffic = space.state, space.ranking, space.data.traffic
    slots = len(state.hubs)
    for a in range(slots):
        ranking.slots[a].traffic_share = 0.0
        for b in range(slots):
            ranking.between[a, b].flow = 0.0
            ranking.between[a, b].lanes = 0.0
    total = 0.0
    for site in range(len(state.slot_of)):
        a = state.slot_of[site]
        volume = traffic[site, FLOW_OUT] + traffic[site, FLOW_IN]
        ranking.slots[a].traffic_share += volume
        total += volume
        if not has_traffic(space):
            continue
        for b in range(slots):
            between = ranking.between[a, b]
            between.flow += state.traffic[site, traffic_column(state, FLOW_OUT, b)]
            if counts_lanes(space):
                between.lanes += state.traffic[site, traffic_column(state, LANES_OUT, b)]
    if total > 0:
        for a in range(slots):
            ranking.slots[a].traffic_share /= total


@inner
def summarise_state(space: Space) -> None:
    """Sum the traffic between slots, and find each site's rough cost on its two best hubs."""
    state, sites = space.state, space.ranking.sites
    _sum_traffic(space)
    for site in range(len(sites)):
        sites[site].next_best = hard_penalty(space)
    for slot in range(len(state.hubs)):
        hub = state.hubs[slot]
        rates = mean_inter_hub_rates(space, hub, state.hubs[state.central[slot]])
        for site in range(len(sites)):
            cost = rough_cost(space, site, hub, state.rows[slot], rates)
            if state.multipliers[slot] > 0:
                cost += state.multipliers[slot] * space.data.sizes[site]
            if state.slot_of[site] == slot:
                sites[site].here = cost
            else:
                sites[site].next_best = min(sites[site].next_best, cost)
