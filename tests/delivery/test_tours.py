"""Real tours: their rules, their cost against enumeration, and the choice among designs."""

import json
import math
import signal
import threading
import time

import attrs
import numpy as np
import pytest

import coldchain_hub as ch
from coldchain_hub.delivery import tuning
from coldchain_hub.delivery.vrp import VehicleRouting
from coldchain_hub.testing import sample_problem
from tests.support.shared import share
from tests.support.vans import (
    assert_tours_keep_the_rules,
    least_cost_of_tours,
    row_of_shops,
    scattered,
    shops,
)

pytestmark = pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")

TWO_DEPOTS = [("west", 0, 0), ("east", 100, 0)]
# By the estimate b belongs to the east, which is nearer. But the west's van passes it in any case.
ON_A_BORDER = [("a", 48, 30, 4), ("b", 52, 30, 4), ("c", 100, -10, 12)]


def toured(problem, **settings):
    return ch.tours(problem, ch.solve(problem, "milp"), **settings)


def stops_of(plan):
    return sorted("".join(tour.stops) for tour in plan.tours)


def test_a_row_of_shops_gets_two_full_loops():
    plan = toured(row_of_shops())
    assert stops_of(plan) == ["cba", "def"]  # the nearest end first, so that goods arrive sooner
    loop = math.hypot(100, 5) + 20 + math.hypot(100, 25)
    assert plan.objective == pytest.approx(2 * (50 + loop))
    assert plan.estimate == ch.evaluate(plan.problem, plan).objective != plan.objective
    assert plan.tours[0].arrivals == pytest.approx(math.hypot(100, 5) + np.array([0, 10, 20]))
    assert (plan.feasible, plan.ended) == (True, "finished")


@pytest.mark.parametrize("seed", share(range(12), 0, 1, 2, 3))
def test_small_problems_get_the_optimum_over_all_tours_and_allocations(seed):
    limits = [{}, {"max_drops": 2}, {"max_time": 170, "drop_time": 10}, {"capacity": 30}][seed % 4]
    problem = scattered(seed, 7, tours=limits)
    plan = toured(problem)
    assert plan.objective == pytest.approx(assert_tours_keep_the_rules(problem, plan))
    assert plan.objective == pytest.approx(least_cost_of_tours(problem))


@pytest.mark.parametrize("seed", [3, 11])
def test_sites_are_exchanged_where_one_van_would_hold_more_than_its_hub(seed):
    problem = scattered(seed, 7, tours={"capacity": 30})
    room = math.ceil(0.6 * problem.mean_flows.sum())
    problem = problem.with_overrides({"network.hub_capacity": room})
    plan = toured(problem)
    assert plan.objective == pytest.approx(least_cost_of_tours(problem))
    assert ch.evaluate(problem, plan).hubs["load"].max() <= room


def test_a_tour_that_is_exactly_at_each_limit_is_found():
    places = [("a", 0.1, 0, 10), ("b", 0.2, 0, 10), ("c", 0.3, 0, 10)]
    limits = {"capacity": 10, "visits": 3, "max_drops": 3, "max_time": 0.9, "drop_time": 0.1}
    plan = toured(shops(places, tours=limits))
    assert stops_of(plan) == ["abc"] * 3
    assert plan.feasible


@pytest.mark.parametrize(("money", "volume", "length"), [(1e-9, 1e-6, 1e-3), (1e12, 1e9, 1e6)])
def test_the_units_do_not_change_the_tours(money, volume, length):
    places = [
        (name, 100 * length, (10 * n - 25) * length, 4 * volume) for n, name in enumerate("abcdef")
    ]
    terms = {"capacity": 12 * volume, "cost": 50 * money, "per_distance": money / length}
    plan = toured(shops(places, tours={**terms, "max_time": 230 * length}))
    assert stops_of(plan) == ["cba", "def"]


def test_tours_are_short_even_where_distance_is_free():
    assert stops_of(toured(row_of_shops(tours={"per_distance": 0}))) == ["cba", "def"]


def test_one_way_streets_are_driven_the_short_way_round():
    ids = ["depot", "a", "b", "c"]
    distances = np.full((4, 4), 9.0) - 9 * np.eye(4)
    distances[[0, 3, 2, 1], [3, 2, 1, 0]] = 1
    problem = ch.build(
        sites={"id": ids, "demand": [0, 9, 1, 1]},
        flows=None,
        distances=distances,
        data={"demand": "demand"},
        network={"hubs": 1, "centrals": "all", "hub_candidates": ["depot"]},
        tours={"capacity": 11, "per_distance": 1},
    )
    plan = toured(problem)
    assert (stops_of(plan), plan.objective) == (["cba"], 4)


def test_a_site_is_a_stop_once_in_each_of_its_rounds():
    problem = row_of_shops(columns={"calls": [0, 1, 2, 4, 1, 2, 4]}, tours={"visits": "calls"})
    plan = toured(problem)
    assert plan.objective == pytest.approx(assert_tours_keep_the_rules(problem, plan))
    assert [sorted(tour.stops) for tour in plan.tours if tour.round > 2] == [["c", "f"]] * 2
    assert plan.stops.groupby("site")["load"].sum().tolist() == [4] * 6


def test_own_metrics_count_each_unit_of_distance_and_steer_the_tours():
    places = [("a", 10, 0, 1), ("b", -10, 0, 1)]
    keys = {"tours": {"metrics": {"co2": 2}, "per_drop": 3}, "metrics": {"co2": {}}}
    plan = toured(shops(places, **keys, objective={"co2": 0.5}))
    assert plan.metrics["co2"] == 80
    assert plan.objective == 50 + 2 * 3 + 40 + 0.5 * 80


@pytest.mark.parametrize("reroute", [False, True])
def test_each_scenario_has_its_own_tours_and_the_tail_counts_the_worst(reroute):
    scenarios = {"quiet": {"probability": 0.75, "scale": 0.5}, "busy": {"probability": 0.25}}
    problem = row_of_shops(scenarios=scenarios, network={"reroute": reroute})
    plan = toured(problem)
    assert sorted(tour.scenario for tour in plan.tours) == ["busy", "busy", "quiet"]
    assert plan.objective == pytest.approx(assert_tours_keep_the_rules(problem, plan))
    worst = toured(problem.with_overrides({"objective.tail": 0}))
    assert worst.objective == pytest.approx(toured(row_of_shops()).objective)


def test_a_hubs_own_demand_and_a_bypass_need_no_tour():
    problem = ch.build(
        sites={"id": ["plant", "depot", "big", "small"], "x": [0, 10, 5, 20], "y": [0] * 4},
        flows={"origin": "plant", "destination": ["depot", "big", "small"], "flow": [3, 30, 2]},
        network={"hubs": 1, "centrals": "all", "hub_candidates": ["depot"]},
        bypass={"min_flow": 20},
        tours={"capacity": 12, "per_distance": 1},
    )
    plan = toured(problem)
    assert [tour.stops for tour in plan.tours] == [("small",)]
    assert plan.objective == 30 * 5 + 5 * 10 + 20


def test_a_design_that_needs_no_tour_has_none(tmp_path):
    problem = ch.build(
        sites={"id": ["a", "b"], "x": [0, 3], "y": [0, 4]},
        flows={"origin": ["a"], "destination": ["b"], "flow": [2]},
        network={"hubs": 2, "centrals": "all"},
        tours={"capacity": 12, "per_distance": 1},
    )
    plan = toured(problem)
    assert (plan.tours, plan.objective, plan.estimate, len(plan.stops)) == ((), 10, 10, 0)
    for name in ("tours.html", "tours.xlsx", "tours.csv"):
        ch.write_report(problem, plan, tmp_path / name)
        assert (tmp_path / name).stat().st_size


LIMITS_ON_TIME = {
    "deadline": {"time": {"deadline": 115}},
    "max_leg_time": {"products": {"goods": {"max_leg_time": 115}}},
    "promise": {"service": {"within": 115, "share": 1}},
    "promise on the last leg": {"service": {"within": 115, "leg": "last"}},
    "spoiling": {"products": {"goods": {"fresh_for": 115}}},
    "spoiling at a price": {"products": {"goods": {"fresh_for": 115, "unit_value": 99}}},
    "warm goods": {
        "products": {
            "goods": {"fresh_for": 230, "decay": {"reference": 0, "q10": 2, "temperature": 10}}
        }
    },
}


@pytest.mark.parametrize("limit", LIMITS_ON_TIME)
def test_tours_arrive_in_time_for_every_kind_of_limit(limit):
    plan = toured(row_of_shops(**LIMITS_ON_TIME[limit]))
    assert [len(tour.stops) for tour in plan.tours] == [2, 2, 2]  # a third would be reached at 120
    assert plan.stops["arrival"].max() <= 115
    assert plan.feasible
    assert plan.metrics["overdue"] == plan.metrics["spoilage"] == 0


def test_delivery_times_and_life_used_are_those_of_the_real_arrivals():
    keys = {"time": {"loading": 7, "unloading": 2}, "products": {"goods": {"fresh_for": 1000}}}
    plan = toured(row_of_shops(tours={"drop_time": 5}, **keys))
    times = 7 + math.hypot(100, 5) + np.array([0, 15, 30]) + 2
    assert plan.metrics["delivery_time"] == pytest.approx(2 * times.sum())
    assert plan.metrics["life_used"] == pytest.approx(2 * 4 * times.sum() / 1000)


def test_a_treatment_that_a_limit_called_for_is_kept():
    operations = {
        "dirty": {"unit_cost": 1, "metrics": {"co2": 9}},
        "clean": {"unit_cost": 2},
    }
    problem = row_of_shops(
        products={"goods": {"fresh_for": 50, "operations": operations}},
        metrics={"co2": {}},
        limits={"co2": 0},
    )
    plan = toured(problem)
    assert (plan.feasible, plan.metrics["operations"]) == (True, 48)
    assert stops_of(plan) == ["cba", "def"]


def test_a_border_site_moves_to_the_hub_whose_tour_passes_it():
    problem = shops(ON_A_BORDER, TWO_DEPOTS)
    result = ch.solve(problem, "milp")
    plan = ch.tours(problem, result)
    assert result.solution.hub_of["a"] != result.solution.hub_of["b"]
    assert plan.solution.hub_of["a"] == plan.solution.hub_of["b"]
    assert plan.designs[0].moved == 1
    assert plan.designs[0].estimate == result.objective < plan.estimate


@pytest.mark.parametrize(
    "rule",
    [
        {"network": {"hub_capacity": "room"}},
        {"sizes": {"only": {"capacity": "room"}}},
        {"network": {"min_hub_load": "least"}},
        {"network": {"max_access_time": 58}},
        {"time": {"deadline": 58}},
        {"metrics": {"co2": {"per_distance": 1, "distribution": 1}}, "limits": {"co2": 575}},
        {"cost": {"distribution": 50}},
    ],
    ids=lambda rule: json.dumps(rule)[:40],
)
def test_a_border_site_stays_where_a_rule_or_a_cost_keeps_it(rule):
    columns = {"room": [7, 16, None, None, None], "least": [4, 16, None, None, None]}
    plan = toured(shops(ON_A_BORDER, TWO_DEPOTS, columns, **rule))
    assert (plan.solution.hub_of["a"], plan.solution.hub_of["b"]) == ("west", "east")
    assert plan.feasible


@pytest.mark.parametrize("limit", ["promise", "shelf life"])
@pytest.mark.parametrize("seed", share(range(15), 1))
def test_no_site_moves_to_a_hub_from_which_its_goods_would_be_late(seed, limit):
    """Goods reach each depot at another time, and being late here costs little or nothing."""
    rng = np.random.default_rng(seed)
    (x, y), demands = (rng.random((2, 12)) * 100).round(), rng.integers(1, 9, 9)
    goods = {"sources": ["plant"]} | (
        {} if limit == "promise" else {"fresh_for": 3, "unit_value": 5}
    )
    problem = shops(
        [("plant", x[0], y[0], 0), *zip("abcdefghi", x[3:], y[3:], demands, strict=True)],
        [("A", x[1], y[1]), ("B", x[2], y[2])],
        tours={"capacity": 25, "cost": 20, "drop_time": 0.2},
        products={"goods": goods},
        service={"within": 3} if limit == "promise" else {},
        time={"speed": 50},
        cost={"per_distance": 0.02},
    )
    result = ch.solve(problem, "milp")
    plan = ch.tours(problem, result)
    for harm in ("overdue", "spoilage"):
        assert plan.metrics[harm] <= min(result.metrics[harm], plan.estimated_metrics[harm])


def test_a_site_moves_under_a_promise_that_both_hubs_keep():
    plan = toured(shops(ON_A_BORDER, TWO_DEPOTS, service={"within": 70}))
    assert (plan.designs[0].moved, plan.metrics["overdue"]) == (1, 0)


def test_a_design_that_falls_far_behind_is_dropped():
    depots, network = [("far", -900, 0), ("near", 95, 0)], {"hubs": 1}
    problem = shops([("a", 100, 0, 7), ("b", 100, 1, 7)], depots, network=network)
    plan = ch.tours(problem, ch.solve(problem, "milp", alternatives=1))
    assert [design.dropped for design in plan.designs] == [False, True]


def test_groups_of_one_pass_share_a_hubs_room_and_any_threads_give_the_same_tours(monkeypatch):
    monkeypatch.setattr(tuning, "STOPS_IN_A_SUBPROBLEM", 25)
    monkeypatch.setattr(tuning, "LATER_PASSES", [("move", 3)])
    # Forty pairs of shops stand astride the border, and one van can serve each pair.
    places = [(f"s{n}", 49 + n % 2 * 2, 5 * (n // 2), 6) for n in range(80)]
    problem = shops(places, TWO_DEPOTS)
    problem = problem.with_overrides({"network.hub_capacity": problem.mean_flows.sum() / 2 + 36})
    result = ch.solve(problem, "milp")
    one, two = (ch.tours(problem, result, threads=threads, seed=5) for threads in (1, 2))
    assert one.tours == two.tours
    assert one.objective == pytest.approx(assert_tours_keep_the_rules(problem, one))
    assert one.designs[0].moved > 0
    assert ch.evaluate(problem, one).feasible


def test_an_alternative_wins_if_its_real_tours_are_cheaper():
    """The estimate shares a van among the shops, though their loads do not fit in one."""
    places = [("a", 100, 0, 7), ("b", 100, 1, 7)]
    network = {"hubs": 1, "hub_cost": "rent"}
    depots = [("far", 0, 0), ("near", 95, 0)]
    problem = shops(places, depots, {"rent": [0, 300, None, None]}, network=network)
    result = ch.solve(problem, "milp", alternatives=1)
    plan = ch.tours(problem, result)
    assert (result.solution.hubs, plan.solution.hubs, plan.alternative) == (("far",), ("near",), 1)
    assert [design.hubs for design in plan.designs] == [("far",), ("near",)]
    assert plan.objective == plan.designs[1].objective < plan.designs[0].objective


def test_a_limit_that_only_the_estimate_keeps_is_reported_as_broken():
    keys = {"tours": {"metrics": {"co2": 1}}, "metrics": {"co2": {}}, "limits": {"co2": 300}}
    plan = toured(shops([("a", 100, 0, 7), ("b", 100, 1, 7)], **keys))
    assert [violation.kind for violation in plan.violations] == ["limit"]


def test_the_first_tours_are_finished_whatever_the_time_limit():
    plan = toured(row_of_shops(), time_limit=1e-9)
    assert (len(plan.tours), plan.ended) == (2, "time_limit")


def test_ctrl_c_keeps_what_the_pass_had_gained(monkeypatch, hearing_ctrl_c):
    improved = VehicleRouting.improved

    def interrupted(self, iterations, seed, is_over):
        routes = improved(self, iterations, seed, is_over)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        while not is_over():
            time.sleep(0.001)
        return routes

    monkeypatch.setattr(VehicleRouting, "improved", interrupted)
    plan = toured(row_of_shops())
    assert (len(plan.tours), plan.ended, plan.feasible) == (2, "interrupted", True)


def test_progress_is_told_the_best_objective_after_each_pass():
    told = []
    plan = toured(scattered(0, 12), progress=lambda share, best: told.append((share, best)))
    shares, objectives = map(list, zip(*told, strict=True))
    assert 0 < shares[0] < shares[-1] <= 1
    assert objectives == sorted(objectives, reverse=True)
    assert objectives[-1] == plan.objective


@pytest.mark.parametrize("seed", share(range(24), 0, 1, 2))
def test_tours_for_any_mix_of_features_break_nothing_but_limits_on_sums(seed):
    rng = np.random.default_rng(seed)
    known = sorted(ch.solvers.FEATURES_V8 - {"multiple_allocation", "consolidation_deadline"})
    for _ in range(50):
        features = ["tours", *(name for name in known if rng.random() < 0.2)]
        problem = sample_problem(features, sites=8, hubs=3, seed=int(rng.integers(1000)))
        if (result := ch.solve(problem, "ga", options={"generations": 2})).solution:
            break
    plan = ch.tours(problem, result)
    assert {violation.kind for violation in plan.violations} <= {"limit"}
    design = ch.evaluate(problem, plan)
    assert (design.feasible, design.objective) == (True, pytest.approx(plan.estimate))
    chances = {None: 1} | {scenario.name: scenario.probability for scenario in problem.scenarios}
    cost = sum(chances[tour.scenario] * tour.cost for tour in plan.tours)
    other_transport = design.metrics["transport"] - design.tour_estimate["cost"].sum()
    assert plan.metrics["transport"] == pytest.approx(other_transport + cost)


def test_a_site_that_is_too_large_or_too_far_in_every_design_is_named():
    design = ch.read_solution(row_of_shops(), "hubs=depot")
    with pytest.raises(ch.InputError, match=r"needs 4 in each visit, but tours.capacity is 3\."):
        ch.tours(row_of_shops(tours={"capacity": 3}), design)
    with pytest.raises(ch.InputError, match=r"to a alone takes 206.*No tour can serve f either"):
        ch.tours(row_of_shops(tours={"max_time": 205}), design)


def test_a_site_that_is_too_far_from_its_own_hub_is_named_and_rules_out_only_that_design():
    problem = shops(ON_A_BORDER, TWO_DEPOTS, tours={"max_time": 150})
    result = ch.solve(problem, "milp")
    far = attrs.evolve(result.solution, hub_of={**result.solution.hub_of, "c": "west"})
    with pytest.raises(ch.InputError, match="A tour from west to c alone takes 200"):
        ch.tours(problem, far)
    other = ch.Alternative(solution=far, objective=0, metrics={})
    plan = ch.tours(problem, attrs.evolve(result, alternatives=[other]))
    assert (plan.alternative, plan.designs[1].objective) == (0, None)


def test_a_split_lane_that_overfills_its_visits_is_named():
    problem = shops([("a", 1, 0, 30)], products={"goods": {"split": True, "shortage_cost": 99}})
    with pytest.raises(ch.InputError, match=r"a needs 30 in each visit.*3 or more tours.visits"):
        toured(problem)


def test_bad_requests_are_refused_with_their_cause(example, solved):
    with pytest.raises(ch.InputError, match=r"has no \[tours\] table"):
        ch.tours(example, solved)
    with pytest.raises(ch.InputError, match="time limit must be"):
        toured(row_of_shops(), time_limit=0)
    with pytest.raises(ch.InputError, match=r"6,000,000 visits .* limit is 2,000,000"):
        toured(row_of_shops(tours={"visits": 10**6}))
