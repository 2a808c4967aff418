"""Whatever the input, the readers give a problem or an InputError."""

import contextlib
import json
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import coldchain_hub as ch
from coldchain_hub.io.settings import parse_assignments
from coldchain_hub.sweeps.axes import parse_values
from tests.support.schema import dotted_keys
from tests.support.shared import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::coldchain_hub.ColdhubWarning")
SAVED = ROOT / "tests/compatibility/format1"
DEEP, LONG = "[" * 5000 + "]" * 5000, "9" * 5000
EXAMPLES = int(os.environ.get("COLDHUB_FUZZ_EXAMPLES", 120))
fuzzed = settings(
    max_examples=EXAMPLES,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


@pytest.fixture
def folder(coldhub):
    shutil.copytree(SAVED, ".", dirs_exist_ok=True)


def with_result(**changed):
    return json.dumps({**json.loads((SAVED / "optimal.json").read_text()), **changed})


BAD = {
    "deep problem": (["check", "x"], f"a = {DEEP}", "nested"),
    "deep table": (["check", "x"], f"[{'.'.join('a' * 3000)}]", "nested"),
    "deep result": (["evaluate", ".", "x"], f'{{"design": {DEEP}}}', "nested"),
    "deep set": (["check", ".", "--set", f"network.hubs={DEEP}"], "", "nested"),
    "deep key": (["check", ".", "--set", f"{'.'.join('a' * 3000)}=1"], "", "nested"),
    "deep vary": (["sweep", ".", "-o", "o", "--vary", f"network.hubs={DEEP}"], "", "nested"),
    "long in a problem": (["check", "x"], f"format = {LONG}", "digits"),
    "long in hexadecimal": (["check", "x"], f"format = 0x{LONG}", "digits"),
    "long in a result": (["evaluate", ".", "x"], f'{{"seed": {LONG}}}', "digits"),
    "long in set": (["check", ".", "--set", f"network.hubs={LONG}"], "", "digits"),
    "huge range": (["sweep", ".", "-o", "o", "--vary", "cost.hub_link=1..1e9999999"], "", "range"),
    "root": (["run", ".", "--output", "/"], "", "folder"),
    "long output": (["run", ".", "--output", "n" * 300], "", "too long"),
    "long problem": (["check", "n" * 300], "", "too long"),
    "long design": (["evaluate", ".", "n" * 300], "", "too long"),
    "long folder": (["sweep", ".", "--output", "n" * 300], "", "too long"),
    "text for a bound": (["report", ".", "x", "-o", "r.html"], with_result(bound="low"), "bound"),
    "null in an encoding": (["check", ".", "--set", 'data.encoding="a\\u0000"'], "", "UTF-8"),
}


@pytest.mark.parametrize("name", BAD)
def test_bad_input_gets_an_error_that_names_the_cause(name, coldhub, folder):
    arguments, content, words = BAD[name]
    Path("x").write_text(content)
    ran = coldhub(*arguments)
    assert (ran.status, words in ran.err) == (2, True), ran.err[:300]


def test_a_line_separator_may_stand_in_a_string(folder):
    path = Path("problem.toml")
    lines = [line for line in path.read_text().splitlines() if not line.startswith("name")]
    path.write_text("\n".join(['name = "a\u2028b"', *lines]), "utf-8")
    assert ch.load(path).name == "a\u2028b"


WORDS = st.sampled_from(
    [
        *("", " ", "0", "1", "2", "-1", "1,5", "1.250", "1e999", "nan", "inf", "A", "B", "C", "id"),
        *("x", "y", "lat", "lon", "from", "to", "flow", "Total", "#2", "(t)", '"', "\0", "é", "²"),
        *("any", "all", "yes", "sites.csv", "flows.csv", "a.xlsx#b", "1..3", "[", "{", "\n", "="),
    ]
)
SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | WORDS | st.text(max_size=5)
VALUES = st.recursive(
    SCALARS,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["min", "max", "column", "is", "A"]), inner, max_size=2)
    ),
    max_leaves=5,
)
KEYS = st.sampled_from(sorted(dotted_keys()))
TABLES = st.builds(
    lambda rows, separator: "\n".join(map(separator.join, rows)),
    st.lists(st.lists(WORDS, min_size=1, max_size=4), max_size=5),
    st.sampled_from(",;\t"),
)


@st.composite
def edited(draw, name):
    """A saved file with a few stretches replaced."""
    text = (SAVED / name).read_text()
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(WORDS) + text[start + draw(st.integers(0, 8)) :]
    return text


@st.composite
def replaced(draw, document):
    """A JSON document with one part replaced, at any depth."""
    if not (isinstance(document, dict | list) and document and draw(st.integers(0, 9))):
        return draw(VALUES)
    copy = document.copy()
    key = draw(st.sampled_from(list(copy) if isinstance(copy, dict) else range(len(copy))))
    copy[key] = draw(replaced(copy[key]))
    return copy


def is_refused_or_prices(read):
    with contextlib.suppress(ch.InputError):
        problem = read()
        ch.check(problem)
        return len(problem.lanes) > 0
    return True


@fuzzed
@given(st.sampled_from(["sites", "flows", "costs", "allowed"]), st.data())
def test_tables(folder, table, data):
    Path("x.csv").write_text(data.draw(TABLES | edited(f"{table}.csv")), "utf-8")
    assert is_refused_or_prices(lambda: ch.load(".", {f"data.{table}": "x.csv"}))


@fuzzed
@given(st.lists(TABLES | edited("sites.csv") | edited("flows.csv"), min_size=1, max_size=2))
def test_tables_for_init(coldhub, tables):
    shutil.rmtree("study", ignore_errors=True)
    for number, text in enumerate(tables):
        Path(f"{number}.csv").write_text(text, "utf-8")
    assert coldhub("init", "study", *(f"{n}.csv" for n in range(len(tables)))).status in (0, 2)


@fuzzed
@given(edited("problem.toml"))
def test_problem_files(folder, text):
    Path("x.toml").write_text(text, "utf-8")
    assert is_refused_or_prices(lambda: ch.load("x.toml"))


@fuzzed
@given(st.dictionaries(KEYS, VALUES, min_size=1, max_size=2))
def test_overrides(folder, overrides):
    assert is_refused_or_prices(lambda: ch.load(".", overrides))


@fuzzed
@given(st.lists(WORDS | st.sampled_from(["..", ":", ",", "e", "]", "}"]), max_size=6).map("".join))
def test_ranges_and_assignments(text):
    with contextlib.suppress(ch.InputError):
        assert isinstance(parse_values(text), list)
    with contextlib.suppress(ch.InputError):
        assert len(parse_assignments([text], "--set")) == 1


@fuzzed
@given(st.sampled_from(["optimal", "front"]), st.data())
def test_results(coldhub, folder, name, data):
    document = data.draw(replaced(json.loads((SAVED / f"{name}.json").read_text())))
    Path("x.json").write_text(json.dumps(document))
    command = (
        ["pick", ".", "x.json"] if name == "front" else ["report", ".", "x.json", "-o", "r.xlsx"]
    )
    assert coldhub(*command).status in (0, 2)


@fuzzed
@given(TABLES, st.lists(WORDS, max_size=3).map(",".join))
def test_designs(coldhub, folder, table, hubs):
    Path("x.csv").write_text(table, "utf-8")
    for design in ("x.csv", f"hubs={hubs}"):
        assert coldhub("evaluate", ".", design).status in (0, 1, 2)
