"""The time window of each stop: how late a tour may reach it before the plan is harmed.

A later arrival can miss a deadline or a service promise, exceed `max_leg_time`, or make goods late
that were fresh. Those rules are the evaluator's, so the latest arrival is found by bisection on its
verdict, for all sites at once. No window closes before the direct travel time, so a tour with one
stop always keeps it.
"""

from __future__ import annotations

import numpy as np

from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.evaluation.layout import Records
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.real_tours import (
    on_same_routes,
    parts_treated_by_choice,
    with_free_tours,
)
from coldchain_hub.evaluation.rules.limits import with_tolerance
from coldchain_hub.model.matrices import greatest_entry
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, stored

BISECTIONS = 50
_HARMS = ("overdue", "misses_deadline", "wrongly_spoiled", "has_long_leg")


def latest_arrivals(plan: Evaluation) -> Floats:
    """[season, site], counted from the start of the tour. It is infinite where any time will do."""
    problem, packed = plan.problem, pack(plan.problem)
    if not packed.rules[0]["hurries_tours"]:
        return np.full(packed.stops.shape, np.inf)
    sites, hub_of, lanes = np.arange(len(problem.sites)), plan.design.hub_of, problem.lanes
    of_parts = plan._arrays.parts["lane"]
    stop_of_part = lanes.scenario[of_parts].clip(0), lanes.destination[of_parts]
    estimated, by_choice = on_same_routes(plan, packed).parts, parts_treated_by_choice(plan)

    def harms(delays: Floats) -> Flags:
        parts = on_same_routes(plan, with_free_tours(packed, delays)).parts
        is_worse = are_worse(parts, estimated)
        # A treatment other than the default is only known to be available until the estimate.
        is_worse[by_choice] |= parts["time"][by_choice] > estimated["time"][by_choice]
        harmed = np.zeros(delays.shape, bool)
        np.logical_or.at(harmed, stop_of_part, is_worse)
        return harmed

    early, late = np.zeros(packed.stops.shape), np.full(packed.stops.shape, longest_tour(problem))
    has_window = harms(late)
    for _ in range(BISECTIONS if has_window.any() else 0):
        is_too_late = harms(middle := (early + late) / 2)
        early, late = np.where(is_too_late, early, middle), np.where(is_too_late, middle, late)
    return np.where(has_window, problem.time.between(hub_of, sites) + early, np.inf)


def longest_tour(problem: Problem) -> float:
    """An upper bound on the time that any tour takes."""
    tours = problem.tours
    assert tours
    longest_step = greatest_entry(stored(problem.time, "matrix")) + tours.drop_time
    return min(2 * tours.max_time, (min(tours.max_drops, len(problem.sites)) + 1) * longest_step)


def are_worse(parts: Records, before: Records) -> Flags:
    """Whether each part arrives in a worse state, costs more to treat, or breaks another rule."""
    is_worse: Flags = parts["state"] > before["state"]
    is_worse |= parts["treatment_cost"] > with_tolerance(before["treatment_cost"])
    for harm in _HARMS:
        is_worse |= parts[harm] & ~before[harm]
    return is_worse
