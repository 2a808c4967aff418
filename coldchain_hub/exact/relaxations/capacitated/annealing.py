"""Simulated annealing for the generalised assignment problem on a given set of depots.

A move shifts a site to another depot, and may eject a site from there to a third or back to the
first: an ejection chain of length two (Yagiura, Ibaraki and Glover, 2004). Overloads are allowed at
a penalty for each unit. As in that paper each depot has its own weight, which rises while the depot
is overloaded and falls otherwise, so that the search keeps crossing the border of feasibility.
If nothing has fitted by halfway, the weights no longer fall.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation.compiling import by_reference, inlined, kernel
from coldchain_hub.evaluation.layout import Array, Record, Records, record, records
from coldchain_hub.model.values import Flags, Floats, Indices

# A site's options are the slots that it may move to, and `place` is its position among the members.
SITE = record(ints="slot best_slot place first_option options")
SLOT = record(floats="overload weight", ints="members")
OPTION = record(ints="site slot")

OPTIONS_PER_SITE = (3, 6)  # on average; the second is tried if nothing fits with the first
HOTTEST, COLDEST = 0.22, 0.045  # times the median regret of a site's other options
RISE, FALL = 1.07, 0.993  # of a weight in one sweep


class _Annealing(NamedTuple):
    costs: Array  # [site, slot]
    loads: Array
    sites: Records
    slots: Records
    options: Records
    members: Array  # [slot, place]: the sites on it that can move
    thresholds: Array  # exponential random numbers, which are used again and again
    temperatures: Array  # [sweep]
    stop: Array


def anneal(
    costs: Floats,
    loads: Floats,
    reduced: Floats,
    room: Floats,
    sweeps: int,
    rng: np.random.Generator,
    stop: Flags,
) -> Indices | None:
    """[site]: its slot in the cheapest assignment that was visited and fits, or None.

    The arrays are by site and slot, and each site has a finite cost on some slot. It moves only
    among the slots of least `reduced` cost. A sweep tries one move for each such option. The
    *regret* of an option is its reduced cost above the site's least.
    """
    regrets = reduced - reduced.min(axis=1, keepdims=True)
    start, has_load = reduced.argmin(axis=1), loads.any(axis=1)
    regrets[~has_load] = math.inf  # a site with no load stays where it is cheapest
    ranked = np.sort(regrets[regrets < math.inf])
    overloads = np.bincount(start, loads[np.arange(len(start)), start], len(room)) - room
    for options_per_site in OPTIONS_PER_SITE:
        is_option = regrets <= ranked[: options_per_site * has_load.sum()].max(initial=0)
        is_option &= is_option.sum(axis=1, keepdims=True) > 1
        site, slot = np.nonzero(is_option)
        if not len(site):
            break
        positive = regrets[is_option & (regrets > 0)]
        scale = float(np.median(positive)) if len(positive) else 1.0
        counts, weight = is_option.sum(axis=1), scale / loads[has_load].mean()
        first_options = counts.cumsum() - counts
        problem = _Annealing(
            np.ascontiguousarray(costs),
            np.ascontiguousarray(loads),
            records(SITE, len(start), slot=start, first_option=first_options, options=counts),
            records(SLOT, len(room), overload=overloads, weight=weight),
            records(OPTION, len(site), site=site, slot=slot),
            np.empty((len(room), len(start)), np.int32),
            rng.standard_exponential(1 << 12),
            scale * np.geomspace(HOTTEST, COLDEST, sweeps),
            stop,
        )
        if _anneal(problem, int(rng.integers(1, 1 << 62))):
            return problem.sites["best_slot"].astype(np.int64)
    return start if (overloads <= 0).all() else None


@inlined
def _penalty(slot: Record, change: float) -> float:
    """What a change of its load adds to a slot's penalty."""
    return float(slot.weight * (max(slot.overload + change, 0.0) - max(slot.overload, 0.0)))


@inlined
def _join(problem: _Annealing, site: int, slot: int) -> None:
    mover, target = problem.sites[site], problem.slots[slot]
    mover.slot, mover.place = slot, target.members
    problem.members[slot, target.members] = site
    target.members += 1


@inlined
def _move(problem: _Annealing, site: int, slot: int) -> int:
    """Returns how many more slots are overloaded."""
    here, place = problem.sites[site].slot, problem.sites[site].place
    source, target = problem.slots[here], problem.slots[slot]
    before = (source.overload > 0) + (target.overload > 0)
    source.members -= 1
    last = problem.members[here, source.members]
    problem.members[here, place] = last
    problem.sites[last].place = place
    _join(problem, site, slot)
    source.overload -= problem.loads[site, here]
    target.overload += problem.loads[site, slot]
    return int((source.overload > 0) + (target.overload > 0) - before)


@inlined
def _drawn(random: int, shift: int, count: int) -> int:
    """A number below `count`, from twenty bits of a random one."""
    return int((((random >> shift) & 0xFFFFF) * count) >> 20)


@kernel
def _anneal(arrays: _Annealing, random: int) -> bool:
    """Leaves the best assignment that fits in `best_slot`, and returns whether there was one."""
    problem = by_reference(arrays)
    costs, loads, sites, slots = problem.costs, problem.loads, problem.sites, problem.slots
    options, overloaded, cost, least = problem.options, 0, 0.0, math.inf
    for site in range(len(sites)):
        if sites[site].options:
            _join(problem, site, sites[site].slot)
    for each in slots:
        overloaded += each.overload > 0
    for sweep, temperature in enumerate(problem.temperatures):
        if problem.stop[0]:
            break
        for option in options:
            if overloaded == 0 and cost < least:
                least = cost
                for mover in sites:
                    mover.best_slot = mover.slot
            site, there, here = option.site, option.slot, sites[option.site].slot
            if there == here:
                continue
            random = random * 6364136223846793005 + 1442695040888963407  # Knuth's generator
            most = temperature * problem.thresholds[(random >> 12) & 0xFFF]
            change = costs[site, there] - costs[site, here]
            leaving, joining = -loads[site, here], loads[site, there]
            left = _penalty(slots[here], leaving)
            if change + left + _penalty(slots[there], joining) < most:
                overloaded += _move(problem, site, there)
                cost += change
                continue
            if slots[there].members == 0:
                continue
            other = problem.members[there, _drawn(random, 44, slots[there].members)]
            partner = sites[other]
            third = options[partner.first_option + _drawn(random, 24, partner.options)].slot
            third = here if third == there or (random >> 11) & 1 else third
            change += costs[other, third] - costs[other, there]
            penalty = _penalty(slots[there], joining - loads[other, there])
            if third == here:
                penalty += _penalty(slots[here], leaving + loads[other, here])
            else:
                penalty += left + _penalty(slots[third], loads[other, third])
            if change + penalty < most:
                overloaded += _move(problem, site, there) + _move(problem, other, third)
                cost += change
        is_urgent = least == math.inf and 2 * sweep > len(problem.temperatures)
        for each in slots:
            each.weight *= RISE if each.overload > 0 else 1.0 if is_urgent else FALL
    return least < math.inf
