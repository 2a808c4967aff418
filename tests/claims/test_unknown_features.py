import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.shared import ROOT

pytestmark = pytest.mark.slow


def test_a_feature_that_no_shortcut_knows_gets_the_optimum_or_a_refusal():
    """The same run shows that the kernels work as plain Python."""
    rules = Path(__file__).with_name("new_rules.py")
    ran = subprocess.run(
        [sys.executable, "-m", "pytest", "--noconftest", "-q", "-p", "no:cacheprovider", rules],
        cwd=ROOT,
        env={**os.environ, "NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stdout
