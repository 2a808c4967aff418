"""The lanes of a report's page, in the form that `lanes.js` reads."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from coldchain_hub.pricing.evaluation import Evaluation
from coldchain_hub.report import planning, tables
from coldchain_hub.report.basemap import Basemap
from coldchain_hub.report.network_map import drawn_sites
from coldchain_hub.report.style import STATE_COLOURS

MOST_LANES = 150_000
NOTHING = "–"
_SITES = ("origin", "source", "destination")
_FIGURES = ("flow", "distance", "delivery_time", "transport", "overdue")

Column = dict[str, Any]


def lane_data(priced: Evaluation, base: Basemap) -> dict[str, Any]:
    """The lanes by column, the largest first. Text is stored once and referred to by number."""
    problem, sites = priced.problem, priced.problem.sites
    lanes = priced.lanes.sort_values("flow", ascending=False, kind="stable").head(MOST_LANES)
    name_of = dict(zip(sites.ids, sites.names, strict=True))
    own = tables.own_columns(lanes, problem)
    columns: dict[str, Column] = {
        name: {"sites": _positions(priced, lanes[name])} for name in _SITES
    }
    # A lane is drawn from the site that its goods do come from.
    ends = {"starts": columns["source"]["sites"], "ends": columns["destination"]["sites"]}
    if len(problem.products) > 1:
        columns["product"] = _texts(lanes["product"])
    columns["way"] = _texts(lanes["way"])
    columns["route"] = _routes(lanes, name_of)
    columns["arrives"] = _texts(_outcomes(lanes, name_of))
    columns.update({name: _figures(lanes[name]) for name in _FIGURES})
    unused = tables.unused_lane_columns(problem)
    shown = [
        {"heading": tables.heading(name, problem), **column}
        for name, column in columns.items()
        if name not in unused
    ]
    shown += [{"heading": title, **_figures(lanes[name])} for name, title in own.items()]
    return {
        "columns": shown,
        **ends,
        "states": lanes["state"].map({state: n for n, state in enumerate(STATE_COLOURS)}).tolist(),
        "overdue": np.flatnonzero(lanes["overdue"]).tolist(),
        "colours": list(STATE_COLOURS.values()),
        "points": np.round(base.points, 5).tolist(),
        "drawn": np.flatnonzero(drawn_sites(priced)).tolist(),
        "ids": sites.ids,
        "names": sites.names,
        "total": len(problem.lanes),
    }


def _positions(priced: Evaluation, ids: pd.Series) -> list[int]:
    """A missing site is -1."""
    positions: list[int] = pd.Index(priced.problem.sites.ids).get_indexer(ids).tolist()
    return positions


def _texts(values: pd.Series) -> Column:
    codes, texts = pd.factorize(values)
    return {"codes": codes.tolist(), "texts": texts.tolist()}


def _figures(values: pd.Series) -> Column:
    return {"values": [float(f"{value:.6g}") for value in values.tolist()]}


def _routes(lanes: pd.DataFrame, name_of: dict[str, str]) -> Column:
    routes = _texts(lanes["route"])
    routes["texts"] = [
        " → ".join(name_of.get(stop, stop) for stop in route.split(" → ")) or NOTHING
        for route in routes["texts"]
    ]
    return routes


def _outcomes(lanes: pd.DataFrame, name_of: dict[str, str]) -> pd.Series:
    places = {site: f"at {name}" for site, name in name_of.items()}
    place = lanes["treated_at"].map(places).astype(object).fillna(planning.ON_THE_ROAD)
    treatment = lanes["operation"].astype(str) + " " + place.astype(str)
    return lanes["state"].where(lanes["state"] != "treated", treatment)
