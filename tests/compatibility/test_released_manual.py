"""What a release's manual told people to type still runs. The pages come from git."""

import subprocess

import pytest

from tests.support.manual import BLOCK, run_blocks
from tests.support.shared import ROOT

RELEASES = ("001b5bf", "39118f3")


def git(*arguments):
    ran = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, check=True)
    return ran.stdout.decode()


def pages_of(release):
    try:
        paths = git("ls-tree", "--name-only", release, "docs/").split()
    except (OSError, subprocess.CalledProcessError):
        absent = pytest.mark.skip(reason=f"this copy has no history back to {release}")
        return [pytest.param(None, marks=absent)]
    texts = {path: git("show", f"{release}:{path}") for path in paths if path.endswith(".md")}
    return [
        pytest.param(text, id=f"{release}:{path}")
        for path, text in texts.items()
        if BLOCK.search(text)
    ]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")
@pytest.mark.parametrize("text", [page for release in RELEASES for page in pages_of(release)])
def test_a_released_pages_code_runs(text, coldhub):
    run_blocks(text, "a released page", coldhub)
