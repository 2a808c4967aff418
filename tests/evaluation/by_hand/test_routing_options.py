"""The origins and routes that a lane may take, and what each costs."""

import math

import pytest

from tests.evaluation.by_hand.line import DEMAND, PLACES, USUAL, Column, Lane

CHEAP_BYPASS = {"bypass.cost": 0.5}
ON_THE_SPOT = {"goods.sources": ["P", "S"]}


def test_a_lane_with_no_origin_is_a_product_and_a_destination(price):
    assert price({}, Lane(None, "S", 4), Lane(None, "S", 6))("delivery_time") == 8


def test_a_lane_with_an_origin_starts_at_its_origins_hub_whatever_the_sources(price):
    priced = price({"goods.sources": ["Q", "S"]}, USUAL)
    assert (priced.lane.source, priced.lane.stops, priced("transport")) == ("P", "AKLG", 1500)


def test_a_direct_sender_starts_at_the_destinations_hub(price):
    assert price({"network.direct_senders": ["P"]}, USUAL).lane.stops == "G"


def test_a_source_starts_at_the_destinations_central(price):
    priced = price({"goods.sources": ["Q"]}, DEMAND)
    assert (priced.lane.source, priced.lane.stops) == ("Q", "LG")
    assert priced("transport") == 2000  # 120 + 30 + 50


def test_a_source_that_is_a_direct_sender_starts_at_the_destinations_hub(price):
    priced = price({"goods.sources": ["Q"], "network.direct_senders": ["Q"]}, DEMAND)
    assert (priced.lane.stops, priced("transport")) == ("G", 1400)  # 90 + 50


def test_with_no_sources_goods_appear_at_the_destinations_central(price):
    priced = price({"cost.handling": 1, "network.direct_senders": ["L"]}, DEMAND)
    assert (priced.lane.source, priced.lane.stops) == ("L", "LG")
    assert priced("transport") == 820  # 30 + 50, and two stops


def test_a_centrals_own_demand_is_still_handled_there(price):
    priced = price({"cost.handling": 1}, Lane(None, "L"))
    assert (priced.lane.way, priced.lane.stops, priced("transport")) == ("hubs", "L", 10)


@pytest.mark.parametrize(("sources", "origin", "time"), [(["Q"], "Q", 23), ([], "L", 11)])
def test_ready_loading_and_fresh_for_are_those_of_the_origin_taken(price, sources, origin, time):
    settings = {
        "goods.sources": sources,
        "time.ready": Column(100, **{origin: 1}),
        "time.loading": Column(100, **{origin: 2}),
        "goods.fresh_for": Column(1000, **{origin: time - 4}),
        "goods.spoilage_penalty": 1,
    }
    priced = price(settings, DEMAND)
    assert (priced("delivery_time"), priced("spoilage")) == (time, 4)


def test_a_source_is_served_on_the_spot_however_dear(price):
    priced = price({**ON_THE_SPOT, "goods.source_cost": Column(S=900), "cost.handling": 1}, DEMAND)
    assert (priced.lane.source, priced.lane.stops, priced("transport")) == ("S", "", 9000)


def test_on_the_spot_is_no_bypass(price):
    assert price({**ON_THE_SPOT, **CHEAP_BYPASS}, DEMAND).lane.way == "spot"


def test_on_the_spot_takes_ready_loading_and_unloading(price):
    times = {"time.ready": 1, "time.loading": 2, "time.unloading": 4, "time.handling": 8}
    assert price({**ON_THE_SPOT, **times}, DEMAND)("delivery_time") == 7


def test_a_lane_with_an_origin_may_bypass(price):
    assert price(CHEAP_BYPASS, USUAL).lane[:3] == ("P", "bypass", "")


def test_each_source_may_bypass(price):
    priced = price({**CHEAP_BYPASS, "goods.sources": ["P", "Q"]}, DEMAND)
    assert (priced.lane.source, priced.lane.way, priced("transport")) == ("Q", "bypass", 200)


def test_a_lane_with_no_origin_and_no_sources_cannot_bypass(price):
    assert price(CHEAP_BYPASS, DEMAND).lane.way == "hubs"


def test_a_lane_to_its_own_origin_cannot_bypass(price):
    priced = price(CHEAP_BYPASS, Lane("S", "S"))
    assert (priced.lane.stops, priced("transport")) == ("G", 1000)


@pytest.mark.parametrize(
    ("min_flow", "way"),
    [(10, "bypass"), (10 + 1e-9, "bypass"), (10.001, "hubs"), (math.inf, "hubs")],
)
def test_a_lane_cannot_bypass_if_min_flow_exceeds_its_flow(price, min_flow, way):
    assert price({**CHEAP_BYPASS, "bypass.min_flow": min_flow}).lane.way == way


def test_a_bypass_has_its_own_factors_and_no_handling(price):
    settings = {
        "bypass": {"cost": 0.5, "time": 2},
        "cost": {"per_distance": 2, "handling": 9, "collection": 3, "distribution": 3},
        "time.ready": Column(P=1),
        "time.loading": Column(P=2),
        "time.unloading": Column(S=4),
        "time.handling": 8,
    }
    priced = price(settings)
    assert (priced("transport"), priced("delivery_time")) == (1500, 37)


@pytest.mark.parametrize(
    ("tier", "distance"),
    [("collection", 10), ("hub_link", 50), ("central_link", 40), ("distribution", 50)],
)
def test_each_leg_is_of_one_tier(price, tier, distance):
    assert price({f"cost.{tier}": 2})("transport") == 10 * (150 + distance)


@pytest.mark.parametrize(
    ("factors", "longest"),
    [({}, 5), ({"time.hub_link": 2}, 6), ({"time.central_link": 2}, 8), ({"bypass.time": 0.2}, 3)],
)
def test_a_legs_time_is_the_travel_time_times_its_tiers_factor(price, factors, longest):
    assert price({**factors, "goods.max_leg_time": longest}).violations == set()
    assert price({**factors, "goods.max_leg_time": longest - 0.01}).violations == {"leg"}


def test_a_routes_distance_is_the_sum_over_its_legs_with_no_factors(price):
    settings = {
        "cost": {"per_distance": 3, "hub_link": 2},
        "goods.sources": ["Q"],
        "goods.fresh_for": 0,
        "goods.operations.reefer": {"at": "road", "per_distance": 1},
    }
    assert price(settings, DEMAND)("operations") == 2000  # 120 + 30 + 50


def test_the_cost_factor_covers_handling_but_not_the_source_cost(price):
    goods = {"sources": ["P"], "cost_factor": 2, "source_cost": 7}
    priced = price({"products.goods": goods, "cost.handling": 1}, DEMAND)
    assert priced("transport") == 3110  # 2 × (150 + 2) + 7


def test_only_an_origin_taken_as_a_source_charges_its_source_cost(price):
    everywhere = {"goods.sources": list(PLACES), "goods.source_cost": 7}
    assert price(everywhere, USUAL)("transport") == 1500
    assert price({"goods.source_cost": 7}, DEMAND)("transport") == 800
