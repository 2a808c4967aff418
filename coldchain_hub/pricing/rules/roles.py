"""The rules of `model/backbones.py` that compiled code needs, one site at a time."""

from __future__ import annotations

from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags
from coldchain_hub.pricing.compiling import inlined
from coldchain_hub.pricing.layout import Packed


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


@inlined
def may_replace(packed: Packed, hub: int, site: int, is_central: bool) -> bool:
    """Whether a closed site may take an open hub's place and role."""
    return may_open_as(packed, site, is_central) and not packed.sites[hub].must_be_hub
