"""The branching rule: most fractional first, on centrals, then on hubs, and then on facilities.

A decision splits a site's variables in two: in one child it uses one of some facilities, and
in the other it uses none of those. So the children cover their parent. Centrals come first
because the LP is weakest while they are fractional, and a hub's fraction is weighted by its number
of sites. The allocation of the other sites is usually left to the leaves, but see `choose_site`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coldchain_hub.exact import tuning
from coldchain_hub.exact.domain import Domain
from coldchain_hub.exact.node import Node
from coldchain_hub.model.values import Flags, Floats


class BranchingDecision(NamedTuple):
    """Whether a site uses one of these facilities. If they are its own, it then opens one."""

    site: int
    facilities: Flags


def choose_decision(node: Node) -> tuple[BranchingDecision | None, bool]:
    """The decision to branch on, or None if one backbone is left; and whether it is fractional."""
    point = np.zeros(node.domain.allowed.shape) if node.point is None else node.point
    fractional = _most_fractional(node.domain, point)
    return fractional or _any_undecided(node.domain, point), fractional is not None


def choose_site(node: Node, loads: Floats) -> BranchingDecision:
    """The assignment whose fraction, times its load in `loads[site, facility]`, is greatest."""
    assert node.point is not None
    is_open = node.domain.allowed & (node.domain.by_site > 1)[:, None]
    fractions = np.minimum(node.point, 1 - node.point) + tuning.INTEGRALITY
    weights = np.where(is_open, fractions * loads, -1)
    site, facility = np.unravel_index(weights.argmax(), weights.shape)
    return BranchingDecision(int(site), np.arange(weights.shape[1]) == facility)


def _most_fractional(domain: Domain, point: Floats) -> BranchingDecision | None:
    """None if the point opens every undecided facility wholly or not at all."""
    facilities = domain.facilities
    opened = point[facilities.own]
    fractions = np.minimum(opened, 1 - opened) * (domain.may_open & ~domain.must_open)
    central_fractions = fractions * facilities.is_central
    if central_fractions.max() > tuning.INTEGRALITY and not facilities.is_central.all():
        return _on_facility(domain, int(central_fractions.argmax()))
    by_hub, sizes = _hubs_at(domain, point)
    hub_fractions = np.minimum(by_hub, 1 - by_hub) * _undecided_hubs(domain)
    if hub_fractions.max() > tuning.INTEGRALITY:
        return _on_hub(domain, int((hub_fractions * sizes).argmax()))
    if fractions.max() > tuning.INTEGRALITY:
        return _on_facility(domain, int(fractions.argmax()))
    return None


def _any_undecided(domain: Domain, point: Floats) -> BranchingDecision | None:
    """The largest undecided hub, or else an undecided facility, or else None."""
    by_hub, sizes = _hubs_at(domain, point)
    undecided = _undecided_hubs(domain)
    if undecided.any():
        return _on_hub(domain, int(np.where(undecided, by_hub * sizes, -1).argmax()))
    undecided = domain.may_open & ~domain.must_open
    if undecided.any():
        opened = point[domain.facilities.own]
        return _on_facility(domain, int(np.where(undecided, opened, -1).argmax()))
    return None


def _hubs_at(domain: Domain, point: Floats) -> tuple[Floats, Floats]:
    """[site]: how far the point opens it as a hub, and how many sites it would serve if whole."""
    hubs = domain.facilities.hubs
    by_hub = np.bincount(hubs, point[domain.facilities.own], len(point)).astype(float)
    users = np.bincount(hubs, point.sum(axis=0), len(point))
    return by_hub, users / np.maximum(by_hub, tuning.INTEGRALITY)


def _undecided_hubs(domain: Domain) -> Flags:
    undecided = np.zeros(len(domain.allowed), dtype=bool)
    undecided[domain.facilities.hubs[domain.may_open]] = True
    return undecided & ~domain.must_be_hub


def _on_hub(domain: Domain, hub: int) -> BranchingDecision:
    return BranchingDecision(hub, domain.facilities.hubs == hub)


def _on_facility(domain: Domain, facility: int) -> BranchingDecision:
    hubs = domain.facilities.hubs
    return BranchingDecision(int(hubs[facility]), np.arange(len(hubs)) == facility)
