"""The tables of a report, with headings and site names for people. Each is built here only."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import pandas as pd

from coldchain_hub.analysis.comparison import Change, Comparison
from coldchain_hub.analysis.outage import Outage
from coldchain_hub.errors import listing
from coldchain_hub.model.objective import METRICS, metric_column, sense_of
from coldchain_hub.model.problem import Problem
from coldchain_hub.pricing.evaluation import Evaluation
from coldchain_hub.report import planning, trucks
from coldchain_hub.report.description import problem_facts
from coldchain_hub.report.wording import (
    LEG_TITLES,
    Labels,
    load_unit,
    metric_title,
    names_of,
    number,
    objective_unit,
    with_unit,
)

_VOLUMES = ("flow", "volume", "sent", "received", "treated")
_LOADS = ("load", "peak_load", "capacity")
_MONEY = ("cost", "unit_cost", "handling_cost", "source_cost", "truck_cost")
_TIMES = ("time", "delivery_time", "fresh_for", "deadline")


def heading(column: str, problem: Problem) -> str:
    """One of the evaluator's columns, in words and units."""
    if column in METRICS and column != "delivery_time":
        return metric_title(column, problem)
    units = problem.units
    kinds = (
        (_VOLUMES, units.volume),
        (_LOADS, load_unit(problem)),
        (_MONEY, units.currency),
        (_TIMES, units.time),
    )
    unit = next((unit for columns, unit in kinds if column in columns), "")
    return with_unit(column.replace("_", " ").capitalize(), unit)


def headed(
    table: pd.DataFrame, problem: Problem, titles: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """The same table, with headings in words and units. `titles` come first."""
    return table.rename(columns=lambda name: (titles or {}).get(name) or heading(name, problem))


def own_columns(table: pd.DataFrame, problem: Problem) -> dict[str, str]:
    """The titles of the user's own metrics by column, in a table that has them all."""
    titles = {}
    for metric in problem.metrics:
        renamed = metric_column(metric.name, [metric.name])  # as where its name was taken
        titles[renamed if renamed in table else metric.name] = metric_title(metric.name, problem)
    return titles


def fact_table(headings: tuple[str, str], facts: Iterable[tuple[str, str]]) -> pd.DataFrame:
    return pd.DataFrame(list(facts), columns=list(headings))


def problem_table(problem: Problem) -> pd.DataFrame:
    """What was read."""
    return fact_table(("Problem", "As read"), problem_facts(problem))


def metric_table(
    metrics: Mapping[str, float], weights: Mapping[str, float], labels: Labels
) -> pd.DataFrame:
    """`overdue` is shown where there is a promise. Without the problem, its figures tell."""
    problem = labels if isinstance(labels, Problem) else None
    promised = (
        planning.has_promise(problem)
        if problem
        else metrics.get("overdue") or weights.get("overdue")
    )
    names = [name for name in metrics if promised or name != "overdue"]
    rows = [
        (
            metric_title(name, labels),
            metrics[name],
            weights.get(name, 0),
            sense_of(name) * weights.get(name, 0) * metrics[name] + 0.0,
        )
        for name in names
    ]
    table = pd.DataFrame(rows, columns=["Metric", "Value", "Weight", "Weighted"])
    for name, limit in problem.limits.items() if problem else ():
        if name in names:
            table.loc[names.index(name), "At most" if sense_of(name) > 0 else "At least"] = limit
    return table


def leg_table(priced: Evaluation) -> pd.DataFrame:
    """The transport cost by leg. With handling and sources it sums to the `transport` metric."""
    problem, by_leg = priced.problem, priced.links.groupby("leg")["cost"].sum()
    costs = {
        title: by_leg.get(leg, 0.0)
        for leg, title in LEG_TITLES.items()
        if leg != "bypass" or "bypass" in problem.features
    }
    costs["Handling"] = priced.hubs["handling_cost"].sum()
    if planning.has_source_costs(problem):
        costs["At the source"] = priced.lanes["source_cost"].sum()
    return headed(pd.DataFrame({"leg": list(costs), "cost": list(costs.values())}), problem)


def hub_table(priced: Evaluation) -> pd.DataFrame:
    hubs = priced.hubs.assign(
        hub=priced.hubs["name"], central=names_of(priced.problem, priced.hubs["central"])
    )
    return headed(hubs.drop(columns=["name", "handling_cost"]), priced.problem)


def link_rows(priced: Evaluation) -> pd.DataFrame:
    """The evaluator's links, without the columns that say nothing about this problem."""
    problem = priced.problem
    unused = [] if problem.trucks else ["trips", "fill", "truck_cost"]
    return priced.links.drop(columns=unused + ([] if problem.distances else ["distance"]))


def site_rows(priced: Evaluation) -> pd.DataFrame:
    """The evaluator's sites, with what each is a `source_of`, and its `change` from today."""
    sites = priced.sites
    if "sources" in priced.problem.features:
        supplied = planning.products_supplied(priced.problem)
        sites = sites.assign(source_of=[", ".join(products) or None for products in supplied])
    if (changes := planning.hub_changes(priced)) is not None:
        sites = sites.assign(change=changes["change"])
    return sites


def unused_lane_columns(problem: Problem) -> list[str]:
    """The evaluator's columns that say nothing about this problem's lanes."""
    used = {
        "origin": problem.lanes.has_origin.any(),
        "source": "demand" in problem.features,
        "source_cost": planning.has_source_costs(problem),
        "way": planning.has_choice_of_ways(problem),
        "distance": problem.distances is not None,
        "overdue": planning.has_promise(problem),
    }
    return [column for column, is_used in used.items() if not is_used]


def lane_table(priced: Evaluation) -> pd.DataFrame:
    problem, lanes = priced.problem, priced.lanes
    if "road" in problem.features:
        places = lanes["treated_at"].astype(object)
        on_the_road = planning.treated_on_the_road(priced)
        lanes = lanes.assign(treated_at=places.mask(on_the_road, planning.ON_THE_ROAD))
    shown = lanes.drop(columns=unused_lane_columns(problem))
    return headed(shown, problem, own_columns(lanes, problem))


def scenario_table(priced: Evaluation) -> pd.DataFrame:
    problem, own = priced.problem, own_columns(priced.scenarios, priced.problem)
    columns = ["scenario", "probability", "volume", "transport", "operations", "spoilage", "fixed"]
    if planning.has_promise(problem):
        columns.append("overdue")
    return headed(priced.scenarios[[*columns, *own, "objective"]], problem, own)


def comparison_table(comparison: Comparison) -> pd.DataFrame:
    designs = [_compared_figures(priced) for priced in comparison.evaluations.values()]
    baseline, *others = (
        pd.Series([value for _, value in figures], name=name, dtype=float)
        for name, figures in zip(comparison.evaluations, designs, strict=True)
    )
    columns = [pd.Series([title for title, _ in designs[0]], name="Metric"), baseline]
    for other in others:
        columns += [other, (other - baseline).rename("Difference")]
    return pd.concat(columns, axis=1)


def _compared_figures(priced: Evaluation) -> list[tuple[str, float]]:
    problem = priced.problem
    metrics = metric_table(priced.metrics, problem.objective.weights, problem)
    figures = [
        (with_unit("Objective", objective_unit(problem)), priced.objective),
        *zip(metrics["Metric"], metrics["Value"], strict=True),
    ]
    if planning.has_promise(problem):
        figures.append(("On time (%)", 100 * planning.on_time_share(problem, priced.metrics)))
    if "free_counts" in problem.features:
        figures.append(("Number of hubs", len(priced.design.backbone.hubs)))
    changes = planning.hub_changes(priced)
    if changes is not None and "one_off_costs" in problem.features:
        title = with_unit("One-off costs, in full", problem.units.currency)
        figures.append((title, changes["one_off_cost"].sum()))
    return figures + trucks.compared_figures(priced)


def change_table(comparison: Comparison, change: Change) -> pd.DataFrame:
    baseline = next(iter(comparison.evaluations.values()))
    problem = baseline.problem

    def sites(ids: Sequence[str]) -> str:
        return listing(names_of(problem, ids), 12) or "none"

    unit, after = objective_unit(problem), change.changed_lanes["after"]
    facts = {
        with_unit("Saving", unit): number(change.saving),
        "– from reallocating the baseline's hubs": number(change.reallocation_saving),
        "– from the new hubs": number(change.new_hubs_saving),
        "Hubs opened": sites(change.hubs_opened),
        "Hubs closed": sites(change.hubs_closed),
        "New centrals": sites(change.centrals_opened),
        "No longer central": sites(change.centrals_closed),
        f"Sites that move: {len(change.moved_sites):,}": sites(change.moved_sites["site"].tolist()),
        "Lanes that become fresh": f"{(after == 'fresh').sum():,}",
        "Lanes that now need treatment": f"{(after == 'treated').sum():,}",
        "Lanes that now spoil": f"{(after == 'spoiled').sum():,}",
    }
    for title, lanes in _rerouted(baseline, comparison.evaluations[change.name]):
        facts[f"Lanes that {title}"] = f"{lanes.sum():,}"
    return fact_table(("From the baseline", f"To {change.name}"), facts.items())


def _rerouted(before: Evaluation, after: Evaluation) -> Iterator[tuple[str, pd.Series]]:
    """Each further change that this problem's lanes can undergo, and which of them do."""
    problem, old, new = before.problem, before.lanes, after.lanes
    if "demand" in problem.features:
        yield "change source", old["source"] != new["source"]
    if "bypass" in problem.features:
        yield "now bypass the hubs", (old["way"] != "bypass") & (new["way"] == "bypass")
        yield "no longer bypass them", (old["way"] == "bypass") & (new["way"] != "bypass")
    if planning.has_promise(problem):
        yield "are now on time", new["overdue"] < old["overdue"]
        yield "are now overdue", new["overdue"] > old["overdue"]


def outage_table(problem: Problem, outages: Sequence[Outage]) -> pd.DataFrame:
    def figures(title: str, values: Iterable[float | None]) -> pd.Series:
        return pd.Series(list(values), name=title, dtype=float)

    def rises(title: str, metric: str) -> pd.Series:
        return figures(title, (outage.changes.get(metric) for outage in outages))

    def percentages(title: str, share_of: Callable[[Outage], float]) -> pd.Series:
        shares = (round(100 * share_of(o), 1) if o.shares else None for o in outages)
        return figures(f"{title} (%)", shares)

    units = problem.units
    failed = [names_of(problem, [o.hub])[0] + " (central)" * o.central for o in outages]
    columns = [
        pd.Series(failed, name="Failed hub"),
        figures(with_unit("Damage", objective_unit(problem)), (o.damage for o in outages)),
        rises(with_unit("More transport", units.currency), "transport"),
        rises(with_unit("More time, all lanes", units.time), "delivery_time"),
        *(rises(f"More {metric_title(own.name, problem)}", own.name) for own in problem.metrics),
        percentages("Fresh", lambda outage: outage.shares["fresh"]),
        percentages("Spoiled", lambda outage: outage.shares["spoiled"]),
    ]
    if planning.has_promise(problem):
        columns.append(percentages("On time", lambda o: planning.on_time_share(problem, o.metrics)))
    columns.append(pd.Series(map(_broken_by, outages), name="Constraints broken"))
    return pd.concat(columns, axis=1)


def _broken_by(outage: Outage) -> str:
    if outage.single_point_of_failure:
        return "single point of failure"
    return ", ".join(dict.fromkeys(violation.kind for violation in outage.violations)) or "none"


def as_text(table: pd.DataFrame) -> tuple[list[tuple[str, bool]], list[list[str]]]:
    """The headings, each with whether its column holds numbers, and the rows as text."""
    headings = [
        (str(name), pd.api.types.is_numeric_dtype(kind)) for name, kind in table.dtypes.items()
    ]
    rows = [
        [
            number(cell, signed=name == "Difference")
            if numeric
            else "–"
            if pd.isna(cell)
            else str(cell)
            for cell, (name, numeric) in zip(row, headings, strict=True)
        ]
        for row in table.itertuples(index=False)
    ]
    return headings, rows
