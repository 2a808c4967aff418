"""The tables of a report, with headings and site names for people. Each is built here only."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import pandas as pd

from coldchain_hub.analysis.comparison import Change, Comparison
from coldchain_hub.analysis.outage import Outage
from coldchain_hub.errors import listing
from coldchain_hub.model.front import Front
from coldchain_hub.model.objective import METRICS, sense_of
from coldchain_hub.model.problem import Problem, Units
from coldchain_hub.pricing.evaluation import Evaluation
from coldchain_hub.report.wording import metric_title, names_of, number, objective_unit, with_unit

LEG_TITLES = {
    "collection": "Site to hub",
    "hub_link": "Hub and central",
    "central_link": "Between centrals",
    "distribution": "Hub to site",
}
_VOLUMES = ("flow", "volume", "sent", "received", "load", "peak_load", "capacity", "treated")
_MONEY = ("cost", "unit_cost", "handling_cost")
_TIMES = ("delivery_time", "fresh_for", "deadline")


def headed(table: pd.DataFrame, units: Units) -> pd.DataFrame:
    """The same table, with headings in words and units."""

    def heading(column: str) -> str:
        if column in METRICS and column != "delivery_time":
            return metric_title(column, units)
        kinds = ((_VOLUMES, units.volume), (_MONEY, units.currency), (_TIMES, units.time))
        return with_unit(
            column.replace("_", " ").capitalize(),
            next((u for names, u in kinds if column in names), ""),
        )

    return table.rename(columns=heading)


def problem_table(problem: Problem) -> pd.DataFrame:
    """What was read."""
    lanes, units, network = problem.lanes, problem.units, problem.network
    ends = lanes.origin, lanes.destination

    def span(values: pd.Series) -> str:
        return f"{number(values.min())} to {number(values.max())}, median {number(values.median())}"

    facts = {
        "Sites": f"{len(problem.sites):,}, of which {len(set(ends[0])):,} send and "
        f"{len(set(ends[1])):,} receive",
        "Lanes": f"{len(lanes):,}",
        with_unit("Volume", units.volume): number(problem.mean_flows.sum()),
        with_unit("Direct travel time", units.time): span(pd.Series(problem.time.matrix[ends])),
        with_unit("Direct unit cost", units.currency): span(pd.Series(problem.cost.matrix[ends])),
        "Hubs": f"{network.hubs} of {network.hub_candidates.sum():,} candidates, "
        f"{network.centrals} "
        "of them central",
        "Products": listing(product.name for product in problem.products),
        "Scenarios": listing(scenario.name for scenario in problem.scenarios),
        "Weights": ", ".join(
            f"{name} {weight:g}" for name, weight in problem.objective.weights.items() if weight
        ),
    }
    return pd.DataFrame({"Problem": list(facts), "As read": list(facts.values())})


def metric_table(
    metrics: Mapping[str, float], weights: Mapping[str, float], units: Units
) -> pd.DataFrame:
    rows = [
        (
            metric_title(name, units),
            value,
            weights.get(name, 0),
            sense_of(name) * weights.get(name, 0) * value + 0.0,
        )
        for name, value in metrics.items()
    ]
    return pd.DataFrame(rows, columns=["Metric", "Value", "Weight", "Weighted"])


def leg_table(priced: Evaluation) -> pd.DataFrame:
    """The transport cost by leg. With handling it sums to the `transport` metric."""
    costs = priced.links.groupby("leg")["cost"].sum().reindex(list(LEG_TITLES), fill_value=0.0)
    table = pd.DataFrame(
        {
            "leg": [*LEG_TITLES.values(), "Handling"],
            "cost": [*costs, priced.hubs["handling_cost"].sum()],
        }
    )
    return headed(table, priced.problem.units)


def hub_table(priced: Evaluation) -> pd.DataFrame:
    hubs = priced.hubs.assign(
        hub=priced.hubs["name"], central=names_of(priced.problem, priced.hubs["central"])
    )
    return headed(hubs.drop(columns=["name", "handling_cost"]), priced.problem.units)


def scenario_table(priced: Evaluation) -> pd.DataFrame:
    columns = [
        "scenario",
        "probability",
        "volume",
        "transport",
        "operations",
        "spoilage",
        "fixed",
        "objective",
    ]
    return headed(priced.scenarios[columns], priced.problem.units)


def comparison_table(comparison: Comparison) -> pd.DataFrame:
    problem, table = next(iter(comparison.evaluations.values())).problem, comparison.metrics
    titles = [
        with_unit("Objective", objective_unit(problem)),
        *(metric_title(m, problem.units) for m in table.index[1:]),
    ]
    columns = [pd.Series(titles, table.index, name="Metric"), table.iloc[:, 0]]
    for name, difference in comparison.differences.items():
        columns += [table[name], difference.rename("Difference")]
    return pd.concat(columns, axis=1)


def change_table(problem: Problem, change: Change) -> pd.DataFrame:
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
    return pd.DataFrame(
        {"From the baseline": list(facts), f"To {change.name}": list(facts.values())}
    )


def outage_table(problem: Problem, outages: Sequence[Outage]) -> pd.DataFrame:
    rows = [
        (
            names_of(problem, [outage.hub])[0] + " (central)" * outage.central,
            outage.damage,
            outage.changes.get("transport"),
            outage.changes.get("delivery_time"),
            *(
                round(100 * outage.shares[state], 1) if outage.shares else None
                for state in ("fresh", "spoiled")
            ),
            "single point of failure"
            if outage.single_point_of_failure
            else ", ".join(dict.fromkeys(v.kind for v in outage.violations)) or "none",
        )
        for outage in outages
    ]
    units = problem.units
    rises = [
        with_unit("Damage", objective_unit(problem)),
        with_unit("More transport", units.currency),
        with_unit("More time, all lanes", units.time),
    ]
    return pd.DataFrame(
        rows, columns=["Failed hub", *rises, "Fresh (%)", "Spoiled (%)", "Constraints broken"]
    )


def front_table(front: Front) -> pd.DataFrame:
    """The extremes and the knee."""
    units = front.problem.units if front.problem else Units()
    points = {
        **{f"best {name}": point for name, point in front.extremes.items()},
        "knee": front.knee(),
    }
    rows = [
        (
            title,
            front.points.index(p),
            *(p.metrics[m] for m in front.objectives),
            listing(names_of(front.problem, p.solution.hubs)),
        )
        for title, p in points.items()
    ]
    return pd.DataFrame(
        rows, columns=["Point", "No.", *(metric_title(m, units) for m in front.objectives), "Hubs"]
    )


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
