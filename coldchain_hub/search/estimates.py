"""What the estimates of backbone moves are made from. All rest on a `survey` of the state."""

from __future__ import annotations

from typing import NamedTuple

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import COST, TIME, Array
from coldchain_hub.evaluation.linear import FLOW_IN, FLOW_OUT, LANES_IN, LANES_OUT
from coldchain_hub.evaluation.rules.assignment import may_use
from coldchain_hub.evaluation.rules.opening import net_opening_price
from coldchain_hub.evaluation.rules.route import rough_route
from coldchain_hub.evaluation.rules.trucks import full_trucks_between
from coldchain_hub.search import tuning
from coldchain_hub.search.access import row_of
from coldchain_hub.search.books import copy, hard_penalty
from coldchain_hub.search.layout import Space
from coldchain_hub.search.traffic import counts_lanes, has_traffic, traffic_column


class LinkPrices(NamedTuple):
    """The mean price of a hub's links, for each kind of traffic."""

    flow_out: float
    flow_in: float
    lanes_out: float
    lanes_in: float


@inner
def _route_prices(
    space: Space, first: int, first_central: int, last_central: int, last: int
) -> tuple[float, float]:
    """Roughly, the linear price of a route for each unit of flow, and for each of `timing`."""
    packed, settings = space.packed, space.guide.settings[0]
    cost = rough_route(packed, COST, first, first_central, last_central, last)
    time = rough_route(packed, TIME, first, first_central, last_central, last)
    for_each_unit = settings.cost_rate * cost + settings.time_rate * time
    if packed.rules[0].trucked:
        in_trucks = full_trucks_between(packed, first, first_central, last_central, last)
        for_each_unit += settings.truck_space * in_trucks
    return for_each_unit, time


@inner
def start_from_state(space: Space) -> None:
    """Put the state's backbone in the ranking, for a move to rewire."""
    copy(space.state.hubs, space.ranking.hubs)
    copy(space.state.central, space.ranking.central)


@inlined
def _is_rewired(space: Space, slot: int) -> bool:
    old, new = space.state, space.ranking
    relinked = new.hubs[new.central[slot]] != old.hubs[old.central[slot]]
    rewired: bool = relinked or new.hubs[slot] != old.hubs[slot]
    return rewired


@inlined
def _traffic_price(space: Space, hubs: Array, central: Array, a: int, b: int) -> float:
    """The price of the traffic from one slot to another, on some backbone."""
    unit, lane = _route_prices(space, hubs[a], hubs[central[a]], hubs[central[b]], hubs[b])
    between = space.ranking.between[a, b]
    price: float = unit * between.flow + lane * between.lanes
    return price


@inner
def _traffic_change(space: Space, a: int, b: int) -> float:
    old, new = space.state, space.ranking
    after = _traffic_price(space, new.hubs, new.central, a, b)
    return after - _traffic_price(space, old.hubs, old.central, a, b)


@inner
def link_change(space: Space) -> float:
    """What the ranking's backbone adds in links and opening, if every site stays in its slot."""
    old, new = space.state, space.ranking
    change = 0.0
    for a in range(len(new.hubs)):
        if not _is_rewired(space, a):
            continue
        change += net_opening_price(space.packed, new.hubs[a], new.central[a] == a)
        change -= net_opening_price(space.packed, old.hubs[a], old.central[a] == a)
        for b in range(len(new.hubs)):
            change += _traffic_change(space, a, b)
            if not _is_rewired(space, b):  # otherwise the way back is counted in b's turn
                change += _traffic_change(space, b, a)
    return change


@inner
def access_change(space: Space) -> float:
    """What the ranking's backbone adds in access, if every site stays in its slot."""
    old, new, access = space.state, space.ranking, space.guide.ranking_access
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
def mean_link_prices(space: Space, hub: int, central: int) -> LinkPrices:
    """The prices from and to a hub, averaged over the slots by their share of all traffic."""
    state = space.state
    flow_out = flow_in = lanes_out = lanes_in = 0.0
    for slot in range(len(state.hubs)):
        share = space.ranking.slots[slot].traffic_share
        far_hub, far_central = state.hubs[slot], state.hubs[state.central[slot]]
        unit, lane = _route_prices(space, hub, central, far_central, far_hub)
        flow_out += share * unit
        lanes_out += share * lane
        unit, lane = _route_prices(space, far_hub, far_central, central, hub)
        flow_in += share * unit
        lanes_in += share * lane
    return LinkPrices(flow_out, flow_in, lanes_out, lanes_in)


@inlined
def rough_price(space: Space, site: int, hub: int, row: int, links: LinkPrices) -> float:
    """A site's price on a hub, as if its partners were spread like everybody's."""
    guide, traffic = space.guide, space.guide.traffic
    price: float = guide.ranking_access[row, site]
    price += traffic[site, FLOW_OUT] * links.flow_out + traffic[site, FLOW_IN] * links.flow_in
    price += traffic[site, LANES_OUT] * links.lanes_out + traffic[site, LANES_IN] * links.lanes_in
    if guide.settings[0].restricted and not may_use(space.packed, site, hub):
        price += guide.settings[0].scale
    return float(price)


@inner
def overload_guess(space: Space, slot: int, hub: int) -> float:
    """A guess at what it costs if a hub is too small for a slot's present load."""
    loads = space.state.books.loads
    if len(loads) == 0 or loads[slot, 0] <= 0:
        return 0.0
    shortfall = max(0.0, 1 - space.packed.sites[hub].capacity / loads[slot, 0])
    scale_of_one_hub = space.guide.settings[0].scale / len(loads)
    guess: float = tuning.OVERLOAD_GUESS * shortfall * shortfall * scale_of_one_hub
    return guess


@inlined
def _survey_traffic(space: Space) -> None:
    state, ranking, traffic = space.state, space.ranking, space.guide.traffic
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
def survey(space: Space) -> None:
    """Sum the traffic between slots, and find each site's rough price here and at its next best."""
    state, sites = space.state, space.ranking.sites
    _survey_traffic(space)
    for site in range(len(sites)):
        sites[site].next_best = hard_penalty(space)
    for slot in range(len(state.hubs)):
        hub = state.hubs[slot]
        links = mean_link_prices(space, hub, state.hubs[state.central[slot]])
        for site in range(len(sites)):
            price = rough_price(space, site, hub, state.rows[slot], links)
            if state.rents[slot] > 0:
                price += state.rents[slot] * space.guide.sizes[site]
            if state.slot_of[site] == slot:
                sites[site].here = price
            else:
                sites[site].next_best = min(sites[site].next_best, price)
