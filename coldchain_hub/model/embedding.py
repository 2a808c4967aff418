"""Places on a plane for sites of which only the distances are known."""

from __future__ import annotations

import numpy as np

from coldchain_hub.model.values import Floats

MOST_ANCHORS = 200


def plane_embedding(distances: Floats) -> Floats:
    """An (x, y) row for each site, by landmark multidimensional scaling of a symmetric matrix."""
    anchors = np.unique(np.linspace(0, len(distances) - 1, MOST_ANCHORS).astype(int))
    squares = distances[anchors] ** 2
    among = squares[:, anchors]
    centred = among - among.mean(axis=0) - among.mean(axis=1)[:, None] + among.mean()
    strengths, axes = np.linalg.eigh(-centred / 2)
    plane = np.zeros((len(distances), 2))
    for column, (strength, axis) in enumerate(zip(strengths[:-3:-1], axes.T[:-3:-1], strict=True)):
        if strength > 1e-9 * strengths[-1]:
            centred = among.mean(axis=1)[:, None] - squares
            plane[:, column] = axis @ centred / (2 * np.sqrt(strength))
    return plane
