import pandas as pd
import pytest

import coldchain_hub as ch
from coldchain_hub.testing import sample_problem
from coldchain_hub.testing.enumeration import every_design
from tests.support.shared import load_case, optima


def assert_every_cure_works(problem, cures):
    assert cures
    for cure in cures:
        assert ch.solve(problem.with_overrides(cure.set), "milp").status == "optimal", cure


@pytest.mark.parametrize("case", optima("infeasible"))
def test_suggests_the_least_limit_of_the_known_cases(case):
    problem, [(key, least)] = load_case(case), case["least_feasible"].items()
    cures = ch.diagnose(problem)
    assert_every_cure_works(problem, cures)
    assert [cure.set[key] for cure in cures if key in cure.set] == [pytest.approx(least, rel=0.02)]


def test_suggests_the_least_deadline_and_one_more_hub():
    free = sample_problem()
    least = min(
        ch.evaluate(free, design).lanes.delivery_time.max() for design in every_design(free)
    )
    problem = free.with_overrides({"time.deadline": 0.99 * least})
    cures = ch.diagnose(problem)
    assert_every_cure_works(problem, cures)
    assert cures[0].set == {"time.deadline": pytest.approx(least, rel=0.01)}
    assert "network.hubs" in cures[1].set


def test_two_causes_get_one_joint_cure():
    problem = sample_problem().with_overrides(
        {"time.deadline": 5, "network.hub_capacity": 5, "network.max_access_time": 900}
    )
    cures = ch.diagnose(problem)
    assert_every_cure_works(problem, cures)
    assert [set(cure.set) for cure in cures] == [{"time.deadline", "network.hub_capacity"}]


def test_a_cure_in_a_table_names_the_cell_and_the_value():
    sites = pd.DataFrame({"id": ["a", "b"], "x": [0, 1], "y": 0, "room": [4, 7]})
    network = {"hubs": 1, "centrals": 1, "hub_capacity": "room"}
    [cure] = ch.diagnose(ch.build(sites=sites, flows=[[0, 10], [0, 0]], network=network))
    assert (cure.kind, cure.set) == ("capacity", None)
    assert "Hub b handles 10; its capacity is 7" in cure.message
