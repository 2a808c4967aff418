import os
import shutil
import subprocess
import sys
from pathlib import Path

import coldchain_hub

PRICE = """
import coldchain_hub as ch
problem = ch.example()
ids = problem.sites.ids
one_hub = ch.Solution(dict.fromkeys(ids, ids[0]), {ids[0]: ids[0]})
print(ch.evaluate(problem, one_hub).metrics["fixed"])
"""


def test_the_first_run_compiles_and_says_so_and_an_upgrade_never_runs_stale_code(tmp_path):
    shutil.copytree(Path(coldchain_hub.__file__).parent, tmp_path / "coldchain_hub")
    environment = {**os.environ, "COLDHUB_CACHE_DIR": str(tmp_path / "cache")}

    def price():
        ran = subprocess.run(
            [sys.executable, "-c", PRICE],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
            check=True,
        )
        return float(ran.stdout), "Compiling" in ran.stderr

    assert price() == (15_500, True)
    assert price() == (15_500, False)
    callee = tmp_path / "coldchain_hub/pricing/kernels/lane.py"  # not the file of the kernel itself
    callee.write_text(callee.read_text().replace("= site.hub_cost +", "= 1 + site.hub_cost +"))
    assert price() == (15_501, True)
