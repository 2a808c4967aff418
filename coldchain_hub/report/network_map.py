"""The map of a design: its tiers, the volume on its links, and where goods are treated or spoil."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from coldchain_hub.pricing.evaluation import Evaluation
from coldchain_hub.report.basemap import Basemap
from coldchain_hub.report.style import BLUE, GREY, INK, ORANGE, STATE_COLOURS, Figure, figure, text
from coldchain_hub.report.wording import number

# The legs of each tier, with its colour and its widest line.
TIERS = {
    "Site links": (("collection", "distribution"), "#9fb0bf", 3.0),
    "Hub links": (("hub_link",), BLUE, 7.0),
    "Central links": (("central_link",), INK, 8.0),
}
WIDTHS = 6


def network_map(priced: Evaluation, height: int = 620) -> Figure:
    """Site markers carry the site's position as `customdata`."""
    base = Basemap.of(priced.problem)
    data = [*base.countries(), *_links(priced, base), *_sites(priced, base)]
    return figure(
        data, height, margin={"l": 0, "r": 0, "t": 30, "b": 0}, dragmode="pan", **base.layout()
    )


def _links(priced: Evaluation, base: Basemap) -> Iterator[Figure]:
    problem, links, names = priced.problem, priced.links, priced.problem.sites.names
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
            yield _trace(
                title, x, y, mode="lines", line=line, showlegend=index == 0, hoverinfo="skip"
            )
        if len(tier) and legs[0] != "collection":
            x, y = ((base.points[tier["a"]] + base.points[tier["b"]]) / 2).T
            notes = [
                text(f"{names[a]} – {names[b]}: {number(volume)} {problem.units.volume}")
                for a, b, volume in zip(tier["a"], tier["b"], tier["volume"], strict=True)
            ]
            yield _trace(
                title,
                x,
                y,
                mode="markers",
                marker={"opacity": 0},
                showlegend=False,
                hovertext=notes,
            )


def _sites(priced: Evaluation, base: Basemap) -> Iterator[Figure]:
    problem, sites, lanes, unit = (
        priced.problem,
        priced.sites,
        priced.lanes,
        priced.problem.units.volume,
    )
    names, count = problem.sites.names, len(sites)
    spoiled = np.bincount(
        problem.lanes.destination, lanes["flow"] * (lanes["state"] == "spoiled"), count
    )
    treated = sites["site"].map(priced.hubs.set_index("hub")["treated"]).fillna(0).to_numpy()
    notes = np.array(
        [
            f"<b>{text(names[site])}</b><br>"
            + text(f"hub: {names[hub]}" if hub != site else row.role)
            + "".join(
                f"<br>{verb} {number(amount)} {text(unit)}"
                for verb, amount in (
                    ("sends", row.sent),
                    ("receives", row.received),
                    ("treats", treated[site]),
                    ("gets spoiled", spoiled[site]),
                )
                if amount > 0
            )
            for site, (hub, row) in enumerate(
                zip(priced.design.hub_of, sites.itertuples(), strict=True)
            )
        ]
    )
    volume, role = (sites["sent"] + sites["received"]).to_numpy(), sites["role"].to_numpy()
    size = (3.5 if count > 300 else 6) + 9 * np.sqrt(volume / volume.max())
    rim, wasted = {"color": "white", "width": 1.5}, spoiled > 0.05 * sites["received"].to_numpy()
    for title, shown, marker in (
        (
            "Site",
            (role == "site") & ~wasted,
            {"color": GREY, "size": size, "opacity": 1, "line": {**rim, "width": 0.5}},
        ),
        (
            "Over 5% arrives spoiled",
            wasted,
            {
                "color": STATE_COLOURS["spoiled"],
                "size": size + 2 + 16 * (role != "site"),
                "symbol": "x",
                "opacity": 1,
                "line": {"width": 0},
            },
        ),
        (
            "Treats goods",
            treated > 0,
            {
                "color": ORANGE,
                "size": 22 + 16 * np.sqrt(treated / (treated.max() or 1)),
                "opacity": 0.75,
                "line": {"width": 0},
            },
        ),
        (
            "Hub",
            role == "hub",
            {"color": BLUE, "size": 14, "symbol": "square", "opacity": 1, "line": rim},
        ),
        (
            "Central",
            role == "central",
            {"color": INK, "size": 19, "symbol": "diamond", "opacity": 1, "line": rim},
        ),
    ):
        if not len(chosen := np.flatnonzero(shown)):
            continue
        marker["size"] = (
            np.broadcast_to(np.asarray(marker["size"]), count)[chosen].round(1).tolist()
        )
        major = title in ("Hub", "Central")
        labelled = problem.network.direct_senders | (major or count <= 40)
        labels = [
            text(names[site]) if labelled[site] and (major or role[site] == "site") else ""
            for site in chosen
        ]
        yield _trace(
            title,
            *base.points[chosen].T,
            mode="markers+text",
            marker=marker,
            text=labels,
            textposition="top center",
            textfont={
                "size": 14 if major else 11,
                "weight": 700 if major else 400,
                "color": INK if major else "#4d5b69",
                "shadow": "0 0 3px white, 0 0 3px white, 0 0 3px white",
            },
            hovertext=notes[chosen].tolist(),
            customdata=chosen.tolist(),
        )


def _trace(name: str, x: Any, y: Any, **look: Any) -> Figure:
    x, y = (
        [None if np.isnan(value) else float(f"{value:.7g}") for value in values]
        for values in (x, y)
    )
    return {
        "type": "scatter",
        "name": name,
        "legendgroup": name,
        "x": x,
        "y": y,
        "hoverinfo": "text",
        **look,
    }
