"""The oldest libraries that pyproject.toml allows do the job."""

import json
import sys

import pytest

from tests.support.environments import TINY_OPTIMUM, Environment
from tests.support.shared import ROOT


@pytest.mark.slow
@pytest.mark.skipif(sys.version_info >= (3, 13), reason="the oldest have no wheels for this Python")
def test_the_product_works_with_the_lowest_version_of_each_dependency(tmp_path):
    clean = Environment(tmp_path)
    clean.install(
        "--resolution=lowest-direct",
        "--only-binary=:all:",
        "--no-binary=coldchain-hub",
        f"{ROOT}[places]",
    )
    assert clean.run_python("import cvxpy; print(cvxpy.__version__)").strip() == "1.8.2"
    clean.require_that_it_works()
    on_scip = clean.coldhub("run", "tiny", "--solver=cvxpy", "--option=backend=SCIP", "--json")
    assert json.loads(on_scip)["objective"] == pytest.approx(TINY_OPTIMUM)
    (tmp_path / "towns.csv").write_text("Town,Pallets\nHamburg,3\nBremen,4\nLeipzig,5\n")
    clean.coldhub("init", "towns", "towns.csv")
    clean.coldhub("places", "towns", "--country", "DE")
    clean.coldhub("run", "towns", "--set", "network.hubs=2", "--report", "towns.xlsx")
    clean.run_python(
        "import coldchain_hub as ch\n"
        "result = ch.solve(ch.example(), 'nsga2', options={'generations': 1})\n"
        "result.plot(), result.front.plot(), result.front.explore()"
    )
