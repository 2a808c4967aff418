"""Rules out the choices that would miss the consolidation deadline, whatever the others do."""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import TIME, Packed
from coldchain_hub.evaluation.rules.consolidation import delivering_time, gathering_time
from coldchain_hub.evaluation.rules.limits import SHADE
from coldchain_hub.formulation.relaxation.tiers.layout import Board, Tiers


@inlined
def _time_with_central(
    packed: Packed, tiers: Tiers, board: Board, row: int, site: int, sending: bool
) -> float:
    """Until a site's goods leave its central, or from then until it has its delivery."""
    place, central = row // len(board.centrals), board.centrals[row % len(board.centrals)]
    hub = tiers.hubs[place]
    if sending:
        handled = gathering_time(packed, site, hub) + packed.handling[TIME, hub]
        return float(handled + tiers.hub_time[place, central])
    return float(tiers.hub_time[central, place] + delivering_time(packed, hub, site))


@inlined
def _longest_wait(
    packed: Packed, tiers: Tiers, board: Board, slot: int, for_senders: bool
) -> float:
    """At one central: for the last sender's goods, or until the last receiver has its own."""
    slots, longest = len(board.centrals), -math.inf
    for site in range(board.prices.shape[1]):
        least = math.inf
        for row in range(len(board.prices)):
            if board.prices[row, site] < math.inf:
                here, there = board.centrals[slot], board.centrals[row % slots]
                across = (
                    tiers.central_time[there, here]
                    if for_senders
                    else tiers.central_time[here, there]
                )
                least = min(
                    least, across + _time_with_central(packed, tiers, board, row, site, for_senders)
                )
        longest = max(longest, least)
    return longest


@inner
def rule_out_slow_choices(packed: Packed, tiers: Tiers, board: Board) -> None:
    slots, limit = len(board.centrals), packed.rules[0].consolidation_limit
    for turn in range(2 * slots):
        slot, sending = turn % slots, turn < slots
        wait = _longest_wait(packed, tiers, board, slot, not sending)
        for place in range(len(tiers.hubs)):
            row = place * slots + slot
            for site in range(board.prices.shape[1]):
                if (
                    _time_with_central(packed, tiers, board, row, site, sending) + wait
                ) * SHADE > limit:
                    board.prices[row, site] = math.inf
