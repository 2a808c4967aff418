import shutil

import numpy as np
import pandas as pd
import pytest

import coldchain_hub as ch
from coldchain_hub.io.problems import EXAMPLE

ONE_HUB = {"hubs": 1, "centrals": 1}


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"network.hubz": 3}, "Did you mean 'hubs'"),
        ({"network.speed": 3}, r"belongs under \[time\]"),
        ({"network.hubs": 2.5}, "whole number"),
        ({"network.hubs": True}, "whole number"),
        ({"network.hubs": 31, "network.centrals": 1}, "only 13 hub candidates"),
        ({"network.centrals": 6}, "more than network.hubs"),
        ({"network.required_hubs": ["PARR"]}, "Did you mean 'PAR'"),
        (
            {"network.hubs": 2, "network.required_hubs": ["PAR", "AMS", "BER"]},
            "3 hubs are required",
        ),
        ({"network.hub_cost": "rnt"}, "Did you mean 'rent'"),
        ({"time.speed": 0}, "above 0"),
        ({"cost.handling": -1}, "0 or more"),
        ({"cost.hub_link": float("inf")}, "finite"),
        ({"objective.tail": 2}, "from 0 to 1"),
        ({"scenarios.glut.probability": 0.5}, "sum to 1.3"),
        ({"products.berries.operations.refesh.cost": 1}, "Did you mean 'refresh'"),
        ({"data.flows": "flow.csv"}, "Did you mean 'flows.csv'"),
        ({"time.speed.count": 1}, "not a table"),
    ],
)
def test_bad_settings_are_refused(overrides, words):
    with pytest.raises(ch.InputError, match=words):
        ch.example(overrides)


def test_overrides_apply_after_the_default_weights():
    problem = ch.build(flows=[[0, 1], [0, 0]], distances=[[0, 2], [2, 0]], network=ONE_HUB)
    weights = problem.with_overrides({"objective.flow_time": 2}).objective.weights
    assert {name: w for name, w in weights.items() if w} == {
        "transport": 1,
        "operations": 1,
        "spoilage": 1,
        "fixed": 1,
        "flow_time": 2,
    }


def test_a_file_saved_on_windows_reads_the_same(tmp_path, example):
    shutil.copytree(EXAMPLE.parent, tmp_path / "tables")
    text = (
        EXAMPLE.read_text()
        .replace('"flows.csv', '"tables\\flows.csv')
        .replace('"sites.csv"', "'tables\\sites.csv'")
    )
    for encoding in ("utf-8-sig", "utf-16"):
        (tmp_path / "problem.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
        assert ch.load(tmp_path / "problem.toml").fingerprint == example.fingerprint


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format = 2", "Upgrade"),
        ('[data]\nflows = "C:\\Users\\f.csv"', "single quotes"),
        ("[time]\nspeed = 1,5", "decimal point"),
    ],
)
def test_an_unreadable_file_gets_a_remedy(tmp_path, text, words):
    (tmp_path / "problem.toml").write_text(text)
    with pytest.raises(ch.InputError, match=words):
        ch.load(tmp_path)


def test_a_blank_is_an_error_only_where_the_value_could_be_needed():
    sites = pd.DataFrame(
        {"id": ["a", "b"], "x": [0, 1], "y": 0, "rent": [5, None], "room": [None, 3]}
    )
    network = {**ONE_HUB, "hub_cost": "rent", "hub_capacity": "room"}
    problem = ch.build(
        sites=sites, flows=np.ones((2, 2)), network={**network, "hub_candidates": ["a"]}
    )
    assert problem.network.hub_capacity.tolist() == [np.inf, 3]
    with pytest.raises(ch.InputError, match="hub_cost is blank for b"):
        ch.build(sites=sites, flows=np.ones((2, 2)), network=network)


@pytest.mark.parametrize("ids", [["a", "b", "c"], [1, 2, 3], [0, 1, 2], [30, 10, 20]])
def test_arrays_and_dataframes_give_the_same_problem(ids):
    flows, distances = (
        np.array([[0, 2, 0], [0, 0, 1], [3, 0, 0]]),
        np.array([[0, 3, 4], [3, 0, 5], [4, 5, 0]]),
    )
    labelled = pd.DataFrame(flows, ids, ids)
    long = labelled.rename_axis(index="origin", columns="destination").stack().rename("flow")
    sites = pd.DataFrame({"x": [0, 3, 0], "y": [0, 0, 4]}, index=pd.Index(ids, name="id"))
    problems = [
        ch.build(sites=ids, flows=flows, distances=distances, network=ONE_HUB),
        ch.build(flows=labelled, distances=pd.DataFrame(distances, ids, ids), network=ONE_HUB),
        ch.build(sites=sites, flows=long, network=ONE_HUB),
        ch.build(sites=sites.reset_index(), flows=long.reset_index(), network=ONE_HUB),
    ]
    assert len({problem.fingerprint for problem in problems}) == 1


def test_rows_without_a_scenario_belong_to_all_and_deadlines_take_the_tightest():
    flows = {
        "origin": ["a", "a"],
        "destination": ["b", "b"],
        "flow": [10, 5],
        "scenario": ["", "rush"],
        "deadline": [9, 7],
    }
    scenarios = {"calm": {"probability": 0.5}, "rush": {"probability": 0.5, "scale": 2}}
    problem = ch.build(
        sites=["a", "b"], flows=flows, distances=1 - np.eye(2), network=ONE_HUB, scenarios=scenarios
    )
    assert (problem.lanes.flows.tolist(), problem.deadlines.tolist()) == ([[10, 30]], [7])


@pytest.mark.parametrize(
    ("layout", "text", "distance"),
    [("cab", "2  0 7 1 0  0 50000 50000 0", 5), ("ap", "2  0 0 3000 4000  0 7 1 0  99", 5)],
)
def test_benchmark_layouts(tmp_path, layout, text, distance):
    (tmp_path / "b.txt").write_text(text)
    (tmp_path / "problem.toml").write_text(
        f'[data]\nbenchmark = "b.txt"\nlayout = "{layout}"\n[network]\nhubs = 1\ncentrals = 1'
    )
    problem = ch.load(tmp_path)
    assert (problem.sites.ids, problem.mean_flows.tolist(), problem.cost.matrix[0, 1]) == (
        ("1", "2"),
        [7, 1],
        distance,
    )


def test_too_many_sites_are_refused_unless_the_unused_are_dropped():
    tables = {
        "sites": pd.DataFrame({"id": range(50_000), "x": range(50_000), "y": 0}),
        "flows": {"from": [1], "to": [2], "flow": [1]},
    }
    with pytest.raises(ch.InputError, match=r"sites times hub candidates.*unused_sites"):
        ch.build(**tables, network=ONE_HUB)
    with pytest.warns(ch.DataWarning, match="49,998"):
        assert len(ch.build(**tables, network=ONE_HUB, data={"unused_sites": "drop"}).sites) == 2
