"""Runs the manual's `sh` and `python` blocks, each page in order and in a folder of its own."""

import pytest

from tests.support import api_page
from tests.support.manual import BLOCK, run_blocks
from tests.support.schema import dotted_keys
from tests.support.shared import ROOT

pytestmark = pytest.mark.slow

PAGES = [page for page in sorted(ROOT.glob("docs/*.md")) if BLOCK.search(page.read_text("utf-8"))]


@pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_code_runs(page, coldhub):
    text = page.read_text("utf-8")
    run_blocks(text, page.name, coldhub)


def test_every_key_of_the_problem_file_is_documented():
    text = (ROOT / "docs/problem-file.md").read_text("utf-8")
    paths = [path for path in dotted_keys() if ".columns." not in path]
    assert [path for path in paths if f"{path.rpartition('.')[2]}`" not in text] == []


def test_the_api_page_is_up_to_date():
    assert api_page.PAGE.read_text("utf-8") == api_page.page(), "see CONTRIBUTING.md"
