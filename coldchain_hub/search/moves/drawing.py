"""A move at random, among those that keep the backbone allowed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Design
from coldchain_hub.model.values import Indices
from coldchain_hub.search import tuning
from coldchain_hub.search.moves import ChangeCentral, Move, Reassign, Relink, SwapHub


def random_move(allowed: Backbones, design: Design, rng: np.random.Generator) -> Move | None:
    for _ in range(tuning.RANDOM_MOVE_DRAWS):
        if move := _draw(allowed, design, rng):
            return move
    return None


def _draw(allowed: Backbones, design: Design, rng: np.random.Generator) -> Move | None:
    """One attempt. None if what it drew does not apply."""

    def any_of(sites: Sequence[int] | Indices) -> int:
        return int(sites[int(rng.integers(len(sites)))])

    backbone, centrals = design.backbone, design.backbone.centrals
    closed = design.hub_of != np.arange(len(design.hub_of))
    kind = rng.random()
    hub = any_of(backbone.hubs)
    if kind < tuning.SWAP_SHARE:
        fit = closed & allowed.replacements(hub, central=hub in centrals)
        near = fit & (design.hub_of == hub)
        if kind < tuning.NEAR_SWAP_SHARE and near.any():
            fit = near
        return SwapHub(hub, any_of(np.flatnonzero(fit))) if fit.any() else None
    if kind < tuning.BACKBONE_SHARE:
        lower_hubs = [hub for hub in backbone.hubs if hub not in centrals]
        if not lower_hubs:
            return None
        hub = any_of(lower_hubs)
        central = any_of(centrals)
        if kind < tuning.RELINK_SHARE and (hub, central) not in backbone.links:
            return Relink(hub, central)
        return ChangeCentral(central, hub) if allowed.may_hand_over(central, hub) else None
    if not closed.any():
        return None
    site = any_of(np.flatnonzero(closed))
    return Reassign(site, hub) if design.hub_of[site] != hub else None
