"""The pairs of sites that some design could send goods between, or measure a limit on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from coldchain_hub.errors import listing
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.lengths import FROM_TOWNS, Gaps
from coldchain_hub.io.tables.pairs import VALUE_OF
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Indices, stored


class Legs(NamedTuple):
    """The legs that designs can have. `inward` and `outward` are by [hub, site]."""

    hubs: Indices
    inward: Flags
    outward: Flags
    bypasses: tuple[Indices, Indices]  # their starts and their ends


def usable_pairs(problem: Problem) -> Flags:
    """[from, to]: on a leg or on a tour."""
    legs, usable = _legs(problem), _tour_pairs(problem)
    usable[legs.bypasses] = True
    usable[:, legs.hubs] |= legs.inward.T
    usable[legs.hubs] |= legs.outward
    if problem.tours:  # they return to their hub
        usable[:, legs.hubs] |= legs.outward.T & _receivers(problem)[:, None]
    np.fill_diagonal(usable, False)
    return usable


def _receivers(problem: Problem) -> Flags:
    return np.isin(np.arange(len(problem.sites)), problem.lanes.destination)


def _tour_pairs(problem: Problem) -> Flags:
    """[from, to]: a tour may drive between any two sites that receive goods."""
    receivers = _receivers(problem) & (problem.tours is not None)
    return np.outer(receivers, receivers)


def _legs(problem: Problem) -> Legs:
    """Today's hubs count even if they are no candidates, since they are evaluated."""
    network, lanes, sites = problem.network, problem.lanes, np.arange(len(problem.sites))
    hubs = np.flatnonzero(Backbones(network).possible_hubs | network.existing_hubs)
    origins, may_bypass = np.isin(sites, lanes.origin), pack(problem).lanes["may_bypass"]
    plants, direct = origins & network.direct_senders, may_bypass & lanes.has_origin
    starts, ends = [lanes.origin[direct]], [lanes.destination[direct]]
    for position, product in enumerate(problem.products):
        if (sourced := ~lanes.has_origin & (lanes.product == position)).any():
            plants = plants | product.sources
            pairs = np.meshgrid(sites[product.sources], lanes.destination[sourced & may_bypass])
            starts.append(pairs[0].ravel())
            ends.append(pairs[1].ravel())
    may_use = np.ones((len(hubs), len(sites)), dtype=bool)
    if (allowed := stored(network, "allowed")) is not None:
        may_use = allowed[sites, hubs[:, None]] | network.existing_hubs[hubs, None]
    gathered = origins & ~network.direct_senders
    uses_hubs = problem.ends_of(np.ones(len(lanes), dtype=bool))  # under either allocation
    has_access_limit = np.isfinite(network.max_access_time) & uses_hubs
    if np.isfinite(problem.time.consolidation_deadline):  # it holds for whoever sends or receives
        gathered = origins
    inward = plants | (may_use & (gathered | has_access_limit))
    outward = may_use & (_receivers(problem) | has_access_limit)
    if gathered.any() or "hierarchy" in problem.features:
        outward[:, hubs] = True
    return Legs(hubs, inward, outward, (np.concatenate(starts), np.concatenate(ends)))


def refuse_usable_gaps(
    problem: Problem, all_gaps: Sequence[Gaps], findings: Findings, *, forbids: bool
) -> None:
    """If the problem `forbids` the assignments that its tables lack, those are no fault."""
    legs, sites = _legs(problem), np.arange(len(problem.sites))
    on_legs = legs.inward | legs.outward
    if forbids and (allowed := stored(problem.network, "allowed")) is not None:
        is_hub = np.isin(sites, legs.hubs)
        on_legs &= allowed[sites, legs.hubs[:, None]] | problem.idle_sites | is_hub
    for gaps in all_gaps:
        rows, ends = np.nonzero(gaps.between(legs.hubs[:, None], sites) & on_legs)
        lacking = np.column_stack([legs.hubs[rows], ends])
        direct = np.column_stack(legs.bypasses)
        lacking = np.vstack([lacking, direct[gaps.between(*legs.bypasses)]])
        user, lacking = "a design", lacking[lacking[:, 0] != lacking[:, 1]]
        if problem.tours and gaps.key in ("distances", "times", "benchmark") and not len(lacking):
            user, lacking = "a tour", np.argwhere(np.triu(gaps.flags & _tour_pairs(problem), 1))
        if len(lacking):
            findings.fault(" ".join(_complaint(problem, gaps, lacking, user)))
    findings.raise_faults()


def _complaint(problem: Problem, gaps: Gaps, lacking: Indices, user: str) -> Iterator[str]:
    names = problem.sites.names
    lacking = lacking[np.sort(np.unique(np.sort(lacking, axis=1), axis=0, return_index=True)[1])]
    pairs = listing((f"{names[start]} and {names[end]}" for start, end in lacking), 4)
    yield f"{gaps.files} has nothing between {pairs}, which {user} could use."
    if gaps.key == "benchmark":
        yield (
            "It has costs only between depots and customers, so only depots can be hubs, every "
            "hub must be central, demand can have no sources, and there can be no tours."
        )
        return
    if gaps.key not in VALUE_OF:
        yield f"Add the {gaps.key}, or 0 if there is none."
        return
    if user == "a tour":
        yield "Tours drive from one site to the next, so they need every pair of customers."
    yield f"Add the {VALUE_OF[gaps.key]}."
    if problem.network.hub_candidates.all():
        yield "If only some sites can be hubs, name those in network.hub_candidates."
    elif user == "a design":
        yield 'If a site cannot use a hub that it has no figure for, set data.missing = "forbid".'
    if problem.sites.coordinates is not None:
        yield 'Or get the pairs with `coldhub roads`, or set data.missing = "estimate".'
    elif user == "a tour":
        yield f"With lat and lon for the sites, `coldhub roads` can get the pairs. {FROM_TOWNS}"
