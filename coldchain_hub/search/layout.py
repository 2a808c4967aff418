"""The arrays of a search.

Open hubs sit in numbered slots. Beside the exact price, a search keeps a linear one: the cost
of each site's access to its hub, plus its traffic with each slot times the price of that link.
That takes O(hubs) for a move. Where it is not exact the search goes `lane_by_lane`, and the linear
price only picks the moves that are worth pricing in full.
"""

from __future__ import annotations

from typing import NamedTuple

from coldchain_hub.evaluation.layout import Array, Packed, Records, record
from coldchain_hub.evaluation.site_prices import SitePrices

# The kinds of move. Each has a file in `moves`, which says what its subject and target are.
REASSIGN, EXCHANGE, SWAP_HUB, REPLACE_HUB, CHANGE_CENTRAL, RELINK = range(6)
# In place of a slot: none at all, and that of the nearest central.
NO_SLOT, NEAREST = -1, -1
NO_SITE = NO_ROW = -1
MOVE = record(floats="estimate objective excess", ints="kind subject target link")

# How deep `settle` goes. Each depth includes those before it.
PRICE, MOVE_SITES, MOVE_LINKS, MOVE_LOWER_HUBS, MOVE_ALL_HUBS = range(5)

SETTINGS = record(
    # The rates and the constant are those of LinearPrices. The margins are explained in `tuning`.
    floats="cost_rate time_rate constant scale site_margin trial_margin load_residue volume "
    "truck_space",  # the room in trucks that a unit of flow is taken to need between hubs
    ints="traffic_kinds",  # 2; 4 if lanes are counted as well as flow; 0 if none is paired
    # `restricted`: some site may not use some hub. `consolidated`: there is such a deadline.
    # `tabled`: see `access.py`. `thorough`: every replacement of a hub is listed.
    # `rented`, `careful`: see `capacity/`. `volume` is the load of all sites there.
    # `coarse`: while hubs move, sites follow their linear prices alone.
    flags="lane_by_lane by_scenario tabled all_tabled loads_by_site consolidated restricted "
    "small thorough rented careful coarse",
)
# A lane, seen from one end. `other` is NO_SITE if only this end's hub decides its route.
# `timing` is the price of a unit of its delivery time, beside that for its flow.
PARTNER = record(floats="flow timing", ints="lane other", flags="outgoing")
EXCESS = record(floats="lanes backbone consolidation")
BETWEEN_SLOTS = record(floats="flow lanes")
ROUGH_PRICES = record(floats="here next_best")
# Were the hub replaced: what its sites would save by the new one, and the room that they take.
SLOT_SURVEY = record(floats="traffic_share replacement_estimate saving taken")
# `size` is the room that a site takes, `bid` the most rent that it would pay in an auction, and
# `regret` what it would lose on its `next_best` slot, for its size.
BIDDER = record(floats="size bid regret", ints="slot next_best")
ROOM = record(
    floats="capacity load loose"
)  # `loose`: the sites that a beam may yet move to or from it
# A plan of a beam, with one more site on a slot.
STEP = record(floats="outlook price", ints="plan slot")
# A step of an annealing: three numbers from 0 to 1, which choose a move; the `loss` that it may
# make; and the `penalty` on the excess.
THROW = record(floats="kind first second loss penalty")
SHOVE = record(ints="site slot")


class Guide(NamedTuple):
    """What all searches of one problem share."""

    settings: Records  # one record
    access: Array  # [row, site]: the site's price on a link, but for its traffic between hubs
    ranking_access: Array  # the same, with a price on what counts against limits
    first_row: Array  # [hub]: a link's row is this for its hub
    central_row: Array  # [central]: plus this for its central
    site_prices: SitePrices  # by row; empty unless the search is `tabled`
    usual_totals: Array  # [limit]: its metric in a typical design
    first_partner: Array  # [site]: where its `partners` begin
    partners: Records
    traffic: Array  # [site, kind of traffic]
    sent: Array  # [site, scenario]: the load whose first stop is the site's hub
    sizes: Array  # [site]: the room that it takes on its hub, if the search is `rented`
    lane_weights: Array  # what each lane's excess counts for
    site_weights: Array  # and each site's, from its assignment or its capacity as a hub
    limit_weights: Array
    limit_prices: Array  # see `limit_prices.py`; negative for a least value
    stop: Array  # one flag


class LinkChanges(NamedTuple):
    """Loads that are still to be added to those of a state. See `link_loads.py`."""

    loads: Array  # [link, scenario]
    is_touched: Array  # [link]
    touched: Array  # the first `listed` are links
    listed: Array  # one number


class Books(NamedTuple):
    """A design's running totals."""

    objective: Array  # one entry, or one for each scenario if the search goes `by_scenario`
    loads: Array  # [slot, scenario]; no rows unless there are capacities
    sums: Array  # [limit]: the metric that it is on
    excess: Records  # one record
    link_changes: LinkChanges


class State(NamedTuple):
    """A design, and what is kept up to date with it."""

    hubs: Array  # [slot]
    central: Array  # [slot]: the slot of its central
    rows: Array  # [slot]: its row of `access`
    slot_of: Array  # [site]
    routes: Records  # as `empty_routes` makes them
    traffic: Array  # [site, column]: see `traffic_column`
    link_prices: Array  # [slot, column]: the price of that traffic for a site on this slot
    slowest: Records  # [slot]: its longest access times, for the consolidation deadline
    rents: Array  # [slot]: for each unit of room
    link_loads: Array  # [link, scenario]; no rows unless there are trucks
    books: Books


class Scratch(NamedTuple):
    """For pricing the moves of a site."""

    without_site: Books
    with_site: Books
    scenario_weights: Array
    slowest: Records
    promising: Array  # [slot]: whether it is worth pricing in full
    changed: Array  # [slot]: whether the last backbone move touched it
    # These are empty unless the search is `coarse`.
    rerouted: Array  # [site]: whether the trial has changed its link
    lane_prices: Array
    trial_lane_prices: Array


class Ranking(NamedTuple):
    """The moves of a backbone, and what their estimates are made from."""

    moves: Records
    listed: Array  # one number: how many moves there are
    hubs: Array  # the backbone after the move that is being estimated
    central: Array
    rows: Array
    between: Records  # [slot, slot]: the traffic from one to the other
    sites: Records
    slots: Records


class Market(NamedTuple):
    """See `capacity/`. It has no sites unless the search is `rented`."""

    prices: Array  # [site, slot]
    sites: Records
    slots: Records
    marginal: Array  # some sites
    shoves: Records
    items: Records  # scratch space


class Beam(NamedTuple):
    """See `capacity/beam.py`. The plans of one turn are made from those of the last."""

    loads: Array  # [turn % 2, plan, slot]
    prices: Array  # [turn % 2, plan]
    trail: Records  # [turn, plan]: the step that made it
    steps: Records  # scratch space
    items: Records


class Shortlist(NamedTuple):
    """The best backbones that were tried."""

    scores: Array  # [entry]; infinite while it is empty
    hubs: Array  # [entry, slot]
    centrals: Array


class Space(NamedTuple):
    """All the memory of one search. `trial` is the `state` after a move that may not be kept."""

    packed: Packed
    guide: Guide
    state: State
    trial: State
    best: State  # of an annealing
    dice: Records  # none unless the state is to be annealed
    scratch: Scratch
    ranking: Ranking
    market: Market
    beam: Beam
    shortlist: Shortlist
