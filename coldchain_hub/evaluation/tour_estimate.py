"""The estimate of a plan's delivery tours by part and by hub, and why a site is beyond them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from coldchain_hub.evaluation.compiling import by_reference, kernel
from coldchain_hub.evaluation.design_arrays import DesignArrays
from coldchain_hub.evaluation.layout import THROUGH_HUBS, Array, Packed, Records
from coldchain_hub.evaluation.options import as_options
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.limits import with_tolerance
from coldchain_hub.evaluation.rules.tours import TourShare, times_alone, tour_share_of
from coldchain_hub.model.numerals import distinguishable
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices


def last_hubs(arrays: DesignArrays) -> Indices:
    """[part]: the hub that delivers it. It means nothing for a part that skips the hubs."""
    hubs: Indices = arrays.routes.ravel()["last"][arrays.parts["route"]]
    return hubs


def parts_on_tours(problem: Problem, arrays: DesignArrays) -> Flags:
    """[part]: whether a tour delivers it."""
    is_own_demand = last_hubs(arrays) == problem.lanes.destination[arrays.parts["lane"]]
    on_tours: Flags = (arrays.parts["kind"] == THROUGH_HUBS) & ~is_own_demand
    return on_tours


def shares_of_parts(problem: Problem, arrays: DesignArrays) -> TourShare:
    """[part]: its share of the tours as a mean over the scenarios, and its delay."""
    shares = np.zeros((len(TourShare._fields), len(arrays.parts)))
    _fill_shares(pack(problem), arrays.routes.ravel(), as_options(arrays.parts), shares)
    *amounts, delay = shares
    flows = arrays.parts["share"] * problem.mean_flows[arrays.parts["lane"]]
    return TourShare._make([*(flows * amount for amount in amounts), delay])


@kernel
def _fill_shares(whole: Packed, routes: Records, parts: Records, shares: Array) -> None:
    packed = by_reference(whole)
    for position in range(len(parts)):
        part = parts[position]
        if part.kind == THROUGH_HUBS:
            share = tour_share_of(packed, packed.lanes[part.lane], part.origin, routes[part.route])
            for field in range(len(share)):
                shares[field, position] = share[field]


def estimate_table(problem: Problem, arrays: DesignArrays) -> pd.DataFrame:
    hubs = arrays.hubs if problem.tours else arrays.hubs[:0]
    table = pd.DataFrame({"hub": [problem.sites.ids[hub] for hub in hubs]})
    shares = shares_of_parts(problem, arrays)._asdict() if problem.tours else {}
    for column in ("tours", "visits", "distance", "cost"):
        amounts = shares.get(column, np.zeros(len(arrays.parts)))
        table[column] = np.bincount(last_hubs(arrays), amounts, len(problem.sites))[hubs]
    return table


def too_much_for_a_visit(problem: Problem, site: int, loads: Floats) -> str:
    """Two sentences on a site whose `loads` [scenario] overfill its visits."""
    assert problem.tours
    capacity, visits = problem.tours.capacity, problem.tours.visits[site]
    scenario = problem.scenarios[loads.argmax()].name
    when = f" in scenario {scenario}" if len(loads) > 1 else ""
    needed, held = distinguishable(loads.max() / visits, capacity)
    return (
        f"{problem.sites.names[site]} needs {needed} in each visit{when}, but "
        f"tours.capacity is {held}. Raise that, or give the site "
        f"{np.ceil(loads.max() / with_tolerance(capacity)):,.0f} or more tours.visits."
    )


def too_far_for_a_tour(problem: Problem, site: int, hub: int) -> str:
    """A sentence on a site that its hub cannot reach and return from in time."""
    assert problem.tours
    names, unit = problem.sites.names, f" {problem.units.time}".rstrip()
    time, limit = distinguishable(float(times_alone(problem, hub, site)), problem.tours.max_time)
    return (
        f"A tour from {names[hub]} to {names[site]} alone takes "
        f"{time}{unit}, but tours.max_time is "
        f"{limit}{unit}."
    )
