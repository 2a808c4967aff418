"""The consolidation deadline: every sender reaches every receiver in time, through the centrals.

For each sender i and each receiver j, whether or not they share a lane,

    gathering(i) + consolidated_time(hub(i), hub(j)) + delivering(j) ≤ consolidation_deadline.

The middle term depends only on the two hubs, so it is enough to check the slowest sender and the
slowest receiver of each hub.
"""

from __future__ import annotations

import math

import numpy as np

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Array, Packed, Record, Records, record
from coldchain_hub.evaluation.rules.limits import overrun
from coldchain_hub.evaluation.rules.route import inbound_time, outbound_time
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices

# The times of one site, or the longest of a hub's sites.
ACCESS_TIMES = record(floats="gathering delivering")


def senders_and_receivers(problem: Problem) -> dict[str, Flags]:
    """The columns of SITE that say whom the deadline binds."""
    lanes, count = problem.lanes, len(problem.sites)
    origins = np.bincount(lanes.origin[lanes.has_origin], minlength=count) > 0
    destinations = np.bincount(lanes.destination, minlength=count) > 0
    return {"sends": origins & ~problem.network.direct_senders, "receives": destinations}


def bound_pairs(packed: Packed) -> Flags:
    """[sender, receiver]: whether the deadline applies, if the problem has one."""
    pairs: Flags = packed.sites["sends"][:, None] & packed.sites["receives"]
    return pairs


@inlined
def gathering_time(packed: Packed, site: int, hub: int) -> float:
    """When a site's goods reach a hub, or -inf if the site is no sender."""
    return inbound_time(packed, site, hub) if packed.sites[site].sends else -math.inf


@inlined
def delivering_time(packed: Packed, hub: int, site: int) -> float:
    """The time from a hub until goods are unloaded at a site, or -inf if it is no receiver."""
    return outbound_time(packed, hub, site) if packed.sites[site].receives else -math.inf


@inlined
def misses_consolidation(packed: Packed, sender: int, route: Record, receiver: int) -> bool:
    """Whether two sites, at the ends of a route, break the deadline."""
    gathering = gathering_time(packed, sender, route.first)
    delivering = delivering_time(packed, route.last, receiver)
    time = gathering + route.consolidated_time + delivering
    missed: bool = time > packed.rules[0].consolidation_limit
    return missed


@inlined
def include_site(packed: Packed, slowest: Record, site: int, hub: int) -> None:
    """Count one more site among those that a hub's longest times are taken over."""
    slowest.gathering = max(slowest.gathering, gathering_time(packed, site, hub))
    slowest.delivering = max(slowest.delivering, delivering_time(packed, hub, site))


@inner
def find_slowest(
    packed: Packed, hubs: Array, slot_of: Array, slowest: Records, without: int
) -> None:
    """Fill `slowest[slot]` from all sites but `without`."""
    for slot in range(len(hubs)):
        slowest[slot].gathering = -math.inf
        slowest[slot].delivering = -math.inf
    for site in range(len(slot_of)):
        if site != without:
            include_site(packed, slowest[slot_of[site]], site, hubs[slot_of[site]])


@inner
def consolidation_excess(packed: Packed, routes: Records, slowest: Records) -> float:
    """How badly the deadline is missed, summed over the pairs of hubs."""
    limit = packed.rules[0].consolidation_limit
    excess = 0.0
    for a in range(len(slowest)):
        for b in range(len(slowest)):
            time = slowest[a].gathering + routes[a, b].consolidated_time + slowest[b].delivering
            excess += overrun(time, limit)
    return excess


def slowest_pair(times: Records, slot_of: Indices, routes: Records) -> tuple[float, int, int]:
    """The longest time through the centrals, its sender and its receiver. `times` go by site."""
    senders = _slowest_of_each_slot(times["gathering"], slot_of)
    receivers = _slowest_of_each_slot(times["delivering"], slot_of)
    gathering, delivering = times["gathering"][senders], times["delivering"][receivers]
    totals = gathering[:, None] + routes["consolidated_time"][: len(senders)] + delivering
    first, last = np.unravel_index(totals.argmax(), totals.shape)
    return float(totals[first, last]), int(senders[first]), int(receivers[last])


def _slowest_of_each_slot(times: Floats, slot_of: Indices) -> Array:
    order = np.lexsort((-times, slot_of))
    _, first_of_each = np.unique(slot_of[order], return_index=True)
    return order[first_of_each]
