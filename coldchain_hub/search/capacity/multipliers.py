"""Finds multipliers on the hubs' capacities, by an auction in the manner of Bertsekas (1988).

Relaxing the capacities with multipliers u ≥ 0 lets each site i choose its hub k alone:

    L(u) = Σ_i min_k (c(i, k) + u(k) s(i)) − Σ_k u(k) Q(k)

L(u) is a lower bound on the cost of every assignment that fits, because such an assignment has
load(k) − Q(k) ≤ 0 at every hub. The multipliers are improved one hub at a time. Each site bids its
saving on that hub for each unit of its size, the highest bids that fit win, and the multiplier is
set between the winning and the losing bids. The bound serves only to abandon trials.
"""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Array
from coldchain_hub.evaluation.rules.assignment import may_use
from coldchain_hub.evaluation.selection import threshold
from coldchain_hub.search import tuning
from coldchain_hub.search.layout import NO_SLOT, AssignmentProblem, Space, State
from coldchain_hub.search.totals import hard_penalty
from coldchain_hub.search.traffic import has_traffic, inter_hub_cost, shift


@inner
def fill_costs(space: Space, state: State) -> None:
    """Set each site's linear cost on each slot, with all other sites where they are now."""
    data, assignment = space.data, space.assignment
    is_restricted, is_paired = data.settings[0].restricted, has_traffic(space)
    for slot in range(len(state.hubs)):
        hub, row = state.hubs[slot], state.rows[slot]
        assignment.slots[slot].capacity = space.packed.sites[hub].capacity
        for site in range(len(state.slot_of)):
            cost = data.lagrangian_access[row, site]
            if is_paired:
                cost += inter_hub_cost(state, site, slot)
            if is_restricted and not may_use(space.packed, site, hub):
                cost += hard_penalty(space)
            assignment.costs[site, slot] = cost
    for slot in range(len(state.hubs)):
        fix_site(assignment, state.hubs[slot], slot)


@inlined
def fix_site(assignment: AssignmentProblem, site: int, slot: int) -> None:
    """Forbid a site every slot but this one."""
    for other in range(len(assignment.slots)):
        if other != slot:
            assignment.costs[site, other] = math.inf


@inlined
def best_slot(
    assignment: AssignmentProblem, multipliers: Array, site: int, other_than: int
) -> tuple[int, float]:
    """Return a site's cheapest slot under the multipliers, or NO_SLOT, and its cost there."""
    best, least, size = NO_SLOT, math.inf, assignment.sites[site].size
    for slot in range(len(multipliers)):
        total = assignment.costs[site, slot] + multipliers[slot] * size
        if total < least and slot != other_than:
            best, least = slot, total
    return best, least


@inlined
def move(assignment: AssignmentProblem, site: int, slot: int) -> None:
    bidder = assignment.sites[site]
    assignment.slots[bidder.slot].load -= bidder.size
    assignment.slots[slot].load += bidder.size
    bidder.slot = slot


@inlined
def overload(assignment: AssignmentProblem, slot: int) -> float:
    """A hub's load less its capacity, which is negative if it has capacity to spare."""
    beyond: float = assignment.slots[slot].load - assignment.slots[slot].capacity
    return beyond


@inlined
def _take_bids(assignment: AssignmentProblem, multipliers: Array, slot: int) -> tuple[int, float]:
    """Set each site's bid for a slot. Returns how many sites bid, and the capacity for them.

    A site that has no other slot does not bid, and its size is taken off the capacity.
    """
    count, capacity = 0, assignment.slots[slot].capacity
    for site in range(len(assignment.sites)):
        bidder = assignment.sites[site]
        bidder.bid = 0.0
        if bidder.size == 0:
            continue
        if bidder.slot == slot:
            bidder.next_best, elsewhere = best_slot(assignment, multipliers, site, slot)
        else:
            elsewhere = assignment.costs[site, bidder.slot] + multipliers[bidder.slot] * bidder.size
        saving = elsewhere - assignment.costs[site, slot]
        if saving == math.inf:
            bidder.bid = math.inf
            capacity -= bidder.size
        elif saving > 0:
            bidder.bid = saving / bidder.size
            assignment.items[count].key = -bidder.bid
            assignment.items[count].weight = bidder.size
            count += 1
    return count, capacity


@inner
def _auction(assignment: AssignmentProblem, multipliers: Array, slot: int) -> int:
    """Give a hub's capacity to the highest bids, and return how many sites moved.

    A multiplier that has to change is set to the lowest winning bid. At the highest losing bid, two
    full hubs would pass the same site back and forth for ever.
    """
    count, capacity = _take_bids(assignment, multipliers, slot)
    highest_lost = max(0.0, -threshold(assignment.items, count, max(0.0, capacity)))
    lowest_won, moved = tuning.MOST_OVERBID * highest_lost, 0
    for site in range(len(assignment.sites)):
        bidder = assignment.sites[site]
        if bidder.bid > highest_lost:
            lowest_won = min(lowest_won, bidder.bid)
            if bidder.slot != slot:
                move(assignment, site, slot)
                moved += 1
        elif bidder.slot == slot and bidder.size > 0:
            move(assignment, site, bidder.next_best)
            moved += 1
    if not highest_lost < multipliers[slot] <= lowest_won:
        multipliers[slot] = lowest_won
    return moved


@inlined
def _lower_all(multipliers: Array) -> bool:
    """Lower all multipliers until the least is 0, and return whether they fell.

    Only their differences move sites, and some hub has capacity to spare.
    """
    least = math.inf
    for multiplier in multipliers:
        least = min(least, multiplier)
    for slot in range(len(multipliers)):
        multipliers[slot] -= least
    return least > 0


@inner
def find_multipliers(assignment: AssignmentProblem, multipliers: Array, cutoff: float) -> float:
    """Improve the given multipliers, and return the best lower bound L(u) that they gave.

    It ends early once that bound reaches `cutoff`.
    """
    for each in assignment.slots:
        each.load = 0.0
    for site in range(len(assignment.sites)):
        slot, _ = best_slot(assignment, multipliers, site, NO_SLOT)
        assignment.sites[site].slot = slot
        assignment.slots[slot].load += assignment.sites[site].size
    bound = _bound(assignment, multipliers)
    for _ in range(tuning.AUCTION_ROUNDS):
        if bound >= cutoff:
            break
        moved = 0
        for slot in range(len(multipliers)):
            if multipliers[slot] > 0 or overload(assignment, slot) > 0:
                moved += _auction(assignment, multipliers, slot)
        fell = _lower_all(multipliers)
        bound = max(bound, _bound(assignment, multipliers))
        if moved == 0 and not fell:
            break
    return bound


@inner
def _bound(assignment: AssignmentProblem, multipliers: Array) -> float:
    """The Lagrangian value L(u) of the present assignment."""
    total = 0.0
    for site in range(len(assignment.sites)):
        total += assignment.costs[site, assignment.sites[site].slot]
    for slot in range(len(multipliers)):
        if multipliers[slot] > 0:
            total += multipliers[slot] * overload(assignment, slot)
    return total


@inner
def copy_to_state(space: Space, state: State) -> None:
    """Allocate the state's sites as in the assignment problem. Its totals become stale."""
    for site in range(len(state.slot_of)):
        shift(space, state, site, space.assignment.sites[site].slot)


@inner
def copy_from_state(assignment: AssignmentProblem, state: State) -> None:
    """Assign the sites of the assignment problem as they are allocated in the state."""
    for each in assignment.slots:
        each.load = 0.0
    for site in range(len(assignment.sites)):
        assignment.sites[site].slot = state.slot_of[site]
        assignment.slots[state.slot_of[site]].load += assignment.sites[site].size
