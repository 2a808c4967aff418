"""Trips on a road with sites at 0, 10, 30 and 60. The middle two are the hubs."""

import pandas as pd
import pytest

import coldchain_hub as ch

DESIGN = ch.Solution({"a": "b", "b": "b", "c": "c", "d": "c"}, {"b": "b", "c": "c"})
LORRY = {"capacity": 10, "cost": 100, "per_distance": 2}


def priced(lanes, trucks, **more):
    problem = ch.build(
        sites=pd.DataFrame({"id": list("abcd"), "x": [0, 10, 30, 60], "y": 0}),
        flows=pd.DataFrame(lanes, columns=["origin", "destination", "product", "flow"]),
        network={"hubs": 2, "centrals": "all"},
        cost={"per_distance": 0},
        trucks=trucks,
        **{"products": {name: {} for _, _, name, _ in lanes}, **more},
    )
    return ch.evaluate(problem, DESIGN)


@pytest.mark.parametrize(
    ("flow", "least", "trips"),
    [(0.001, 0, 1), (10, 0, 1), (10 + 1e-10, 0, 1), (10.001, 0, 2), (10, 3, 3), (41, 3, 5)],
)
def test_a_link_makes_the_fewest_whole_trips(flow, least, trips):
    found = priced([("a", "d", "milk", flow)], {"central_link": {**LORRY, "min_trips": least}})
    assert found.metrics["transport"] == trips * (100 + 2 * 20)


def test_lanes_share_a_link_in_one_direction_only():
    lanes = [("a", "d", "milk", 4), ("b", "c", "milk", 4), ("d", "a", "milk", 1)]
    links = priced(lanes, {"central_link": LORRY}).links.query("leg == 'central_link'")
    columns = ["from", "to", "distance", "time", "load", "trips", "fill", "cost"]
    assert links[columns].to_numpy().tolist() == [
        ["b", "c", 20, 20, 8, 1, 0.8, 140],
        ["c", "b", 20, 20, 1, 1, 0.1, 140],
    ]


def test_each_bypass_has_trucks_of_its_own():
    lanes = [("a", "d", "milk", 4), ("a", "d", "fish", 4)]
    trucks = {"bypass": LORRY, "collection": {**LORRY, "cost": 1e6}}
    found = priced(lanes, trucks, bypass={"min_flow": 0})
    assert found.links.trips.tolist() == [1, 1]
    assert found.metrics["transport"] == 2 * (100 + 2 * 60)


def test_trips_are_counted_in_each_scenario_and_by_space():
    scenarios = {
        "none": {"probability": 0.25, "scale": 0},
        "usual": {"probability": 0.5},
        "rush": {"probability": 0.25, "scale": 3},
    }
    found = priced(
        [("a", "d", "milk", 4)],
        {"collection": LORRY},
        scenarios=scenarios,
        products={"milk": {"space": 2}},
    )
    assert found.scenarios.transport.tolist() == [0, 120, 360]


def test_without_whole_trips_a_link_pays_for_what_it_fills():
    found = priced([("a", "d", "milk", 4)], {"central_link": LORRY, "whole_trips": False})
    assert found.metrics["transport"] == pytest.approx(0.4 * 140)


def test_a_trucks_metric_goes_by_trip_and_distance():
    trucks = {"distribution": {**LORRY, "metrics": {"co2": 0.5}}}
    assert priced([("a", "d", "milk", 11)], trucks, metrics={"co2": {}}).metrics["co2"] == 30
