"""Proofs that the hubs are too small: all of them together, or each of them for one site.

A hub holds the lesser of its `hub_capacity` and the capacity of the largest size that it can have.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from coldchain_hub.checks.seasons import in_scenario
from coldchain_hub.checks.shortfall.figures import exceeds
from coldchain_hub.errors import listing
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.assignment import usable_of
from coldchain_hub.evaluation.rules.sizes import greatest_loads, largest_sizes
from coldchain_hub.evaluation.rules.totals import least_loads_by_scenario, loads_by_site
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.numerals import distinguishable
from coldchain_hub.model.overrides import dotted
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices

SITES_NAMED = 5


def too_little_room(problem: Problem) -> Iterator[str]:
    """Compare the least load of all hubs together with the most that any allowed hubs hold."""
    backbones, needed = Backbones(problem.network), hubs_needed(problem)
    most_hubs, required = backbones.hub_counts[-1], int(problem.network.required_hubs.sum())
    if needed and needed <= most_hubs:
        return
    loads = least_loads_by_scenario(pack(problem))
    load, held = distinguishable(loads.max(), _room_by_count(problem)[most_hubs - 1])
    holders = _holders(required, most_hubs - required, int(backbones.optional_hubs.sum()))
    more_hubs = f"allow at least {needed} hubs" if needed else "add candidates"
    yield (
        f"The hubs must take at least {load}{in_scenario(problem, int(loads.argmax()))}, but "
        f"{holders} {held}. Raise {capacity_keys(problem, _largest_first(problem))}, or "
        f"{more_hubs}."
    )


def capacity_keys(problem: Problem, hubs: Indices) -> str:
    """The keys that decide how much some hubs can hold, in words."""
    room, largest = greatest_loads(problem)[hubs], largest_sizes(problem)[hubs]
    limits = {"network.hub_capacity": problem.network.hub_capacity[hubs]}
    for position, size in enumerate(problem.sizes):
        key = dotted("sizes", size.name, "capacity")
        limits[key] = np.where(largest == position, size.capacity[hubs], np.inf)
    return " and ".join(key for key, limit in limits.items() if (limit <= room).any())


def hubs_needed(problem: Problem) -> int | None:
    """The fewest hubs that have room for all that must stop at one, or None if all have not."""
    fits = ~exceeds(least_loads_by_scenario(pack(problem)).max(), _room_by_count(problem))
    return int(fits.argmax()) + 1 if fits.any() else None


def oversized_sites(problem: Problem) -> Iterator[str]:
    """Compare what must pass through one hub whole with the largest hub that could take it.

    Under single allocation that is a site's load on its own hub. Under multiple allocation it is a
    lane that may not be split. Lanes that may bypass the hubs, be served on the spot or stay
    unserved are not counted.
    """
    packed, is_free = pack(problem), problem.freely_allocated_lanes
    must_stop, hubs = ~packed.lanes["may_skip_hubs"], _largest_first(problem)
    room = greatest_loads(problem)

    counted = _lanes_on_own_hubs(problem, must_stop & ~is_free)
    loads = sum(loads_by_site(packed, sites, lanes) for sites, lanes in counted)
    holder = hubs[usable_of(packed, hubs).argmax(axis=1)]
    if (too_large := exceeds(np.max(loads, axis=1), room[holder])).any():
        keys = ["network.allocation"]
        if is_free.any():  # then the products say what holds for them
            loading = np.any([lanes & too_large[sites] for sites, lanes in counted], axis=0)
            keys = _keys_of(problem, loading, "allocation")
        remedy = " and ".join(f'{key} = "multiple"' for key in keys)
        yield _too_large(problem, np.flatnonzero(too_large), np.asarray(loads), holder, remedy)

    is_split = np.array([product.split for product in problem.products])[problem.lanes.product]
    too_large = must_stop & is_free & ~is_split & exceeds(packed.loads.max(axis=1), room[hubs[0]])
    if too_large.any():
        sites, loads = problem.lanes.destination[too_large], np.zeros(np.shape(loads))
        np.maximum.at(loads, sites, packed.loads[too_large])
        remedy = " and ".join(f"{key} = true" for key in _keys_of(problem, too_large, "split"))
        yield _too_large(problem, np.unique(sites), loads, np.full(len(room), hubs[0]), remedy)


def _lanes_on_own_hubs(problem: Problem, among: Flags) -> list[tuple[Indices, Flags]]:
    """For the origins and the destinations: the lanes that surely load that site's own hub."""
    lanes, network = problem.lanes, problem.network
    sent = among & lanes.has_origin & ~network.direct_senders[lanes.origin]
    if network.capacity_counts == "sent":  # only the first stop counts, which may be a central
        received = among & ~sent & (lanes.has_origin | Backbones(network).flat)
    else:
        received = among & ~(sent & (lanes.origin == lanes.destination))
    return [(lanes.origin.clip(0), sent), (lanes.destination, received)]


def _too_large(
    problem: Problem, sites: Indices, loads: Floats, holder: Indices, remedy: str
) -> str:
    """The sentences on some `sites`. For every site, `holder` is the largest hub it can use."""
    names, room = problem.sites.names, greatest_loads(problem)[holder]
    worst, *others = sites[np.argsort((room - loads.max(axis=1))[sites], kind="stable")].tolist()
    load, held = distinguishable(loads[worst].max(), room[worst])
    likewise = f" The same goes for {listing((names[site] for site in others), SITES_NAMED)}."
    under = f" under {capacity_keys(problem, holder[[worst]])}" if problem.sizes else ""
    return (
        f"{names[worst]} puts {load} on one hub{in_scenario(problem, int(loads[worst].argmax()))}, "
        f"but the largest that it can use holds {held}{under}.{likewise if others else ''} "
        f"To let a site's flow be split between hubs, set {remedy}."
    )


def _keys_of(problem: Problem, lanes: Flags, name: str) -> list[str]:
    """A key of each product that has some of these lanes."""
    positions = np.unique(problem.lanes.product[lanes])
    return [dotted("products", problem.products[position].name, name) for position in positions]


def _largest_first(problem: Problem) -> Indices:
    """The sites that are a hub in some design."""
    network, backbones = problem.network, Backbones(problem.network)
    has_choice = network.required_hubs.sum() < backbones.hub_counts[-1]
    hubs = np.flatnonzero(network.required_hubs | (backbones.optional_hubs & has_choice))
    return hubs[np.argsort(-greatest_loads(problem)[hubs], kind="stable")]


def _room_by_count(problem: Problem) -> Floats:
    """The most that one hub holds, that two hold, and so on, with the required ones first."""
    network, room = problem.network, greatest_loads(problem)
    optional = np.sort(room[Backbones(network).optional_hubs])[::-1]
    return np.cumsum(np.append(room[network.required_hubs], optional))


def _holders(required: int, chosen: int, optional: int) -> str:
    """The hubs that hold the most, with their verb."""
    if required + chosen == 1:
        return "the required hub holds" if required else "the largest candidate holds"
    if chosen == optional:
        return f"all {required + chosen} candidates together hold"
    if chosen == 0:
        return f"the {required} required hubs hold"
    if required:
        return f"the largest {required + chosen} candidates that include the required hubs hold"
    return f"the largest {chosen} candidates hold"
