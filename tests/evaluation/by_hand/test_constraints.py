"""Each constraint of planning studies, just kept and just broken."""

import math

import attrs
import pytest

import coldchain_hub as ch
from tests.evaluation.by_hand.line import DEMAND, DESIGN, USUAL, Column, Lane, line

LULL_AND_RUSH = {
    "scenarios": {"lull": {"probability": 0.5}, "rush": {"probability": 0.5, "scale": 3}}
}


@pytest.mark.parametrize(
    ("key", "counts", "violations"),
    [
        ("hubs", "any", set()),
        ("hubs", {"min": 4}, set()),
        ("hubs", {"max": 4}, set()),
        ("hubs", {"min": 5}, {"count"}),
        ("hubs", {"max": 3}, {"count"}),
        ("centrals", {"min": 2}, set()),
        ("centrals", {"max": 2}, set()),
        ("centrals", {"min": 3}, {"count"}),
        ("centrals", {"max": 1}, {"count"}),
    ],
)
def test_the_numbers_of_hubs_and_centrals_are_in_their_ranges(price, key, counts, violations):
    assert price({f"network.{key}": counts}).violations == violations


def test_with_all_every_hub_is_central_however_many_there_are(price):
    flat = {"network.hubs": "any", "network.centrals": "all"}
    all_central = attrs.evolve(DESIGN, central_of={hub: hub for hub in "AKLG"})
    assert price(flat).violations == {"count"}
    assert price(flat, design=all_central).violations == set()


def test_an_excluded_hub_is_no_candidate(price):
    assert price({"network.excluded_hubs": ["A"]}).violations == {"candidate"}


def test_hubs_opened_plus_hubs_closed_are_at_most_max_changes(price):
    today = {"network.existing_hubs": ["P", "A", "K"]}  # L and G open, and P closes
    assert price({**today, "network.max_changes": 3}).violations == set()
    assert price({**today, "network.max_changes": 2}).violations == {"changes"}


def test_a_cap_of_no_changes_is_a_real_cap(price):
    frozen = {"network.max_changes": 0}
    assert price({**frozen, "network.existing_hubs": list("AKLG")}).violations == set()
    assert price({**frozen, "network.existing_hubs": list("AKL")}).violations == {"changes"}


def test_no_leg_exceeds_max_leg_time_and_waiting_is_no_part_of_a_leg(price):
    waits = {f"time.{key}": 9 for key in ("ready", "loading", "handling", "unloading")}
    assert price({**waits, "goods.max_leg_time": 5}).violations == set()
    assert price({**waits, "goods.max_leg_time": 4.9}).violations == {"leg"}


def test_the_leg_from_a_source_is_held_to_max_leg_time_too(price):
    from_q = {"goods.sources": ["Q"]}
    assert price({**from_q, "goods.max_leg_time": 12}, DEMAND).violations == set()
    assert price({**from_q, "goods.max_leg_time": 11.9}, DEMAND).violations == {"leg"}


def test_overdue_does_not_exceed_the_rest_of_the_flow_that_has_a_promise(price):
    lanes = Lane("P", "S", 1), Lane("P", "Q", 9), Lane("P", "A", 90)
    within = Column(math.nan, S=1, Q=1000)
    assert price({"service.within": within, "service.share": 0.9}, *lanes).violations == set()
    assert price({"service.within": within, "service.share": 0.91}, *lanes).violations == {
        "service"
    }


def test_a_share_of_one_allows_nothing_overdue_and_one_of_zero_everything(price):
    assert price({"service": {"within": 15, "share": 1}}).violations == set()
    assert price({"service": {"within": 14, "share": 1}}).violations == {"service"}
    assert price({"service": {"within": 14}}).violations == set()


@pytest.mark.parametrize(
    ("metric", "value"),
    [
        ("transport", 1500),
        ("delivery_time", 15),
        ("flow_time", 150),
        ("fixed", 8),
        ("spoilage", 30),
        ("overdue", 10),
        ("co2", 44),
    ],
)
def test_no_metric_exceeds_its_limit(price, metric, value):
    settings = {
        "network.hub_cost": 2,
        "products.goods": {"fresh_for": 1, "unit_value": 3},
        "service.within": 1,
        "metrics.co2": {"handling": 1, "hub": 1},
    }
    assert price({**settings, f"limits.{metric}": value * (1 - 5e-10)}).violations == set()
    assert price({**settings, f"limits.{metric}": value * (1 - 2e-9)}).violations == {"limit"}


def test_a_limit_of_zero_is_a_real_limit(price):
    assert price({"limits.operations": 0}).violations == set()
    assert price({"limits.transport": 0}).violations == {"limit"}


def test_the_limit_on_satisfaction_is_a_least_value(price):
    happy = {"goods.fresh_satisfaction": 5}
    assert price({**happy, "limits.satisfaction": 4}).violations == set()
    assert price({**happy, "limits.satisfaction": 5}).violations == set()
    assert price({**happy, "limits.satisfaction": 5.1}).violations == {"limit"}


def test_limits_hold_for_the_mean_over_scenarios_whatever_the_tail(price):
    worst = {**LULL_AND_RUSH, "objective.tail": 0}
    assert price({**worst, "limits.transport": 3000}).violations == set()
    assert price({**worst, "limits.transport": 2999}).violations == {"limit"}


def test_capacity_counts_flow_times_space_in_every_scenario(price):
    bulky = {**LULL_AND_RUSH, "goods.space": 1.5}
    assert price({**bulky, "network.hub_capacity": 45}).violations == set()
    assert price({**bulky, "network.hub_capacity": 44}).violations == {"capacity"}


def test_demand_is_sent_by_its_first_stop(price):
    sent = {"network.capacity_counts": "sent"}
    assert price({**sent, "network.hub_capacity": Column(L=10)}, DEMAND).violations == set()
    assert price({**sent, "network.hub_capacity": Column(G=10)}, DEMAND).violations == {"capacity"}


@pytest.mark.parametrize("counts", ["throughput", "sent"])
def test_a_bypass_loads_no_hub_and_nor_does_demand_on_the_spot(price, counts):
    full = {"network.hub_capacity": 0, "network.capacity_counts": counts}
    assert price({**full, "bypass.cost": 0.5}, Lane("A", "G")).violations == set()
    assert price({**full, "goods.sources": ["G"]}, Lane(None, "G")).violations == set()


def test_the_consolidation_deadline_holds_whatever_ways_the_lanes_take(price):
    quick = {"bypass": {"cost": 0.5, "time": 0.1}}
    assert price({**quick, "time.consolidation_deadline": 15}).violations == set()
    broken = price({**quick, "time.consolidation_deadline": 14})
    assert (broken.lane.way, broken.violations) == ("bypass", {"consolidation_deadline"})


def test_a_lane_with_no_origin_makes_a_receiver(price):
    lanes = USUAL, Lane(None, "Q")
    assert price({"time.consolidation_deadline": 19}, *lanes).violations == set()
    assert price({"time.consolidation_deadline": 18}, *lanes).violations == {
        "consolidation_deadline"
    }


@pytest.mark.parametrize("sources", [[], ["Q"]])
def test_a_lane_with_no_origin_makes_no_sender(price, sources):
    settings = {"time.consolidation_deadline": 0, "goods.sources": sources}
    assert price(settings, DEMAND).violations == set()


def test_in_an_outage_the_failed_hub_pays_no_closing_cost_and_is_no_change():
    today = {"network.existing_hubs": list("AKLG"), "network.max_changes": 0}
    outages = ch.outages(line({**today, "network.closing_cost": 1000}), DESIGN)
    assert [(outage.metrics["fixed"], outage.violations) for outage in outages] == [(0, ())] * 4
