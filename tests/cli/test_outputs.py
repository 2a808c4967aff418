"""No output costs the user a file."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

import coldchain_hub as ch
from coldchain_hub import outputs
from coldchain_hub.cli.saving import LEAST_INTERVAL, Checkpoints
from coldchain_hub.solvers import Progress

pytestmark = pytest.mark.filterwarnings("error::coldchain_hub.ColdhubWarning")
needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX devices and limits")
PROBLEM = """
[data]
sites = "sites.csv"
demand = "q"
[network]
hubs = 1
centrals = "all"
[time]
speed = 60
[cost]
per_distance = 1
"""
SITES = "id,lat,lon,q\nA,50,8,1\nB,50.3,8.4,2\nC,50.9,8.4,3\n"
RUN = ("run", ".", "--solver", "ga", "--option", "generations=0")
REPORTS = ("r.html", "r.xlsx", "r.csv", "r.geojson")
WRITERS = [
    (*RUN, "--output", "r.json"),
    ("evaluate", ".", "hubs=B", "--output", "r.json"),
    (*RUN, "--report", "r.xlsx"),
    *(("report", ".", "hubs=B", "--output", name) for name in REPORTS),
    ("export", ".", "r.lp"),
    ("export", ".", "r.mps"),
]
each_writer = pytest.mark.parametrize("command", WRITERS, ids=lambda c: f"{c[0]} {c[-1]}")
TWO_HUBS = ("--set", "network.hubs={min=1,max=2}", "--set", "cost.per_distance=2")


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("problem.toml").write_text(PROBLEM)
    Path("sites.csv").write_text(SITES)


@pytest.fixture
def result():
    return ch.solve(ch.load("."), "ga", options={"generations": 0})


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def kept_copies():
    return {name: content for name, content in files().items() if ".kept-" in name}


def edit(path):
    """The least change that leaves it a file of its kind."""
    if path.suffix == ".xlsx":
        with zipfile.ZipFile(path, "a") as book:
            book.writestr("xl/comments1.xml", "<comments/>")
    else:
        path.write_bytes(path.read_bytes() + b"\n")
    return path.read_bytes()


@each_writer
def test_a_file_of_the_users_is_refused_before_any_work(coldhub, command):
    Path(command[-1]).write_text('{"design": {"hub_of": {"A": "A"}, "central_of": {"A": "A"}}}')
    before = files()
    ran = coldhub(*command)
    assert (ran.status, ran.out, files()) == (2, "", before)
    assert f"{command[-1]} exists already" in ran.err


def test_a_workbook_of_the_users_is_refused(coldhub):
    with xlsxwriter.Workbook("budget.xlsx") as book:
        book.add_worksheet("Budget").write(0, 0, "Status")
    before = files()
    ran = coldhub(*RUN, "--report", "budget.xlsx")
    assert (ran.status, ran.out, files()) == (2, "", before)


def test_pick_leaves_a_file_of_the_users(coldhub):
    coldhub(*RUN, "--alternatives", 1, "--output", "all.json")
    Path("notes.json").write_text("{}")
    ran = coldhub("pick", ".", "all.json", "--alternative", 1, "--output", "notes.json")
    assert (ran.status, Path("notes.json").read_text()) == (2, "{}")


@each_writer
def test_our_own_output_is_replaced_until_it_is_edited(coldhub, command):
    path = Path(command[-1])
    path.touch()
    for settings in ((), TWO_HUBS):
        outputs._written_by_this_process.clear()  # each command is a process of its own
        ran = coldhub(*command, *settings)
        assert (ran.status, "kept" in ran.err, kept_copies()) == (0, False, {})
    edited = {}
    for number in (1, 2):
        name = f"r.kept-{number}{path.suffix}"
        edited[name] = edit(path)
        ran = coldhub(*command)
        assert (ran.status, f"kept as {name}" in ran.err, kept_copies()) == (0, True, edited)


@pytest.mark.parametrize("saved", ["format1/optimal.json", "format1-planning/picked.json"])
def test_a_result_of_an_earlier_release_is_kept_once(coldhub, saved):
    old = Path(shutil.copy(Path(__file__).parents[1] / "compatibility" / saved, "r.json"))
    before = old.read_bytes()
    assert [coldhub(*RUN, "--output", old).status for _ in range(2)] == [0, 0]
    assert kept_copies() == {"r.kept-1.json": before}


def test_a_design_outlives_a_result_that_has_none(coldhub):
    coldhub(*RUN, "--output", "best.json")
    best = Path("best.json").read_bytes()
    hopeless = "--set", "network.hub_capacity=1", "--diagnosis-time", 0.1, "--output", "best.json"
    ran = coldhub(*RUN, "--start", "best.json", *hopeless)
    assert (ran.status, "kept as best.kept-1.json: it has a design" in ran.err) == (1, True)
    assert ch.read_result("best.json").solution is None
    coldhub(*RUN, *hopeless)
    assert kept_copies() == {"best.kept-1.json": best}


def test_a_result_does_not_replace_a_report_of_ours(coldhub, result):
    coldhub(*RUN, "--report", "r.html")
    page = Path("r.html").read_bytes()
    assert coldhub(*RUN, "--output", "r.html").status == 2
    with pytest.warns(ch.ColdhubWarning, match="kept as r.kept-1.html"):
        ch.write_result(result, "r.html")
    assert kept_copies() == {"r.kept-1.html": page}


@pytest.mark.parametrize("name", ["r.json", *REPORTS])
def test_python_saves_its_result_and_keeps_the_users_file(result, name):
    Path(name).write_text("mine")
    with pytest.warns(ch.ColdhubWarning, match="kept as r.kept-1"):
        if name == "r.json":
            ch.write_result(result, name)
        else:
            ch.write_report(result.problem, result, name)
    assert list(kept_copies().values()) == [b"mine"]
    assert Path(name).stat().st_size > len("mine")


def test_python_refuses_an_input_and_a_model_of_the_users(result):
    Path("mine.lp").write_text("Minimize")
    before = files()
    with pytest.raises(ch.InputError, match="in use"):
        ch.write_report(result.problem, result, "sites.csv")
    with pytest.raises(ch.InputError, match="exists already"):
        ch.export_model(result.problem, "mine.lp")
    assert files() == before


def test_a_saved_problem_keeps_the_table_that_was_edited():
    problem = ch.load(".")
    ch.write_problem(problem, "saved")
    Path("saved/sites.csv").write_text(SITES + "D,51,9,4\n")
    with pytest.warns(ch.ColdhubWarning, match="sites.kept-1.csv"):
        ch.write_problem(problem.with_overrides({"network.hubs": 2}), "saved")
    assert [path.read_text() for path in Path("saved").glob("*.kept-*")] == [SITES + "D,51,9,4\n"]


def test_checkpoints_keep_one_copy_even_with_no_cache_to_write_in(result, monkeypatch):
    monkeypatch.setattr(outputs, "cache_folder", lambda: Path("sites.csv"))
    Path("r.json").write_text("mine")
    save = Checkpoints(Path("r.json"))
    with pytest.warns(ch.ColdhubWarning, match="kept as") as caught:
        for step in (1, 2, 3):
            found = ch.solve(result.problem, "ga", seed=step, options={"generations": 0})
            save(
                Progress(
                    1000 * step * LEAST_INTERVAL, 9.0 - step, None, None, "", lambda f=found: f
                )
            )
    assert (len(caught), kept_copies()) == (1, {"r.kept-1.json": b"mine"})
    assert ch.read_result("r.json").seed == 3


@needs_posix
def test_through_a_link_the_file_is_kept_where_it_really_is(result):
    Path("elsewhere").mkdir()
    Path("elsewhere/real.json").write_text("mine")
    Path("link.json").symlink_to("elsewhere/real.json")
    with pytest.warns(ch.ColdhubWarning, match="elsewhere/real.kept-1.json"):
        ch.write_result(result, "link.json")
    assert Path("link.json").is_symlink()
    assert Path("elsewhere/real.kept-1.json").read_text() == "mine"


@needs_posix
def test_a_stream_that_leads_to_a_log_adds_to_it(result):
    Path("log").write_text("before\n")
    with Path("log").open("a") as log:
        ch.write_result(result, f"/dev/fd/{log.fileno()}")
    first, _, rest = Path("log").read_text().partition("\n")
    assert (first, json.loads(rest)["objective"]) == ("before", result.objective)


@needs_posix
@pytest.mark.usefixtures("result")  # so that the command finds its code compiled
def test_a_full_disk_under_a_workbook_leaves_only_the_rescued_result():
    Path("scratch").mkdir()
    command = sys.executable, "-m", "coldchain_hub", *RUN, "--report", "r.xlsx"
    ran = subprocess.run(
        ["bash", "-c", 'ulimit -f 4; "$@"', "-", *command],
        env={**os.environ, "TMPDIR": str(Path("scratch").absolute())},
        capture_output=True,
        text=True,
    )
    assert (ran.returncode, "Traceback" in ran.stderr) == (2, False), ran.stderr
    assert "Error: Cannot write r.xlsx: File too large." in ran.stderr
    [rescued] = files().keys() - {"problem.toml", "sites.csv"}
    assert rescued in ran.stderr and ch.read_result(rescued).solution
    assert not list(Path("scratch").iterdir())


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (("sweep", ".", "--vary", "network.hubs=1,2"), "results.csv"),
        (("sweep", ".", "--vary", "network.hubs=1,2"), "index.html"),
        (("sweep", ".", "--vary", "network.hubs=1,2"), ".lock"),
        (("bench", "."), "results.csv"),
        (("bench", "."), "index.html"),
        (("bench", "."), "table.tex"),
    ],
)
def test_a_folder_with_a_file_of_the_users_in_the_way_is_refused(coldhub, command, name):
    Path(name).write_text("mine")
    before = files()
    ran = coldhub(*command, "--output", ".")
    assert (ran.status, name in ran.err, files()) == (2, True, before)


def test_a_sweep_does_not_replace_its_own_sites(coldhub):
    Path("sites.csv").rename("results.csv")
    Path("problem.toml").write_text(PROBLEM.replace("sites.csv", "results.csv"))
    before = files()
    ran = coldhub("sweep", ".", "--vary", "network.hubs=1,2", "--output", ".")
    assert (ran.status, "results.csv is in use" in ran.err, files()) == (2, True, before)
