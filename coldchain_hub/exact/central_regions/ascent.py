"""The subproblem of the bound on a node's regions, for the subgradient method.

The shares of the refunds are not stored for each pair of sites. Instead each site has a *key*, on
each hub and for each split, and of a pair's amount w the site with key a pays

    w × clip(b − a, −1, 1),

where b is the other site's key. The two payments cancel if both sites are on the hub, or on the
same side of the split, and neither is above w. So any keys give a valid bound. They start as
distances, and then fall for the sites on that hub or side, which is the direction of the
subgradient. A site's *balance* is the sum of its payments.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from coldchain_hub.evaluation.compiling import by_reference, inlined, inner, kernel, vectorised
from coldchain_hub.evaluation.layout import Array
from coldchain_hub.evaluation.rounding import ROUNDING
from coldchain_hub.exact.central_regions.freshness import Freshness, charge_freshness
from coldchain_hub.exact.lagrangian.subgradient import (
    Ascent,
    open_best_hubs,
    start,
    take_step,
)
from coldchain_hub.exact.relaxations.two_level.splits import (
    fill_sides,
    fill_steps,
    has_width,
    width_of,
)

KEY_STEP = 0.1
# A node's bound can be at least its parent's. While it is not, the ascent is repeated so often.
MOST_ASCENTS = 6
LONG_ASCENT = 20  # with more steps, all keys move at every step
UNDECIDED = -1


class PartnerLists(NamedTuple):
    """The pairs of sites, each listed from both of its sites."""

    first_partner: Array  # [site]: where its entries begin
    partners: Array  # [entry]: the other site
    amounts: Array  # [kind, entry]


class RegionData(NamedTuple):
    """What does not depend on the node. A step between a hub and a region is the least one."""

    hubs: Array  # [place]
    required: Array  # [place]: whether it must be a hub
    access: Array  # [place, site]: its cost on that hub less refunds of freshness, without steps
    volumes: Array  # [site]: its share of all that is sent and received
    homes: Array  # [site]: the place on which that is least
    surplus: Array  # [kind, site]: what it sends, less what it receives
    mean_step: Array  # [kind, region, place]: the mean of the steps up and down
    skew: Array  # half the step up, less half the step down
    central_step: Array  # [kind, from, to], between regions
    as_central: Array  # [region]: the least that opening a hub as its central adds
    place_of: Array  # [region]: its only place, or UNDECIDED
    distances: Array  # [region, site], in the units of a key


class Keys(NamedTuple):
    """The keys on each hub, which all nodes of one thread share, or one node's for each split."""

    keys: Array  # [place or split, site]
    balances: Array  # [kind, place or split, site]


class Scratch(NamedTuple):
    """The arrays for one node."""

    across: Array  # [slot, site]: what it pays for the step across
    offsets: Array  # the same, less its multiplier
    times: Array  # for `charge_freshness`
    steps: Array  # [kind, slot, slot]
    sides: Array  # [split, slot]
    widths: Array  # [split, kind]
    splits: Keys
    row: Array  # [site]
    at_home: Array  # [site]: its cost on its home, under the best region
    served: Array  # [slot, site]: whether an open hub under that central serves it
    is_served: Array  # [site]: the same for one hub, or for one side of a split


class NodeBatch(NamedTuple):
    """Nodes to bound. Their margins and bounds start as their parents', and are improved."""

    regions: Array  # [node, slot]
    margins: Array  # [node, site]: the multipliers, less the costs `at_home`
    bounds: Array
    shares: Array  # [node, slot]: about how much of the volume is under that central
    stride: int  # each step but the last prices only one in so many hubs


@inlined
def _clip(value: float) -> float:
    return min(1.0, max(-1.0, value))


@vectorised
def _balance(partners: Array, amounts: Array, keys: Array, own_key: float) -> float:
    total = 0.0
    for entry in range(len(partners)):
        lead = keys[partners[entry]] - own_key
        lead = lead if lead < 1 else 1.0
        total += amounts[entry] * (lead if lead > -1 else -1.0)
    return total


@kernel
def fill_balances(pairs: PartnerLists, kind: int, keys: Array, balances: Array) -> None:
    for site in range(len(balances)):
        first, end = pairs.first_partner[site], pairs.first_partner[site + 1]
        amounts = pairs.amounts[kind, first:end]
        balances[site] = _balance(pairs.partners[first:end], amounts, keys, keys[site])


@inner
def _start_splits(data: RegionData, pairs: PartnerLists, scratch: Scratch, regions: Array) -> None:
    """A site's key is how much farther it is from the side that charges than from the other."""
    fill_steps(data.central_step, regions, scratch.steps)
    fill_sides(scratch.sides)
    for split in range(len(scratch.sides)):
        sides, keys = scratch.sides[split], scratch.splits.keys[split]
        for site in range(len(keys)):
            this_side = other_side = math.inf
            for slot in range(len(regions)):
                distance = data.distances[regions[slot], site]
                this_side = min(this_side, distance) if sides[slot] else this_side
                other_side = other_side if sides[slot] else min(other_side, distance)
            keys[site] = this_side - other_side
        for kind in range(len(scratch.steps)):
            scratch.widths[split, kind] = width_of(scratch.steps, kind, scratch.sides, split)
            if scratch.widths[split, kind] > 0:
                fill_balances(pairs, kind, keys, scratch.splits.balances[kind, split])


@inner
def _fill_across(scratch: Scratch) -> None:
    for index in range(scratch.across.size):
        scratch.across.flat[index] = 0.0
    for split in range(len(scratch.sides)):
        for kind in range(len(scratch.steps)):
            width, balances = scratch.widths[split, kind], scratch.splits.balances[kind, split]
            for slot in range(len(scratch.across)):
                for site in range(len(balances) if scratch.sides[split, slot] and width > 0 else 0):
                    scratch.across[slot, site] += width * balances[site]


@inlined
def _cost(data: RegionData, duals: Keys, region: int, place: int, site: int) -> float:
    """That of an assignment, but for the step across."""
    cost: float = data.access[place, site]
    for kind in range(len(data.surplus)):
        cost += data.mean_step[kind, region, place] * duals.balances[kind, place, site]
        cost += data.skew[kind, region, place] * data.surplus[kind, site]
    return cost


@vectorised
def _savings(
    costs: Array, offsets: Array, step: float, balances: Array, skew: float, surplus: Array
) -> float:
    total = 0.0
    for site in range(len(costs)):
        reduced = costs[site] + offsets[site] + step * balances[site] + skew * surplus[site]
        total += reduced if reduced < 0 else 0.0
    return total


@vectorised
def _with_steps(
    row: Array, costs: Array, step: float, balances: Array, skew: float, surplus: Array
) -> None:
    for site in range(len(row)):
        row[site] = costs[site] + step * balances[site] + skew * surplus[site]


@inlined
def _reduced_cost(
    data: RegionData, duals: Keys, scratch: Scratch, region: int, place: int, slot: int
) -> float:
    offsets, own_site = scratch.offsets[slot], data.hubs[place]
    steps, skews = data.mean_step[:, region, place], data.skew[:, region, place]
    costs, balances = data.access[place], duals.balances
    for kind in range(1, len(data.surplus)):
        _with_steps(
            scratch.row, costs, steps[kind], balances[kind, place], skews[kind], data.surplus[kind]
        )
        costs = scratch.row
    own = max(0.0, _cost(data, duals, region, place, own_site) + offsets[own_site])
    return own + _savings(costs, offsets, steps[0], balances[0, place], skews[0], data.surplus[0])


@inner
def _evaluate(
    data: RegionData,
    duals: Keys,
    scratch: Scratch,
    ascent: Ascent,
    regions: Array,
    stride: int,
) -> float:
    """With a stride of 1, this is the bound. With more it only steers the next step."""
    slots, facilities = len(regions), ascent.facilities
    for slot in range(slots):
        for site in range(len(ascent.sites)):
            scratch.offsets[slot, site] = scratch.across[slot, site] - ascent.sites[site].multiplier
    for place in range(len(data.hubs)):
        hub = ascent.hubs[place]
        is_priced = (place + ascent.control[0].taken) % stride == 0 or hub.open or hub.required
        for slot in range(slots):
            reduced_cost = math.inf
            if is_priced:
                reduced_cost = _reduced_cost(data, duals, scratch, regions[slot], place, slot)
            facilities[place * slots + slot].reduced_cost = reduced_cost
    for slot in range(slots):  # a central that is decided is under none but itself
        central = data.place_of[regions[slot]]
        for other in range(0 if central == UNDECIDED else slots):
            if other != slot:
                facilities[central * slots + other].reduced_cost = math.inf
    value = open_best_hubs(ascent)
    for site in ascent.sites:  # beside a prohibitive cost, multipliers may dwarf the bound
        value += site.multiplier - ROUNDING * abs(site.multiplier)
    return value


@inner
def _lower_keys(pairs: PartnerLists, duals: Keys, place: int, is_served: Array) -> None:
    """Only the pairs of which the hub serves just one site change their payments."""
    keys = duals.keys[place]
    for site in range(len(keys)):
        if not is_served[site]:
            continue
        for entry in range(pairs.first_partner[site], pairs.first_partner[site + 1]):
            other = pairs.partners[entry]
            lead = keys[other] - keys[site]
            if lead < 1 and not is_served[other]:
                rise = _clip(lead + KEY_STEP) - _clip(lead)
                for kind in range(len(duals.balances)):
                    duals.balances[kind, place, site] += rise * pairs.amounts[kind, entry]
                    duals.balances[kind, place, other] -= rise * pairs.amounts[kind, entry]
    for site in range(len(keys)):
        keys[site] -= KEY_STEP if is_served[site] else 0.0


@inner
def _update_duals(
    data: RegionData,
    pairs: PartnerLists,
    duals: Keys,
    scratch: Scratch,
    ascent: Ascent,
    regions: Array,
    moves_keys: bool,
) -> None:
    """Leave each site's subgradient, and move the keys of the hubs that `_evaluate` opened."""
    for site in ascent.sites:
        site.subgradient = 1.0
    for index in range(scratch.served.size):
        scratch.served.flat[index] = False
    for place in range(len(data.hubs)):
        if not ascent.hubs[place].open:
            continue
        slot = ascent.hubs[place].best_facility % len(regions)
        offsets = scratch.offsets[slot]
        for position in range(len(offsets)):
            reduced = _cost(data, duals, regions[slot], place, position) + offsets[position]
            scratch.is_served[position] = reduced < 0 or position == data.hubs[place]
            scratch.served[slot, position] |= scratch.is_served[position]
            ascent.sites[position].subgradient -= scratch.is_served[position]
        if moves_keys:
            _lower_keys(pairs, duals, place, scratch.is_served)


@inner
def _update_splits(pairs: PartnerLists, scratch: Scratch) -> None:
    """Move their keys by the sites that `_update_duals` found to be served on each side."""
    for split in range(len(scratch.sides)):
        if not has_width(scratch.widths[split]):
            continue
        for site in range(len(scratch.is_served)):
            scratch.is_served[site] = False
            for slot in range(len(scratch.served)):
                scratch.is_served[site] |= scratch.served[slot, site] and scratch.sides[split, slot]
        _lower_keys(pairs, scratch.splits, split, scratch.is_served)
    _fill_across(scratch)


@inner
def _start_node(
    data: RegionData,
    duals: Keys,
    scratch: Scratch,
    ascent: Ascent,
    batch: NodeBatch,
    node: int,
) -> None:
    regions = batch.regions[node]
    for place in range(len(data.hubs)):
        ascent.hubs[place].required = data.required[place]
    for region in regions:
        if data.place_of[region] != UNDECIDED:
            ascent.hubs[data.place_of[region]].required = True
    for site in range(len(data.homes)):
        least, best_slot = math.inf, 0
        for slot in range(len(regions)):
            cost = _cost(data, duals, regions[slot], data.homes[site], site)
            if cost + scratch.across[slot, site] < least:
                least, best_slot = cost + scratch.across[slot, site], slot
        scratch.at_home[site] = least
        batch.shares[node, best_slot] += data.volumes[site]
        ascent.sites[site].multiplier = least + batch.margins[node, site]
        ascent.sites[site].direction = 0.0


@kernel
def bound_nodes(
    fixed: RegionData,
    all_pairs: PartnerLists,
    tables: Freshness,
    hub_keys: Keys,
    memory: Scratch,
    arrays: Ascent,
    batch: NodeBatch,
) -> None:
    data, pairs, freshness = by_reference(fixed), by_reference(all_pairs), by_reference(tables)
    duals, scratch, ascent = by_reference(hub_keys), by_reference(memory), by_reference(arrays)
    for node in range(len(batch.regions)):
        if ascent.stop[0]:
            return
        regions, margins = batch.regions[node], batch.margins[node]
        constant = charge_freshness(freshness, regions, scratch.times)
        for region in regions:
            constant += data.as_central[region]
        _start_splits(data, pairs, scratch, regions)
        _fill_across(scratch)
        _start_node(data, duals, scratch, ascent, batch, node)
        steps = ascent.control[0].steps
        for repeat in range(MOST_ASCENTS):
            # Moving the keys is expensive, and most nodes need little of it.
            is_thorough = repeat > 0 or steps > LONG_ASCENT
            start(ascent)
            for steps_left in range(steps, -1, -1):
                stride = batch.stride if steps_left else 1
                bound = constant + _evaluate(data, duals, scratch, ascent, regions, stride)
                moves_keys = is_thorough or steps_left == 0
                _update_duals(data, pairs, duals, scratch, ascent, regions, moves_keys)
                if is_thorough:
                    _update_splits(pairs, scratch)
                take_step(ascent)  # the last one is for the node's children
            if bound > batch.bounds[node] or ascent.stop[0]:
                break
        batch.bounds[node] = max(batch.bounds[node], bound)
        for site in range(len(margins)):
            margins[site] = ascent.sites[site].multiplier - scratch.at_home[site]
