"""The report as one HTML page that needs no network."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from coldchain_hub.analysis.outage import OUTAGES, outages
from coldchain_hub.pricing.evaluation import Evaluation
from coldchain_hub.report import charts, tables
from coldchain_hub.report.basemap import Basemap
from coldchain_hub.report.markup import render
from coldchain_hub.report.network_map import network_map
from coldchain_hub.report.study import Study
from coldchain_hub.report.style import STATE_COLOURS
from coldchain_hub.report.wording import verdict

MOST_LANES = 150_000
MOST_OUTAGE_WORK = 30_000_000  # lanes × hubs²; past it, `coldhub outage` is the place for them


def report_page(study: Study) -> str:
    priced, result, problem, comparison = (
        study.priced,
        study.result,
        study.priced.problem,
        study.comparison,
    )
    figures = {
        "map": network_map(priced),
        "legs": charts.cost_by_leg(priced),
        "times": charts.delivery_times(priced),
        "loads": charts.hub_loads(priced),
    }
    if result.front:
        figures["front"] = charts.front_chart(result.front)
    if result.history:
        figures["convergence"] = charts.convergence(result.history, result.seconds)
    affordable = len(problem.lanes) * len(study.solution.hubs) ** 2 <= MOST_OUTAGE_WORK
    base = Basemap.of(problem)
    return render(
        "report.html",
        title=problem.name or "Hub network",
        verdict=verdict(result),
        study=study,
        caption=base.caption,
        figures=figures,
        metrics=tables.metric_table(priced.metrics, problem.objective.weights, problem.units),
        hubs=tables.hub_table(priced),
        scenarios=tables.scenario_table(priced) if len(problem.scenarios) > 1 else None,
        comparison=comparison
        and (
            tables.comparison_table(comparison),
            tables.change_table(problem, comparison.changes[0]),
        ),
        outages=tables.outage_table(problem, outages(problem, study.solution))
        if affordable and OUTAGES.covers(problem)
        else None,
        outage_refusal=OUTAGES.refusal(problem),
        front=tables.front_table(result.front) if result.front else None,
        lanes=_lane_data(priced, base),
    )


def _lane_data(priced: Evaluation, base: Basemap) -> dict[str, Any]:
    """The lanes by column, the largest first. Text is stored once and referred to by number."""
    problem, sites = priced.problem, priced.problem.sites
    lanes = priced.lanes.sort_values("flow", ascending=False, kind="stable").head(MOST_LANES)
    name_of = dict(zip(sites.ids, sites.names, strict=True))
    treated = lanes["state"] == "treated"
    outcome = lanes["state"].where(
        ~treated,
        lanes["operation"].astype(str) + " at " + lanes["treated_at"].map(name_of).astype(str),
    )

    def labels(values: pd.Series) -> dict[str, Any]:
        codes, texts = pd.factorize(values)
        return {"codes": codes.tolist(), "texts": texts.tolist()}

    routes = labels(lanes["route"])
    routes["texts"] = [
        " → ".join(name_of.get(stop, stop) for stop in route.split(" → "))
        for route in routes["texts"]
    ]
    columns = {
        "origin": {"codes": problem.lanes.origin[lanes.index].tolist(), "texts": sites.names},
        "destination": {
            "codes": problem.lanes.destination[lanes.index].tolist(),
            "texts": sites.names,
        },
        **({"product": labels(lanes["product"])} if len(problem.products) > 1 else {}),
        "route": routes,
        "arrives": labels(outcome),
        **{
            name: {"values": [float(f"{value:.6g}") for value in lanes[name].tolist()]}
            for name in ("flow", "delivery_time", "transport")
        },
    }
    headings = tables.headed(pd.DataFrame(columns=list(columns)), problem.units).columns
    return {
        "columns": [
            {"heading": heading, **column}
            for heading, column in zip(headings, columns.values(), strict=True)
        ],
        "states": lanes["state"].map({state: n for n, state in enumerate(STATE_COLOURS)}).tolist(),
        "colours": list(STATE_COLOURS.values()),
        "points": np.round(base.points, 5).tolist(),
        "ids": sites.ids,
        "total": len(problem.lanes),
    }
