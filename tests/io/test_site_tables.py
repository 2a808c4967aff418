"""Several tables of sites, each with a role and ids of its own."""

import numpy as np
import pandas as pd
import pytest

import coldchain_hub as ch

pytestmark = pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")
PLANTS = pd.DataFrame({"id": [1], "x": [0.5], "y": [1], "Capacity": [500]})
DEPOTS = pd.DataFrame({"id": [1, 2], "x": [10, 50], "y": 1, "Capacity": [70, 80], "Rent": [7, 9]})
SHOPS = pd.DataFrame({"id": [1, 2, 3], "x": [12, 48, 55], "y": 1, "Demand": [10, 20, 30]})


def tables(**others):
    usual = {
        "plant": {"table": PLANTS, "role": "plants"},
        "depot": {"table": DEPOTS, "role": "candidates"},
        "shop": {"table": SHOPS, "role": "customers"},
    }
    return usual | others


def build(sites=None, flows=None, data=None, network=None, **settings):
    data = {"sites": sites or tables(), "demand": "Demand", **(data or {})}
    network = {"hubs": 1, "centrals": "all", **(network or {})}
    return ch.build(flows=flows, data=data, network=network, **settings)


def chosen(problem, flags):
    return [problem.sites.ids[site] for site in np.flatnonzero(flags)]


def test_depot_1_and_shop_1_are_different_sites_with_their_roles():
    problem = build()
    assert problem.sites.ids == ("plant 1", "depot 1", "depot 2", "shop 1", "shop 2", "shop 3")
    assert chosen(problem, problem.network.hub_candidates) == ["depot 1", "depot 2"]
    assert chosen(problem, problem.products[0].sources) == ["plant 1"]
    assert ch.solve(problem).objective == 60 * 9.5 + 10 * 2 + 20 * 38 + 30 * 45


def test_ids_that_no_other_table_has_stay_as_they_are():
    shops = {"table": SHOPS.assign(id=["a", "b", "c"]), "role": "customers"}
    assert build(tables(shop=shops)).sites.ids[2:] == ("depot 2", "a", "b", "c")


def test_each_key_reads_a_shared_heading_from_its_own_sort_of_site():
    keys = {"hub_capacity": "Capacity", "source_capacity": "Capacity", "hub_cost": "Rent"}
    network = build(network=keys).network
    assert network.hub_capacity.tolist() == [np.inf, 70, 80, np.inf, np.inf, np.inf]
    assert network.source_capacity.tolist() == [500, *[np.inf] * 5]
    assert network.hub_cost[1:3].tolist() == [7, 9]


def test_one_of_todays_depots_is_the_candidate_with_its_id_and_place():
    today = pd.DataFrame({"id": [2, 1], "x": [50, 99], "y": 1, "Miete": [9, 4]})
    sites = tables(today={"table": today, "role": "existing", "aliases": {"rent": "Miete"}})
    sites["depot"]["aliases"] = {"rent": "Rent"}
    problem = build(sites, network={"hub_cost": "rent"})
    assert chosen(problem, problem.network.existing_hubs) == ["depot 2", "today 1"]
    assert problem.network.hub_cost[problem.network.hub_candidates].tolist() == [7, 9, 4]


def test_two_figures_for_one_site_are_refused():
    rents = {"table": pd.DataFrame({"id": [2], "Rent": [11]}), "extends": "depot"}
    with pytest.raises(ch.InputError, match=r"'Rent' is 11.0 here, but 9.0"):
        build(tables(rents=rents), network={"hub_cost": "Rent"})


def test_a_table_that_extends_another_adds_columns_and_no_sites():
    orders = pd.DataFrame({"id": [3, 1, 3], "Orders": [5, 6, 5]})
    sites = tables(orders={"table": orders, "extends": "shop", "repeats": True})
    problem = build(sites, data={"demand": "Orders"})
    assert (len(problem.sites), problem.mean_flows.tolist()) == (6, [6, 5])
    with pytest.raises(ch.InputError, match="unknown site '3'"):
        build(tables(orders={"table": orders[:2], "extends": "depot"}))


def test_flows_run_from_plants_to_customers_where_ids_are_shared():
    flows = pd.DataFrame({"origin": [1, 1], "destination": [1, 2], "flow": [4, 5]})
    problem = build(flows=flows, data={"demand": None})
    assert (problem.lanes.origin.tolist(), problem.lanes.destination.tolist()) == ([0, 0], [3, 4])
    assert chosen(problem, problem.network.direct_senders) == ["plant 1"]


def test_a_shared_id_in_a_key_is_refused_with_the_ids_to_choose_from():
    with pytest.raises(ch.InputError, match="'depot 2', 'shop 2'"):
        build(network={"required_hubs": ["2"]})
    with pytest.raises(ch.InputError, match="no site table has the name or the role 'shed'"):
        build(network={"required_hubs": {"of": "shed"}})


def test_it_is_saved_with_all_its_tables(tmp_path):
    ch.write_problem(problem := build(), saved := tmp_path / "saved")
    assert ch.load(saved).fingerprint == problem.fingerprint
    assert len(list(saved.glob("*.csv"))) == 3


def test_namesakes_are_told_apart_by_their_places_but_repeated_codes_are_not():
    towns = pd.DataFrame({"name": ["Ely", "Ware", "Ely"], "x": [1, 2, 3], "y": 4, "Demand": 5})
    assert build({"table": towns}).sites.ids == ("Ely (1, 4)", "Ware", "Ely (3, 4)")
    for wrong in (towns.assign(x=1), towns.rename(columns={"name": "id"})):
        with pytest.raises(ch.InputError, match="duplicate site"):
            build({"table": wrong})


class TestDemand:
    WIDE = tables(
        shop={"table": SHOPS.assign(Jan=[31, 0, 62], Jul=[62, 31, 0]), "role": "customers"}
    )

    def test_a_number_counts_for_each_customer(self):
        assert build(data={"demand": 1}).mean_flows.tolist() == [1, 1, 1]

    def test_a_column_for_each_product(self):
        demand = {"milk": "Jan", "ice": "Jul"}
        problem = build(self.WIDE, data={"demand": demand}, products={"milk": {}, "ice": {}})
        assert problem.lanes.product.tolist() == [0, 0, 1, 1]
        assert problem.mean_flows.tolist() == [31, 62, 62, 31]

    def test_a_column_for_each_month_is_grouped_into_seasons(self):
        seasons = {"cold": {"months": "Oct-Mar"}, "warm": {"months": "Apr-Sep"}}
        problem = build(
            self.WIDE,
            data={"demand": ["Jan", "Jul"]},
            scenarios=seasons,
            units={"period": "day"},
            checks={"accept": ["calendar_gap"]},
        )
        assert problem.lanes.flows == pytest.approx(np.array([[1, 2], [0, 1], [2, 0]]))

    def test_an_unknown_name_is_refused(self):
        with pytest.raises(ch.InputError, match="'mlk' is no product, scenario or month"):
            build(self.WIDE, data={"demand": {"mlk": "Jan"}}, products={"milk": {}})

    def test_returns_are_netted_and_a_negative_total_is_named(self):
        flows = pd.DataFrame({"destination": [1, 1, 2, 2, 2], "flow": [9, -2, 0.1, 0.2, -0.3]})
        assert build(flows=flows, data={"demand": None}).mean_flows.tolist() == [7]
        with pytest.raises(ch.InputError, match="flow to shop 1 adds up to -2"):
            build(flows=flows[1:2], data={"demand": None})
