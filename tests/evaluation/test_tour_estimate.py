"""The estimate of delivery tours, worked by hand from the sentences of docs/tours.md.

A depot is 100 from each shop, and any two shops are 10 apart. Driving takes a tenth of the
distance, so R = 200 and T = 20. Two shops have d = 0.57 × √π × 10 / Γ(1.5) = 11.4 and t = 1.14.
Each usually takes 4 units, and has half a tour: 111.4 of distance, and a delay of 0.57.
"""

import copy
import math
import warnings
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd
import pytest

import coldchain_hub as ch
from coldchain_hub.io.settings import set_key
from tests.support import reference
from tests.support.reference_routing import routing_of

SITES = ["depot", "a", "b", "c", "plant"]
DESIGN = ch.Solution(dict.fromkeys(SITES, "depot"), {"depot": "depot"})
D, T = 11.4, 1.14
D_OF_THREE = 0.57 * 20 / 1.25
SHARED, ALONE = 50 / 2 + 100 + D, 50 + 200  # what one shop pays
BYPASS = {"goods.sources": ["plant"], "cost.collection": 0, "bypass": {"min_flow": 5, "cost": 0}}
SCENARIOS = {"scenarios": {"low": {"probability": 0.75}, "high": {"probability": 0.25}}}


class Lane(NamedTuple):
    destination: str
    flow: float = 4
    product: str = "goods"
    scenario: str | None = None
    deadline: float | None = None


A, B, C = Lane("a"), Lane("b"), Lane("c")


def table(**entries):
    """The usual distances, but for entries such as `a_depot=120`."""
    matrix = np.full((5, 5), 100.0)
    matrix[1:4, 1:4] = 10
    np.fill_diagonal(matrix, 0)
    for pair, value in entries.items():
        matrix[tuple(map(SITES.index, pair.split("_")))] = value
    return matrix


def shops(settings=(), *lanes, visits=1, **tables):
    """Settings go by dotted key, and "goods." is short for "products.goods."."""
    nested = {
        "network": {"hubs": 1, "centrals": "all", "hub_candidates": ["depot"]},
        "tours": {"capacity": 100, "cost": 50, "per_distance": 1, "visits": "visits"},
        "products": {lane.product: {} for lane in lanes or (A,)},
    }
    for key, value in dict(settings).items():
        set_key(
            nested, f"products.{key}" if key.startswith("goods.") else key, copy.deepcopy(value)
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ch.DataWarning)
        return ch.build(
            sites=pd.DataFrame({"id": SITES, "visits": visits}),
            flows=pd.DataFrame(lanes or (A, B)),
            **{"distances": table(), "times": table() / 10, **tables},
            **nested,
        )


def priced(*arguments, **tables):
    """The evaluation, once the plain reference has agreed with it."""
    plan = ch.evaluate(problem := shops(*arguments, **tables), DESIGN)
    routing = routing_of(plan) if plan.feasible else None
    _, metrics, broken = reference.price(problem, plan.design, routing)
    assert dict(plan.metrics) == pytest.approx(metrics)
    assert kinds(plan) == broken
    return plan


def kinds(plan):
    return {violation.kind for violation in plan.violations}


def costs(plan):
    return pytest.approx(plan.lanes.transport.tolist(), rel=1e-12)


def times(plan):
    return pytest.approx(plan.lanes.delivery_time.tolist(), rel=1e-12)


def share_of(n, v=1, d=D):
    """The cost of a site that has n tours."""
    return n * 250 + min(v, 2 * max(0, v - n)) * d


# The rules


def test_a_tour_pays_for_itself_its_stops_and_its_distance():
    plan = priced({"tours.per_drop": 7, "tours.per_distance": 2})
    assert plan.metrics["transport"] == pytest.approx(50 + 2 * 7 + 2 * (200 + 2 * D))
    expected = ["depot", 1, 2, pytest.approx(200 + 2 * D), pytest.approx(plan.objective)]
    assert plan.tour_estimate.to_numpy().tolist() == [expected]


def test_own_metrics_go_by_the_distance_of_the_tours_in_place_of_each_unit():
    settings = {"metrics.co2.per_distance": 1, "tours.metrics.co2": 3}
    assert priced(settings).metrics["co2"] == pytest.approx(3 * (200 + 2 * D))
    both = priced({**settings, "metrics.co2.distribution": 1})
    assert both.metrics["co2"] == pytest.approx(3 * (200 + 2 * D) + 800)


def test_a_metric_that_the_tours_do_not_name_is_counted_for_each_unit():
    assert priced({"metrics.risk.per_distance": 1}).metrics["risk"] == 800


def test_the_last_leg_costs_nothing_for_each_unit_unless_that_is_set():
    assert costs(priced()) == [SHARED] * 2
    assert costs(priced({"cost.distribution": 0.5})) == [SHARED + 200] * 2


def test_cost_scale_multiplies_the_costs_of_tours_and_cost_factor_does_not():
    assert costs(priced({"cost.scale": 3, "tours.per_drop": 1})) == [3 * (SHARED + 1)] * 2
    assert costs(priced({"goods.cost_factor": 3})) == [SHARED] * 2


def test_the_load_is_flow_times_space_of_all_products_and_lanes_pay_by_it():
    plan = priced({"tours.capacity": 16, "products.tins.space": 2}, A, Lane("a", 4, "tins"), B)
    by_lane = plan.lanes.set_index(["destination", "product"]).transport
    assert by_lane["a", "goods"] == pytest.approx(share_of(0.75) / 3)
    assert by_lane["a", "tins"] == pytest.approx(share_of(0.75) * 2 / 3)


def test_each_visit_is_on_another_tour_with_an_equal_part_of_the_load():
    assert costs(priced(visits=3)) == [3 * SHARED] * 2
    assert priced({"tours.capacity": 2}, visits=2).feasible
    assert not priced({"tours.capacity": 1.9}, visits=2).feasible


def test_a_site_is_a_stop_in_as_many_of_the_first_rounds_as_it_has_visits():
    """The first round has all three shops, the second has two, and the third has one."""
    plan = priced({}, A, B, C, visits=[1, 1, 2, 3, 1])
    spacings = D_OF_THREE, (D_OF_THREE + D) / 2, (D_OF_THREE + D + 0) / 3
    assert costs(plan) == [share_of(v / 3, v, d) for v, d in enumerate(spacings, 1)]


def test_a_hubs_own_demand_needs_no_tour():
    plan = priced({"tours.capacity": 4}, Lane("depot", 500), A)
    assert plan.feasible
    assert plan.lanes.set_index("destination").transport.to_dict() == {"depot": 0, "a": ALONE}


def test_a_bypass_does_not_pay_its_part_of_the_tours_but_is_in_the_load():
    settings = {**BYPASS, "tours.capacity": 16}
    plan = priced(settings, Lane("a", 8), Lane("a", 4, "tins"), B._replace(product="tins"))
    assert plan.lanes.way.tolist() == ["bypass", "hubs", "hubs"]
    assert costs(plan) == [0, share_of(0.75) / 3, SHARED]


# The estimate


@pytest.mark.parametrize("supply", [math.inf, 500])
def test_demand_that_can_only_be_served_on_the_spot_is_no_load_and_no_stop(supply):
    settings = {"products.tins": {"sources": ["c"], "supply": supply}}
    assert costs(priced(settings, A, B, Lane("c", 400, "tins"))) == [SHARED, SHARED, 0]


def test_demand_at_a_limited_source_is_a_load_if_another_source_could_serve_it():
    settings = {"products.tins": {"sources": ["c", "plant"], "supply": 500}}
    plan = priced(settings, A, B, Lane("c", 4, "tins"))
    assert costs(plan) == [*[share_of(1 / 3, d=D_OF_THREE)] * 2, 0]


@pytest.mark.parametrize(
    ("settings", "n"),
    [
        ({}, 1 / 3),
        ({"tours.max_drops": 2}, 1 / 2),
        ({"tours.max_drops": 1}, 1),
        ({"tours.capacity": 10}, 0.4),
        ({"tours.capacity": 5}, 0.8),
        ({"tours.max_time": 20 + 2 + 1.5 * (0.912 + 2), "tours.drop_time": 2}, 0.4),
        ({"tours.max_time": 22, "tours.drop_time": 2}, 1),
    ],
)
def test_the_tightest_limit_gives_the_share_of_the_tours(settings, n):
    plan = priced(settings, A, B, C)
    stop_time = D_OF_THREE / 10 + settings.get("tours.drop_time", 0)
    assert plan.feasible
    assert plan.tour_estimate.tours.sum() == pytest.approx(3 * n)
    assert costs(plan) == [share_of(n, d=D_OF_THREE)] * 3
    assert times(plan) == [10 + (1 / n - 1) / 2 * stop_time] * 3


def test_any_number_of_stops_fit_if_they_take_no_time():
    plan = priced({"tours.max_time": 20}, times=table(a_b=0, b_a=0) / 10)
    assert (costs(plan), times(plan)) == ([SHARED] * 2, [10, 10])


def test_a_lone_stop_has_a_trip_there_and_back_which_may_differ_by_direction():
    plan = priced({"tours.drop_time": 5}, A, distances=table(a_depot=130))
    assert (costs(plan), times(plan)) == ([50 + 230], [10])


def test_the_step_is_from_the_site_and_at_most_half_the_round_trip():
    plan = priced(distances=table(a_b=20, b_a=500))
    assert costs(plan) == [share_of(0.5, d=2 * D), share_of(0.5, d=100)]


def many_shops(distances, travel_times):
    """The delay and the cost of the first of nine shops, on tours of two."""
    ids = ["depot", *(f"s{shop}" for shop in range(9))]
    problem = ch.build(
        sites={"id": ids},
        flows={"destination": ids[1:], "flow": [1] * 9},
        distances=distances,
        times=travel_times,
        network={"hubs": 1, "centrals": "all", "hub_candidates": ["depot"]},
        tours={"capacity": 2, "per_distance": 1},
        checks={"accept": ["zero_distance"]},
    )
    lane = ch.evaluate(problem, ch.Solution(dict.fromkeys(ids, "depot"), DESIGN.central_of)).lanes
    return lane.delivery_time[0] - 100, lane.transport[0] - 100


@pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")
@pytest.mark.parametrize(
    ("far", "counted"),
    [
        ([8, 1, 2, 3, 7, 4, 5, 6], [1, 2, 3, 5, 6, 7]),
        ([5, 5, 5, 5, 5, 5, 5, 1], [0, 1, 2, 3, 4, 7]),
        ([0] * 8, [0, 1, 2, 3, 4, 5]),
    ],
    ids=["distinct", "ties go to the earlier sites", "all in one place"],
)
def test_the_six_nearest_stops_give_both_the_distance_and_the_time(far, counted):
    distances, long = 100 * (1 - np.eye(10)), np.array([1, 2, 4, 8, 16, 32, 64, 128])
    travel_times = distances.copy()
    distances[1, 2:], travel_times[1, 2:] = far, long
    factor = 0.57 / (1 / 2 + 3 / 4 + 15 / 16 + 35 / 32 + 315 / 256 + 693 / 512)
    expected = factor * long[counted].sum() / 2, factor * np.take(far, counted).sum()
    assert many_shops(distances, travel_times) == pytest.approx(expected)


LOW_AND_HIGH = Lane("a", 2, scenario="low"), Lane("a", 10, scenario="high")
ONLY_IN_HIGH = Lane("b", 4, scenario="high")


def test_with_its_own_routing_each_scenario_has_its_own_estimate_and_its_own_stops():
    settings = {**SCENARIOS, "tours.capacity": 12.5, "network.reroute": True}
    plan = priced(settings, *LOW_AND_HIGH, ONLY_IN_HIGH)
    assert plan.scenarios.transport.tolist() == pytest.approx([ALONE, share_of(0.8) + SHARED])


def test_scenarios_that_share_a_routing_share_one_estimate_and_pay_it_by_load():
    plan = priced({**SCENARIOS, "tours.capacity": 12.5}, *LOW_AND_HIGH, ONLY_IN_HIGH)
    of_a, of_b = share_of(0.75 * 1 + 0.25 * 0.8, d=0.25 * D), share_of(0.25 * 0.5, v=0.25)
    assert costs(plan) == [of_a, of_b]
    assert plan.scenarios.transport.tolist() == pytest.approx([of_a / 2, 2.5 * of_a + 4 * of_b])


@pytest.mark.parametrize("reroute", [False, True])
def test_the_view_of_one_scenario_has_the_figures_of_that_scenario(reroute):
    settings = {**SCENARIOS, "tours.capacity": 12.5, "network.reroute": reroute}
    plan = priced(settings, *LOW_AND_HIGH, ONLY_IN_HIGH)
    for name, (_, row) in zip(["low", "high"], plan.scenarios.iterrows(), strict=True):
        view = plan.in_scenario(name)
        assert dict(view.metrics) == pytest.approx(row[list(view.metrics)].to_dict())
        assert view.tour_estimate.cost.sum() == pytest.approx(row["transport"])


# Time and shelf life

SLOW = {"tours.drop_time": 10 - T}  # so that s = 10, and the delay is 5
DECAY = {"reference": 0, "q10": 2, "temperature": 10}
CHILL = {"temperature": -10, "cost": 1}


def test_the_delay_counts_in_the_delivery_time_and_the_own_drop_does_not():
    plan = priced({**SLOW, "time.unloading": 1})
    assert times(plan) == [16, 16]
    assert plan.metrics["flow_time"] == pytest.approx(8 * 16)
    assert plan.links.time.tolist() == pytest.approx([15, 15])


def test_the_delay_ages_the_goods_at_their_own_temperature():
    settings = {"goods.fresh_for": 100, "goods.decay": DECAY, "network.dock_temperature": 30}
    plan = priced({**SLOW, **settings})
    assert plan.metrics["life_used"] == pytest.approx(8 * 2 * 15 / 100)
    assert plan.trips()[["end", "age"]].to_numpy() == pytest.approx(np.array([[15, 30]] * 2))


def test_the_time_of_access_and_a_treatment_on_the_road_go_by_the_direct_way():
    reefer = {"at": "road", "per_distance": 1}
    settings = {"network.max_access_time": 10, "goods.fresh_for": 1, "goods.operations.r": reefer}
    plan = priced({**SLOW, **settings})
    assert (plan.feasible, times(plan), plan.metrics["operations"]) == (True, [15, 15], 800)


LEAVING_FOUR = {
    "deadline": {"time.deadline": 15, "time.unloading": 1},
    "max_leg_time": {"goods.max_leg_time": 14, "time.unloading": 1},
    "service": {"service.within": 15, "time.unloading": 1},
    "service on the last leg": {"service": {"within": 14, "leg": "last"}, "time.unloading": 1},
    "freshness": {"goods.fresh_for": 14},
    "life on arrival": {"goods.fresh_for": 28, "goods.life_on_arrival": 0.5},
    "decay": {"goods.fresh_for": 28, "goods.decay": DECAY},
    "a treatment": {"goods.fresh_for": 5, "goods.operations.ice.until": 14},
    "a treatment once late": {"goods.fresh_for": 11, "goods.operations.ice.until": 14},
    "cooling": {"goods.fresh_for": 7, "goods.decay": DECAY, "goods.operations.chill": CHILL},
    "a treatment that is due too late": {"goods.fresh_for": 14, "goods.operations.ice.after": 15},
    "the least of several": {"time.deadline": 14, "goods.fresh_for": 16},
    "one that is kept beside one that is not": {"time.deadline": 14, "service.within": 9},
}


@pytest.mark.parametrize("limit", LEAVING_FOUR)
def test_tours_are_short_enough_for_the_time_to_spare(limit):
    plan = priced({**SLOW, **LEAVING_FOUR[limit]})
    assert plan.feasible
    assert costs(plan) == [share_of(1 / 1.4)] * 2
    assert plan.links.time.tolist() == pytest.approx([12, 12])


@pytest.mark.parametrize(
    "key", ["time.deadline", "goods.max_leg_time", "service.within", "goods.fresh_for"]
)
def test_a_limit_that_the_direct_way_just_keeps_gives_single_trips_and_no_delay_at_all(key):
    plan = priced({**SLOW, key: 10})
    assert (plan.feasible, plan.metrics["overdue"], set(plan.lanes.state)) == (True, 0, {"fresh"})
    assert (costs(plan), times(plan)) == ([ALONE] * 2, [10, 10])


@pytest.mark.parametrize(
    "key", ["time.deadline", "goods.max_leg_time", "service.within", "goods.fresh_for"]
)
def test_a_limit_that_the_direct_way_breaks_is_no_reason_to_hurry(key):
    plan = priced({**SLOW, key: 9})
    assert (costs(plan), times(plan)) == ([SHARED] * 2, [15, 15])


@pytest.mark.parametrize("key", ["time.deadline", "products.goods.max_leg_time"])
def test_a_diagnosis_asks_only_for_the_time_that_single_trips_need(key):
    (remedy,) = ch.diagnose(shops({**SLOW, key: 9}), threads=1)
    assert dict(remedy.set) == {key: pytest.approx(10, rel=1e-3)}


def test_each_lane_has_its_own_time_to_spare():
    plan = priced(SLOW, Lane("a", deadline=14), Lane("a", product="tins"), B)
    by_lane = plan.lanes.set_index(["destination", "product"])
    assert by_lane.transport["a"].tolist() == pytest.approx([share_of(1 / 1.4) / 2, SHARED / 2])
    assert by_lane.delivery_time["a"].tolist() == pytest.approx([12, 15])


# Sites that no tour can serve


def test_a_site_is_too_far_if_a_tour_to_it_alone_takes_too_long():
    settings, slow = {"tours.max_time": 22, "tours.drop_time": 2}, table(b_depot=101) / 10
    (violation,) = priced(settings, times=slow).violations
    assert violation.kind == "tour"
    assert "from depot to b alone takes 22.1, but tours.max_time is 22" in violation.message
    result = ch.solve(shops(settings, times=slow))
    assert result.status == "infeasible"
    assert violation.message in str(result.diagnosis)


def test_a_load_must_fit_a_visit_in_every_scenario():
    settings = {**SCENARIOS, "tours.capacity": 4}
    (violation,) = priced(settings, *LOW_AND_HIGH, visits=2).violations
    assert "a needs 5 in each visit in scenario high" in violation.message
    assert "give the site 3 or more tours.visits" in violation.message
    result = ch.solve(shops(settings, *LOW_AND_HIGH, visits=2))
    assert result.status == "infeasible"
    assert violation.message in str(result.diagnosis)
    assert priced(settings, *LOW_AND_HIGH, visits=3).feasible


def test_the_visits_that_a_site_needs_are_not_raised_by_rounding():
    (violation,) = priced({"tours.capacity": 0.3}, Lane("a", 2.1)).violations
    assert "give the site 7 or more" in violation.message
    assert priced({"tours.capacity": 0.3}, Lane("a", 2.1), visits=7).feasible


@pytest.mark.parametrize(
    ("skipping", "way"),
    [
        ({**BYPASS, "bypass": {"min_flow": 5, "cost": 9}}, "bypass"),
        ({"goods.shortage_cost": 900}, "unserved"),
    ],
    ids=["bypass", "shortage"],
)
def test_a_lane_that_can_skip_the_hubs_is_barred_if_it_does_not_fit_beside_the_rest(skipping, way):
    def ways(settings):
        plan = priced({**skipping, **settings}, Lane("a", 8), Lane("a", 4, "tins"))
        assert plan.feasible
        return plan.lanes.way.tolist()

    assert ways({"tours.capacity": 12, "goods.split": False}) == ["hubs", "hubs"]
    assert ways({"tours.capacity": 11, "goods.split": False}) == [way, "hubs"]
    assert ways({"tours.capacity": 11, "goods.split": True}) == ["hubs", "hubs"]


def test_a_site_that_could_be_its_own_hub_is_not_said_to_be_beyond_the_tours():
    problem = shops({"tours.capacity": 5, "network.hub_candidates": SITES}, Lane("a", 9), B)
    result = ch.solve(problem, "milp")
    assert (result.status, list(result.solution.central_of)) == ("optimal", ["a"])


def test_without_tours_the_table_of_the_estimate_is_empty():
    table = ch.evaluate(attrs.evolve(shops(), tours=None), DESIGN).tour_estimate
    assert (len(table), list(table)) == (0, ["hub", "tours", "visits", "distance", "cost"])
