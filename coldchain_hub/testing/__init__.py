"""Checks for a solver plugin, which `coldhub plugin check` also runs.

@pytest.mark.parametrize("check", CHECKS)
def test_conforms(check):
    run_check(check, "my_solver")
"""

from coldchain_hub.testing.checks import CHECKS, run_check
from coldchain_hub.testing.enumeration import enumerate_optimum
from coldchain_hub.testing.samples import sample_problem

__all__ = ["CHECKS", "enumerate_optimum", "run_check", "sample_problem"]
