import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import coldchain_hub as ch
from coldchain_hub.io.results import result_document

SAVED = Path(__file__).with_name("format1")
FOLDERS = sorted(Path(__file__).parent.glob("format*"))
RESULTS = [path for folder in FOLDERS for path in sorted(folder.glob("*.json"))]


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_saved_result_opens_whole_and_its_problem_prices_the_same(path):
    saved = json.loads(path.read_text())
    result = ch.read_result(path)
    assert {key: result_document(result)[key] for key in saved} == saved
    problem = ch.load(path.with_name("problem.toml"), result.overrides)
    assert problem.fingerprint == saved["problem_hash"]
    designs = [result] * bool(result.solution)
    for point in [*designs, *(result.front or ()), *(result.alternatives or ())]:
        metrics = ch.evaluate(problem, point.solution).metrics
        assert {metric: metrics[metric] for metric in point.metrics} == pytest.approx(
            dict(point.metrics)
        )


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_saved_sweep_opens_whole(folder):
    saved = pd.read_csv(folder / "sweep/results.csv", dtype={"hubs": str, "centrals": str})
    table = ch.read_sweep(folder / "sweep")[saved.columns]
    pd.testing.assert_frame_equal(table.mask(table == ""), saved, check_dtype=False)


@pytest.mark.parametrize(
    ("file", "read"),
    [
        ("problem.toml", ch.load),
        ("optimal.json", ch.read_result),
        ("sweep/sweep.manifest", lambda path: ch.read_sweep(path.parent)),
    ],
)
def test_a_newer_format_is_refused(tmp_path, file, read):
    path = shutil.copytree(SAVED, tmp_path / "saved") / file
    path.write_text(
        path.read_text().replace("format = 1", "format = 2").replace('"format": 1', '"format": 2')
    )
    with pytest.raises(ch.InputError, match=r"format 2.*Upgrade"):
        read(path)
