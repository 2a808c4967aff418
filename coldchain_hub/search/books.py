"""Keeping a design's totals up to date as it changes."""

from __future__ import annotations

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import FIXED, Array
from coldchain_hub.evaluation.rules.assignment import may_use
from coldchain_hub.evaluation.rules.consolidation import consolidation_excess, find_slowest
from coldchain_hub.evaluation.rules.lane import default_outcome
from coldchain_hub.evaluation.rules.limits import overrun
from coldchain_hub.evaluation.rules.opening import closing_cost, opening_price
from coldchain_hub.evaluation.rules.outcome import amount_of, excess_of_lane, price_of
from coldchain_hub.evaluation.rules.roles import count_changes
from coldchain_hub.evaluation.rules.totals import add_load, limit_excess, loaded_stops_on, tail_mean
from coldchain_hub.evaluation.site_prices import ON_CENTRAL, ON_HUB
from coldchain_hub.model.features import FEATURES_V3
from coldchain_hub.model.shortcuts import Shortcut
from coldchain_hub.search import tuning
from coldchain_hub.search.layout import NO_SITE, Books, Space, State
from coldchain_hub.search.link_loads import book_changes, copy_changes, note_way
from coldchain_hub.search.traffic import link_price

# Under these features the books hold a design's whole price, and every constraint but counts,
# candidates and required sites.
# Under any other they are a guide, and the evaluator scores what they lead to.
BOOKS = Shortcut("the search's own pricing", FEATURES_V3)


@inlined
def copy(source: Array, target: Array) -> None:
    for index in range(source.size):
        target.flat[index] = source.flat[index]


@inlined
def is_hub(state: State, site: int) -> bool:
    is_one: bool = state.hubs[state.slot_of[site]] == site
    return is_one


@inner
def copy_books(source: Books, target: Books) -> None:
    copy(source.objective, target.objective)
    copy(source.loads, target.loads)
    copy(source.sums, target.sums)
    target.excess[0] = source.excess[0]
    if source.link_changes.listed[0] or target.link_changes.listed[0]:
        copy_changes(source.link_changes, target.link_changes)


@inner
def copy_state(source: State, target: State) -> None:
    copy(source.hubs, target.hubs)
    copy(source.central, target.central)
    copy(source.rows, target.rows)
    copy(source.slot_of, target.slot_of)
    copy(source.rents, target.rents)
    copy(source.link_loads, target.link_loads)
    copy(source.traffic, target.traffic)
    copy(source.link_prices, target.link_prices)
    copy_books(source.books, target.books)
    for a in range(len(source.hubs)):
        target.slowest[a] = source.slowest[a]
    for a in range(len(source.routes)):
        for b in range(len(source.hubs)):
            target.routes[a, b] = source.routes[a, b]


@inlined
def _tally_lanes(
    space: Space,
    state: State,
    books: Books,
    site: int,
    slot: int,
    sign: float,
    once: bool,
    plain: bool,
) -> None:
    """`plain` promises that there are no limits, besides what it tells `lane_outcome`."""
    packed, guide = space.packed, space.guide
    by_scenario = guide.settings[0].by_scenario
    loads_every_stop = packed.rules[0].capacitated and not guide.settings[0].loads_by_site
    total = excess = 0.0
    for entry in range(guide.first_partner[site], guide.first_partner[site + 1]):
        partner = guide.partners[entry]
        first = last = slot
        if partner.outgoing:
            last = state.slot_of[partner.other]
        elif partner.other != NO_SITE:
            if once:
                continue
            first = state.slot_of[partner.other]
        lane = packed.lanes[partner.lane]
        row, outcome = default_outcome(packed, lane, state.routes, first, last, plain)
        route = state.routes[row, last]
        unit, flat = price_of(packed, lane, route, outcome)
        lane_excess = excess_of_lane(outcome)
        if lane_excess > 0:
            excess += lane_excess * guide.lane_weights[partner.lane]
        if by_scenario:
            for scenario in range(len(books.objective)):
                flow = packed.flows[partner.lane, scenario]
                books.objective[scenario] += sign * (unit * flow + flat)
        else:
            total += unit * partner.flow + flat
        if loads_every_stop:
            for stop in range(loaded_stops_on(outcome.way, route)):
                add_load(packed, books.loads, state.slot_of[route.stop[stop]], partner.lane, sign)
        if plain:
            continue
        if packed.rules[0].trucked:
            note_way(space, state, books, lane, outcome.way, outcome.origin, route, sign)
        for limit in range(len(books.sums)):
            unit, flat = amount_of(packed, lane, route, outcome, packed.limits[limit].metric)
            books.sums[limit] += sign * (unit * partner.flow + flat)
    books.objective[0] += sign * total
    books.excess[0].lanes += sign * excess


@inlined
def _tally_tables(
    space: Space, state: State, books: Books, site: int, slot: int, sign: float
) -> None:
    prices, row = space.guide.site_prices, state.rows[slot]
    books.objective[0] += sign * prices.price[row, site]
    books.excess[0].lanes += sign * prices.excess[row, site] * space.guide.site_weights[site]
    for limit in range(len(books.sums)):
        books.sums[limit] += sign * prices.sums[row, site, limit]
    if not space.guide.settings[0].loads_by_site:
        central = state.central[slot]
        for scenario in range(prices.loads.shape[3]):
            books.loads[slot, scenario] += sign * prices.loads[row, site, ON_HUB, scenario]
            books.loads[central, scenario] += sign * prices.loads[row, site, ON_CENTRAL, scenario]


@inner
def tally(
    space: Space, state: State, books: Books, site: int, slot: int, sign: float, once: bool
) -> None:
    """Add `sign` times what a site on a slot brings to the books.

    With `once`, a lane between two sites counts for only one, so that all sites sum to the whole.
    Loads on links are only noted, and their trips are not paid for yet.
    """
    packed, guide = space.packed, space.guide
    settings = guide.settings[0]
    hub = state.hubs[slot]
    if settings.restricted and not may_use(packed, site, hub):
        books.excess[0].lanes += sign * tuning.BARRED_EXCESS * guide.site_weights[site]
    if settings.loads_by_site:
        for scenario in range(books.loads.shape[1]):
            books.loads[slot, scenario] += sign * guide.sent[site, scenario]
    if settings.tabled:
        _tally_tables(space, state, books, site, slot, sign)
    if not settings.lane_by_lane:
        access = guide.access[state.rows[slot], site]
        links = link_price(state, site, slot)
        books.objective[0] += sign * (access + (links / 2 if once else links))
    elif packed.rules[0].plain and len(books.sums) == 0:
        _tally_lanes(space, state, books, site, slot, sign, once, True)
    else:
        _tally_lanes(space, state, books, site, slot, sign, once, False)


@inlined
def objective_of(space: Space, books: Books) -> float:
    if space.guide.settings[0].by_scenario:
        packed, weights = space.packed, space.scratch.scenario_weights
        return tail_mean(books.objective, packed.probability, packed.rules[0].tail, weights)
    objective: float = books.objective[0]
    return objective


@inner
def excess_of(space: Space, state: State, books: Books) -> float:
    """How badly the constraints are broken; 0 if none is."""
    guide = space.guide
    excess: float = books.excess[0].consolidation + books.excess[0].backbone
    if books.excess[0].lanes > tuning.EXCESS_RESIDUE:
        excess += books.excess[0].lanes
    for limit in range(len(books.sums)):
        usual_total = guide.usual_totals[limit]
        total = books.sums[limit] if books.sums[limit] > tuning.SUM_RESIDUE * usual_total else 0.0
        broken_by = limit_excess(space.packed.limits[limit], total, usual_total)
        excess += guide.limit_weights[limit] * broken_by
    for slot in range(len(books.loads)):
        peak = 0.0
        for scenario in range(books.loads.shape[1]):
            peak = max(peak, books.loads[slot, scenario])
        if peak > guide.settings[0].load_residue:
            hub = state.hubs[slot]
            excess += guide.site_weights[hub] * overrun(peak, space.packed.sites[hub].capacity)
    return excess


@inlined
def is_infeasible(space: Space, state: State) -> bool:
    return excess_of(space, state, state.books) > 0


@inlined
def hard_penalty(space: Space) -> float:
    penalty: float = tuning.HARD_PENALTY * space.guide.settings[0].scale
    return penalty


@inner
def score_of(space: Space, state: State, penalty: float) -> float:
    """What designs are compared by: the objective, plus a penalty for each unit of excess."""
    return objective_of(space, state.books) + penalty * excess_of(space, state, state.books)


@inner
def scale_of(space: Space, state: State) -> float:
    """The size that rounding is relative to. A prohibitive price can take it past the scale."""
    scale: float = space.guide.settings[0].scale
    for total in state.books.objective:
        scale = max(scale, total)
    return scale


@inner
def opening_total(space: Space, state: State) -> float:
    total: float = space.packed.rules[0].fixed_weight * closing_cost(space.packed, state.hubs)
    for slot in range(len(state.hubs)):
        total += opening_price(space.packed, state.hubs[slot], state.central[slot] == slot)
    return total


@inner
def update_consolidation(space: Space, state: State) -> None:
    if space.guide.settings[0].consolidated:
        find_slowest(space.packed, state.hubs, state.slot_of, state.slowest, NO_SITE)
        excess = consolidation_excess(space.packed, state.routes, state.slowest)
        state.books.excess[0].consolidation = excess


@inlined
def _start_sums(space: Space, state: State) -> None:
    """With what the hubs themselves add to each limited metric."""
    packed, sums = space.packed, state.books.sums
    for limit in range(len(sums)):
        metric = packed.limits[limit].metric
        sums[limit] = closing_cost(packed, state.hubs) if metric == FIXED else 0.0
        for slot in range(len(state.hubs)):
            role = int(state.central[slot] == slot)
            sums[limit] += packed.hub_amounts[state.hubs[slot], role, metric]


@inner
def price_afresh(space: Space, state: State) -> None:
    """Draw up the books from nothing."""
    settings, books = space.guide.settings[0], state.books
    constant = 0.0 if settings.lane_by_lane else settings.constant
    opening = opening_total(space, state)
    for entry in range(len(books.objective)):
        books.objective[entry] = constant + opening
    for entry in range(books.loads.size):
        books.loads.flat[entry] = 0.0
    for entry in range(state.link_loads.size):
        state.link_loads.flat[entry] = 0.0
    _start_sums(space, state)
    changes = count_changes(space.packed, state.hubs)
    books.excess[0].backbone = overrun(float(changes), space.packed.rules[0].max_changes)
    books.excess[0].lanes = 0.0
    for site in range(len(state.slot_of)):
        tally(space, state, books, site, state.slot_of[site], 1.0, True)
    book_changes(space, state)
    update_consolidation(space, state)


@inner
def keep_if_better(space: Space) -> bool:
    """Price the trial, and make it the state if it is better."""
    state, trial, penalty = space.state, space.trial, hard_penalty(space)
    price_afresh(space, trial)
    least_gain = tuning.CLEAR_GAIN * scale_of(space, state)
    if score_of(space, trial, penalty) >= score_of(space, state, penalty) - least_gain:
        return False
    copy_state(trial, state)
    return True
