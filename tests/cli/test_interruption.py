import json
import os
import select
import signal
import subprocess
import sys
import time

import pytest

pty = pytest.importorskip("pty", reason="needs a POSIX terminal")
SIX = 'network.hub_candidates=["BER","LYS","MAD","MIL","PAR","WAW"]'


def hear_ctrl_c():
    """A test run in the background inherits a shell's deafness to it."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.mark.parametrize(
    ("arguments", "words", "delay"),
    [
        (["--solver", "ga", "--time-limit", "600"], b"generation", 0.2),
        # The delay lets the model be built, so that the signal comes while SCIP runs.
        (
            ["--solver", "milp", "--option", "decompose=false", "--set", SIX],
            b"complete model",
            3,
        ),
    ],
)
def test_ctrl_c_saves_the_best_design_so_far(tmp_path, arguments, words, delay):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "coldchain_hub", "run", *arguments, "--output", "r.json"]
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "160"}
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        env=environment,
        stdout=subprocess.DEVNULL,
        stderr=theirs,
        preexec_fn=hear_ctrl_c,
    ) as process:
        try:
            shown, signal_at = b"", None
            while process.poll() is None:
                shown += os.read(ours, 4096) if select.select([ours], [], [], 0.1)[0] else b""
                signal_at = signal_at or (words in shown and time.monotonic() + delay)
                if signal_at and time.monotonic() > signal_at:
                    process.send_signal(signal.SIGINT)
                    signal_at = float("inf")
        finally:
            process.kill()
    result = json.loads((tmp_path / "r.json").read_text())
    assert (process.returncode, result["status"], result["ended"]) == (
        130,
        "feasible",
        "interrupted",
    )
