"""Runs the `sh`, `python` and `toml` blocks of a page of the manual, in the working folder."""

import re
import shlex
import shutil
from pathlib import Path

import coldchain_hub as ch
from coldchain_hub.io.problems import EXAMPLE
from tests.support.shared import ROOT

BLOCK = re.compile(r"^```(sh|python|toml)\n(.*?)^```", re.S | re.M)


def run_blocks(text, name, coldhub):
    for table in [*ROOT.glob("examples/two_spreadsheets/*.csv"), *EXAMPLE.parent.glob("*.csv")]:
        shutil.copy(table, ".")
    blocks = BLOCK.findall(text)
    assert blocks
    names = {"__name__": "__main__"}
    for language, code in blocks:
        if language == "python":
            exec(compile(code, name, "exec"), names)
        elif language == "toml":
            Path("problem.toml").write_text(code)
            assert len(ch.load("problem.toml").sites) == 30
        for program, *arguments in map(shlex.split, code.splitlines() if language == "sh" else []):
            ran = coldhub(*arguments)
            assert (program, ran.status) == ("coldhub", 0), ran.err
