"""A beam search over the marginal sites, for improvements that take many moves at once.

The sites are assigned one by one, the largest first, and after each only the best partial
assignments are kept. A partial assignment is ranked by its cost so far, plus an estimate for each
hub of what the undecided sites will cost in evening out its load. One that overloads a hub by more
than those sites could take away is dropped. The estimate is no bound, so this is a heuristic.
"""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Array, Record
from coldchain_hub.evaluation.selection import threshold
from coldchain_hub.search.capacity.multipliers import move
from coldchain_hub.search.layout import AssignmentProblem, Beam


@inlined
def _load_estimate(hub: Record, load: float, multiplier: float, largest: float) -> float:
    """Estimate what a hub's spare capacity or overload will yet add to the cost.

    The greater the share of its `undecided` sites that must move, the more each move is assumed to
    cost.
    """
    if hub.capacity == math.inf:
        return 0.0
    spare: float = hub.capacity - load
    if spare > 0:
        left_empty: float = spare / (spare + hub.undecided)
        return multiplier * spare * (left_empty - 1)
    if -spare > hub.undecided:
        return math.inf
    return -spare * (multiplier - largest * spare / hub.undecided) if spare < 0 else 0.0


@inlined
def _count_undecided(assignment: AssignmentProblem, site: int, sign: float) -> None:
    bidder = assignment.sites[site]
    for hub in (assignment.slots[bidder.slot], assignment.slots[bidder.next_best]):
        hub.undecided = max(0.0, hub.undecided + sign * bidder.size)


@inner
def _extend(
    assignment: AssignmentProblem,
    beam: Beam,
    multipliers: Array,
    site: int,
    turn: int,
    partials: int,
) -> int:
    """Extend each partial assignment by the site on each slot. Returns how many could still fit."""
    here, size = assignment.sites[site].slot, assignment.sites[site].size
    largest = 0.0
    for multiplier in multipliers:
        largest = max(largest, multiplier)
    count = 0
    for partial in range(partials):
        loads, cost = beam.loads[turn % 2, partial], beam.costs[turn % 2, partial]
        for slot in range(len(multipliers)):
            change = assignment.costs[site, slot] - assignment.costs[site, here]
            estimate = cost + change
            for each in range(len(multipliers)):
                load = loads[each] + size * ((each == slot) - (each == here))
                estimate += _load_estimate(assignment.slots[each], load, multipliers[each], largest)
            if estimate < math.inf:
                step = beam.steps[count]
                step.estimate, step.cost = estimate, cost + change
                step.partial, step.slot = partial, slot
                beam.items[count].key, beam.items[count].weight = estimate, 1.0
                count += 1
    return count


@inner
def _keep_best(assignment: AssignmentProblem, beam: Beam, site: int, turn: int, count: int) -> int:
    """Make the best extensions the next partial assignments, and return their number."""
    bidder, width = assignment.sites[site], beam.costs.shape[1]
    worst, partials = threshold(beam.items, count, float(width - 1)), 0
    for step in beam.steps[:count]:
        if step.estimate <= worst and partials < width:
            before, after = beam.loads[turn % 2, step.partial], beam.loads[1 - turn % 2, partials]
            for slot in range(len(after)):
                after[slot] = before[slot]
            after[bidder.slot] -= bidder.size
            after[step.slot] += bidder.size
            beam.costs[1 - turn % 2, partials] = step.cost
            beam.history[turn, partials] = step
            partials += 1
    return partials


@inner
def beam_search(assignment: AssignmentProblem, beam: Beam, multipliers: Array, count: int) -> None:
    """Reassign the first `count` marginal sites, which must be in order of falling size."""
    for slot in range(len(multipliers)):
        assignment.slots[slot].undecided = 0.0
        beam.loads[0, 0, slot] = assignment.slots[slot].load
    for site in assignment.marginal[:count]:
        _count_undecided(assignment, site, 1.0)
    beam.costs[0, 0], partials = 0.0, 1
    for turn in range(count):
        site = assignment.marginal[turn]
        _count_undecided(assignment, site, -1.0)
        steps = _extend(assignment, beam, multipliers, site, turn, partials)
        partials = _keep_best(assignment, beam, site, turn, steps)
    if partials == 0 or count == 0:
        return
    best = 0
    for partial in range(partials):
        if beam.history[count - 1, partial].estimate < beam.history[count - 1, best].estimate:
            best = partial
    for turn in range(count - 1, -1, -1):
        move(assignment, assignment.marginal[turn], beam.history[turn, best].slot)
        best = beam.history[turn, best].partial
