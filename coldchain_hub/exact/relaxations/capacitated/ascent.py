"""The subproblem of the capacitated bound, for the subgradient method.

Raising every multiplier by its site's load hardly changes the bound, since the open depots are full
and just cover the demand. Plain steps would creep along that ridge. So each step also moves the
*level* of all multipliers, by the load that is left unserved over its own running root mean square.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from coldchain_hub.evaluation.compiling import by_reference, inlined, inner, kernel
from coldchain_hub.evaluation.layout import Array, Records, record
from coldchain_hub.exact.lagrangian import subgradient
from coldchain_hub.exact.relaxations.capacitated.knapsack import Knapsack, solve_knapsack

# `loss` is what its 0–1 knapsack earns less than the continuous one.
DEPOT = record(floats="capacity loss")
# `dual` is that of the continuous knapsack over the facilities, or 0 if the cover did not bind.
COVER = record(floats="demand dual mean_square")
# `level_step` is what a step of the level adds to a site's subgradient.
CUSTOMER = record(floats="load level_step")
MEMORY = 0.9  # of the running mean square
# During an ascent, a facility that opens more seldom than this has only its continuous knapsack.
SELDOM = 1e-3
AVERAGED_STEPS = 0.3  # the last of an ascent, as a share


class CapacitatedAscent(NamedTuple):
    """The network is flat, so the hubs, facilities and depots of the ascent are in one order."""

    ascent: subgradient.Ascent
    depots: Records
    customers: Records  # [site]
    cover: Records  # one record
    is_taken: Array  # [assignment]: whether its facility's knapsack takes it
    uses: Array  # [assignment]: how often it was in the subproblem's solution in the last steps
    knapsack: Knapsack


@inlined
def _fill_depot(problem: CapacitatedAscent, position: int, is_whole: bool) -> None:
    ascent, items = problem.ascent, problem.knapsack.items
    facility, count = ascent.facilities[position], 0
    for index in range(facility.first_assignment, facility.end_assignment):
        assignment = ascent.assignments[index]
        profit = ascent.sites[assignment.site].multiplier - assignment.cost
        problem.is_taken[index] = False
        items[count].profit, items[count].weight, items[count].owner = (
            profit,
            assignment.load,
            index,
        )
        count += profit > 0
    dantzig, loss, facility.capacity_multiplier = solve_knapsack(
        problem.knapsack, count, facility.room, is_whole
    )
    for item in range(count):
        problem.is_taken[items[item].owner] = items[item].is_taken
    own = facility.own_cost - ascent.sites[facility.hub].multiplier
    facility.reduced_cost = own - dantzig + loss
    problem.depots[position].loss = loss


@inlined
def _cover_demand(problem: CapacitatedAscent, by_count: float) -> float:
    """Open hubs that cover the demand, if they cost more than those that only keep the count.

    The knapsack's items are the hubs that could close, and its room is the capacity to spare.
    """
    hubs, items, cover = problem.ascent.hubs, problem.knapsack.items, problem.cover[0]
    count, total, opened, spare = 0, 0.0, 0.0, -cover.demand
    for position in range(len(hubs)):
        hub, capacity = hubs[position], problem.depots[position].capacity
        total += hub.reduced_cost
        spare += capacity
        opened += capacity if hub.open else 0.0
        items[count].profit, items[count].weight = hub.reduced_cost, capacity
        items[count].owner = position
        count += hub.reduced_cost > 0 and not hub.required
    cover.dual = 0.0
    if spare < 0:
        return math.inf
    if opened >= cover.demand:
        return by_count
    dantzig, loss, dual = solve_knapsack(problem.knapsack, count, spare, True)
    if total - dantzig + loss <= by_count:
        return by_count
    cover.dual = dual
    for hub in hubs:
        hub.open = True
    for item in range(count):
        hubs[items[item].owner].open = not items[item].is_taken
    return total - dantzig + loss


@inlined
def _step_the_level(problem: CapacitatedAscent) -> None:
    sites, customers, cover = problem.ascent.sites, problem.customers, problem.cover[0]
    unserved = 0.0
    for position in range(len(sites)):
        unserved += customers[position].load * sites[position].subgradient
    cover.mean_square += (1 - MEMORY) * (unserved * unserved - cover.mean_square)
    for position in range(len(sites) if cover.mean_square > 0 else 0):
        step = customers[position].level_step * unserved / math.sqrt(cover.mean_square)
        sites[position].subgradient += step


@inner
def _evaluate(problem: CapacitatedAscent, is_last: bool) -> float:
    """The bound at the present multipliers. It leaves each site's subgradient."""
    ascent = problem.ascent
    for position in range(len(ascent.facilities)):
        is_whole = is_last or ascent.facilities[position].frequency > SELDOM
        _fill_depot(problem, position, is_whole or ascent.control[0].taken == 0)
    value = _cover_demand(problem, subgradient.open_best_hubs(ascent))
    for site in ascent.sites:
        value += site.multiplier
        site.subgradient = 1.0
    control = ascent.control[0]
    is_counted = is_last or control.taken > (1 - AVERAGED_STEPS) * control.steps
    for position in range(len(ascent.hubs)):
        if ascent.hubs[position].open:
            facility = ascent.facilities[position]
            ascent.sites[facility.hub].subgradient -= 1
            for index in range(facility.first_assignment, facility.end_assignment):
                ascent.sites[ascent.assignments[index].site].subgradient -= problem.is_taken[index]
                problem.uses[index] += is_counted and problem.is_taken[index]
    _step_the_level(problem)
    return value


@kernel
def run_capacitated_ascent(arrays: CapacitatedAscent) -> float:
    """Returns the best bound, and leaves the subproblem solved at the multipliers that gave it."""
    problem = by_reference(arrays)
    subgradient.start(problem.ascent)
    while subgradient.goes_on(problem.ascent, _evaluate(problem, False)):
        subgradient.take_step(problem.ascent)
    for site in problem.ascent.sites:
        site.multiplier = site.best
    return _evaluate(problem, True)
