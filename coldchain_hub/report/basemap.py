"""Where each site is drawn, and the countries behind them.

The outlines are an ordinary trace, since Plotly's own maps fetch theirs from the network.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from coldchain_hub.io.land import outlines
from coldchain_hub.model.embedding import embedding_from_landmarks, landmarks
from coldchain_hub.model.matrices import greatest_entry
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, stored
from coldchain_hub.report.style import Figure, figure, scatter

MAP_LAYOUT = {"margin": {"l": 0, "r": 0, "t": 30, "b": 0}, "dragmode": "pan"}


def markers(name: str, points: Floats, marker: Figure, notes: list[str], **look: Any) -> Figure:
    """Return a trace with a marker at each point, whose note shows under the pointer."""
    return _trace(name, points, marker=marker, hovertext=notes, hoverinfo="text", **look)


def _trace(name: str, points: Floats, **look: Any) -> Figure:
    """Coordinates are rounded to keep the page small. NaN makes a gap."""
    x, y = ([None if math.isnan(v) else float(f"{v:.7g}") for v in values] for values in points.T)
    return scatter(x, y, name=name, legendgroup=name, **look)


@attrs.frozen(eq=False)
class Basemap:
    """`points` has an (x, y) row for each site. `caption` says if they are made up."""

    points: Floats
    geographic: bool
    caption: str = ""

    @classmethod
    def of(cls, problem: Problem) -> Basemap:
        points = problem.sites.coordinates
        if points is None or np.isnan(points).any():
            part = problem.time if greatest_entry(stored(problem.time, "matrix")) else problem.cost
            some, sites = landmarks(len(problem.sites))[:, None], np.arange(len(problem.sites))
            distances = (part.between(some, sites) + part.between(sites, some)) / 2
            caption = (
                "Coordinates are missing, so the sites are laid out from their distances; "
                "north is not up."
            )
            return cls(embedding_from_landmarks(distances), False, caption)
        if problem.sites.geographic and np.ptp(points[:, 0] % 360) < np.ptp(points[:, 0]) - 1:
            points = np.column_stack([points[:, 0] % 360, points[:, 1]])  # across the date line
        return cls(points, problem.sites.geographic)

    def _window(self, margin: float) -> tuple[Floats, Floats]:
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        room = margin * ((high - low).max() or 1)
        return low - room, high + room

    def lines(self, name: str, starts: Any, ends: Any, line: Figure, **look: Any) -> Figure:
        """Return a trace with a line from each site in `starts` to the matching one in `ends`."""
        gaps = np.full((len(starts), 2), np.nan)
        points = np.stack([self.points[starts], self.points[ends], gaps], axis=1).reshape(-1, 2)
        return _trace(name, points, mode="lines", line=line, hoverinfo="skip", **look)

    def drawn(self, traces: Iterable[Figure], height: int, **layout: Any) -> Figure:
        """Return a figure of these traces on top of the countries."""
        low, high = self._window(0.05)
        stretch = 1 / max(0.2, np.cos(np.radians((low[1] + high[1]) / 2))) if self.geographic else 1
        x, y = ({"visible": False, "range": [float(low[k]), float(high[k])]} for k in range(2))
        y |= {"scaleanchor": "x", "scaleratio": float(stretch)}
        layout = {**MAP_LAYOUT, "xaxis": x, "yaxis": y, **layout}
        if not self.geographic:
            return figure(list(traces), height, plot_bgcolor="#f7f8f9", **layout)
        return figure([self._countries(), *traces], height, plot_bgcolor="#e9f1f7", **layout)

    def _countries(self) -> Figure:
        (low, high), parts = self._window(1.5), []
        grain = np.ptp(self.points, axis=0).max() / 700 + 1e-3
        for ring in (ring + np.array([turn, 0]) for ring in outlines() for turn in (0, 360)):
            if (ring.max(axis=0) > low).all() and (ring.min(axis=0) < high).all():
                ring = ring.clip(low, high)
                ring = ring[np.diff(np.round(ring / grain), axis=0, prepend=np.inf).any(axis=1)]
                parts += [*ring.round(3).tolist(), (None, None)] if len(ring) > 3 else []
        x, y = zip(*parts or [(None, None)], strict=True)
        border = {"color": "#c9cfd4", "width": 0.7}
        land = {"fill": "toself", "fillcolor": "#fbfaf6", "line": border}
        return scatter(x, y, "lines", name="Countries", hoverinfo="skip", showlegend=False, **land)
