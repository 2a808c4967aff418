"""The support of a point: the few facilities on which it puts each site."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation.layout import Array
from coldchain_hub.model.values import Floats

MOST_IN_A_SUPPORT = 12
LEAST_SHARE = 1e-7


class Supports(NamedTuple):
    """Each site's shares sum to 1, the greatest first."""

    sizes: Array  # [site]
    positions: Array  # [site, entry]: columns of the point
    shares: Array


def supports_of(point: Floats) -> Supports:
    """A cut is valid wherever it is separated, so the smallest shares can be dropped."""
    site, position = np.nonzero(point > LEAST_SHARE)
    order = np.lexsort((-point[site, position], site))
    site, position = site[order], position[order]
    entry = np.arange(len(site)) - np.searchsorted(site, site)
    site, position, entry = (part[entry < MOST_IN_A_SUPPORT] for part in (site, position, entry))
    positions = np.zeros((len(point), MOST_IN_A_SUPPORT), np.int64)
    shares = np.zeros(positions.shape)
    positions[site, entry] = position
    shares[site, entry] = point[site, position]
    shares[site, entry] /= shares.sum(axis=1)[site]
    return Supports(np.bincount(site, minlength=len(point)), positions, shares)
