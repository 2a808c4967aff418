"""How long a lane can wait on its last leg before it breaks a limit that it keeps without waiting.

It is the least that any of these leaves, among those that the lane keeps on the direct way:

    its deadline − T
    `max_leg_time` − the time of the last leg
    `within` − its service time
    the longest wait after which its goods are still fresh, or some operation can treat them

Delivery tours are estimated to be short enough for it (`tours.py`). It depends on the lane's route
and not on its treatment, so all options on one route arrive at the same time.
"""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import DISTRIBUTION, TIME, Packed, Record
from coldchain_hub.evaluation.rules.ageing import Journey, aged, by_the_clock
from coldchain_hub.evaluation.rules.freshness import (
    age_with,
    is_offered,
    places_for,
    site_of,
    usable_life,
)
from coldchain_hub.evaluation.rules.limits import TOLERANCE
from coldchain_hub.evaluation.rules.route import leg, travel
from coldchain_hub.evaluation.rules.seasons import start_of

TIME_LIMITS = frozenset({"deadlines", "freshness", "leg_times", "service"})
"""The features without which every lane has any time to spare."""


@inlined
def _left(limit: float, value: float) -> float:
    """What a value leaves of a limit that has its tolerance. It is below 0 only if that is broken.

    The tolerance is no time to spare, or a wait within it could carry a lane past another limit.
    """
    return max(limit / (1 + TOLERANCE) - value, 0.0) if value <= limit else -1.0


@inlined
def _if_kept(time_left: float) -> float:
    """A limit that is broken already is no reason to hurry."""
    return time_left if time_left >= 0 else math.inf


@inlined
def _until_spoiled(packed: Packed, lane: Record, route: Record, journey: Journey) -> float:
    """It is below 0 if the goods spoil without waiting."""
    product, rate = packed.products[lane.product], start_of(packed, lane, journey.origin).rate
    life = usable_life(journey) * (1 + TOLERANCE)
    longest: float = _left(life, journey.age) / rate
    for operation in range(product.first_operation, product.end_operation):
        terms = packed.operations[operation]
        if terms.after > max(life, journey.age):  # the goods would spoil before it is due
            continue
        for place in range(places_for(terms, journey.stops)):
            if is_offered(packed, lane, route, journey, operation, place):
                wait = _left(journey.usable_share * terms.until, journey.age) / rate
                if journey.may_cool and terms.cools:
                    site = site_of(terms, route, place)
                    age = age_with(packed, lane, route, journey, operation, site)
                    wait = min(wait, _left(life, age) / min(rate, terms.rate))
                longest = max(longest, wait)
    return longest


@inner
def time_to_spare(packed: Packed, lane: Record, origin: int, route: Record) -> float:
    """For a lane on a route through the hubs. It is infinite if nothing limits the wait."""
    rules, site = packed.rules[0], lane.destination
    _, arrival, time = travel(packed, origin, route, site)
    last_leg = leg(packed, TIME, DISTRIBUTION, route.last, site)
    service_time = last_leg if rules.last_leg_only else time
    fresh_for = start_of(packed, lane, origin).fresh_for
    journey = by_the_clock(origin, route.stops, arrival, time, 0.0, fresh_for)
    if rules.ages:
        journey = aged(packed, lane, route, journey)
    spare = _if_kept(_left(lane.deadline, time))
    spare = min(spare, _if_kept(_left(packed.products[lane.product].max_leg_time, last_leg)))
    spare = min(spare, _if_kept(_left(packed.sites[site].within, service_time)))
    return min(spare, _if_kept(_until_spoiled(packed, lane, route, journey)))
