"""A clean Python environment, away from the checkout."""

import json
import os
import subprocess
import sys

import pandas as pd
import pytest
import uv

TINY = "from,to,flow,from x,from y,to x,to y\na,b,2,0,0,3,4\nb,c,1,3,4,9,4\n"
TINY_OPTIMUM = 2 * 5 * 0.7 + 6


def run(*command, **settings):
    ran = subprocess.run(list(map(str, command)), capture_output=True, text=True, **settings)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


class Environment:
    """Its commands run in `folder`, with an empty cache of compiled code."""

    def __init__(self, folder):
        self.folder = folder
        run(uv.find_uv_bin(), "venv", "--python", sys.executable, folder / "env")
        self.python = folder / "env" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        self.variables = {
            **os.environ,
            "COLDHUB_CACHE_DIR": str(folder / "cache"),
            "PYTHONPYCACHEPREFIX": str(folder / "bytecode"),
        }
        self.variables.pop("PYTHONDONTWRITEBYTECODE", None)

    def install(self, *arguments):
        run(
            uv.find_uv_bin(), "pip", "install", "--python", self.python, *arguments, cwd=self.folder
        )

    def run_python(self, code):
        return run(self.python, "-c", code, cwd=self.folder, env=self.variables)

    def coldhub(self, *arguments):
        program = self.python.with_name("coldhub")
        return run(program, *arguments, cwd=self.folder, env=self.variables)

    def solvers(self):
        return [solver["name"] for solver in json.loads(self.coldhub("solvers", "--json"))]

    def require_that_it_works(self):
        """Every solver, a bench, a sweep and a report, on the problem `tiny`."""
        (self.folder / "tiny.csv").write_text(TINY)
        self.coldhub("init", "tiny", "tiny.csv")
        started = self.folder / "tiny/problem.toml"
        text = started.read_text().replace('hubs = "?"', "hubs = 2").replace('"?"', "1")
        started.write_text(text.replace("# central_link", "central_link"))
        for solver in self.solvers():
            result = json.loads(self.coldhub("run", "tiny", "--solver", solver, "--json"))
            assert result["objective"] == pytest.approx(TINY_OPTIMUM), solver
        self.coldhub("bench", "tiny", "--solver=milp", "--seeds=1", "--output=tiny-bench")
        self.coldhub("sweep", "tiny", "--vary=cost.per_distance=1,2", "--output=tiny-sweep")
        for folder, factors in (("tiny-bench", [1]), ("tiny-sweep", [1, 2])):
            objectives = pd.read_csv(self.folder / folder / "results.csv")["objective"]
            assert list(objectives / TINY_OPTIMUM) == pytest.approx(factors)
        for report in ("report.html", "report.xlsx"):
            assert "Wrote" in self.coldhub("report", "example", "hubs=PAR,MAD", "--output", report)
