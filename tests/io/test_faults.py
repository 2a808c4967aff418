"""Inputs that were once misread, and every form of one problem, through `init` and `check`."""

import json
import shlex
import shutil
from pathlib import Path

import pytest

import coldchain_hub as ch
from tests.support.shared import SHARED, needs_shared

pytestmark = [needs_shared, pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")]
SHEETS = SHARED / "faults/spreadsheets"


@pytest.mark.parametrize("folder", sorted(SHARED.glob("faults/init/*")), ids=lambda f: f.name)
def test_init_gives_the_right_result(folder, coldhub):
    case = json.loads((folder / "case.json").read_text("utf-8"))
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    ran = coldhub("init", "study", *case["files"])
    if (
        "Nothing is written" in ran.err
    ):  # a question is right too, if its first answer gives the result
        assert all(words in ran.err for words in case["or_says"])
        flags = shlex.split(
            next(x for x in ran.err.splitlines() if "--take" in x).partition(": ")[2]
        )
        ran = coldhub("init", "study", *case["files"], *flags)
    assert all(words in ran.err for words in case.get("says", case.get("refuses", [])))
    assert ran.status == (2 if "refuses" in case else 0), ran.err
    if reads := case.get("reads"):
        problem = ch.load("study")
        assert (len(problem.sites), len(problem.lanes)) == (reads["sites"], reads["lanes"])
        assert problem.mean_flows.sum() == reads["volume"]
        if "distance" in reads:
            *ends, distance = reads["distance"]
            found = problem.cost.matrix[tuple(map(problem.sites.position, ends))]
            assert found == pytest.approx(distance, abs=1e-3)


def test_merged_cells_hold_for_all_that_they_cover():
    assert ch.load(SHEETS / "merged-capacity.toml").network.hub_capacity.tolist() == [10] * 3
    assert ch.load(SHEETS / "merged-scenario.toml").lanes.flows.sum(axis=0).tolist() == [3, 9]


def test_a_huge_duration_in_an_unused_column_does_no_harm():
    assert ch.load(SHEETS / "huge-duration.toml").network.hub_capacity.tolist() == [10, 20, 30]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("formula-never-calculated", "cell [CD]2 .* Open and save"),
        ("error-cell-with-prefix", "cell D2 holds #N/A"),
        ("error-cell-attributes-swapped", "cell D2 holds #N/A"),
    ],
)
def test_a_cell_with_no_value_is_named(name, words):
    with pytest.raises(ch.InputError, match=words):
        ch.load(SHEETS / f"{name}.toml")


FORMS = [form for form in sorted(SHARED.glob("inputs/*/")) if not form.name.startswith("refuse")]


@pytest.mark.parametrize("form", FORMS, ids=lambda form: form.name)
def test_init_reads_each_form_as_its_own_problem_file_does(form, coldhub):
    files = [file for file in sorted(form.iterdir()) if file.suffix != ".toml"]
    ran = coldhub("init", "study", *files)
    assert ran.status == 0, ran.err

    def lanes(problem):
        ids, ends = (
            problem.sites.ids,
            zip(problem.lanes.origin, problem.lanes.destination, strict=True),
        )
        return {
            (ids[a], ids[b]): flow for (a, b), flow in zip(ends, problem.mean_flows, strict=True)
        }

    assert lanes(ch.load(Path("study"))) == lanes(ch.load(form))
