"""A what-if changes what it says that it changes, or is refused."""

import shutil
from pathlib import Path

import pytest

import coldchain_hub as ch
from coldchain_hub.io.settings import parse_assignments
from tests.support.planning import DESIGN, study
from tests.support.shared import ROOT, SHARED, needs_shared

pytestmark = pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")


@pytest.fixture
def fault(coldhub):
    """Copies a folder of ../shared/faults/what-if to where the command runs."""
    if not SHARED.is_dir():
        pytest.skip(needs_shared.kwargs["reason"])
    return lambda name: shutil.copytree(SHARED / "faults/what-if" / name, ".", dirs_exist_ok=True)


def test_compare_prices_each_result_under_its_own_overrides_and_shows_them(fault, coldhub):
    fault("compare-drops-overrides")
    coldhub("run", ".", "--output", "base.json")
    coldhub("run", ".", "--set", "cost.per_distance=0.12", "--output", "fuel.json")
    shown = coldhub("compare", ".", "base.json", "fuel.json").out
    assert all(words in shown for words in ("7,156", "8,188", "cost.per_distance", "0.12"))
    document = coldhub("compare", ".", "base.json", "fuel.json", "--json").json
    assert [d["overrides"] for d in document["designs"]] == [{}, {"cost.per_distance": 0.12}]
    [change] = document["changes"]
    assert change["saving"] == change["overrides_saving"] == pytest.approx(-1031, abs=1)
    results = {name: ch.read_result(f"{name}.json") for name in ("base", "fuel")}
    comparison = ch.compare(ch.load("."), results)
    assert comparison.changes[0].saving == change["saving"]
    assert "cost.per_distance" in comparison._repr_html_()


def test_a_name_that_is_a_store_excludes_no_depot(fault, coldhub):
    fault("exclude-hits-store")
    ran = coldhub("run", ".", "--set", 'network.excluded_hubs=["Daventry"]')
    assert ran.status == 2
    assert "DAVENTRY (S1), which is no hub candidate" in ran.err
    assert "nearest that are: Daventry DC (D1)" in ran.err
    for depot in ("D1", "[D1]", "Daventry DC"):
        ran = coldhub("run", ".", "--set", f"network.excluded_hubs={depot}", "--json")
        assert list(ran.json["design"]["central_of"]) == ["D2"]


def test_a_price_of_fuel_beside_a_rate_card_is_refused_and_a_scale_works(fault, coldhub):
    fault("fuel-ignored-with-rate-card")
    base = coldhub("run", ".", "--json")
    assert "cost.per_distance has no effect" in base.err
    for command in (["run", "--set"], ["sweep", "-o", "runs", "--vary"]):
        values = "0.12" if command[0] == "run" else "0.1,0.12"
        ran = coldhub(command[0], ".", *command[1:], f"cost.per_distance={values}")
        assert (ran.status, "set cost.scale" in ran.err) == (2, True)
    dearer = coldhub("run", ".", "--set", "cost.scale=1.2", "--json").json["metrics"]
    assert dearer["transport"] == pytest.approx(1.2 * base.json["metrics"]["transport"])


def test_the_capacity_of_a_plant_is_reported_as_unused(fault, coldhub):
    fault("plant-capacity-ignored")
    for command in ("check", "run"):
        assert "network.hub_capacity has no effect at Aylesbury Dairy" in coldhub(command, ".").err


def test_rent_is_not_called_an_opening_cost(fault, coldhub):
    fault("opening-costs-label")
    shown = coldhub("run", ".").out
    assert ("Depot costs" in shown, "Opening costs" in shown) == (True, False)


@pytest.mark.parametrize("name", ["grocer", "reefers", "flowers", "plants_to_stores"])
def test_the_scales_of_costs_and_of_flows_work_on_any_problem(name):
    problem = ch.load(ROOT / "examples" / name)
    free_goods = {f"products.{product.name}.source_cost": 0 for product in problem.products}
    problem = problem.with_overrides(free_goods)
    design = ch.solve(problem, "ga", options={"generations": 1}).solution
    before = ch.evaluate(problem, design)
    after = ch.evaluate(problem.with_overrides({"cost.scale": 1.2}), design)
    assert after.metrics["transport"] == pytest.approx(1.2 * before.metrics["transport"])
    assert after.metrics["fixed"] == before.metrics["fixed"]
    more = problem.with_overrides({"data.scale": 1.1})
    assert more.lanes.flows == pytest.approx(1.1 * problem.lanes.flows)


def test_the_scale_of_costs_leaves_out_what_the_goods_cost_at_their_source():
    at_source = 3 * (1 + 2 + 6)
    before, after = (ch.evaluate(study(**{"cost.scale": s}), DESIGN).metrics for s in (1, 2))
    assert after["transport"] - at_source == 2 * (before["transport"] - at_source)


@pytest.mark.parametrize(
    ("key", "value", "reason"),
    [
        ("cost.hub_link", 0.5, "every hub is central"),
        ("data.detour", 1.3, "distances from coordinates"),
        ("objective.tail", 0.5, "only one scenario"),
        ("objective.satisfaction", 2, "scores any satisfaction"),
        ("network.capacity_counts", "sent", "no hub has a network.hub_capacity"),
        ("products.fish.sources", ["plant"], "has an origin of its own"),
    ],
)
def test_an_override_that_would_change_nothing_is_refused(key, value, reason):
    with pytest.raises(ch.InputError, match=f"{key} has no effect: .*{reason}"):
        study(**{key: value})


def test_an_earlier_override_that_a_later_one_makes_idle_is_only_reported():
    tiered = ch.example({"cost.hub_link": 0.5})
    findings = ch.check(tiered.with_overrides({"network.centrals": "all"}))
    assert "cost.hub_link has no effect: every hub is central." in [f.message for f in findings]


@pytest.mark.slow
def test_a_sweep_takes_a_key_that_matters_in_only_some_runs_and_shows_their_warnings(coldhub):
    vary = ["--vary", "network.centrals=all,2", "--vary", "cost.hub_link=0.5"]
    quick = ["--solver", "ga", "--option", "generations=1", "--assume", "network.centrals"]
    ran = coldhub("sweep", "example", "-o", "runs", *vary, *quick)
    assert ch.read_sweep("runs")["status"].tolist() == ["feasible", "feasible"]
    for shown in (" ".join(ran.out.split()), Path("runs/index.html").read_text("utf-8")):
        assert "cost.hub_link has no effect" in shown


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("network.excluded_hubs", "no hub candidate"),
        ("network.required_hubs", "no hub candidate"),
        ("network.required_centrals", "no central candidate"),
        ("products.fish.operations.ice.sites", "no hub candidate"),
    ],
)
def test_a_site_of_the_wrong_kind_is_refused_in_any_list(key, words):
    with pytest.raises(ch.InputError, match=f"'b' is site b, which is {words}.*west, old, east"):
        study(**{key: ["b"]})


def test_a_customer_is_no_direct_sender_in_a_what_if():
    with pytest.raises(ch.InputError, match="'c' is site c, which is no sender"):
        study(**{"network.direct_senders": ["c"]})


@pytest.mark.parametrize(
    ("text", "hubs"),
    [
        ("1.10", ["1.10"]),
        ("007", ["007"]),
        ("1.10,D 2", ["1.10", "D 2"]),
        ("[1.10, 007]", ["1.10", "007"]),
        ('["1.1", "007"]', ["1.1", "007"]),
        ("[]", []),
    ],
)
def test_ids_need_no_quotes_on_the_command_line(text, hubs):
    ids = ["1.1", "1.10", "007", "D 2"]
    problem = ch.build(
        sites={"id": ids, "x": [0, 1, 2, 3], "y": [1, 1, 1, 1]},
        flows={"origin": ids[:2], "destination": ids[2:], "flow": [1, 1]},
        network={"hubs": 2, "centrals": 1},
    ).with_overrides(parse_assignments([f"network.required_hubs={text}"], "--set"))
    assert [ids[site] for site in problem.network.required_hubs.nonzero()[0]] == hubs
