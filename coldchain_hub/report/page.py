"""The report as one HTML page that needs no network."""

from __future__ import annotations

from typing import Any

from coldchain_hub.analysis.outage import OUTAGES, outages
from coldchain_hub.model.front_harm import harm_warning
from coldchain_hub.model.result import Result
from coldchain_hub.report import charts, front_tables, planning, tables, trucks
from coldchain_hub.report.basemap import Basemap
from coldchain_hub.report.front_charts import front_chart
from coldchain_hub.report.lane_data import lane_data
from coldchain_hub.report.markup import render
from coldchain_hub.report.network_map import network_map, sampling_note
from coldchain_hub.report.study import Study
from coldchain_hub.report.wording import verdict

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
        figures["front"] = front_chart(result.front)
    if result.history:
        figures["convergence"] = charts.convergence(result.history, result.seconds)
    affordable = len(problem.lanes) * len(study.solution.hubs) ** 2 <= MOST_OUTAGE_WORK
    base = Basemap.of(problem)
    return render(
        "report.html",
        title=problem.name or "Hub network",
        verdict=verdict(result),
        study=study,
        caption=f"{base.caption} {sampling_note(priced)}".strip(),
        figures=figures,
        metrics=tables.metric_table(priced.metrics, problem.objective.weights, problem),
        planning=planning.planning_tables(priced),
        links=trucks.links_for_the_page(priced),
        hubs=tables.hub_table(priced),
        scenarios=tables.scenario_table(priced) if len(problem.scenarios) > 1 else None,
        comparison=comparison
        and (
            tables.comparison_table(comparison),
            tables.change_table(comparison, comparison.changes[0]),
        ),
        outages=tables.outage_table(problem, outages(problem, study.solution))
        if affordable and OUTAGES.covers(problem)
        else None,
        outage_refusal=OUTAGES.refusal(problem),
        front=_front_parts(result),
        lanes=lane_data(priced, base),
    )


def _front_parts(result: Result) -> dict[str, Any] | None:
    if not (front := result.front):
        return None
    return {
        "headline": f"{front_tables.front_headline(front)} {front_tables.completeness(result)}",
        "warning": harm_warning(front),
        "points": front_tables.front_table(front),
        "caption": front_tables.network_caption(front),
        "networks": front_tables.network_table(front),
    }
