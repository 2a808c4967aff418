"""Damage is measured fairly, and what must break is broken least."""

import numpy as np
import pytest

import coldchain_hub as ch
from coldchain_hub.report.outage_tables import outage_method, outage_table
from tests.support.shared import SHARED, needs_shared
from tests.support.stores import store_chain

pytestmark = pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")


@needs_shared
def test_no_damage_on_dairy_is_below_zero_from_any_allocation():
    problem, rng = ch.load(SHARED / "cases/dairy"), np.random.default_rng(0)
    for _ in range(30):
        hubs = rng.choice(np.flatnonzero(problem.network.hub_candidates), 6, replace=False)
        hub_of = rng.choice(hubs, len(problem.sites))
        hub_of[hubs] = hubs
        design = ch.Design(ch.Backbone({hub: hub for hub in hubs}), hub_of)
        assert min(outage.damage for outage in ch.outages(problem, design)) >= 0


def test_a_poor_choice_of_the_only_central_earns_its_failure_no_credit(example):
    today = ch.read_solution(example, "hubs=PAR,MAD,MIL,BER;centrals=BER")
    central = next(outage for outage in ch.outages(example, today) if outage.central)
    assert central.objective < ch.evaluate(example, today).objective
    assert central.intact_objective < ch.evaluate(example, today).objective
    assert central.damage > 0


def test_a_real_saving_is_said_in_words_and_goods_from_the_failed_site_are_named():
    sites = {"id": ["a", "b"], "x": [0, 1], "y": [0, 0], "handling": [0, 50]}
    problem = ch.build(
        sites=sites,
        flows=[[0, 0], [2, 0]],
        network={"hubs": 2, "centrals": 2},
        cost={"handling": "handling"},
    )
    outages = ch.outages(problem, ch.read_solution(problem, "hubs=a,b"))
    assert [(o.hub, o.damage, o.sent_from_site) for o in outages] == [("a", 0, 0), ("b", -100, 2)]
    table = outage_table(problem, outages)
    assert table["Remarks"][1].startswith("Losing it would save 100")
    assert not (table["Damage"] < 0).any()
    assert table["Starts there"].tolist() == [0, 2]
    assert "assumed to ship still" in outage_method(problem, outages)


def test_an_overload_is_shared_and_the_shortfall_is_unserved():
    problem = store_chain(**{"network.hubs": 4, "network.hub_capacity": 150})
    volume = problem.mean_flows.sum()
    for outage in ch.outages(problem, ch.solve(problem, "ga", options={"generations": 1})):
        assert outage.unserved == pytest.approx(volume - 3 * 150, rel=0.011)
        assert ch.evaluate(problem, outage.solution).hubs["load"].max() < 1.15 * volume / 3


def test_small_lanes_miss_their_deadline_before_a_large_one():
    # Without `mid`, `shop` is in time either for the two small lanes or for the large one.
    places = {"west": 0, "w1": -1, "w2": -2, "mid": 10, "shop": 10, "east": 20, "e1": 21}
    sites = {"id": list(places), "x": list(places.values()), "y": [0] * len(places)}
    flows = {"origin": ["w1", "w2", "e1"], "destination": ["shop"] * 3, "flow": [1, 1, 9]}
    problem = ch.build(
        sites=sites, flows=flows, network={"hubs": 3, "centrals": 3}, time={"deadline": 13}
    )
    design = ch.read_solution(problem, "hubs=west,mid,east")
    outage = next(each for each in ch.outages(problem, design) if each.hub == "mid")
    assert (outage.unserved, outage.solution.hub_of["shop"]) == (2, "east")
