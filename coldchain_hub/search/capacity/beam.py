"""A beam search over the marginal sites, for a fit that takes many moves at once.

They are placed one by one, the largest first, and the best partial *plans* are kept. A plan is
judged by its price, and by how hard the smaller sites would find it to even out its loads.
"""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Array, Record
from coldchain_hub.evaluation.selection import threshold
from coldchain_hub.search.capacity.rents import move
from coldchain_hub.search.layout import Beam, Market


@inlined
def _outlook(room: Record, load: float, rent: float, top_rent: float) -> float:
    """What a hub's load may yet add. The more of its `loose` sites must move, the dearer each."""
    if room.capacity == math.inf:
        return 0.0
    spare: float = room.capacity - load
    if spare > 0:
        left_empty: float = spare / (spare + room.loose)
        return rent * spare * (left_empty - 1)
    if -spare > room.loose:
        return math.inf
    return -spare * (rent - top_rent * spare / room.loose) if spare < 0 else 0.0


@inlined
def _loosen(market: Market, site: int, sign: float) -> None:
    bidder = market.sites[site]
    for room in (market.slots[bidder.slot], market.slots[bidder.next_best]):
        room.loose = max(0.0, room.loose + sign * bidder.size)


@inner
def _judge_steps(market: Market, beam: Beam, rents: Array, site: int, turn: int, plans: int) -> int:
    """List each plan with the site on each slot. Says how many could still fit."""
    here, size = market.sites[site].slot, market.sites[site].size
    top_rent = 0.0
    for rent in rents:
        top_rent = max(top_rent, rent)
    count = 0
    for plan in range(plans):
        loads, price = beam.loads[turn % 2, plan], beam.prices[turn % 2, plan]
        for slot in range(len(rents)):
            change = market.prices[site, slot] - market.prices[site, here]
            outlook = price + change
            for each in range(len(rents)):
                load = loads[each] + size * ((each == slot) - (each == here))
                outlook += _outlook(market.slots[each], load, rents[each], top_rent)
            if outlook < math.inf:
                step = beam.steps[count]
                step.outlook, step.price, step.plan, step.slot = outlook, price + change, plan, slot
                beam.items[count].key, beam.items[count].weight = outlook, 1.0
                count += 1
    return count


@inner
def _keep_best_steps(market: Market, beam: Beam, site: int, turn: int, count: int) -> int:
    """Make them the next plans. Says how many there are."""
    bidder, width = market.sites[site], beam.prices.shape[1]
    worst, plans = threshold(beam.items, count, float(width - 1)), 0
    for step in beam.steps[:count]:
        if step.outlook <= worst and plans < width:
            before, after = beam.loads[turn % 2, step.plan], beam.loads[1 - turn % 2, plans]
            for slot in range(len(after)):
                after[slot] = before[slot]
            after[bidder.slot] -= bidder.size
            after[step.slot] += bidder.size
            beam.prices[1 - turn % 2, plans] = step.price
            beam.trail[turn, plans] = step
            plans += 1
    return plans


@inner
def follow_best_plan(market: Market, beam: Beam, rents: Array, count: int) -> None:
    """For so many of the `marginal` sites, which must be in order of falling size."""
    for slot in range(len(rents)):
        market.slots[slot].loose = 0.0
        beam.loads[0, 0, slot] = market.slots[slot].load
    for site in market.marginal[:count]:
        _loosen(market, site, 1.0)
    beam.prices[0, 0], plans = 0.0, 1
    for turn in range(count):
        site = market.marginal[turn]
        _loosen(market, site, -1.0)
        steps = _judge_steps(market, beam, rents, site, turn, plans)
        plans = _keep_best_steps(market, beam, site, turn, steps)
    if plans == 0 or count == 0:
        return
    best = 0
    for plan in range(plans):
        if beam.trail[count - 1, plan].outlook < beam.trail[count - 1, best].outlook:
            best = plan
    for turn in range(count - 1, -1, -1):
        move(market, market.marginal[turn], beam.trail[turn, best].slot)
        best = beam.trail[turn, best].plan
