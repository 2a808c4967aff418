"""Keeps the inter-hub part of the linear cost up to date as sites and hubs move.

For a site i on slot k it is Σ_l traffic(i, l) × rate(k, l), where traffic(i, l) sums the site's
lanes to or from the sites on slot l. So a move is estimated by one dot product, and making it
updates one entry for each of the site's lanes.
"""

from __future__ import annotations

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.linear import FLOW_IN, FLOW_OUT, LANES_IN, LANES_OUT
from coldchain_hub.evaluation.rules.route import fill_route, fill_supply_route
from coldchain_hub.evaluation.rules.trucks import full_trucks_between
from coldchain_hub.evaluation.vectors import dot
from coldchain_hub.search.access import row_of
from coldchain_hub.search.layout import NO_SITE, NO_SLOT, Space, State


@inlined
def traffic_column(state: State, kind: int, slot: int) -> int:
    """The column of one kind of traffic with one slot, in `traffic` and `inter_hub_rates`.

    The kinds lie side by side so that one dot product sums them all.
    """
    return kind * len(state.hubs) + slot


@inlined
def has_traffic(space: Space) -> bool:
    """Whether any lane is paired. If not, `traffic` and `inter_hub_rates` have no columns."""
    has_any: bool = space.data.settings[0].traffic_kinds > 0
    return has_any


@inlined
def counts_lanes(space: Space) -> bool:
    """Whether lanes have a `timing`. In the search, LANES_OUT and LANES_IN are sums of that."""
    counts: bool = space.data.settings[0].traffic_kinds > LANES_OUT
    return counts


@inlined
def inter_hub_cost(state: State, site: int, slot: int) -> float:
    """The linear cost between hubs of a site's lanes, if it were on this slot."""
    return dot(state.traffic, site, state.inter_hub_rates, slot)


@inner
def inter_hub_total(space: Space, state: State) -> float:
    """The linear cost between hubs of all lanes."""
    total = 0.0
    if has_traffic(space):
        for site in range(len(state.slot_of)):
            total += inter_hub_cost(state, site, state.slot_of[site]) / 2
    return total


@inner
def add_to_partners(space: Space, state: State, site: int, source: int, target: int) -> None:
    """Update the traffic of a site's partners for its move from a slot, or NO_SLOT, to another."""
    data, traffic = space.data, state.traffic
    with_lanes = counts_lanes(space)
    for entry in range(data.first_partner[site], data.first_partner[site + 1]):
        partner = data.partners[entry]
        if partner.other == NO_SITE:
            continue
        kind = FLOW_IN if partner.outgoing else FLOW_OUT
        traffic[partner.other, traffic_column(state, kind, target)] += partner.flow
        if source != NO_SLOT:
            traffic[partner.other, traffic_column(state, kind, source)] -= partner.flow
        if with_lanes:
            kind = LANES_IN if partner.outgoing else LANES_OUT
            traffic[partner.other, traffic_column(state, kind, target)] += partner.timing
            if source != NO_SLOT:
                traffic[partner.other, traffic_column(state, kind, source)] -= partner.timing


@inlined
def shift(space: Space, state: State, site: int, slot: int) -> None:
    """Move a site without updating the totals."""
    if state.slot_of[site] != slot:
        add_to_partners(space, state, site, state.slot_of[site], slot)
        state.slot_of[site] = slot


@inner
def update_routes(space: Space, state: State) -> None:
    """Recompute the routes and rates that begin or end at a changed slot."""
    settings, changed = space.data.settings[0], space.scratch.changed
    hubs, central, rates = state.hubs, state.central, state.inter_hub_rates
    for a in range(len(hubs)):
        if changed[a]:
            state.rows[a] = row_of(space, hubs[a], hubs[central[a]])
            fill_supply_route(space.packed, state.routes, a, hubs[a], hubs[central[a]])
        for b in range(len(hubs)):
            if not (changed[a] or changed[b]):
                continue
            route = state.routes[a, b]
            fill_route(space.packed, route, hubs[a], hubs[central[a]], hubs[central[b]], hubs[b])
            if not has_traffic(space):
                continue
            for_each_unit = settings.cost_rate * route.cost + settings.time_rate * route.time
            if space.packed.rules[0].trucked:
                ends = hubs[a], hubs[central[a]], hubs[central[b]], hubs[b]
                for_each_unit += settings.truck_space * full_trucks_between(space.packed, *ends)
            rates[a, traffic_column(state, FLOW_OUT, b)] = for_each_unit
            rates[b, traffic_column(state, FLOW_IN, a)] = for_each_unit
            if counts_lanes(space):
                rates[a, traffic_column(state, LANES_OUT, b)] = route.time
                rates[b, traffic_column(state, LANES_IN, a)] = route.time
