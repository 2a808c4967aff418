"""Local search over hubs, centrals and links, and the kernel that Python calls."""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import by_reference, inner, kernel
from coldchain_hub.evaluation.layout import COST, Record
from coldchain_hub.evaluation.rules.assignment import may_use
from coldchain_hub.evaluation.rules.lengths import length
from coldchain_hub.search import layout, tuning
from coldchain_hub.search.allocation import allocate, follow_linear_prices
from coldchain_hub.search.annealing import anneal
from coldchain_hub.search.books import (
    copy_state,
    excess_of,
    hard_penalty,
    is_infeasible,
    keep_if_better,
    objective_of,
    opening_total,
    price_afresh,
    scale_of,
    score_of,
)
from coldchain_hub.search.capacity.packing import pack_by_rents, pack_with_care, repack
from coldchain_hub.search.coarse import keep_if_lanes_gain, note_lane_prices
from coldchain_hub.search.layout import Space, State
from coldchain_hub.search.limit_prices import apart_from_sites, least_feasible_objective
from coldchain_hub.search.moves import backbone, exchange, reassign
from coldchain_hub.search.ranking import rank_moves, take_best
from coldchain_hub.search.traffic import add_to_partners, has_traffic, link_total, update_links


@inner
def _nearest_slot(space: Space, site: int) -> int:
    """The slot with the cheapest access, of those that the site may use if there is any."""
    packed, hubs = space.packed, space.state.hubs
    nearest, least, least_cost = 0, math.inf, math.inf
    for slot in range(len(hubs)):
        price = space.guide.access[space.state.rows[slot], site]
        if not may_use(packed, site, hubs[slot]):
            price += hard_penalty(space)
        cost = length(packed, COST, site, hubs[slot])  # decides for a site with no flow
        if price < least or (price == least and cost < least_cost):
            nearest, least, least_cost = slot, price, cost
    return nearest


@inner
def _load(space: Space) -> bool:
    """Set the state up from its hubs and slots. A site on NO_SLOT goes to its nearest.

    Says whether there was any.
    """
    state, changed = space.state, space.scratch.changed
    for slot in range(len(changed)):
        changed[slot] = True
    update_links(space, state)
    placed_any = False
    for site in range(len(state.slot_of)):
        if state.slot_of[site] == layout.NO_SLOT:
            state.slot_of[site] = _nearest_slot(space, site)
            placed_any = True
        add_to_partners(space, state, site, layout.NO_SLOT, state.slot_of[site])
    for slot in range(len(changed)):
        changed[slot] = placed_any
    return placed_any


@inner
def _linear_total(space: Space, state: State) -> float:
    total = opening_total(space, state) + link_total(space, state)
    for site in range(len(state.slot_of)):
        total += space.guide.access[state.rows[state.slot_of[site]], site]
    return total


@inner
def _shortlist(space: Space, state: State, score: float) -> None:
    """Note a backbone if it is among the best so far."""
    shortlist = space.shortlist
    if len(shortlist.scores) == 0:
        return
    worst = 0
    for entry in range(len(shortlist.scores)):
        if abs(shortlist.scores[entry] - score) <= tuning.SAME_SCORE * abs(score):
            return
        if shortlist.scores[entry] > shortlist.scores[worst]:
            worst = entry
    if score < shortlist.scores[worst]:
        shortlist.scores[worst] = score
        for slot in range(len(state.hubs)):
            shortlist.hubs[worst, slot] = state.hubs[slot]
            shortlist.centrals[worst, slot] = state.hubs[state.central[slot]]


@inner
def _try(space: Space, move: Record, linear_total: float) -> bool:
    """Make a backbone move in the trial, let the sites follow, and keep it if it pays.

    Each stage costs more than the last, so a trial that lags by more than its margin goes no
    further. `linear_total` is that of the state.
    """
    state, trial, settings = space.state, space.trial, space.guide.settings[0]
    margin = settings.trial_margin * settings.scale
    backbone.apply(space, move)
    if settings.small and space.packed.rules[0].capacitated and keep_if_better(space):
        return True  # before any site moves, since a tight fit may not be found again
    give_up = math.inf
    if settings.all_tabled and not is_infeasible(space, state):
        near_miss = margin if len(space.shortlist.scores) else 0.0  # a shortlist wants those too
        give_up = objective_of(space, state.books) + near_miss
        if least_feasible_objective(space, trial) > give_up:
            return False
    elif not (settings.small or len(state.books.sums) or is_infeasible(space, state)):
        factor = tuning.LINEAR_TRIAL_FACTOR if settings.lane_by_lane else tuning.RENTED_TRIAL_FACTOR
        give_up = linear_total + factor * margin
    if not settings.rented or has_traffic(space):
        follow_linear_prices(space, trial)
    if settings.rented:
        give_up -= apart_from_sites(space, trial)
        if not pack_by_rents(space, trial, give_up, layout.NO_SITE):
            return False
    pricing_is_slow = settings.lane_by_lane and not settings.small
    if pricing_is_slow and not is_infeasible(space, state):
        lag = _linear_total(space, trial) - linear_total
        if lag > tuning.LINEAR_TRIAL_FACTOR * margin:
            return False
        if settings.coarse:
            return keep_if_lanes_gain(space)
    price_afresh(space, trial)
    score = score_of(space, state, hard_penalty(space))
    if objective_of(space, trial.books) < score + margin:
        # While a limit is out of reach, the cheapest way back to it is not worth looking for.
        gently = len(state.books.sums) == 0 or not is_infeasible(space, state)
        allocate(space, trial, score, gently)
    trial_score = score_of(space, trial, hard_penalty(space))
    _shortlist(space, trial, trial_score)
    if trial_score >= score - tuning.CLEAR_GAIN * scale_of(space, state):
        return False
    copy_state(trial, state)
    return True


@inner
def _try_ranked_moves(space: Space, depth: int, patience: int) -> bool:
    """Try backbone moves, the best estimate first, until too many fail. Says if any paid."""
    state = space.state
    rank_moves(space, depth >= layout.MOVE_LOWER_HUBS)
    linear_total = _linear_total(space, state)
    most_failures = patience
    if is_infeasible(space, state):
        most_failures *= tuning.INFEASIBLE_PATIENCE_FACTOR
    failures = 0
    improved = False
    for _ in range(space.ranking.listed[0]):
        if space.guide.stop[0] or failures >= most_failures:
            break
        move = take_best(space)
        moves_a_central = state.central[move.subject] == move.subject
        if moves_a_central and depth == layout.MOVE_LOWER_HUBS:
            continue
        if not backbone.is_allowed(space, move):
            continue
        failures += 1
        was_infeasible = is_infeasible(space, state)
        if _try(space, move, linear_total):
            if was_infeasible and space.guide.settings[0].coarse:
                note_lane_prices(space)
            linear_total = _linear_total(space, state)
            most_failures = tuning.STALE_FAILURES + patience // tuning.STALE_PATIENCE_DIVISOR
            failures = 0
            improved = True
    return improved


@inner
def _price_move(space: Space, move: Record) -> None:
    """Write the objective and the excess after a move into it."""
    trial = space.trial
    if move.kind == layout.REASSIGN:
        reassign.take_out(space, space.state, move.subject)
        move.objective, move.excess = reassign.price(space, space.state, move.subject, move.target)
        return
    if move.kind == layout.EXCHANGE:
        copy_state(space.state, trial)
        exchange.apply(space, trial, move.subject, move.target)
    else:
        backbone.price(space, move)
    move.objective = objective_of(space, trial.books)
    move.excess = excess_of(space, trial, trial.books)


@kernel
def settle(whole: Space, depth: int, patience: int) -> tuple[float, float]:
    """Load a design, improve it to the given depth, and return its objective and excess.

    Any moves that the ranking comes in with are priced first. All tasks share this one entry
    point, because each further one would compile the whole search again.
    """
    space = by_reference(whole)
    state = space.state
    placed_any = _load(space)
    # A mild penalty would pull an allocation that is near a limit back to the cheapest one.
    has_no_limits = len(state.books.sums) == 0
    is_rented = space.guide.settings[0].rented
    is_careful = space.guide.settings[0].careful
    is_coarse = space.guide.settings[0].coarse
    if depth >= layout.MOVE_SITES:
        follow_linear_prices(space, state)
    price_afresh(space, state)
    for index in range(space.ranking.listed[0]):
        _price_move(space, space.ranking.moves[index])
    if depth >= layout.MOVE_SITES:
        gently = has_no_limits or placed_any
        if is_rented:
            repack(space)
        if len(space.dice):
            anneal(space)
        if not is_coarse or is_infeasible(space, state):
            allocate(space, state, math.inf, gently and not (is_rented or len(space.dice)))
        if is_coarse:
            note_lane_prices(space)
        if depth >= layout.MOVE_LINKS:
            while _try_ranked_moves(space, depth, patience):
                pass
        if is_careful:
            pack_with_care(space)
        if is_careful or depth >= layout.MOVE_LINKS:
            allocate(space, state, math.inf, has_no_limits and not is_rented)
        price_afresh(space, state)
        _shortlist(space, state, score_of(space, state, hard_penalty(space)))
    return objective_of(space, state.books), excess_of(space, state, state.books)
