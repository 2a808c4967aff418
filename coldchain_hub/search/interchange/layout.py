"""The arrays of the fast interchange. A *facility* is a position among the possible hubs."""

from __future__ import annotations

from typing import NamedTuple

from coldchain_hub.evaluation.layout import Array, Records, record

NO_FACILITY = -1
# A site's cheapest and second cheapest open facility, with its costs there.
CUSTOMER = record(floats="cost next_cost", ints="facility next_facility")
# `loss`, `gain` and `extra` are the terms of the package's formula. `gain` is as of the facility's
# last evaluation. `extra` belongs to the evaluation whose number is in `evaluated`.
FACILITY = record(floats="loss gain extra", ints="evaluated", flags="open active")
# `net_opening` is the facility's opening cost less its closing cost.
CANDIDATE = record(floats="net_opening", ints="site row", flags="required")
NEIGHBOUR = record(floats="cost", ints="site")
# `active` counts the facilities in `queue`. `cheapest` is the open one that costs least to close.
COUNTERS = record(floats="total", ints="open active cheapest evaluations")
# No cost is above `max_cost`. A move must gain `least_gain`. `fewest` and `most` count hubs.
RULES = record(floats="max_cost least_gain", ints="fewest most")
# A path to relink: the facility to open first, and the most swaps to make from there.
PATH = record(ints="facility swaps")


class InterchangeData(NamedTuple):
    """What all interchanges of one problem share. If `nearest` is empty, every site is read."""

    costs: Array  # [row, site]
    candidates: Records  # [facility]
    nearest: Array  # [site, rank]: its cheapest few facilities, in order
    first_neighbour: Array  # [facility]: where its `neighbours` begin
    neighbours: Records  # the sites that have a facility among their `nearest`
    rules: Records  # one record
    stop: Array


class OpenFacilities(NamedTuple):
    """A set of open facilities, and what is kept up to date with it."""

    customers: Records  # [site]
    facilities: Records
    opened: Array  # the open facilities come first
    counters: Records  # one record


class Interchange(NamedTuple):
    """All the memory of one call of the kernel."""

    data: InterchangeData
    current: OpenFacilities
    saved: OpenFacilities  # as they were before the path that is being relinked
    queue: Array  # the active facilities
    touched: Array  # the open facilities whose `extra` the last evaluation set
    is_guiding: Array  # [facility]: whether it is open in the guiding solution
    paths: Records
    additions: Array  # the facilities that an excursion tries to open; empty if there is none
    removals: Array  # and those that it then tries to close
