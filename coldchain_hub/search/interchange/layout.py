"""The arrays of an interchange. A *place* is a position among the possible hubs."""

from __future__ import annotations

from typing import NamedTuple

from coldchain_hub.evaluation.layout import Array, Records, record

NO_PLACE = -1
# A site's cheapest open place and the next, with their prices.
CUSTOMER = record(floats="price next_price", ints="place next_place")
# `loss` is what an open place's sites would pay more without it. `gain` is what all sites would
# save by a closed one, when it was last judged. `relief` is scratch space, and `judged` with it.
PLACE = record(floats="loss gain relief", ints="judged", flags="open awake")
# `net_opening` is its opening price, less its closing price.
CANDIDATE = record(floats="net_opening", ints="site row", flags="required")
NEIGHBOUR = record(floats="price", ints="site")
# `awake` counts the places in `queue`. `cheapest` is the open place that costs least to close.
TALLY = record(floats="total", ints="open awake cheapest judgements")
# No price is above `dearest`. A change must gain `least_gain`. `fewest` and `most` count hubs.
RULES = record(floats="dearest least_gain", ints="fewest most")
# A place to open first, and the most swaps to make from there.
GRAFT = record(ints="place swaps")


class Table(NamedTuple):
    """What all interchanges of one problem share. Without `nearest`, every site is read."""

    prices: Array  # [row, site]
    candidates: Records  # [place]
    nearest: Array  # [site, rank]: its cheapest few places, in order
    first_neighbour: Array  # [place]: where its `neighbours` begin
    neighbours: Records  # the sites that have a place among their `nearest`
    rules: Records  # one record
    stop: Array


class Layout(NamedTuple):
    """The open places, and what follows from them."""

    customers: Records  # [site]
    places: Records
    opened: Array  # the open places come first
    tally: Records  # one record


class Interchange(NamedTuple):
    table: Table
    now: Layout
    saved: Layout  # from before a graft
    queue: Array  # the places that are awake
    relieved: Array  # scratch space
    of_donor: Array  # [place]: whether it is a hub of the design that grafts come from
    grafts: Records
