"""Allocates a state by the market, and then looks with care for a tighter fit."""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.search import tuning
from coldchain_hub.search.books import (
    copy,
    copy_state,
    hard_penalty,
    keep_if_better,
)
from coldchain_hub.search.capacity.beam import follow_best_plan
from coldchain_hub.search.capacity.filling import fill_room, list_marginal
from coldchain_hub.search.capacity.rents import (
    fill_prices,
    find_rents,
    follow_market,
    follow_state,
    tie,
)
from coldchain_hub.search.layout import NO_SITE, Space, State
from coldchain_hub.search.traffic import has_traffic, link_total, shift


@inlined
def _fill_prices_with(space: Space, state: State, tied: int) -> None:
    fill_prices(space, state)
    if tied != NO_SITE:
        tie(space.market, tied, state.slot_of[tied])


@inner
def _fill_and_follow(space: Space, state: State) -> None:
    settings = space.guide.settings[0]
    least_gain = tuning.CLEAR_GAIN * settings.scale
    fill_room(space.market, state.rents, hard_penalty(space) / settings.volume, least_gain)
    follow_market(space, state)


@inner
def pack_by_rents(space: Space, state: State, give_up: float, tied: int) -> bool:
    """Allocate afresh all but the site that is `tied`, which may be NO_SITE. Voids the books.

    It says False once the linear price of the sites would reach `give_up`.
    """
    for turn in range(tuning.MARKET_PASSES if has_traffic(space) else 1):
        if turn > 0:
            follow_market(space, state)
        _fill_prices_with(space, state, tied)
        most = give_up + link_total(space, state)  # the market has each link at both its ends
        if find_rents(space.market, state.rents, tuning.AUCTION_ROUNDS, most) >= most:
            return False
    _fill_and_follow(space, state)
    return True


@inner
def repack(space: Space) -> None:
    """Allocate the state afresh, if that is better."""
    copy_state(space.state, space.trial)
    pack_by_rents(space, space.trial, math.inf, NO_SITE)
    copy(space.trial.rents, space.state.rents)
    keep_if_better(space)


@inner
def _list_by_size(space: Space, state: State) -> int:
    """Put the state on the market, and list its marginal sites, the largest first."""
    market = space.market
    fill_prices(space, state)
    follow_state(market, state)
    count, sites = list_marginal(market, state.rents), market.marginal
    for entry in range(1, count):
        site, place = sites[entry], entry
        while place and market.sites[sites[place - 1]].size < market.sites[site].size:
            sites[place] = sites[place - 1]
            place -= 1
        sites[place] = site
    return count


@inner
def _shove_large_sites(space: Space) -> bool:
    """Tie each to its next best hub, and let the rents change to suit. Says if any paid."""
    market, improved = space.market, False
    count = min(_list_by_size(space, space.state), len(market.shoves))
    for entry in range(count):
        market.shoves[entry].site = market.marginal[entry]
        market.shoves[entry].slot = market.sites[market.marginal[entry]].next_best
    for shove in market.shoves[:count]:
        copy_state(space.state, space.trial)
        shift(space, space.trial, shove.site, shove.slot)
        pack_by_rents(space, space.trial, math.inf, shove.site)
        improved |= keep_if_better(space)
    return improved


@inner
def pack_with_care(space: Space) -> None:
    """Linear prices hold only while few sites move, so it goes on until nothing pays."""
    trial = space.trial
    for _ in range(tuning.MOST_PASSES):
        improved = _shove_large_sites(space)
        copy_state(space.state, trial)
        follow_best_plan(space.market, space.beam, trial.rents, _list_by_size(space, trial))
        _fill_and_follow(space, trial)
        if not (keep_if_better(space) or improved) or space.guide.stop[0]:
            return
