"""The `[tours]` table as users give it: its keys, its defaults, and the tables that it needs."""

import math
import re

import attrs
import numpy as np
import pandas as pd
import pytest

import coldchain_hub as ch
from coldchain_hub.io.usable_pairs import usable_pairs

IDS = ["west", "east", "a", "b", "c", "idle"]
SITES = {"id": IDS, "x": [0, 100, 10, 30, 80, 50], "y": [0, 0, 20, 10, 15, 40]}
SHOPS, DEPOTS = IDS[2:5], IDS[:2]
TOURS = {"capacity": 20, "cost": 50, "per_distance": 2, "per_drop": 3}
DESIGN = ch.Solution(dict.fromkeys(IDS, "west"), {"west": "west"})


def shops(tours=(), *, sites=(), **tables):
    network = {"hubs": 1, "centrals": "all", "hub_candidates": DEPOTS}
    settings = {"network": network, "tours": TOURS | dict(tours), **tables}
    flows = {"destination": SHOPS, "flow": [8, 6, 4]}
    return ch.build(sites=SITES | dict(sites), flows=flows, **settings)


def refused(message):
    return pytest.raises(ch.InputError, match=re.escape(message))


def test_only_the_capacity_is_required():
    problem = shops(dict.fromkeys(("cost", "per_distance", "per_drop")))
    tours = problem.tours
    assert (tours.cost, tours.per_distance, tours.per_drop) == (0, 0, 0)
    assert "[tours] has no cost, per_distance or per_drop" in str(ch.check(problem))
    assert (tours.max_drops, tours.max_time, tours.drop_time) == (math.inf, math.inf, 0)
    assert (tours.visits.tolist(), dict(tours.metrics)) == ([1] * 6, {})
    with refused("tours.capacity is missing"):
        shops().with_overrides({"tours.capacity": None})


def test_the_last_leg_is_left_to_the_tours_unless_a_key_asks_otherwise():
    metrics = {name: {"per_distance": 1} for name in ("co2", "risk")}
    problem = shops({"metrics": {"co2": 1}}, metrics=metrics)
    assert [problem.cost.distribution, *(m.distribution for m in problem.metrics)] == [0, 0, 1]
    asked = problem.with_overrides({"cost.distribution": 1, "metrics.co2.distribution": 1})
    assert [asked.cost.distribution, *(m.distribution for m in asked.metrics)] == [1, 1, 1]
    without = problem.with_overrides({"tours": None})
    assert (without.tours, without.cost.distribution) == (None, 1)
    assert without.with_overrides({"tours": TOURS}).cost.distribution == 0


def test_cost_scale_multiplies_the_three_costs_and_no_metric():
    tours = shops({"metrics": {"co2": 7}}, metrics={"co2": {}}, cost={"scale": 10}).tours
    assert (tours.cost, tours.per_distance, tours.per_drop) == (500, 20, 30)
    assert (tours.capacity, dict(tours.metrics)) == (20, {"co2": 7})


def test_a_site_with_a_blank_has_one_visit_and_one_that_receives_nothing_may_have_any():
    problem = shops({"visits": "calls"}, sites={"calls": [None, 0, 3, None, 2, 0.5]})
    assert problem.tours.visits[2:5].tolist() == [3, 1, 2]
    assert ch.evaluate(problem, DESIGN).tour_estimate.visits.sum() == pytest.approx(6)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"tours.capacity": 0}, "tours.capacity must be"),
        ({"tours.cost": -1}, "tours.cost must be"),
        ({"tours.per_distance": math.inf}, "tours.per_distance must be"),
        ({"tours.drop_time": -1}, "tours.drop_time must be"),
        ({"tours.max_time": -1}, "tours.max_time must be"),
        ({"tours.max_drops": 0}, "a whole number, 1 or more, or inf for no limit"),
        ({"tours.max_drops": 2.5}, "a whole number, 1 or more, or inf for no limit"),
        ({"tours.visits": 0}, "wherever goods arrive, but is 0 at a, 0 at b"),
        ({"tours.visits": 0.5}, "give the flows for another period"),
        ({"tours.visits": "cals"}, "cals"),
        ({"tours.max_stops": 3}, "Did you mean 'max_drops'"),
        ({"tours.metrics.co2": 1}, "co2"),
        ({"trucks.distribution.capacity": 5}, "would both pay for the vehicles of the last leg"),
        ({"network.allocation": "multiple"}, 'cannot be used with allocation = "multiple"'),
        ({"products.goods.allocation": "multiple"}, 'cannot be used with allocation = "multiple"'),
    ],
    ids=str,
)
def test_a_mistake_is_refused_with_its_cause(overrides, message):
    with refused(message):
        shops().with_overrides(overrides)


@pytest.mark.parametrize(
    "change", [{"capacity": math.nan}, {"max_drops": 0}, {"per_drop": -1}, {"metrics": {"m": -1}}]
)
def test_the_model_refuses_bad_values_by_itself(change):
    with refused(f"tours.{next(iter(change))}"):
        attrs.evolve(shops().tours, **change)


def test_costs_and_times_alone_are_not_enough():
    table = 1 - np.eye(6)
    with refused("Distances are needed for [tours], but the sites have no coordinates"):
        ch.build(
            sites={"id": IDS},
            flows={"destination": IDS, "flow": [1] * 6},
            network={"hubs": 1, "centrals": "all"},
            costs=table,
            times=table,
            tours=TOURS,
        )


ON_THE_GLOBE = {"id": IDS, "lat": [50, 51, 50.2, 50.4, 50.8, 50.5], "lon": [8, 9, 8, 8.5, 9, 8]}


def on_the_globe(tours=(), **tables):
    return ch.build(
        sites=ON_THE_GLOBE,
        flows={"destination": SHOPS, "flow": [8, 6, 4]},
        network={"hubs": 1, "centrals": "all", "hub_candidates": DEPOTS},
        tours=TOURS | dict(tours),
        **tables,
    )


def test_kilometres_need_a_rate_only_if_units_are_paid_and_a_speed_only_if_time_counts():
    assert on_the_globe().tours
    with refused("cost.per_distance is missing, but transport is weighed against the costs of"):
        on_the_globe(cost={"distribution": 1})
    with pytest.raises(ch.InputError, match=r"time\.speed is missing.*tours\.max_time"):
        on_the_globe({"max_time": 8})


@pytest.mark.parametrize(
    "change",
    [
        *({key: 7} for key in (*TOURS, "max_drops", "max_time", "drop_time", "visits")),
        {"metrics": {"co2": 1}},
    ],
    ids=str,
)
def test_every_key_is_in_the_fingerprint(change):
    metrics = {"co2": {"per_distance": 1, "distribution": 1}}
    assert shops(change, metrics=metrics).fingerprint != shops(metrics=metrics).fingerprint


def pairs_table(name, pairs):
    rows = [(start, end, 10 + IDS.index(start) + IDS.index(end)) for start, end in pairs]
    return pd.DataFrame(rows, columns=["origin", "destination", name])


def both_ways(starts, ends):
    pairs = {(start, end) for start in starts for end in ends if start != end}
    return sorted(pairs | {(end, start) for start, end in pairs})


TO_THE_SHOPS, BETWEEN_SHOPS = both_ways(DEPOTS, SHOPS), both_ways(SHOPS, SHOPS)
TABLES = {"distances": "distance", "times": "time"}


def test_the_roads_that_tours_need_are_those_between_shops_and_back_to_the_hubs():
    def named(problem):
        return sorted((IDS[start], IDS[end]) for start, end in np.argwhere(usable_pairs(problem)))

    assert named(shops()) == sorted(TO_THE_SHOPS + BETWEEN_SHOPS)
    assert named(attrs.evolve(shops(), tours=None)) == [p for p in TO_THE_SHOPS if p[0] in DEPOTS]


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize(
    ("missing", "message"),
    [
        ("refuse", "Tours drive from one site to the next"),
        ("unused", "between a and b, a and c, b and c, which a tour could use"),
    ],
)
def test_a_table_of_depots_against_shops_is_refused(table, missing, message):
    with refused(message):
        shops(data={"missing": missing}, **{table: pairs_table(TABLES[table], TO_THE_SHOPS)})


@pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")
@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize(
    ("missing", "pairs"), [("estimate", TO_THE_SHOPS), ("unused", TO_THE_SHOPS + BETWEEN_SHOPS)]
)
def test_gaps_may_be_estimated_or_be_where_no_tour_drives(table, missing, pairs):
    problem = shops(data={"missing": missing}, **{table: pairs_table(TABLES[table], pairs)})
    matrix = (problem.distances if table == "distances" else problem.time).matrix
    assert (matrix[0, 2], matrix[2, 3] > 0) == (12, True)
    assert 0 < ch.evaluate(problem, DESIGN).objective < math.inf


@pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")
def test_a_table_of_costs_needs_no_pairs_of_shops():
    costs = pairs_table("cost", TO_THE_SHOPS)
    problem = shops(data={"missing": "unused"}, cost={"distribution": 1}, costs=costs)
    assert problem.cost.matrix[0, 2] == 12


@pytest.mark.parametrize("overrides", [{}, {"cost.distribution": 1}, {"cost.scale": 3}], ids=str)
def test_a_problem_is_written_with_its_tours(overrides, tmp_path):
    tours = {"visits": "calls", "max_drops": 2, "max_time": 900, "metrics": {"co2": 2}}
    calls, metrics = [None, None, 3, None, 2, None], {"co2": {"per_distance": 1}}
    problem = shops(tours, sites={"calls": calls}, metrics=metrics).with_overrides(overrides)
    ch.write_problem(problem, tmp_path / "shops")
    again = ch.load(tmp_path / "shops")
    assert again.fingerprint == problem.fingerprint
    assert ch.evaluate(again, DESIGN).metrics == ch.evaluate(problem, DESIGN).metrics
