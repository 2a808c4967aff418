"""The subproblem of the two-level bound, for the subgradient method.

Beside the sites' multipliers, each step moves the shares of the refunds. Where an open facility
serves one site of a pair and not the other, that site has had a refund that it did not earn, and so
some of its share goes to the other. That is the subgradient, projected so that a share stays from 0
to 1.

One set of centrals leaves all its duals to the next. Where the two differ little, most sets are
then pruned with no step at all.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from coldchain_hub.evaluation.compiling import by_reference, inlined, inner, kernel, vectorised
from coldchain_hub.evaluation.layout import Array, Packed
from coldchain_hub.evaluation.rounding import ROUNDING
from coldchain_hub.exact.lagrangian.subgradient import (
    Ascent,
    goes_on,
    open_best_hubs,
    start,
    take_step,
)
from coldchain_hub.exact.relaxations.two_level.arrivals import (
    add_freshness_at_both_ends,
    note_arrivals,
    update_arrivals,
)
from coldchain_hub.exact.relaxations.two_level.costs import add_freshness, fill_linear_costs
from coldchain_hub.exact.relaxations.two_level.deadline import rule_out_slow_assignments
from coldchain_hub.exact.relaxations.two_level.layout import (
    NO_SLOT,
    CostTable,
    TwoLevelData,
    WarmStart,
)
from coldchain_hub.exact.relaxations.two_level.splits import charge_side, has_width

SHARE_STEP, ARRIVAL_STEP = 2.0, 0.5  # times the step of the multipliers
NO_PLACE = -1
# For a set with no domain, freshness is bounded closely only on the assignments that cost at most
# so many scales more than their site's multiplier.
FRESHNESS_REACH = 0.1


class CentralSetBatch(NamedTuple):
    """Sets of centrals to bound, each until its bound reaches the target."""

    sets: Array  # [set, slot]: places
    allowed: Array  # [row, site]: the assignments of the only set; or no rows, for all assignments
    required: Array  # [place]: whether it must be a hub
    bounds: Array
    target: float
    timed_bound: float  # on the freshness of the timed lanes, whatever the centrals


@vectorised
def _savings(costs: Array, offsets: Array) -> float:
    total = 0.0
    for site in range(len(costs)):
        reduced = costs[site] + offsets[site]
        total += reduced if reduced < 0 else 0.0
    return total


@vectorised
def _lower_to(least: Array, costs: Array, across: Array) -> None:
    for site in range(len(least)):
        cost = costs[site] + across[site]
        least[site] = cost if cost < least[site] else least[site]


@inner
def _start_sites(warm_start: WarmStart, table: CostTable, ascent: Ascent) -> bool:
    """No multiplier need pass the cost of a central, which is open. False if a site has none."""
    slots, least = len(table.centrals), table.area
    for site in range(len(least)):
        least[site] = math.inf
    for row in range(len(table.costs)):
        _lower_to(least, table.costs[row], table.across[row % slots])
    for position in range(len(least)):
        if least[position] == math.inf:
            return False
        multiplier = least[position] + warm_start.margins[position]
        for slot in range(slots):
            cost = table.costs[table.centrals[slot] * slots + slot, position]
            multiplier = min(multiplier, cost + table.across[slot, position])
        ascent.sites[position].multiplier = multiplier
    return True


@inlined
def _evaluate(data: TwoLevelData, table: CostTable, ascent: Ascent) -> float:
    slots, sites = table.offsets.shape
    for slot in range(slots):
        for site in range(sites):
            table.offsets[slot, site] = table.across[slot, site] - ascent.sites[site].multiplier
    for place in range(len(data.hubs)):
        own_site = data.hubs[place]
        for slot in range(slots):
            costs, offsets = table.costs[place * slots + slot], table.offsets[slot]
            reduced_cost = max(0.0, costs[own_site] + offsets[own_site])
            if reduced_cost < math.inf:
                reduced_cost += _savings(costs, offsets)
            ascent.facilities[place * slots + slot].reduced_cost = reduced_cost
    value = open_best_hubs(ascent)
    for site in ascent.sites:  # beside a prohibitive cost, multipliers may dwarf the bound
        value += site.multiplier - ROUNDING * abs(site.multiplier)
    return value


@inner
def _pass_shares_on(
    data: TwoLevelData, table: CostTable, shares: Array, step: float, place: int
) -> None:
    """Take shares from the sites that are more often in `area`, and note the amounts in `moved`.

    The refunds of freshness at a `place` are settled on the way.
    """
    area, moved, slots = table.area, table.moved, len(table.centrals)
    for index in range(moved.size):
        moved.flat[index] = 0.0
    for site in range(len(area)):
        if area[site] == 0:
            continue
        for entry in range(data.first_partner[site], data.first_partner[site + 1]):
            partner = data.partners[entry]
            pair, other, before = partner.pair, partner.other, shares[partner.pair]
            if area[other] >= area[site] or before == (0.0 if partner.is_first else 1.0):
                continue
            shares[pair] = max(0.0, before - step) if partner.is_first else min(1.0, before + step)
            passed = abs(shares[pair] - before)
            for kind in range(len(moved)):
                moved[kind, site] -= passed * data.amounts[kind, pair]
                moved[kind, other] += passed * data.amounts[kind, pair]
            if place != NO_PLACE and table.has_freshness[0]:
                for row in range(place * slots, (place + 1) * slots):
                    table.costs[row, site] += passed * table.savings[row, pair]
                    table.costs[row, other] -= passed * table.savings[row, pair]


@inlined
def _update_at_hub(
    data: TwoLevelData, warm_start: WarmStart, table: CostTable, place: int, step: float
) -> None:
    slots = len(table.centrals)
    _pass_shares_on(data, table, warm_start.shares[place], step, place)
    for kind in range(len(table.moved)):
        for site in range(len(table.area)):
            warm_start.refunds[kind, place, site] += table.moved[kind, site]
        for slot in range(slots):
            central = table.centrals[slot]
            both = data.hub_step[kind, place, central] + data.hub_step[kind, central, place]
            for site in range(len(table.area)):
                table.costs[place * slots + slot, site] -= both * table.moved[kind, site]


@inlined
def _update_duals(
    packed: Packed,
    data: TwoLevelData,
    warm_start: WarmStart,
    table: CostTable,
    ascent: Ascent,
    step: float,
) -> None:
    """Leave each subgradient, and move the shares by the facilities that `_evaluate` opened."""
    slots, sites = table.served.shape
    for index in range(table.served.size):
        table.served.flat[index] = 0.0
    for site in ascent.sites:
        site.subgradient = 1.0
    for place in range(len(data.hubs)):
        if not ascent.hubs[place].open:
            continue
        row = ascent.hubs[place].best_facility
        for site in range(sites):
            is_served = table.costs[row, site] + table.offsets[row % slots, site] < 0
            table.area[site] = is_served or site == data.hubs[place]
            table.served[row % slots, site] += table.area[site]
            ascent.sites[site].subgradient -= table.area[site]
        note_arrivals(packed, data, warm_start, table, row, ARRIVAL_STEP * step)
        _update_at_hub(data, warm_start, table, place, SHARE_STEP * step)
    update_arrivals(packed, data, warm_start, table)
    for split in range(len(table.splits.sides)):
        if has_width(table.splits.widths[split]):
            _update_split(data, table, split, SHARE_STEP * step)


@inlined
def _update_split(data: TwoLevelData, table: CostTable, split: int, step: float) -> None:
    slots, sites = table.served.shape
    for site in range(sites):
        table.area[site] = 0.0
        for slot in range(slots):
            table.area[site] += table.served[slot, site] * table.splits.sides[split, slot]
    _pass_shares_on(data, table, table.splits.shares[split], step, NO_PLACE)
    charge_side(table, split, table.moved, -2.0)
    for kind in range(len(table.moved)):
        for site in range(sites):
            table.splits.unrefunded[split, kind, site] -= 2 * table.moved[kind, site]


@inner
def _ascend(
    packed: Packed,
    data: TwoLevelData,
    warm_start: WarmStart,
    table: CostTable,
    ascent: Ascent,
    target: float,
    moved: Array,
) -> float:
    """Ascend from the present multipliers, and add what they have moved to `moved[site]`."""
    control, sites = ascent.control[0], ascent.sites
    for site in range(len(sites)):
        table.start[site], sites[site].direction = sites[site].multiplier, 0.0
    control.target = target
    start(ascent)
    while goes_on(ascent, _evaluate(data, table, ascent)):
        _update_duals(packed, data, warm_start, table, ascent, control.step)
        take_step(ascent)
    for site in range(len(sites)):
        moved[site] += sites[site].multiplier - table.start[site]
    best: float = control.best
    return best


@inlined
def _rule_out(table: CostTable, allowed: Array) -> None:
    for row in range(allowed.shape[0]):
        for site in range(allowed.shape[1]):
            if not allowed[row, site]:
                table.costs[row, site] = math.inf


@inlined
def _bound_set(
    packed: Packed,
    data: TwoLevelData,
    warm_start: WarmStart,
    table: CostTable,
    ascent: Ascent,
    batch: CentralSetBatch,
) -> float:
    """Freshness is expensive to bound, so a set with no domain of its own first goes without."""
    is_timed, margins = len(data.timed_lanes) > 0, warm_start.margins
    if is_timed and len(batch.allowed):
        if len(table.arrivals.duals):
            add_freshness_at_both_ends(packed, data, warm_start, table)
        else:
            for site in range(len(margins)):
                table.worth_timing[site] = math.inf
            add_freshness(packed, data, warm_start, table)
    if not _start_sites(warm_start, table, ascent):
        return math.inf
    if len(batch.allowed) or not is_timed:
        return _ascend(packed, data, warm_start, table, ascent, batch.target, margins)
    target, surcharges = batch.target - batch.timed_bound, warm_start.surcharges
    linear = _ascend(packed, data, warm_start, table, ascent, target, margins)
    if linear >= target:
        return linear + batch.timed_bound
    for site in range(len(surcharges)):
        dual = ascent.sites[site]
        dual.multiplier += surcharges[site]
        table.worth_timing[site] = dual.multiplier + FRESHNESS_REACH * dual.scale
    add_freshness(packed, data, warm_start, table)
    timed = _ascend(packed, data, warm_start, table, ascent, batch.target, surcharges)
    return max(linear + batch.timed_bound, timed)


@kernel
def bound_sets(
    whole: Packed,
    fixed: TwoLevelData,
    memory: WarmStart,
    arrays: CostTable,
    ascending: Ascent,
    task: CentralSetBatch,
) -> None:
    packed, data, warm_start = by_reference(whole), by_reference(fixed), by_reference(memory)
    table, ascent, batch = by_reference(arrays), by_reference(ascending), by_reference(task)
    for position in range(len(batch.sets)):
        if ascent.stop[0]:
            return
        for slot in range(len(table.centrals)):
            table.centrals[slot] = batch.sets[position, slot]
        fill_linear_costs(packed, data, warm_start, table)
        _rule_out(table, batch.allowed)
        if packed.rules[0].consolidation_limit < math.inf:
            rule_out_slow_assignments(packed, data, table)
        for place in range(len(data.hubs)):
            ascent.hubs[place].required = batch.required[place] or table.slot_of[place] != NO_SLOT
        batch.bounds[position] = _bound_set(packed, data, warm_start, table, ascent, batch)
