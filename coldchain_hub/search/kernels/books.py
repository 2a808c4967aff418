"""Keeping a design's totals up to date as it changes."""

from __future__ import annotations

import math

from coldchain_hub.pricing.compiling import inlined, inner
from coldchain_hub.pricing.kernels.lane import (
    fill_route,
    inbound_time,
    opening_cost,
    outbound_time,
    overrun,
    price_lane,
    tail_weights,
)
from coldchain_hub.pricing.kernels.layout import Array, Packed
from coldchain_hub.pricing.kernels.vectors import dot
from coldchain_hub.search.kernels.layout import (
    CONSOLIDATION_EXCESS,
    LANE_EXCESS,
    TOTALS,
    Guide,
    State,
    Work,
)

BARRED = 0.2  # the excess of a site on a hub that it may not use
HARD = 1e4  # times the scale: a penalty under which no saving pays for a broken constraint


@inner
def copy(source: Array, target: Array) -> None:
    for index in range(source.size):
        target.flat[index] = source.flat[index]


@inlined
def linear_price(guide: Guide, state: State, site: int, slot: int) -> float:
    """The linear price of a site's lanes, were it on this slot."""
    price: float = guide.access[state.hubs[slot], site] + dot(
        state.toward, site, state.tariff, slot
    )
    return price


@inner
def spread(guide: Guide, toward: Array, site: int, source: int, target: int, slots: int) -> None:
    """Tell a site's partners that it has left one slot (-1 for none) for another."""
    for entry in range(guide.first_partner[site], guide.first_partner[site + 1]):
        partner = guide.partners[entry]
        if partner.other < 0:
            continue
        block = slots if partner.outgoing else 0
        toward[partner.other, block + target] += partner.flow
        if source >= 0:
            toward[partner.other, block + source] -= partner.flow
        if guide.tuning[0].counted:
            toward[partner.other, 2 * slots + block + target] += 1
            if source >= 0:
                toward[partner.other, 2 * slots + block + source] -= 1


@inlined
def shift(guide: Guide, state: State, site: int, slot: int) -> None:
    """Move a site, and leave the books alone."""
    if state.slot_of[site] != slot:
        spread(guide, state.toward, site, state.slot_of[site], slot, len(state.hubs))
        state.slot_of[site] = slot


@inner
def link_up(packed: Packed, guide: Guide, state: State, changed: Array) -> None:
    """Work out the routes and tariffs that begin or end at a changed slot."""
    tuning, hubs, slots = guide.tuning[0], state.hubs, len(state.hubs)
    for a in range(slots):
        for b in range(slots):
            if changed[a] or changed[b]:
                route = state.routes[a, b]
                fill_route(
                    packed, route, hubs[a], hubs[state.central[a]], hubs[state.central[b]], hubs[b]
                )
                rate = tuning.cost_rate * route.cost + tuning.time_rate * route.time
                state.tariff[a, b] = state.tariff[b, slots + a] = rate
                if tuning.counted:
                    rate = tuning.lane_rate * route.time
                    state.tariff[a, 2 * slots + b] = state.tariff[b, 3 * slots + a] = rate


@inner
def tally(
    packed: Packed,
    guide: Guide,
    state: State,
    books: Array,
    site: int,
    slot: int,
    sign: float,
    once: bool,
) -> None:
    """Add `sign` times what a site on a slot brings to the books.

    With `once`, lanes between two sites count at their origin only, so all sites sum to the whole.
    """
    rules, tuning, scenarios = packed.rules[0], guide.tuning[0], len(packed.probability)
    loads = TOTALS + tuning.totals
    total, excess = (
        0.0,
        BARRED * guide.site_stress[site]
        if tuning.restricted and not packed.usable[site, state.hubs[slot]]
        else 0.0,
    )
    if rules.capacitated and rules.sent_only:
        for scenario in range(scenarios):
            books[loads + slot * scenarios + scenario] += sign * guide.sent[site, scenario]
    if not tuning.lanewise:
        between = dot(state.toward, site, state.tariff, slot)
        total = guide.access[state.hubs[slot], site] + (between / 2 if once else between)
    else:
        for entry in range(guide.first_partner[site], guide.first_partner[site + 1]):
            partner = guide.partners[entry]
            if once and partner.other >= 0 and not partner.outgoing:
                continue
            far = slot if partner.other < 0 else state.slot_of[partner.other]
            route = state.routes[slot, far] if partner.outgoing else state.routes[far, slot]
            rate, constant, broken = price_lane(packed, packed.lanes[partner.lane], route)
            excess += broken * guide.lane_stress[partner.lane] if broken > 0 else 0.0
            if rules.risk_averse:
                for scenario in range(scenarios):
                    flow = packed.flows[partner.lane, scenario]
                    books[TOTALS + scenario] += sign * (rate * flow + constant)
            else:
                total += rate * partner.flow + constant
            if rules.capacitated and not rules.sent_only:
                for stop in range(route.stops):
                    row = loads + state.slot_of[route.stop[stop]] * scenarios
                    for scenario in range(scenarios):
                        books[row + scenario] += sign * packed.flows[partner.lane, scenario]
    books[TOTALS] += sign * total
    books[LANE_EXCESS] += sign * excess


@inlined
def widen_slowest(packed: Packed, slowest: Array, site: int, slot: int, hub: int) -> None:
    if packed.sites[site].sends:
        slowest[0, slot] = max(slowest[0, slot], inbound_time(packed, site, hub))
    if packed.sites[site].receives:
        slowest[1, slot] = max(slowest[1, slot], outbound_time(packed, hub, site))


@inner
def find_slowest(packed: Packed, hubs: Array, slot_of: Array, slowest: Array, without: int) -> None:
    for slot in range(len(hubs)):
        slowest[0, slot] = slowest[1, slot] = -math.inf
    for site in range(len(slot_of)):
        if site != without:
            widen_slowest(packed, slowest, site, slot_of[site], hubs[slot_of[site]])


@inner
def consolidation_excess(routes: Array, slowest: Array, limit: float) -> float:
    excess = 0.0
    for a in range(len(routes)):
        for b in range(len(routes)):
            excess += overrun(slowest[0, a] + routes[a, b].consolidated_time + slowest[1, b], limit)
    return excess


@inlined
def objective_of(packed: Packed, books: Array, weights: Array) -> float:
    rules = packed.rules[0]
    if len(weights) > 1:
        totals = books[TOTALS : TOTALS + len(weights)]
        return tail_weights(totals, packed.probability, rules.tail, weights)
    total: float = books[TOTALS]
    return total


@inner
def excess_of(packed: Packed, guide: Guide, hubs: Array, books: Array) -> float:
    excess: float = books[CONSOLIDATION_EXCESS]
    if books[LANE_EXCESS] > 1e-6:  # less is what rounding leaves behind
        excess += books[LANE_EXCESS]
    if packed.rules[0].capacitated:
        tuning, scenarios = guide.tuning[0], len(packed.probability)
        for slot in range(len(hubs)):
            peak = 0.0
            for scenario in range(scenarios):
                peak = max(peak, books[TOTALS + tuning.totals + slot * scenarios + scenario])
            if peak > tuning.load_noise:
                hub = hubs[slot]
                excess += guide.site_stress[hub] * overrun(peak, packed.sites[hub].capacity)
    return excess


@inner
def score_of(packed: Packed, guide: Guide, state: State, work: Work, penalty: float) -> float:
    objective = objective_of(packed, state.books, work.weights)
    return objective + penalty * excess_of(packed, guide, state.hubs, state.books)


@inlined
def opening_price(packed: Packed, hub: int, central: int) -> float:
    price: float = packed.rules[0].fixed_weight * opening_cost(packed, hub, central)
    return price


@inner
def audit(packed: Packed, guide: Guide, state: State) -> None:
    """Draw up the books from nothing."""
    tuning, books = guide.tuning[0], state.books
    opening = 0.0 if tuning.lanewise else tuning.constant
    for slot in range(len(state.hubs)):
        opening += opening_price(packed, state.hubs[slot], state.hubs[state.central[slot]])
    for entry in range(len(books)):
        books[entry] = opening if TOTALS <= entry < TOTALS + tuning.totals else 0.0
    for site in range(len(state.slot_of)):
        tally(packed, guide, state, books, site, state.slot_of[site], 1.0, True)
    if tuning.consolidated:
        find_slowest(packed, state.hubs, state.slot_of, state.slowest, -1)
        limit = packed.rules[0].consolidation_limit
        books[CONSOLIDATION_EXCESS] = consolidation_excess(state.routes, state.slowest, limit)


@inner
def reassign(packed: Packed, guide: Guide, state: State, site: int, slot: int) -> None:
    """Move a site, and keep the books."""
    tally(packed, guide, state, state.books, site, state.slot_of[site], -1.0, False)
    tally(packed, guide, state, state.books, site, slot, 1.0, False)
    shift(guide, state, site, slot)
    if guide.tuning[0].consolidated:
        find_slowest(packed, state.hubs, state.slot_of, state.slowest, -1)
        limit = packed.rules[0].consolidation_limit
        state.books[CONSOLIDATION_EXCESS] = consolidation_excess(state.routes, state.slowest, limit)


@inner
def copy_state(source: State, target: State) -> None:
    copy(source.hubs, target.hubs)
    copy(source.central, target.central)
    copy(source.slot_of, target.slot_of)
    copy(source.toward, target.toward)
    copy(source.tariff, target.tariff)
    copy(source.slowest, target.slowest)
    copy(source.books, target.books)
    for a in range(len(source.hubs)):
        for b in range(len(source.hubs)):
            target.routes[a, b] = source.routes[a, b]
