"""Designs side by side: a map of territories for each, and what their totals are made of."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from coldchain_hub.analysis.comparison import Comparison
from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.model.objective import sense_of
from coldchain_hub.model.problem import Problem
from coldchain_hub.report.basemap import Basemap
from coldchain_hub.report.network_map import drawn_sites
from coldchain_hub.report.site_markers import MANY_SITES, label_font
from coldchain_hub.report.style import (
    GREEN,
    INK,
    MANY_COLOURS,
    RED,
    Figure,
    axis,
    figure,
    row_axis,
    text,
    trace,
)
from coldchain_hub.report.wording import hub_word, metric_title, number, total_title

PANEL_HEIGHT, PANELS_ACROSS = 470, 2
GUTTER, HEADING = 0.01, 0.07  # shares of the width, and of a panel's height
MOST_NAMED = 40  # hubs
LABEL_WIDTH = 28  # characters


def territory_maps(comparison: Comparison) -> dict[str, Figure]:
    """A map for each design. A hub has the same colour in all, and changes are from the first."""
    evaluations = list(comparison.evaluations.values())
    baseline = evaluations[0]
    base = Basemap.of(baseline.problem)
    hubs = list(
        dict.fromkeys(h for evaluation in evaluations for h in evaluation.design.backbone.hubs)
    )
    colours = hub_colours(base, hubs)
    maps = {}
    for name, evaluation in comparison.evaluations.items():
        traces = [
            *_territories(evaluation, base, colours),
            *_hubs(evaluation, baseline, base, colours),
        ]
        maps[name] = base.drawn(traces, PANEL_HEIGHT, showlegend=True)
    return maps


def comparison_map(comparison: Comparison) -> Figure:
    """The `territory_maps` as the panels of one figure."""
    maps = territory_maps(comparison)
    rows = math.ceil(len(maps) / PANELS_ACROSS)
    data, headings, in_legend = [], [], set()
    layout: Figure = {}
    for panel, (name, single) in enumerate(maps.items()):
        row, column = divmod(panel, PANELS_ACROSS)
        left, top = column / PANELS_ACROSS, 1 - (row + HEADING) / rows
        suffix = str(panel + 1) if panel else ""
        x, y = f"x{suffix}", f"y{suffix}"
        across = [left + GUTTER, left + 1 / PANELS_ACROSS - GUTTER]
        down = [max(0.0, 1 - (row + 1) / rows), top]
        layout[f"xaxis{suffix}"] = {**single["layout"]["xaxis"], "domain": across, "anchor": y}
        layout[f"yaxis{suffix}"] = {**single["layout"]["yaxis"], "domain": down, "anchor": x}
        layout[f"yaxis{suffix}"]["scaleanchor"] = x
        for drawn in single["data"]:
            is_listed = drawn.get("showlegend", True) and drawn["name"] not in in_legend
            in_legend.update([drawn["name"]] if is_listed else [])
            data.append({**drawn, "xaxis": x, "yaxis": y, "showlegend": is_listed})
        total = number(comparison.evaluations[name].objective)
        place = {"x": across[0], "y": top, "xanchor": "left", "yanchor": "bottom"}
        words = {"text": f"<b>{text(name)}</b>: {total}", "showarrow": False}
        headings.append({**place, **words, "xref": "paper", "yref": "paper"})
        layout["plot_bgcolor"] = single["layout"]["plot_bgcolor"]
    margin = {"l": 0, "r": 0, "t": 30, "b": 0}
    return figure(
        data, rows * PANEL_HEIGHT, margin=margin, dragmode="pan", annotations=headings, **layout
    )


def comparison_costs(comparison: Comparison) -> Figure:
    problem = next(iter(comparison.evaluations.values())).problem
    parts = [
        weighted_parts(evaluation.metrics, problem.objective.weights)
        for evaluation in comparison.evaluations.values()
    ]
    return stacked_costs(list(comparison.evaluations), parts, problem)


def weighted_parts(metrics: Mapping[str, float], weights: Mapping[str, float]) -> dict[str, float]:
    """What each weighted metric adds to the total, as a mean over the scenarios."""
    return {name: sense_of(name) * w * metrics[name] for name, w in weights.items() if w}


def stacked_costs(
    labels: Sequence[str], parts: Sequence[Mapping[str, float]], problem: Problem
) -> Figure:
    """Return a chart with a stacked bar for each label."""
    rows = list(range(len(labels)))
    metrics = dict.fromkeys(name for own in parts for name, value in own.items() if value)
    bars = []
    for position, metric in enumerate(metrics):
        title, values = text(metric_title(metric, problem)), [own.get(metric, 0) for own in parts]
        bars.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": title,
                "x": values,
                "y": rows,
                "marker": {"color": MANY_COLOURS[position % len(MANY_COLOURS)]},
                "hovertext": [f"{title}: {number(value)}" for value in values],
                "hoverinfo": "text",
            }
        )
    totals = [
        {
            "x": sum(value for value in own.values() if value > 0),
            "y": row,
            "text": number(sum(own.values())),
            "xanchor": "left",
            "showarrow": False,
        }
        for row, own in enumerate(parts)
    ]
    wrapped = ["<br>".join(map(text, textwrap.wrap(label, LABEL_WIDTH))) for label in labels]
    row_height = 30 + 14 * max(label.count("<br>") for label in wrapped)
    is_mean = "tail" in problem.features
    return figure(
        bars,
        130 + row_height * len(rows),
        barmode="relative",
        showlegend=True,
        annotations=totals,
        xaxis=axis(total_title(problem) + ", mean of all scenarios" * is_mean),
        yaxis=row_axis(wrapped),
    )


def hub_colours(base: Basemap, hubs: Sequence[int]) -> dict[int, str]:
    """Each hub takes the colour whose nearest hub so far is furthest away."""
    points = base.points[list(hubs)]
    nearest = np.full((len(hubs), len(MANY_COLOURS)), np.inf)  # [hub, colour]
    colours = {}
    for row, hub in enumerate(hubs):
        colour = int(nearest[row].argmax())
        distances = np.linalg.norm(points - points[row], axis=1)
        nearest[:, colour] = np.minimum(nearest[:, colour], distances)
        colours[hub] = MANY_COLOURS[colour]
    return colours


def _territories(
    evaluation: Evaluation, base: Basemap, colours: Mapping[int, str]
) -> Iterator[Figure]:
    """The sites in their hub's colour, each with a line to it."""
    problem, hub_of, names = (
        evaluation.problem,
        evaluation.design.hub_of,
        evaluation.problem.sites.names,
    )
    served = drawn_sites(evaluation) & ~problem.idle_sites & (hub_of != np.arange(len(hub_of)))
    for colour in dict.fromkeys(colours.values()):
        hubs = [hub for hub, own in colours.items() if own == colour]
        if not len(sites := np.flatnonzero(served & np.isin(hub_of, hubs))):
            continue
        quiet = {"showlegend": False, "hoverinfo": "skip", "opacity": 0.35}
        line = {"color": colour, "width": 0.8}
        yield trace(
            "Territory", *base.segments(sites, hub_of[sites]), mode="lines", line=line, **quiet
        )
        yield trace(
            "Territory",
            *base.points[sites].T,
            mode="markers",
            marker={"color": colour, "size": 5 if len(hub_of) > MANY_SITES else 8},
            hovertext=[text(f"{names[site]}, served by {names[hub_of[site]]}") for site in sites],
            showlegend=False,
        )


def _hubs(
    evaluation: Evaluation, baseline: Evaluation, base: Basemap, colours: Mapping[int, str]
) -> Iterator[Figure]:
    names, backbone = evaluation.problem.sites.names, evaluation.design.backbone
    before, is_flat = baseline.design.backbone.hubs, backbone.hubs == backbone.centrals

    def markers(title: str, sites: Sequence[int], marker: Figure, **more: object) -> list[Figure]:
        notes = [text(f"{names[site]}: {title.lower()}") for site in sites]
        look = {"mode": "markers", "marker": marker, "hovertext": notes, **more}
        return [trace(title, *base.points[list(sites)].T, **look)] if sites else []

    def named(sites: Sequence[int], place: str, *, bold: bool) -> Figure:
        shown = [text(names[site]) if len(colours) <= MOST_NAMED else "" for site in sites]
        look = {"textposition": place, "textfont": {**label_font(bold=bold), "size": 11}}
        return {"mode": "markers+text", "text": shown, **look}

    closed = [hub for hub in before if hub not in backbone.hubs]
    cross = {"symbol": "x", "size": 12, "color": RED, "line": {"color": "white", "width": 1}}
    yield from markers("Closed", closed, cross, **named(closed, "bottom center", bold=False))
    opened = [hub for hub in backbone.hubs if hub not in before]
    ring = {"symbol": "circle-open", "size": 25, "color": GREEN, "line": {"width": 3}}
    yield from markers("Opened", opened, ring)
    hub = {
        "symbol": [
            "square" if is_flat or h not in backbone.centrals else "diamond" for h in backbone.hubs
        ],
        "size": 13,
        "color": [colours[hub] for hub in backbone.hubs],
        "line": {"color": INK, "width": 1.5},
    }
    labels = named(backbone.hubs, "top center", bold=True)
    yield from markers(
        hub_word(evaluation.problem).capitalize(), backbone.hubs, hub, showlegend=False, **labels
    )
