"""The arrays of the two-level bound.

A *place* is a position among the possible hubs, and a *slot* is one among the given centrals. A
facility's *row* is place × slots + slot. A *kind* is what an amount counts: units of flow, or
lanes.
"""

from __future__ import annotations

from typing import NamedTuple

from coldchain_hub.evaluation.compiling import inlined
from coldchain_hub.evaluation.layout import Array, Records, record

NO_SLOT = -1
PARTNER = record(ints="pair other", flags="is_first")  # a pair, seen from one of its sites


class TwoLevelData(NamedTuple):
    """What does not depend on the centrals. A step includes the handling at its end."""

    hubs: Array  # [place]
    access: Array  # [place, site]: its cost on that hub, but for the steps and freshness
    as_central: Array  # [place]: what opening it as a central adds to that
    hub_step: Array  # [kind, from, to]: the cost for each unit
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
    outbound_time: Array  # [place, site]: from leaving that hub; empty if no lane is timed
    timed_lanes: Array  # the paired lanes whose freshness counts here
    first_timed: Array  # [site]: where the timed lanes from it begin
    floors: Array  # [site]: the least that their freshness adds, on any route
    pair_of: Array  # [timed lane]
    flows: Array  # [timed lane]
    together: Array  # [place, timed lane]: its bound on freshness, with both sites on that hub


class WarmStart(NamedTuple):
    """The duals that one set of centrals leaves for the next."""

    shares: Array  # [place, pair]: the first site's share of the refund at that hub
    refunds: Array  # [kind, place, site]: the amounts that it has the refund for
    margins: Array  # [site]: how far its multiplier is above its least linear cost
    surcharges: Array  # [site]: what freshness adds to its multiplier


class Splits(NamedTuple):
    """The splits of the centrals into two sides, which a lane pays for crossing."""

    steps: Array  # [kind, slot, slot]
    sides: Array  # [split, slot]: whether it is on the side that charges
    widths: Array  # [split, kind]: the cost for each unit
    shares: Array  # [split, pair]
    unrefunded: Array  # [split, kind, site]: the amounts that it pays for on that side
    is_started: Array  # [split]: whether it has shares


class Arrivals(NamedTuple):
    """See `arrivals.py`. There are no timed lanes in these if freshness is charged at one end."""

    last_legs: Array  # [arrival, site]: the least time from leaving its central to the site
    lower_bounds: Array  # [timed lane, row of its origin, arrival]
    duals: Array  # [timed lane, arrival]
    pull: Array  # what is about to be added to them
    scales: Array  # [timed lane]: how far they tend to move
    charged: Array  # [timed lane, row]: what its origin pays
    saved: Array  # its refund, where both sites are on the facility
    best: Array  # the arrival that the charge counts on


class CostTable(NamedTuple):
    """The costs under one set of centrals. An assignment costs its `costs` plus its `across`."""

    centrals: Array  # [slot]: its place
    slot_of: Array  # [place]: its slot, or NO_SLOT
    costs: Array  # [row, site]; infinite if it is ruled out
    across: Array  # [slot, site]
    savings: Array  # [row, pair]: the refund of freshness
    saved_at: Array  # first how many of those `add_freshness` wrote, and then their flat positions
    has_freshness: Array  # one flag: whether the costs and savings include it
    splits: Splits
    arrivals: Arrivals
    offsets: Array  # [slot, site]: `across` less the multiplier
    served: Array  # [slot, site]: how many open facilities under that central it takes
    area: Array  # [site]: the same for one facility, or one side of a split
    worth_timing: Array  # [site]: an assignment that costs less gets a close bound on freshness
    start: Array  # [site]: the multiplier that the last ascent began with
    moved: Array  # [kind, site]: the amounts whose refund it has just got
    leaving: Array  # [slot, site]: the least time from leaving that central to the site
    onward: Array  # the same, by way of any central


@inlined
def is_facility(table: CostTable, place: int, slot: int) -> bool:
    """Whether that hub may be under that central. A central is under none but itself."""
    is_one: bool = table.slot_of[place] == NO_SLOT or table.slot_of[place] == slot
    return is_one
