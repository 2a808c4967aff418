"""Places on a plane for sites of which only the distances are known."""

from __future__ import annotations

import numpy as np

from coldchain_hub.model.values import Floats, Indices

MOST_LANDMARKS = 200


def landmarks(sites: int) -> Indices:
    """The sites whose distances to all others decide an embedding."""
    return np.unique(np.linspace(0, sites - 1, MOST_LANDMARKS).astype(int))


def plane_embedding(distances: Floats) -> Floats:
    """An (x, y) row for each site, by landmark multidimensional scaling of a symmetric matrix."""
    return embedding_from_landmarks(distances[landmarks(len(distances))])


def embedding_from_landmarks(distances: Floats) -> Floats:
    """The same, from only the rows of the `landmarks`."""
    anchors, squares = landmarks(distances.shape[1]), distances**2
    among = squares[:, anchors]
    centred = among - among.mean(axis=0) - among.mean(axis=1)[:, None] + among.mean()
    strengths, axes = np.linalg.eigh(-centred / 2)
    plane = np.zeros((distances.shape[1], 2))
    for column, (strength, axis) in enumerate(zip(strengths[:-3:-1], axes.T[:-3:-1], strict=True)):
        if strength > 1e-9 * strengths[-1]:
            centred = among.mean(axis=1)[:, None] - squares
            plane[:, column] = axis @ centred / (2 * np.sqrt(strength))
    return plane
