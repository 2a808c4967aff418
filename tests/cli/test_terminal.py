"""A name cannot add a line to the terminal, or reorder one."""

import logging
import re
from pathlib import Path

import pytest

from coldchain_hub.cli.terminal import PrintableLog, complain, printable
from coldchain_hub.errors import InputError

DIRECTION_CONTROLS = "\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
LINE_BREAKS = "\n\r\v\f\x1c\x85\u2028\u2029"
PROBLEM = r"""
name = "\nFAKE name\u202e"
[data]
sites = "sites.csv"
demand = "q"
[network]
hubs = 1
centrals = "all"
"""
SITES = 'id,x,y,q\n"A\nFAKE site",0,0,1\n\u202eB,3,4,2\nC\u2028FAKE,9,4,3\n'
QUICK = ("--solver", "ga", "--option", "generations=0")


@pytest.mark.parametrize("control", DIRECTION_CONTROLS + LINE_BREAKS, ids=ascii)
def test_a_control_is_shown_as_its_escape(control):
    assert printable(f"a{control}b") == ascii(f"a{control}b")[1:-1]


@pytest.mark.parametrize("name", ["תל אביב", "القاهرة", "می\u200cخواهم", "ශ්\u200dරී", "Zürich"])
def test_real_scripts_are_left_as_they_are(name):
    assert printable(name) == name


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        (("run", ".", *QUICK), r"A\nFAKE site"),
        (("run", ".", *QUICK), r"\nFAKE name\u202e"),
        (("run", ".", *QUICK, "--alternatives", 2), r"C\u2028FAKE"),
        (("evaluate", ".", "hubs=\u202eB", "--set", "network.hub_capacity=1"), r"\u202eB"),
        (("outage", ".", "hubs=\u202eB,C\u2028FAKE"), r"C\u2028FAKE"),
        (("check", "no\nFAKE file"), r"no\nFAKE file"),
        (("check", ".", "extra\u202e\nFAKE"), r"FAKE"),
        (("report", ".", "hubs=\u202eB", "--output", "r\u2028FAKE.csv"), r"r\u2028FAKE.csv"),
    ],
)
def test_names_are_escaped_wherever_they_are_shown(coldhub, command, shown):
    Path("problem.toml").write_text(PROBLEM)
    Path("sites.csv").write_text(SITES, "utf-8")
    ran = coldhub(*command)
    said = ran.out + ran.err
    assert shown in said
    assert not re.search(rf"(?m)^\W*FAKE|[{DIRECTION_CONTROLS}\u2028]", said)


def test_an_error_keeps_its_own_line_breaks_only(capsys):
    error = InputError("2 things to mend:", "- 'A\n- B' is twice.", "- 'C' is blank.")
    complain(error)
    lines = ["Error: 2 things to mend:", r"- 'A\n- B' is twice.", "- 'C' is blank."]
    assert capsys.readouterr().err.splitlines() == lines
    assert str(error) == "2 things to mend:\n- 'A\n- B' is twice.\n- 'C' is blank."


@pytest.mark.parametrize("text", ["name = Unquoted", "[cost]\nhandling = -1\nhub_link = -1"])
def test_an_error_of_several_lines_is_shown_as_such(coldhub, text):
    Path("problem.toml").write_text(text)
    ran = coldhub("check", ".")
    assert (len(ran.err.splitlines()) > 2, r"\n" in ran.err) == (True, False)


def test_what_a_solver_logs_is_escaped():
    record = logging.makeLogRecord({"msg": "At %s", "args": ("A\nB",)})
    assert PrintableLog().format(record) == r"At A\nB"
