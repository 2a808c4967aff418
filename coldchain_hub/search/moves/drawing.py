"""Draws a random move among those that keep the backbone allowed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Design
from coldchain_hub.model.values import Indices
from coldchain_hub.search import tuning
from coldchain_hub.search.moves.kinds import (
    ChangeCentral,
    ChangeRole,
    CloseHub,
    Move,
    OpenHub,
    Reassign,
    Relink,
    SwapHub,
)


def random_move(allowed: Backbones, design: Design, rng: np.random.Generator) -> Move | None:
    for _ in range(tuning.RANDOM_MOVE_DRAWS):
        resizes = allowed.has_free_counts and rng.random() < tuning.RESIZE_SHARE
        move = _draw_resize(design, allowed, rng) if resizes else _draw(allowed, design, rng)
        if move and _keeps_rules(allowed, design, move, resizes=resizes):
            return move
    return None


def _keeps_rules(allowed: Backbones, design: Design, move: Move, *, resizes: bool) -> bool:
    """Check the rules that drawing does not ensure: the counts, and the cap on changes."""
    if not resizes and allowed.network.max_changes == np.inf:
        return True
    after = move.apply(design).backbone
    if resizes:
        return allowed.allows(after.hubs, after.centrals)
    most = max(allowed.network.max_changes, allowed.changes(design.backbone.hubs))
    return allowed.changes(after.hubs) <= most


def _draw_resize(design: Design, allowed: Backbones, rng: np.random.Generator) -> Move | None:
    backbone = design.backbone
    closed = np.setdiff1d(np.flatnonzero(allowed.possible_hubs), backbone.hubs)
    hub, other = (int(site) for site in rng.choice(backbone.hubs, 2))
    central = int(rng.choice(backbone.centrals))
    moves: list[Move] = []
    if len(closed):
        site = int(rng.choice(closed))
        moves.append(OpenHub(site, site if allowed.flat else central))
    if hub != other:
        moves.append(CloseHub(hub, other))
    if hub != central and not allowed.flat:
        moves.append(ChangeRole(hub, central if hub in backbone.centrals else hub))
    return moves[rng.integers(len(moves))] if moves else None


def _draw(allowed: Backbones, design: Design, rng: np.random.Generator) -> Move | None:
    """Draw a move that keeps the counts. Returns None if what was drawn does not apply."""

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
        if kind < tuning.RELINK_SHARE and (hub, central) not in backbone.pairs:
            return Relink(hub, central)
        return ChangeCentral(central, hub) if allowed.may_hand_over(central, hub) else None
    if not closed.any():
        return None
    site = any_of(np.flatnonzero(closed))
    return Reassign(site, hub) if design.hub_of[site] != hub else None
