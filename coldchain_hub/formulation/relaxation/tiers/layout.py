"""The arrays of the bound on given centrals.

A *place* is a position among the possible hubs, and a *slot* one among the given centrals. A link's
*row* is place × slots + slot. A *kind* is what an amount counts: units of flow, or lanes.
"""

from __future__ import annotations

from typing import NamedTuple

from coldchain_hub.evaluation.compiling import inlined
from coldchain_hub.evaluation.layout import Array, Records, record

NO_SLOT = -1
PARTNER = record(ints="pair other", flags="is_first")  # a pair, seen from one of its sites


class Tiers(NamedTuple):
    """What does not depend on the centrals. A step includes the handling at its end."""

    hubs: Array  # [place]
    access: Array  # [place, site]: its price on that hub, but for the steps and freshness
    as_central: Array  # [place]: what opening it as a central adds to that
    hub_step: Array  # [kind, from, to]: the price for each unit
    central_step: Array
    sent: Array  # [kind, site]
    received: Array
    pairs: Array  # [pair]: two sites
    amounts: Array  # [kind, pair]: both ways
    first_partner: Array  # [site]: where its `partners` begin
    partners: Records
    sharpness: float  # see `_start_split`
    hub_time: Array  # [from, to]
    central_time: Array
    timed_lanes: Array  # the paired lanes whose freshness counts here
    pair_of: Array  # [timed lane]
    flows: Array  # [timed lane]
    together: Array  # [place, timed lane]: its floor on freshness, with both sites on that hub


class Learned(NamedTuple):
    """What one set of centrals leaves for the next."""

    shares: Array  # [place, pair]: the first site's share of the refund at that hub
    refunds: Array  # [kind, place, site]: the amounts that it has the refund for


class Splits(NamedTuple):
    """The ways to part the centrals in two that a lane pays for crossing."""

    used: Array  # one number: how many there are
    steps: Array  # [kind, slot, slot]
    sides: Array  # [split, slot]: whether it is on the side that charges
    widths: Array  # [split, kind]: the price for each unit
    shares: Array  # [split, pair]


class Arrivals(NamedTuple):
    """See `arrivals.py`. There are no timed lanes in these if freshness is charged at one end."""

    last_legs: Array  # [arrival, site]: the least time from leaving its central to the site
    floors: Array  # [timed lane, row of its origin, arrival]
    duals: Array  # [timed lane, arrival]
    pull: Array  # what is about to be added to them
    scales: Array  # [timed lane]: how far they tend to move
    charged: Array  # [timed lane, row]: what its origin pays
    saved: Array  # its refund, where both sites are on the link
    best: Array  # the arrival that the charge counts on


class Board(NamedTuple):
    """The prices under one set of centrals. A choice costs its `prices` plus its `across`."""

    centrals: Array  # [slot]: its place
    slot_of: Array  # [place]: its slot, or NO_SLOT
    prices: Array  # [row, site]; infinite if it is ruled out
    across: Array  # [slot, site]
    savings: Array  # [row, pair]: the refund of freshness
    has_freshness: Array  # one flag: whether the prices and savings include it
    splits: Splits
    arrivals: Arrivals
    offsets: Array  # [slot, site]: `across` less the multiplier
    served: Array  # [slot, site]: how many open links under that central it takes
    area: Array  # [site]: the same for one link, or one side of a split
    moved: Array  # [kind, site]: the amounts whose refund it has just got
    leaving: Array  # [slot, site]: the least time from leaving that central to the site
    onward: Array  # the same, by way of any central


@inlined
def is_link(board: Board, place: int, slot: int) -> bool:
    """A central has only the link to itself."""
    is_one: bool = board.slot_of[place] == NO_SLOT or board.slot_of[place] == slot
    return is_one
