"""What a release's manual told people to type still runs. The pages come from git."""

import subprocess

import pytest

from tests.support.manual import BLOCK, run_blocks
from tests.support.shared import ROOT

RELEASES = ("001b5bf", "39118f3")


def git(*arguments):
    ran = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, check=True)
    return ran.stdout.decode()


def pages_of(release, already_run):
    try:
        paths = git("ls-tree", "--name-only", release, "docs/").split()
    except (OSError, subprocess.CalledProcessError):
        absent = pytest.mark.skip(reason=f"this copy has no history back to {release}")
        return [pytest.param(None, marks=absent)]
    texts = {path: git("show", f"{release}:{path}") for path in paths if path.endswith(".md")}
    pages = []
    for path, text in texts.items():
        if (code := BLOCK.findall(text)) and code not in already_run:
            already_run.append(code)
            pages.append(pytest.param(text, id=f"{release}:{path}"))
    return pages


def released_pages():
    """Code that today's manual still has is run by that manual's test, and not again here."""
    already_run = [BLOCK.findall(page.read_text("utf-8")) for page in ROOT.glob("docs/*.md")]
    return [page for release in RELEASES for page in pages_of(release, already_run)]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")
@pytest.mark.parametrize("text", released_pages())
def test_a_released_pages_code_runs(text, coldhub):
    run_blocks(text, "a released page", coldhub)
