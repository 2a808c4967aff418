"""Small problems whose numbers once broke a solver or a bound. All their data is invented."""

import warnings
from pathlib import Path

import pytest

import coldchain_hub as ch
from coldchain_hub.exact.root_bound.bound import RootBound

FAULTS = Path(__file__).with_name("faults")


def test_a_change_of_currency_gives_no_false_optimum(coldhub):
    ran = coldhub("run", FAULTS / "false-optimum", "--set", "cost.per_distance=1e8", "--json")
    assert ran.json["status"] == "optimal"
    assert ran.json["objective"] == pytest.approx(9_924_744_936_293)


def test_a_change_of_currency_does_not_break_the_lp_solver(coldhub):
    usual = coldhub("run", FAULTS / "scip-lp-error", "--json").json
    dear = coldhub("run", FAULTS / "scip-lp-error", "--set", "cost.per_distance=1e5", "--json").json
    assert (usual["status"], dear["status"]) == ("optimal", "optimal")
    assert dear["design"] == usual["design"]


def test_an_objective_past_scips_infinity_is_solved(coldhub):
    result = coldhub("run", FAULTS / "scip-input-error", "--json").json
    assert result["objective"] == pytest.approx(1.2074238790386e20)
    assert result["bound"] <= 1.2074238790387e20


def test_the_pump_ends_without_a_design_where_there_is_none(coldhub):
    ran = coldhub("run", FAULTS / "pump-lp-error", "--solver", "fp", "--json")
    assert (ran.status, ran.json["status"]) == (1, "unknown")


def test_huge_multipliers_do_not_lift_the_bound_above_the_optimum():
    with warnings.catch_warnings(action="ignore", category=ch.DataWarning):
        bound = RootBound(ch.load(FAULTS / "bound-above-optimum")).value
    assert 0.99 * 2.436925887629794e15 < bound <= 2.436925887629794e15


@pytest.mark.parametrize("kiosk_demand", [1e-12, 1e-6, 1])
def test_the_bound_sees_that_a_tiny_site_rules_out_the_cheapest_hub(tmp_path, kiosk_demand):
    (tmp_path / "sites.csv").write_text(
        "id,x,y\nNear,0,0\nFar,100,0\nFarther,101,0\nStore,1,0\nKiosk,100,1\n"
    )
    (tmp_path / "flows.csv").write_text(
        f"origin,destination,flow\n,Store,1000\n,Kiosk,{kiosk_demand}\n"
    )
    (tmp_path / "allowed.csv").write_text("site,hub\nKiosk,Far\nKiosk,Farther\n")
    (tmp_path / "problem.toml").write_text(
        'data = { sites = "sites.csv", flows = "flows.csv", allowed = "allowed.csv" }\n'
        'network = { hubs = 1, centrals = 1, hub_candidates = ["Near", "Far", "Farther"] }\n'
    )
    optimum = 99 * 1000 + kiosk_demand  # from Far, which is 99 from the store and 1 from the kiosk
    assert 0.99 * optimum < RootBound(ch.load(tmp_path)).value <= optimum


def test_a_withheld_proof_is_explained_in_the_terminal(coldhub, tmp_path):
    (tmp_path / "flows.csv").write_text("origin,destination,flow\nA,B,5\nB,C,7\nC,D,2\nD,A,4\n")
    roads = "id,A,B,C,D\nA,0,3,1e12,6\nB,3,0,4,9\nC,1e12,4,0,5\nD,6,9,5,0\n"
    (tmp_path / "roads.csv").write_text(roads)
    (tmp_path / "problem.toml").write_text(
        'data = { flows = "flows.csv", distances = "roads.csv" }\n'
        "network = { hubs = 2, centrals = 1 }\n"
        "trucks.distribution = { capacity = 1e-8, cost = 1e-6 }\n"
    )
    ran = coldhub("run", tmp_path, "--solver", "cvxpy")
    assert "no proof rests on the model" in " ".join(ran.out.split())
