"""What a report says about trucks. Each part is left out where a problem has none."""

from __future__ import annotations

from typing import NamedTuple

import pandas as pd

from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.report.wording import (
    amount,
    leg_titles,
    load_unit,
    names_of,
    number,
    tier_titles,
    with_unit,
)

NEARLY_EMPTY = 0.25  # of a link's trucks, by its load
MOST_NAMED, MOST_ON_A_PAGE = 10, 20


class Haulage(NamedTuple):
    """Totals over some links. `fill` weighs each link by its trips."""

    trips: float
    fill: float
    cost: float
    cost_of_empty_room: float

    @classmethod
    def of(cls, links: pd.DataFrame) -> Haulage:
        trips, costs, fill = links["trips"], links["truck_cost"], links["fill"]
        mean_fill = (trips * fill).sum() / (trips.sum() or 1)
        return cls(trips.sum(), mean_fill, costs.sum(), (costs * (1 - fill).clip(0)).sum())


def truck_facts(evaluation: Evaluation) -> dict[str, str]:
    if not evaluation.problem.trucks:
        return {}
    total, currency = Haulage.of(evaluation.links), evaluation.problem.units.currency
    summary = (
        f"{number(total.trips)} trips, {total.fill:.0%} full, for {amount(total.cost, currency)}"
    )
    if nearly_empty := len(_nearly_empty(evaluation)):
        summary += f"; under {NEARLY_EMPTY:.0%} full on {nearly_empty:,} of the links"
    return {"Trucks": summary}


def compared_figures(evaluation: Evaluation) -> list[tuple[str, float]]:
    """What sets a design made with linear costs apart from one made for trucks."""
    if not evaluation.problem.trucks:
        return []
    total, currency = Haulage.of(evaluation.links), evaluation.problem.units.currency
    if_full = evaluation.metrics["transport"] - total.cost_of_empty_room
    return [
        (with_unit("Transport if trucks ran full", currency), if_full),
        (with_unit("Paid for empty room", currency), total.cost_of_empty_room),
        ("Trips", total.trips),
        ("Fill (%)", round(100 * total.fill, 1)),
    ]


def truck_tables(evaluation: Evaluation) -> dict[str, pd.DataFrame]:
    """By title."""
    if not evaluation.problem.trucks:
        return {}
    nearly_empty = _nearly_empty(evaluation)
    title = f"Links that run under {NEARLY_EMPTY:.0%} full"
    if len(nearly_empty) > MOST_NAMED:
        title += f": the {MOST_NAMED} most expensive of {len(nearly_empty):,}"
    shown = link_table(evaluation, nearly_empty.nlargest(MOST_NAMED, "truck_cost"), brief=True)
    return {"Trucks": _tier_table(evaluation), title: shown}


def links_for_the_page(evaluation: Evaluation) -> tuple[pd.DataFrame, int] | None:
    """The most expensive links, and how many there are in all."""
    if not evaluation.problem.trucks:
        return None
    return link_table(evaluation, evaluation.links.nlargest(MOST_ON_A_PAGE, "cost")), len(
        evaluation.links
    )


def link_table(evaluation: Evaluation, links: pd.DataFrame, *, brief: bool = False) -> pd.DataFrame:
    problem, units = evaluation.problem, evaluation.problem.units
    columns = {
        "From": names_of(problem, links["from"]),
        "To": names_of(problem, links["to"]),
        "Leg": leg_titles(problem, links),
    }
    if not brief:
        columns[with_unit("Distance", units.distance)] = links["distance"]
        columns[with_unit("Time", units.time)] = links["time"]
    columns |= {
        with_unit("Load", load_unit(problem)): links["load"],
        "Trips": links["trips"],
        "Fill (%)": (100 * links["fill"]).round(1),
        with_unit("Cost", units.currency): links["cost"],
    }
    return pd.DataFrame(columns)


def _nearly_empty(evaluation: Evaluation) -> pd.DataFrame:
    return evaluation.links[evaluation.links["fill"] < NEARLY_EMPTY]


def _tier_table(evaluation: Evaluation) -> pd.DataFrame:
    rows = []
    for truck in evaluation.problem.trucks:
        links = evaluation.links[evaluation.links["leg"] == truck.tier]
        total = Haulage.of(links)
        fill = round(100 * total.fill, 1)
        rows.append(
            (tier_titles(evaluation.problem)[truck.tier], len(links), total.trips, fill, total.cost)
        )
    cost = with_unit("Cost", evaluation.problem.units.currency)
    table = pd.DataFrame(rows, columns=["Leg", "Links", "Trips", "Fill (%)", cost])
    return table[table["Links"] > 0]
