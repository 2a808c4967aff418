"""Fills the capacity that the multipliers leave unused, by moving one or two sites at a time.

Only the *marginal* sites move: those with the least regret, which is what a site would lose on its
second best hub under the multipliers, divided by the square root of its size.
"""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Array
from coldchain_hub.evaluation.selection import threshold
from coldchain_hub.search import tuning
from coldchain_hub.search.capacity.multipliers import best_slot, move, overload
from coldchain_hub.search.layout import NO_SITE, AssignmentProblem


@inner
def list_marginal(assignment: AssignmentProblem, multipliers: Array) -> int:
    """List the sites of least regret in `assignment.marginal`, and return their number."""
    full = 0
    for slot in range(len(multipliers)):
        full += multipliers[slot] > 0
    for site in range(len(assignment.sites)):
        bidder = assignment.sites[site]
        bidder.next_best, elsewhere = best_slot(assignment, multipliers, site, bidder.slot)
        bidder.regret = math.inf
        may_move = elsewhere < math.inf and bidder.size > 0
        if may_move and (multipliers[bidder.slot] > 0 or multipliers[bidder.next_best] > 0):
            paid = assignment.costs[site, bidder.slot] + multipliers[bidder.slot] * bidder.size
            bidder.regret = (elsewhere - paid) / math.sqrt(bidder.size)
        assignment.items[site].key = bidder.regret
        assignment.items[site].weight = 1.0
    wanted = float(tuning.MARGINAL_SITES_PER_HUB * full)
    first_left_out = threshold(assignment.items, len(assignment.sites), wanted)
    count = 0
    for site in range(len(assignment.sites)):
        if assignment.sites[site].regret < first_left_out:
            assignment.marginal[count] = site
            count += 1
    return count


@inlined
def _added_overload(assignment: AssignmentProblem, slot: int, amount: float) -> float:
    beyond = overload(assignment, slot)
    return max(0.0, beyond + amount) - max(0.0, beyond)


@inlined
def _change(assignment: AssignmentProblem, site: int, slot: int, penalty: float) -> float:
    """What moving a site adds to the cost, with a penalty on each unit of overload."""
    bidder = assignment.sites[site]
    added = _added_overload(assignment, slot, bidder.size)
    added += _added_overload(assignment, bidder.slot, -bidder.size)
    change: float = assignment.costs[site, slot] - assignment.costs[site, bidder.slot]
    return change + penalty * added


@inner
def _best_move(assignment: AssignmentProblem, count: int, penalty: float) -> tuple[int, int, float]:
    """Return the site and the slot of the best single move, and what it adds to the cost."""
    best, best_slot, least = NO_SITE, 0, math.inf
    for site in assignment.marginal[:count]:
        for slot in range(len(assignment.slots)):
            if slot != assignment.sites[site].slot:
                change = _change(assignment, site, slot, penalty)
                if change < least:
                    best, best_slot, least = site, slot, change
    return best, best_slot, least


@inner
def _move_and_eject(
    assignment: AssignmentProblem, count: int, site: int, slot: int, penalty: float, gain: float
) -> bool:
    """Move a site to a slot and eject another from it, if the two moves gain more than `gain`."""
    here = assignment.sites[site].slot
    least = -gain - _change(assignment, site, slot, penalty)
    move(assignment, site, slot)
    second, second_slot = site, here
    for other in assignment.marginal[:count]:
        if other == site or assignment.sites[other].slot != slot:
            continue
        for target in range(len(assignment.slots)):
            if target != slot:
                change = _change(assignment, other, target, penalty)
                if change < least:
                    second, second_slot, least = other, target, change
    move(assignment, second, second_slot)
    return second != site


@inner
def fill_spare_capacity(
    assignment: AssignmentProblem, multipliers: Array, penalty: float, least_gain: float
) -> None:
    """Local search over the marginal sites, with a `penalty` on each unit of overload."""
    count = list_marginal(assignment, multipliers)
    for _ in range(tuning.MOST_PASSES):
        for _ in range(count):
            site, slot, change = _best_move(assignment, count, penalty)
            if not change < -least_gain:
                break
            move(assignment, site, slot)
        improved = False
        for site in assignment.marginal[:count]:
            for slot in range(len(assignment.slots)):
                here = assignment.sites[site].slot
                is_next_best = slot == assignment.sites[site].next_best != here
                is_cheaper = assignment.costs[site, slot] < assignment.costs[site, here]
                if is_cheaper or (is_next_best and overload(assignment, here) > 0):
                    improved |= _move_and_eject(assignment, count, site, slot, penalty, least_gain)
        if not improved:
            return
