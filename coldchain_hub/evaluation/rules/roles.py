"""The rules of `model/backbones.py` that compiled code needs, one site at a time.

With H the open hubs, C the centrals and E the existing hubs,

    required hubs ⊆ H ⊆ hub candidates,
    required centrals ⊆ C ⊆ H ∩ central candidates,
    |H − E| + |E − H| ≤ max_changes.
"""

from __future__ import annotations

import math

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Array, Packed
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags


def roles_by_site(problem: Problem) -> dict[str, Flags]:
    """The columns of SITE that say what each site may and must be."""
    network = problem.network
    return {
        "can_be_hub": network.hub_candidates,
        "can_be_central": network.central_candidates,
        "must_be_hub": network.required_hubs,
        "must_be_central": network.required_centrals,
    }


@inlined
def may_open_as(packed: Packed, hub: int, is_central: bool) -> bool:
    """Whether a site may be a central, or a hub that is not central."""
    site = packed.sites[hub]
    allowed: bool
    if is_central:  # noqa: SIM108
        allowed = site.can_be_central
    else:
        allowed = site.can_be_hub and not site.must_be_central
    return allowed


@inner
def count_changes(packed: Packed, hubs: Array) -> int:
    """The hubs that are opened, plus the existing ones that are closed."""
    changes: int = packed.rules[0].existing_hubs
    for hub in hubs:
        changes += -1 if packed.sites[hub].existing else 1
    return changes


@inlined
def keeps_changes(packed: Packed, hubs: Array, hub: int, site: int) -> bool:
    """Whether a site may replace a hub within `max_changes`, or at least make no more changes."""
    limit = packed.rules[0].max_changes
    makes_two_more = packed.sites[hub].existing and not packed.sites[site].existing
    if limit == math.inf or not makes_two_more:
        return True
    within: bool = count_changes(packed, hubs) + 2 <= limit
    return within


@inlined
def may_replace(packed: Packed, hub: int, site: int, is_central: bool) -> bool:
    """Whether a closed site may take an open hub's place and role."""
    return may_open_as(packed, site, is_central) and not packed.sites[hub].must_be_hub
