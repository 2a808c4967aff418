"""The routes between the hubs of a backbone."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coldchain_hub.model.design import Design
from coldchain_hub.model.values import Indices
from coldchain_hub.pricing.kernels.design import fill_routes
from coldchain_hub.pricing.kernels.layout import ROUTE, Packed, Records


def split_links(links: Sequence[tuple[int, int]]) -> tuple[Indices, Indices]:
    """The hubs and the centrals of (hub, central) pairs, as arrays for a kernel."""
    hubs, centrals = np.array(list(zip(*links, strict=True)), dtype=np.int32)
    return hubs, centrals


def centrals_by_site(design: Design) -> Indices:
    """The central of each hub, at the hub's position among all sites."""
    hubs, centrals = split_links(design.backbone.links)
    central_of = np.zeros(len(design.hub_of), dtype=np.int32)
    central_of[hubs] = centrals
    return central_of


def routes_between(packed: Packed, links: Sequence[tuple[int, int]]) -> Records:
    """The route from each of the (hub, central) pairs to each."""
    routes = np.zeros((len(links), len(links)), ROUTE)
    fill_routes(packed, *split_links(links), routes)
    return routes


def routes_of(packed: Packed, design: Design) -> tuple[Indices, Records]:
    """Each site's hub as a position in the backbone, and the routes between those positions."""
    return np.searchsorted(design.backbone.hubs, design.hub_of), routes_between(
        packed, design.backbone.links
    )
