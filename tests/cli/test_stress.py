"""No run is lost to a signal, a closed stream or a path that cannot be written."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import coldchain_hub as ch
from coldchain_hub.report import wording
from coldchain_hub.testing import sample_problem

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and devices")
COLDHUB = (sys.executable, "-m", "coldchain_hub")
QUICK = ("run", "--solver", "ga", "--option", "generations=0")
LONG = ("run", "--solver", "ga", "--time-limit", "60", "--output", "r.json")
SAVING_SOON = """
from coldchain_hub.cli import app, saving
saving.LEAST_INTERVAL = 0.2
app.main()
"""


def wait_for(condition, seconds=45):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGKILL"])
def test_a_signal_leaves_the_best_design_so_far(tmp_path, name):
    def hear_hangups():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    command = sys.executable, "-c", SAVING_SOON, *LONG
    with subprocess.Popen(command, cwd=tmp_path, preexec_fn=hear_hangups) as run:
        try:
            wait_for((tmp_path / "r.json").exists)
            for _ in range(2):  # as `timeout` does, to the process and to its group
                run.send_signal(getattr(signal, name))
                time.sleep(0.01)
            status = run.wait(30)
        finally:
            run.kill()
    result = ch.read_result(tmp_path / "r.json")
    assert (status, result.ended) == (-9 if name == "SIGKILL" else 130, "interrupted")
    assert ch.evaluate(ch.example(), result).objective == result.objective


@pytest.mark.parametrize(("redirect", "status"), [("| true", 0), (">&-", 0), (">/dev/full", 2)])
def test_a_closed_or_full_output_still_gives_the_report(tmp_path, redirect, status):
    command = f'set -o pipefail; "$@" {redirect}'
    arguments = *COLDHUB, *QUICK, "--json", "--report", "r.csv"
    ran = subprocess.run(
        ["bash", "-c", command, "-", *arguments], cwd=tmp_path, capture_output=True
    )
    assert (ran.returncode, b"Traceback" in ran.stderr) == (status, False)
    assert (tmp_path / "r.csv").exists()


def test_a_result_that_cannot_be_written_goes_elsewhere(coldhub):
    ran = coldhub(*QUICK, "--output", "/dev/full", "--report", "r.csv")
    [rescued] = Path().glob("*.json")
    assert (ran.status, rescued.name in ran.err, Path("r.csv").exists()) == (2, True, True)
    assert ch.read_result(rescued).solution


def test_a_workbook_that_is_open_elsewhere_is_refused_before_the_solve(coldhub, monkeypatch):
    Path("r.xlsx").write_text("in use")
    usual = Path.open

    def locked(path, mode="r", *more, **keywords):
        if path.name == "r.xlsx" and mode != "rb":
            raise PermissionError(13, "Permission denied")
        return usual(path, mode, *more, **keywords)

    monkeypatch.setattr(Path, "open", locked)
    ran = coldhub(*QUICK, "--report", "r.xlsx")
    assert (ran.status, ran.out, "open in another program" in ran.err) == (2, "", True)


def test_a_solver_that_is_left_behind_is_said_to_be_and_does_not_hold_up_the_exit():
    script = (
        "import time, coldchain_hub as ch\n"
        "def deaf(problem, options, context): context.map(time.sleep, [600, 600])\n"
        "print(ch.solve(ch.example(), deaf, time_limit=0.2, threads=2).ended)"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=45)
    assert (ran.stdout.strip(), "left behind" in ran.stderr) == ("time_limit", True)


def test_cvxpy_passes_the_threads_on():
    for threads in (1, 2):
        result = ch.solve(sample_problem(sites=4), "cvxpy", threads=threads)
        assert (result.status, result.details["threads"]) == ("optimal", threads)


def test_cvxpys_process_ends_with_the_one_that_it_works_for():
    """On Windows, a process keeps its dead parent's id, and a launcher may stand between them."""
    with subprocess.Popen(["sleep", "600"]) as owner:
        command = [sys.executable, "-m", "coldhub_cvxpy.worker", str(owner.pid)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as worker:
            try:
                worker.stdout.read(1)
                owner.kill()
                owner.wait()
                assert worker.wait(10) == 1
            finally:
                worker.kill()
    assert not psutil.pid_exists(worker.pid)


def test_commands_are_quoted_for_windows(monkeypatch):
    words = ["coldhub", "run", r"my study\p.toml", "--set", 'network.required_hubs=["a"]']
    monkeypatch.setattr(wording.sys, "platform", "win32")
    quoted = r'coldhub run "my study\p.toml" --set "network.required_hubs=[\"a\"]"'
    assert wording.command_line(words) == quoted


def test_messages_name_the_key_that_was_set_and_give_units(coldhub):
    ran = coldhub("check", "example", "--set", 'network.required_centrals=["NAP"]')
    assert ("required_centrals" in ran.err, "required_hubs" in ran.err) == (True, False)
    limits = "--set", "time.deadline=30", "--set", "network.hub_capacity=10"
    ran = coldhub("evaluate", "example", "hubs=PAR,MAD", *limits, "--json")
    messages = json.dumps(ran.json["violations"])
    assert "its deadline is 30 h." in messages
    assert "its capacity is 10 pallets." in messages
