"""Q is 9 from its hub, and no other site is more than 5 from its own."""

import attrs
import pytest

import coldchain_hub as ch
from tests.evaluation.by_hand.line import DEMAND, DESIGN, USUAL, Lane, line

NEAR = {"network.max_access_time": 5}


def test_a_site_with_no_lanes_need_not_be_near_its_hub(price):
    assert price(NEAR).violations == set()


def test_a_site_with_no_lanes_need_not_use_an_allowed_hub(price):
    assert price({}, allowed={"site": ["Q"], "hub": ["K"]}).violations == set()
    assert price({}, allowed={"site": ["S"], "hub": ["K"]}).violations == {"assignment"}


def test_a_destination_is_not_idle(price):
    assert price(NEAR, Lane("P", "Q")).violations == {"assignment"}
    assert price(NEAR, Lane(None, "Q")).violations == {"assignment"}


def test_an_origin_is_not_idle(price):
    assert price(NEAR, Lane("Q", "S")).violations == {"assignment"}


def test_a_direct_sender_is_idle_unless_it_receives(price):
    direct = {**NEAR, "network.direct_senders": ["Q"]}
    assert price(direct, Lane("Q", "S")).violations == set()
    assert price(direct, Lane("Q", "S"), Lane("P", "Q")).violations == {"assignment"}


def test_being_a_source_does_not_make_a_site_an_origin(price):
    assert price({**NEAR, "goods.sources": ["Q"]}, DEMAND).violations == set()


def test_a_lane_with_no_origin_does_not_wake_the_last_site(price):
    assert price(NEAR, USUAL, DEMAND).violations == set()


def test_no_route_depends_on_the_hub_of_an_idle_site(price):
    moved = attrs.evolve(DESIGN, hub_of={**DESIGN.hub_of, "Q": "A"})
    for design in (DESIGN, moved):
        assert price({"goods.sources": ["Q"]}, DEMAND, design=design)("transport") == 2000


def test_an_idle_site_may_be_a_hub(price):
    priced = price({"network.hub_cost": 7})
    assert (priced.lane.stops, priced("fixed"), priced.violations) == ("AKLG", 28, set())


def without(site):
    return attrs.evolve(DESIGN, hub_of={s: h for s, h in DESIGN.hub_of.items() if s != site})


def test_a_design_may_leave_an_idle_site_out_but_no_other(price):
    assert price({}, design=without("Q"))("transport") == 1500
    with pytest.raises(ch.InputError, match="no hub for S"):
        price({}, design=without("S"))


def test_an_idle_site_still_has_an_entry_which_no_table_mentions():
    problem = line({})
    priced = ch.evaluate(problem, without("Q"))
    assert "Q" in priced.design.to_solution(problem).hub_of
    idle = priced.sites[priced.sites.role == "idle"]
    assert len(idle) == 1
    assert idle[["hub", "central"]].isna().all(axis=None)
    # A has P and itself, and G has S and itself.
    assert priced.hubs.sites.tolist() == [2, 1, 1, 2]
