"""How problems, results and fronts show themselves in a notebook."""

from __future__ import annotations

from plotly.graph_objects import Figure

from coldchain_hub.analysis.repricing import priced_as_possible
from coldchain_hub.errors import InputError, listing
from coldchain_hub.model.features import FEATURES_V1
from coldchain_hub.model.front import Front
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Result
from coldchain_hub.model.solution import Solution
from coldchain_hub.pricing.evaluator import evaluate
from coldchain_hub.report import charts, tables
from coldchain_hub.report.markup import render
from coldchain_hub.report.network_map import network_map
from coldchain_hub.report.planning import planning_facts
from coldchain_hub.report.wording import names_of, number, verdict

_CHARTS = {
    "map": network_map,
    "costs": charts.cost_by_leg,
    "times": charts.delivery_times,
    "loads": charts.hub_loads,
}


def problem_html(problem: Problem) -> str:
    return render(
        "display.html", title=problem.name or "Problem", tables=[tables.problem_table(problem)]
    )


def result_html(result: Result) -> str:
    shown = []
    if solution := result.solution:
        hubs, centrals = (
            listing(names_of(result.problem, ids), 20) for ids in (solution.hubs, solution.centrals)
        )
        facts = {"Objective": number(result.objective), "Hubs": hubs, "Centrals": centrals}
        facts.update(_planning_facts(result.problem, solution))
        shown.append(tables.fact_table(("Design", ""), facts.items()))
        shown.append(tables.metric_table(result.metrics, result.weights, result.problem))
    if result.front:
        shown.append(tables.front_table(result.front))
    return render(
        "display.html",
        title=f"{verdict(result)} ({result.solver}, {result.seconds:.1f} s)",
        tables=shown,
    )


def _planning_facts(problem: Problem | None, solution: Solution) -> dict[str, str]:
    """They need the design priced, which is saved where there can be none."""
    if problem is None:
        return {}
    if problem.features <= FEATURES_V1 and not problem.network.existing_hubs.any():
        return {}
    return planning_facts(priced_as_possible(problem, solution)[1])


def front_html(front: Front) -> str:
    return render(
        "display.html",
        title=f"A front of {len(front):,} points",
        tables=[tables.front_table(front)] if front else [],
    )


def plot_result(result: Result, kind: str) -> Figure:
    if kind not in _CHARTS:
        raise InputError(f"A result is plotted as {listing(_CHARTS)}, not as {kind!r}.")
    if result.solution is None:
        raise InputError(f"There is no design to plot: the status is {result.status}.")
    if result.problem is None:
        raise InputError("A plot needs the problem: use read_result(path, problem).")
    return Figure(_CHARTS[kind](evaluate(result.problem, result.solution)))


def plot_front(front: Front, kind: str, x: str | None, y: str | None) -> Figure:
    return Figure(charts.front_chart(front, kind, x, y))
