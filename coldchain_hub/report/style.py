"""The look that all figures share. A figure here is Plotly's plain dictionary form."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import Any

Figure = dict[str, Any]

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, RED, GREEN, SKY, PURPLE = (
    "#0072B2",
    "#E69F00",
    "#D55E00",
    "#009E73",
    "#56B4E9",
    "#CC79A7",
)
INK, GREY = "#1b2733", "#7d8b99"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED)
# For territories and other long lists: those, and then some of Paul Tol's.
MANY_COLOURS = (*SERIES, "#332288", "#999933", "#882255", "#44AA99", "#661100", "#AA4499")
STATE_COLOURS = {"fresh": BLUE, "treated": ORANGE, "spoiled": "#7a1f00"}
CHOSEN_MARKER = {"symbol": "circle-open", "size": 18, "color": RED, "line": {"width": 3}}


def text(words: object) -> str:
    """Plotly reads some HTML in labels, so users' text must be escaped."""
    return html.escape(str(words), quote=False)


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": text(title)},
        "gridcolor": "#e8ecf0",
        "zeroline": False,
        "automargin": True,
        **more,
    }


def row_axis(labels: Sequence[str]) -> dict[str, Any]:
    """Return an axis with a row for each label. Rows go by position, so equal labels stay apart."""
    rows = list(range(len(labels)))
    return axis(
        tickvals=rows, ticktext=labels, autorange="reversed", showgrid=False, ticklabelstandoff=6
    )


def scatter(x: Any, y: Any, mode: str = "markers", **look: Any) -> Figure:
    return {"type": "scatter", "mode": mode, "x": x, "y": y, **look}


def row_bars(values: Sequence[float], colour: str, **look: Any) -> Figure:
    """Return a bar for each row of a `row_axis`."""
    places = {"orientation": "h", "x": list(values), "y": list(range(len(values)))}
    return {"type": "bar", **places, "marker": {"color": colour}, "hoverinfo": "text", **look}


def figure(data: list[dict[str, Any]], height: int = 320, **layout: Any) -> Figure:
    usual = {
        "height": height,
        "font": {
            "family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif",
            "size": 13,
            "color": INK,
        },
        "margin": {"l": 50, "r": 20, "t": 30, "b": 45},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "hovermode": "closest",
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
    }
    return {"data": data, "layout": {**usual, **layout}}
