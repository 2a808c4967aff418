"""The arrays of a search.

Open hubs sit in numbered slots. Beside the exact price, a search keeps a linear one: the cost
of each site's access to its hub, plus the flow between hubs times a tariff. That takes O(hubs)
for a move. It is exact unless the problem is `lanewise`; there it only picks the moves that are
worth pricing lane by lane.
"""

from __future__ import annotations

from typing import NamedTuple

from coldchain_hub.pricing.kernels.layout import Array, Records, record

# A design's books are one flat array: these two excesses, the objective (by scenario if the
# problem is risk-averse), then the load of each slot in each scenario.
LANE_EXCESS, CONSOLIDATION_EXCESS, TOTALS = 0, 1, 2
# A move is a row of (kind, subject, target, central slot or NEAREST).
REASSIGN, EXCHANGE, RELOCATE, REPLACE, PROMOTE, RELINK = range(6)
NEAREST = -1
# How far `settle` goes. AROUND moves every hub but the centrals.
PRICE, ALLOCATE, LINK, AROUND, LOCATE = range(5)

TUNING = record(
    # The linear price of a lane is flow × (cost_rate × cost + time_rate × time) + lane_rate × time.
    # `scale` is the size of the objective. `margin` and `hope` are the shares of a site's and
    # a design's price by which an estimate may be worse and still be priced in full.
    floats="cost_rate time_rate lane_rate constant scale margin hope load_noise",
    ints="totals",
    flags="lanewise counted consolidated restricted small",
)
# A lane, seen from one end. `other` is -1 if only this end's hub decides its route.
PARTNER = record(floats="flow", ints="lane other", flags="outgoing")


class Guide(NamedTuple):
    """What all searches of one problem share."""

    tuning: Records  # one record
    access: Array  # [hub, site]: the linear price of the site's legs to and from the hub
    first_partner: Array
    partners: Records
    traffic: Array  # [site]: flow out, flow in, lanes out, lanes in
    sent: Array  # [site, scenario]: the flow whose first stop is the site's hub
    lane_stress: Array  # what each lane's excess counts for
    site_stress: Array  # and each site's, from its assignment or its capacity as a hub
    stop: Array  # one flag


class State(NamedTuple):
    """A design and its running totals."""

    hubs: Array
    central: Array  # [slot]: the slot of its central
    slot_of: Array
    routes: Records  # [slot, slot]
    toward: Array  # [site]: its `traffic` split by the partner's slot, in blocks
    tariff: Array  # [slot]: the price of each entry of `toward`
    slowest: Array  # [in or out, slot]: the longest access time, for the consolidation deadline
    books: Array


class Work(NamedTuple):
    """Scratch space of one thread."""

    books: Array  # two rows
    weights: Array
    slowest: Array
    prices: Array  # [slot]
    changed: Array  # [slot]


class Plan(NamedTuple):
    """Scratch space for backbone moves, and the best backbones that were tried."""

    moves: Array
    estimates: Array
    links: Array  # [hub or central, slot]
    between: Array  # [flow or lanes, slot, slot]
    by_site: Array  # two rows
    by_slot: Array  # two rows
    kept_links: Array  # [entry, hub or central, slot]
    kept_scores: Array  # [entry, score or objective or excess]
