"""The report as one HTML page that needs no network."""

from __future__ import annotations

from typing import Any

from coldchain_hub.analysis.outage import OUTAGES
from coldchain_hub.model.front import omission_warning
from coldchain_hub.report import (
    alternatives,
    answer,
    broken,
    changes,
    charts,
    comparison_charts,
    front_tables,
    outage_tables,
    planning,
    reach,
    tables,
    trucks,
    unit_costs,
    viewer,
)
from coldchain_hub.report.basemap import Basemap
from coldchain_hub.report.front_charts import front_panels
from coldchain_hub.report.lane_data import lane_data
from coldchain_hub.report.markup import render
from coldchain_hub.report.network_map import network_map, sampling_note
from coldchain_hub.report.provenance import provenance
from coldchain_hub.report.study import THIS_DESIGN, Study
from coldchain_hub.report.style import Figure
from coldchain_hub.report.wording import hub_word

MOST_CUSTOMERS = 10
Section = dict[str, Any]


def report_page(study: Study) -> str:
    return _Page(study).html()


class _Page:
    """Each section's method gives what the template needs, and adds its charts to `figures`."""

    def __init__(self, study: Study) -> None:
        self.study, self.evaluation, self.result = study, study.evaluation, study.result
        self.problem = study.evaluation.problem
        self.base = Basemap.of(self.problem)
        self.figures: dict[str, Figure] = {}
        self.viewers: dict[str, Any] = {}

    def html(self) -> str:
        study, evaluation, result = self.study, self.evaluation, self.result
        self.figures.update(
            map=network_map(evaluation, for_lanes=True),
            legs=charts.cost_by_leg(evaluation),
            times=charts.delivery_times(evaluation),
            loads=charts.hub_loads(evaluation),
        )
        if len(result.history) > 1:
            self.figures["convergence"] = charts.convergence(result.history, result.seconds)
        has_scenarios = len(self.problem.scenarios) > 1
        return render(
            "report.html",
            title=self.problem.name or "Hub network",
            hub=hub_word(self.problem),
            answer=answer.answer(study),
            certainty=answer.certainty(study),
            headlines=answer.headlines(study),
            warnings=result.warnings,
            broken=broken.by_kind(evaluation.violations),
            kind_in_words=broken.kind_in_words,
            caption=f"{self.base.caption} {sampling_note(evaluation)}".strip(),
            against=self._against(),
            alternatives=self._alternatives(),
            front=self._front(),
            costs=self._costs(),
            reach=self._reach(),
            hubs=tables.hub_table(evaluation),
            planning=planning.planning_tables(evaluation),
            links=trucks.links_for_the_page(evaluation),
            scenarios=tables.scenario_table(evaluation) if has_scenarios else None,
            outages=self._outages(),
            lanes=lane_data(evaluation, self.base),
            steps=provenance(self.problem, result),
            figures=self.figures,
            viewers=self.viewers,
        )

    def _against(self) -> Section | None:
        study, comparison = self.study, self.study.comparison
        if comparison is None:
            return None
        before, after = comparison_charts.territory_maps(comparison).values()
        costs = comparison_charts.comparison_costs(comparison)
        self.figures.update(before=before, after=after, stacked=costs)
        [change] = comparison.changes
        return {
            "name": study.baseline_name,
            "in_words": study.baseline_in_words,
            "is_assumed": study.is_baseline_assumed,
            "broken": broken.by_kind(study.broken_before),
            "figures": changes.comparison_table(comparison),
            "changes": changes.change_table(comparison, change),
            "moves": changes.move_table(self.problem, change),
            "moved": len(change.moved_sites),
        }

    def _add_viewer(self, name: str, choices: list[viewer.ListedDesign], first: int = 0) -> None:
        self.figures[f"{name}-map"] = viewer.empty_map(self.base)
        self.viewers[name] = {**viewer.viewer_data(self.study, self.base, choices), "first": first}

    def _alternatives(self) -> Section | None:
        if not self.result.alternatives:
            return None
        self._add_viewer("alternative", viewer.alternatives_of(self.study))
        return {
            "in_words": alternatives.alternatives_in_words(self.problem, self.result),
            "table": alternatives.alternative_table(self.problem, self.result),
        }

    def _front(self) -> Section | None:
        if not (front := self.result.front):
            return None
        solutions = [point.solution for point in front]
        reported = self.evaluation.solution
        own = solutions.index(reported) if reported in solutions else None
        shown = front.points.index(front_tables.cheapest(front)) if own is None else own
        self._add_viewer("point", viewer.points_of(front), shown)
        panels = {f"front{n or ''}": panel for n, panel in enumerate(front_panels(front))}
        self.figures.update(panels)
        self.viewers["point"]["panels"] = list(panels)
        completeness = front_tables.completeness(self.result)
        return {
            "headline": f"{front_tables.front_headline(front)} {completeness}",
            "own": None if own is None else front[own].number,
            "warning": omission_warning(front),
            "panels": list(panels),
            "points": front_tables.front_table(front),
            "caption": front_tables.network_caption(front),
            "networks": front_tables.network_table(front),
        }

    def _costs(self) -> Section:
        evaluation, customers = self.evaluation, unit_costs.by_customer(self.evaluation)
        return {
            "metrics": tables.metrics_for_each_unit(evaluation),
            "method": unit_costs.unit_cost_method(evaluation),
            "by_product": unit_costs.by_product(evaluation),
            "by_hub": unit_costs.by_hub(evaluation),
            "by_customer": customers.head(MOST_CUSTOMERS),
            "customers": len(customers),
        }

    def _reach(self) -> Section:
        designs = {THIS_DESIGN: self.evaluation}
        if self.study.comparison:
            designs[self.study.baseline_name] = self.study.before
        data = reach.reach_data(designs)
        self.figures["reach"] = reach.reach_chart(data)
        return {"data": data, "table": reach.reach_table(self.evaluation)}

    def _outages(self) -> Section:
        found = self.study.outages
        return {
            "refusal": OUTAGES.refusal(self.problem),
            "method": outage_tables.outage_method(self.problem, found or ()),
            "table": outage_tables.outage_table(self.problem, found) if found else None,
        }
