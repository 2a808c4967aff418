"""Designs that leave idle sites out, and results from when such sites had to be near a hub."""

import json
from pathlib import Path

import attrs
import pytest

import coldchain_hub as ch
from coldchain_hub.io.results import result_document
from coldchain_hub.sweeps.folder import open_folder
from coldchain_hub.sweeps.plan import plan_runs

SITES = "id,x,y,pallets,reach\nA,0,0,5,\nB,1,0,3,\nC,9,0,4,\nidle,10,0,,2\n"
SETTINGS = """
data = { sites = "sites.csv", demand = "pallets" }
network = { hubs = 2, centrals = "all", max_access_time = "reach", existing_hubs = ["A", "C"] }
"""
BEST = ch.Solution({"A": "A", "B": "A", "C": "C", "idle": "C"}, {"A": "A", "C": "C"})


@pytest.fixture
def problem(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sites.csv").write_text(SITES)
    Path("problem.toml").write_text(SETTINGS)
    return ch.load("problem.toml")


def save(problem, path="result.json", *, old=True, **changes):
    result = ch.Result(
        status="optimal", solution=BEST, objective=3, bound=3, problem_hash=problem.fingerprint
    )
    document = result_document(attrs.evolve(result, **changes))
    if old:
        del document["frees_idle_sites"]
    Path(path).write_text(json.dumps(document))
    return path


@pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")
@pytest.mark.parametrize(
    "text",
    [
        "site,hub\nA,A\nB,A\nC,C\n",
        "site,hub,central\nA,A,A\nB,A,A\nC,C,C\nidle,,\n",
        "site,role\nA,central\nB,site\nC,central\nidle,idle\n",
        json.dumps({"hub_of": {**BEST.hub_of, "idle": None}, "central_of": dict(BEST.central_of)}),
    ],
)
def test_an_idle_site_needs_no_hub_in_a_design(problem, text):
    Path("design.txt").write_text(text)
    assert ch.read_solution(problem, "design.txt") == BEST


def test_any_other_site_does(problem):
    Path("design.csv").write_text("site,hub\nA,A\nB,\nC,C\n")
    with pytest.raises(ch.InputError, match="row 3: the hub of 'B' is blank"):
        ch.read_solution(problem, "design.csv")


def test_existing_names_todays_hubs_unless_it_is_a_file(problem, coldhub):
    assert coldhub("evaluate", ".", "existing", "--json").json["objective"] == 3
    none = coldhub("evaluate", ".", "existing", "--set", "network.existing_hubs=[]")
    assert (none.status, "no network.existing_hubs" in " ".join(none.err.split())) == (2, True)
    Path("existing").write_text("hub\nB\nC\n")
    assert coldhub("evaluate", ".", "existing", "--json").json["objective"] == 5


@pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")
def test_a_list_of_hubs_gets_the_best_number_of_centrals(problem):
    ranged = problem.with_overrides({"network.centrals": "any"})
    assert ch.read_solution(ranged, "hubs=A,C").centrals == ("A", "C")
    dear = ranged.with_overrides({"network.central_cost": 100})
    assert ch.read_solution(dear, "hubs=A,C").centrals == ("A",)


def test_a_treatment_with_no_origin_and_no_site_reads_back(problem):
    solution = attrs.evolve(BEST, treatments=[ch.Treatment("goods", None, "B", "reefer")])
    path = save(problem, old=False, solution=solution)
    assert '"origin": null' in Path(path).read_text()
    assert ch.read_result(path).solution == ch.read_solution(problem, path) == solution


@pytest.mark.parametrize(
    ("saved", "status"),
    [
        ({}, "feasible"),
        ({"status": "feasible", "bound": 2}, "feasible"),
        ({"status": "infeasible", "solution": None, "objective": None, "bound": None}, "unknown"),
    ],
)
def test_an_old_claim_is_withdrawn_where_an_idle_site_was_restricted(problem, saved, status):
    path = save(problem, **saved)
    assert ch.read_result(path).status == saved.get("status", "optimal")
    with pytest.warns(ch.DataWarning, match="no longer stands"):
        result = ch.read_result(path, problem)
    assert (result.status, result.bound) == (status, None)


@pytest.mark.filterwarnings("error")
def test_other_claims_stand(problem):
    assert ch.read_result(save(problem, old=False), problem).bound == 3
    for overrides in ({"network.max_access_time": 10}, {"network.excluded_hubs": ["A", "B"]}):
        free = problem.with_overrides(overrides)
        assert ch.read_result(save(free), free).status == "optimal"


def test_the_allowed_table_restricted_idle_sites_too(problem):
    Path("allowed.csv").write_text("site,hub\nidle,C\n")
    listed = problem.with_overrides({"data.allowed": "allowed.csv", "network.max_access_time": 99})
    with pytest.warns(ch.DataWarning, match="no longer stands"):
        assert ch.read_result(save(listed), listed).bound is None


@pytest.mark.parametrize("old", [True, False])
def test_a_report_claims_only_what_stands(problem, coldhub, old):
    ran = coldhub("report", ".", save(problem, old=old), "-o", "report.html")
    assert " ".join(ran.err.split()).count("no longer stands") == old
    assert ("Optimal, proven" in Path("report.html").read_text("utf-8")) != old


def test_a_report_from_python_withdraws_it_too(problem):
    with pytest.warns(ch.DataWarning, match="no longer stands"):
        ch.write_report(problem, ch.read_result(save(problem)), "report.html")
    assert "Optimal, proven" not in Path("report.html").read_text("utf-8")


def test_a_resumed_sweep_does_restricted_runs_again(problem):
    vary = {"network.max_access_time": [2, 3, 10]}
    runs = plan_runs(problem.source, {}, vary, ["ga"], [0], {}, None)
    for run, old in zip(runs, (True, False, True), strict=True):
        save(problem.with_overrides(run.overrides), run.file, old=old)
    with pytest.warns(ch.DataWarning, match="Doing 1 of the runs again"):
        assert open_folder(Path(), runs, {"": problem.source}) == runs[:1]
    table = ch.read_sweep(".")
    assert table["network.max_access_time"].tolist() == [3, 10]
    assert [ch.read_result(old).solution for old in Path("earlier").iterdir()] == [BEST]


def test_a_new_count_undoes_a_stored_end_of_its_range(problem, coldhub):
    path = save(problem, old=False, overrides={"network.hubs": 3, "network.hubs.max": 2})
    priced = coldhub("evaluate", ".", path, "--set", "network.hubs=3", "--json").json
    assert {violation["kind"] for violation in priced["violations"]} == {"count"}
