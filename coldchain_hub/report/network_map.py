"""The map of a design: its tiers, the volume on its links, and where goods are treated or spoil."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from coldchain_hub.pricing.evaluation import Evaluation
from coldchain_hub.report.basemap import Basemap
from coldchain_hub.report.site_markers import site_traces
from coldchain_hub.report.style import BLUE, GREEN, INK, Figure, figure, text, trace
from coldchain_hub.report.wording import number

# The legs of each tier, with its colour and its widest line.
TIERS = {
    "Site links": (("collection", "distribution"), "#9fb0bf", 3.0),
    "Hub links": (("hub_link",), BLUE, 7.0),
    "Central links": (("central_link",), INK, 8.0),
    "Bypass links": (("bypass",), GREEN, 3.0),
}
WIDTHS = 6


def network_map(priced: Evaluation, height: int = 620) -> Figure:
    """Site markers carry the site's position as `customdata`."""
    base = Basemap.of(priced.problem)
    data = [*base.countries(), *_links(priced, base), *site_traces(priced, base)]
    return figure(
        data, height, margin={"l": 0, "r": 0, "t": 30, "b": 0}, dragmode="pan", **base.layout()
    )


def _links(priced: Evaluation, base: Basemap) -> Iterator[Figure]:
    problem, links, names = priced.problem, priced.links, priced.problem.sites.names
    if links.empty:  # every lane is served where it starts
        return
    ends = np.sort(
        [pd.Index(problem.sites.ids).get_indexer(links[end]) for end in ("from", "to")], axis=0
    )
    links = links.assign(a=ends[0], b=ends[1])
    heaviest = links.groupby(["leg", "a", "b"])["volume"].sum().max()
    for title, (legs, colour, widest) in TIERS.items():
        tier = links[links["leg"].isin(legs)].groupby(["a", "b"], as_index=False)["volume"].sum()
        tier["width"] = np.ceil(np.sqrt(tier["volume"] / heaviest).clip(0, 1) * WIDTHS)
        for index, (width, group) in enumerate(tier.groupby("width")):
            gaps = np.full((len(group), 2), np.nan)
            x, y = (
                np.stack([base.points[group["a"]], base.points[group["b"]], gaps], axis=1)
                .reshape(-1, 2)
                .T
            )
            line = {"color": colour, "width": widest * (width / WIDTHS) ** 1.3 + 0.3}
            yield trace(
                title, x, y, mode="lines", line=line, showlegend=index == 0, hoverinfo="skip"
            )
        if len(tier) and legs[0] != "collection":
            x, y = ((base.points[tier["a"]] + base.points[tier["b"]]) / 2).T
            notes = [
                text(f"{names[a]} – {names[b]}: {number(volume)} {problem.units.volume}")
                for a, b, volume in zip(tier["a"], tier["b"], tier["volume"], strict=True)
            ]
            yield trace(
                title,
                x,
                y,
                mode="markers",
                marker={"opacity": 0},
                showlegend=False,
                hovertext=notes,
            )
