"""The arrays of a search.

Open hubs sit in numbered slots. Beside the exact price, a search keeps a linear one: the cost
of each site's access to its hub, plus its traffic with each slot times the price of that link.
That takes O(hubs) for a move. Where it is not exact the search goes `lane_by_lane`, and the linear
price only picks the moves that are worth pricing in full.
"""

from __future__ import annotations

from typing import NamedTuple

from coldchain_hub.pricing.layout import Array, Packed, Records, record
from coldchain_hub.pricing.site_prices import SitePrices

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
    floats="cost_rate time_rate lane_rate constant scale site_margin trial_margin load_residue",
    ints="traffic_kinds",  # 2, or 4 if lanes are counted as well as flow
    # `restricted`: some site may not use some hub. `consolidated`: there is such a deadline.
    # `tabled`: see `access.py`. `thorough`: every replacement of a hub is listed.
    flags="lane_by_lane by_scenario tabled all_tabled loads_by_site consolidated restricted "
    "small thorough",
)
# A lane, seen from one end. `other` is NO_SITE if only this end's hub decides its route.
PARTNER = record(floats="flow", ints="lane other", flags="outgoing")
EXCESS = record(floats="lanes backbone consolidation")
BETWEEN_SLOTS = record(floats="flow lanes")
ROUGH_PRICES = record(floats="here next_best")
SLOT_SURVEY = record(floats="traffic_share replacement_estimate")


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
    lane_weights: Array  # what each lane's excess counts for
    site_weights: Array  # and each site's, from its assignment or its capacity as a hub
    limit_weights: Array
    limit_prices: Array  # see `limit_prices.py`; negative for a least value
    stop: Array  # one flag


class Books(NamedTuple):
    """A design's running totals."""

    objective: Array  # one entry, or one for each scenario if the search goes `by_scenario`
    loads: Array  # [slot, scenario]; no rows unless there are capacities
    sums: Array  # [limit]: the metric that it is on
    excess: Records  # one record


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
    books: Books


class Scratch(NamedTuple):
    """For pricing the moves of a site."""

    without_site: Books
    with_site: Books
    scenario_weights: Array
    slowest: Records
    promising: Array  # [slot]: whether it is worth pricing in full
    changed: Array  # [slot]: whether the last backbone move touched it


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
    scratch: Scratch
    ranking: Ranking
    shortlist: Shortlist
