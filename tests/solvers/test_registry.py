import pytest

import coldchain_hub as ch
from coldchain_hub.testing import sample_problem

WORKING = "def solver(problem, options, context):\n    print('chatter')\n    context.run('ga')\n"


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(package, name, source):
        (tmp_path / f"{package}.py").write_text(source)
        (info := tmp_path / f"{package}-1.0.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[coldhub.solvers]\n{name} = {package}:solver\n")
        monkeypatch.syspath_prepend(tmp_path)
        ch.list_solvers()

    yield install
    monkeypatch.undo()
    ch.list_solvers()


def test_a_plugin_that_cannot_be_imported_is_listed_and_harms_nothing(install, coldhub):
    install("broken_plugin", "broken", "import a_library_that_is_absent")
    errors = {solver["name"]: solver["error"] for solver in coldhub("solvers", "--json").json}
    assert "a_library_that_is_absent" in errors["broken"]
    assert errors["fp"] is None
    ran = coldhub("run", "--solver", "broken")
    assert (ran.status, "broken_plugin" in ran.err) == (3, True)


def test_a_name_clash_names_both_packages_and_either_can_be_chosen(install):
    install("first_twin", "twin", WORKING)
    install("second_twin", "twin", WORKING)
    with pytest.raises(ch.InputError, match=r"(\w+_twin:twin.*){2}"):
        ch.solve(sample_problem(), "twin")
    assert ch.solve(sample_problem(), "second_twin:twin").status == "feasible"


def test_a_newer_protocol_is_refused(install):
    install("future_plugin", "future", WORKING + "solver.protocol = 2\n")
    with pytest.raises(ch.SolverError, match=r"'future' of future_plugin.*protocol 2"):
        ch.solve(sample_problem(), "future")


def test_a_crash_exits_3_with_the_best_design_and_prints_stay_out_of_the_json(install, coldhub):
    install("crashing_plugin", "crash", WORKING + "    raise ValueError('oops')\n")
    ran = coldhub("run", "--solver", "crash", "--json")
    assert (ran.status, ran.json["status"]) == (3, "feasible")
    assert "'crash' failed: ValueError: oops" in ran.err


def test_plugin_check_exits_1_on_a_failure(install, coldhub):
    install("idle_plugin", "idle", "def solver(problem, options, context):\n    pass\n")
    ran = coldhub("plugin", "check", "idle")
    assert (ran.status, "FAIL  designs_are_valid" in ran.out) == (1, True)
