"""Ranges, sources, bypasses, service and own metrics, from the keys to the problem."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import coldchain_hub as ch
from tests.support.shared import cases, load_case

pytestmark = pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")
SITES = pd.DataFrame(
    {
        "id": ["plant", "north", "south", "a", "b", "far"],
        "x": [0, 3, 6, 9, 12, 15],
        "y": [0, 4, 8, 12, 16, 20],
        "Type": ["Plant", "Green field", "DC", "Store", "Store", "Other"],
        "pallets": [None, 0, None, 4, 6, None],
        "rent": 7,
    }
)
DISTANCES = 5.0 * np.abs(np.subtract.outer(range(6), range(6)))
FLOWS = pd.DataFrame({"origin": ["plant"], "destination": ["a"], "flow": [2]})
ROAD = "products.goods.operations.reefer"


def problem(overrides=None, **given):
    arguments = {"sites": SITES, "flows": FLOWS, "network": {"hubs": 2, "centrals": 1}, **given}
    return ch.build(**arguments).with_overrides(overrides or {})


def named(flags):
    return SITES["id"][flags].tolist()


@pytest.mark.parametrize(
    ("hubs", "centrals", "expected"),
    [
        ("any", "all", (1, 6, None, 6, True)),
        ("any", "any", (1, 6, 1, 6, False)),
        ({"min": 2, "max": 99}, {"max": 2}, (2, 6, 1, 2, False)),
        ({"max": 3}, {"min": 2}, (1, 3, 2, 3, False)),
        ({"min": 6}, "all", (None, 6, None, 6, False)),
        (3, {"min": 3}, (None, 3, None, 3, False)),
    ],
)
def test_ranges_are_cut_to_the_candidates(hubs, centrals, expected):
    n = problem({"network.hubs": hubs, "network.centrals": centrals}).network
    assert (n.fewest_hubs, n.hubs, n.fewest_centrals, n.centrals, n.all_central) == expected


@pytest.mark.parametrize(("hubs", "fewest"), [(6, 1), ("any", 1), ({"min": 2, "max": 3}, 2)])
def test_one_end_of_a_range_can_be_set(hubs, fewest):
    network = problem({"network.hubs.max": 5}, network={"hubs": hubs, "centrals": 1}).network
    assert (network.fewest_hubs, network.hubs) == (fewest, 5)


def test_keys_that_are_off_leave_the_fingerprint():
    off = {
        "network.hubs": {"min": 2, "max": 2},
        "network.max_changes": "none",
        "bypass.min_flow": "inf",
        "service.within": "inf",
        "limits.fixed": "inf",
    }
    assert problem(off).fingerprint == problem().fingerprint


def test_a_set_by_value_ignores_case_and_spacing_and_loses_the_excluded():
    network = problem(
        {
            "network.hub_candidates": {"column": "type", "is": ["greenfield", " dc", "PLANT"]},
            "network.excluded_hubs": {"column": "Type", "is": "plant"},
        }
    ).network
    assert named(network.hub_candidates) == named(network.central_candidates) == ["north", "south"]


def test_an_empty_bypass_table_turns_it_on():
    assert problem().bypass is None
    assert problem(bypass={}).bypass.min_flow == 0
    assert problem({"bypass.min_flow": 9}).bypass.min_flow == 9


def test_demand_stands_beside_flows_or_in_their_place():
    alone = problem(flows=None, data={"demand": "pallets"}).lanes
    assert (alone.origin.tolist(), alone.destination.tolist()) == ([-1, -1], [3, 4])
    flows = pd.DataFrame({"origin": ["plant", None], "destination": "a", "flow": [2, 1]})
    accept = {"accept": ["free_inbound"]}
    both = problem({"data.demand": "pallets"}, flows=flows, checks=accept).lanes
    assert (both.origin.tolist(), both.flows[:, 0].tolist()) == ([-1, -1, 0], [5, 6, 2])


def test_sources_existing_hubs_and_demand_are_not_unused():
    parts = {
        "flows": None,
        "network": {"hubs": 1, "centrals": 1, "existing_hubs": ["south"]},
        "products": {"milk": {"sources": {"column": "Type", "is": "Plant"}}},
    }
    with warnings.catch_warnings(action="error"):
        problem(data={"demand": "pallets"}, **parts)
    dropped = problem(data={"demand": "pallets", "unused_sites": "drop"}, **parts)
    assert dropped.sites.ids == ("plant", "south", "a", "b")
    assert dropped.products[0].sources.tolist() == [True, False, False, False]


def test_naming_only_an_own_metric_keeps_the_weights_of_money():
    metrics = {"co2": {"per_distance": 1}}
    only = problem(metrics=metrics, objective={"co2": 2}).objective.weights
    assert (only["transport"], only["co2"]) == (1, 2)
    added = problem({"objective.co2": 2, "limits.co2": 80}, metrics=metrics)
    assert (added.objective.weights["transport"], dict(added.limits)) == (1, {"co2": 80})


RISK_LIST = pd.DataFrame(
    [
        (SITES["id"][i], SITES["id"][j], 1, 2 * DISTANCES[i, j])
        for i in range(6)
        for j in range(i + 1, 6)
    ],
    columns=["from", "to", "km", "Risk"],
)


@pytest.mark.parametrize(
    "table", [2 * DISTANCES, pd.DataFrame(2 * DISTANCES, SITES["id"], SITES["id"]), RISK_LIST]
)
def test_a_metrics_table_is_an_array_a_matrix_or_a_list(table):
    built = problem(metrics={"risk": {"table": table, "per_distance": 1}})
    again = pickle.loads(pickle.dumps(built)).with_overrides({"network.hubs": 3})
    assert np.array_equal(again.metrics[0].table, 2 * DISTANCES)


def test_distances_take_no_memory_unless_they_are_priced():
    by_cost = problem({"cost.per_distance": 4})
    assert (by_cost.distances.matrix is by_cost.cost.matrix, by_cost.distances.scale) == (1, 0.25)
    by_time = problem({"time.speed": 5}, costs=DISTANCES * 3)
    assert (by_time.distances.matrix is by_time.time.matrix, by_time.distances.scale) == (1, 5)
    tables = {"costs": DISTANCES * 3, "times": DISTANCES * 7}
    assert problem(**tables).distances is None
    priced = problem({"metrics.co2.per_distance": 1}, **tables).distances
    assert (priced.matrix.tolist(), priced.scale) == (DISTANCES.tolist(), 1)


@pytest.mark.parametrize(
    "overrides", [{"metrics.co2.per_distance": 1}, {ROAD: {"at": "road", "per_distance": 1}}]
)
def test_a_price_by_distance_needs_distances(overrides):
    with pytest.raises(ch.InputError, match=r"per_distance.*no coordinates"):
        problem(overrides, sites=SITES[["id"]], costs=DISTANCES, times=DISTANCES)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"network.hubs": {"min": 4, "max": 3}}, "no count in its range"),
        ({"network.hubs": {"min": 7}, "network.centrals": "all"}, "only 6 hub candidates"),
        ({"network.centrals": {"min": 3}}, "more than network.hubs"),
        ({"network.hubs": {"most": 3}}, "min = 3, max = 9"),
        ({"network.hubs.min": 0}, "1 or more"),
        ({"network.required_hubs": ["a"], "network.excluded_hubs": ["a"]}, "both have a"),
        ({"network.required_centrals": ["a"], "network.excluded_hubs": ["a"]}, "both have a"),
        ({"network.existing_hubs": {"column": "Type", "is": "Plnt"}}, "Did you mean 'Plant'"),
        ({"network.existing_hubs": {"column": "Type"}}, 'is = "DC"'),
        ({"network.periods": 0}, "above 0"),
        ({"network.max_changes": 1.5}, "whole number"),
        ({"network.closing_cost": "pallets", "network.existing_hubs": ["far"]}, "blank for far"),
        ({"data.demand": "pallets", "products": {"a": {}, "b": {}}}, "demand names no product"),
        ({"data.demand": "palets"}, "Did you mean 'pallets'"),
        ({"service.share": 0.9}, "needs service.within"),
        ({"service.share": 90, "service.within": 3}, "from 0 to 1"),
        ({"products.goods.space": 0}, "above 0"),
        ({"metrics.risk.table": "risk.csv"}, "needs per_distance"),
        ({"metrics.fixed.hub": 1}, "Use another name"),
        ({"metrics.tail.hub": 1}, "Use another name"),
        ({"limits.co2": 1}, r"needs a \[metrics.co2\]"),
        ({"objective.co2": 1}, r"needs a \[metrics.co2\]"),
        ({ROAD: {"metrics": {"co2": 1}}}, r"Add \[metrics.co2\]"),
        ({ROAD: {"per_distance": 1}}, 'only with at = "road"'),
        ({ROAD: {"at": "road", "sites": SITES["id"].tolist()}}, "its sites needs one"),
        ({ROAD: {"at": "road", "reach_by": 4}}, "its reach_by needs one"),
        ({ROAD: {"at": "road", "unit_cost": "rent"}}, "its unit_cost needs one"),
        ({"trucks.bypass.capacity": 33}, r"needs a \[bypass\] table"),
        ({"trucks.capacity": 33}, "belongs under the table of a tier"),
        ({"trucks.colection.capacity": 33}, "Did you mean 'collection'"),
        ({"trucks.collection.cost": 50}, "trucks.collection.capacity is missing"),
        ({"trucks.collection.capacity": 0}, "above 0"),
        ({"trucks.collection": {"capacity": 9, "min_trips": 1.5}}, "a whole number"),
        ({"trucks.collection": {"capacity": 9, "metrics": {"soot": 1}}}, r"Add \[metrics.soot\]"),
    ],
)
def test_what_is_refused(overrides, words):
    with pytest.raises(ch.InputError, match=words):
        problem(overrides)


TSP = "NAME: four\nDIMENSION : 4\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n"
TSP += "1 0 0\n2 3.0e0 4\n3 2 2\n4 -9 0\nEOF\n"


def tsplib(folder, text, **data):
    (folder / "points.tsp").write_text(text)
    data.update(benchmark=folder / "points.tsp", layout="tsplib")
    return ch.build(flows=None, data=data, network={"hubs": 1, "centrals": 1})


def test_tsplib_is_a_p_median_problem_with_distances_rounded_down(tmp_path):
    median = tsplib(tmp_path, TSP, first=3)
    assert median.cost.matrix.tolist() == [[0, 5, 2], [5, 0, 2], [2, 2, 0]]
    assert (median.lanes.origin.tolist(), median.mean_flows.tolist()) == ([-1] * 3, [1] * 3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TSP.replace("EUC_2D", "GEO"), "GEO.*only EUC_2D"),
        (TSP.replace("4 -9 0\n", ""), "3 points, and its DIMENSION is 4"),
        (TSP.replace("3 2 2", "3 2"), "not '3 2'"),
        ("2\n0 0\n1 1\n", "Check data.layout"),
    ],
)
def test_a_wrong_tsplib_file_is_refused(tmp_path, text, words):
    with pytest.raises(ch.InputError, match=words):
        tsplib(tmp_path, text)


@pytest.mark.parametrize("case", cases("additions-optima.json", lambda c: "grocer" in c["problem"]))
def test_a_list_of_destinations_loads_whole(case):
    loaded = load_case(case)
    stores = [site for site in loaded.sites.ids if site.startswith("Store")]
    assert (len(loaded.lanes), loaded.lanes.has_origin.any()) == (2 * len(stores), False)
