"""The product as users get it: installed in a clean environment, away from the checkout."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import uv

from tests.support.shared import ROOT


def run(*command, **settings):
    ran = subprocess.run(list(map(str, command)), capture_output=True, text=True, **settings)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


def contents(folder):
    files = (
        path
        for package in folder.glob("cold*")
        if "-" not in package.name
        for path in package.rglob("*")
    )
    return {
        path.relative_to(folder): path.read_bytes()
        for path in files
        if path.is_file() and path.suffix != ".pyc"
    }


def commands_of_the_plugin_guide():
    guide = (ROOT / "docs/plugins.md").read_text("utf-8")
    blocks = re.findall(r"^```console\n(.*?)^```", guide, re.S | re.M)
    return [shlex.split(line) for block in blocks for line in block.splitlines()]


def test_wheel_sdist_and_git_install_the_same_working_product(tmp_path):
    tool, source = uv.find_uv_bin(), tmp_path / "source"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "site", "dist")
    )
    run(tool, "build", "--out-dir", tmp_path / "dist", source)
    [wheel], [sdist] = (list(tmp_path.glob(f"dist/*.{kind}")) for kind in ("whl", "tar.gz"))
    run(tool, "venv", "--python", sys.executable, tmp_path / "env")
    python = tmp_path / "env" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    install = (tool, "pip", "install", "--python", python)
    run(*install, wheel, "pytest")
    packages = Path(run(python, "-c", "import site; print(site.getsitepackages()[-1])").strip())
    installed = contents(packages)

    others = [sdist]
    if shutil.which("git"):
        for words in (
            ["init"],
            ["add", "."],
            [
                "-c",
                "user.name=Test",
                "-c",
                "user.email=test@example.invalid",
                "commit",
                "-m",
                "Test",
            ],
        ):
            run("git", *words, cwd=source)
        others.append(f"git+{source.as_uri()}")
    for number, other in enumerate(others):
        run(*install, "--no-deps", "--target", tmp_path / f"other{number}", other)
        assert contents(tmp_path / f"other{number}") == installed
    run(*install, source / "examples/annealing")
    shutil.rmtree(source, ignore_errors=True)

    for path in packages.glob("cold*/**/"):
        path.chmod(0o555)
    environment = {
        **os.environ,
        "COLDHUB_CACHE_DIR": str(tmp_path / "cache"),
        "PYTHONPYCACHEPREFIX": str(tmp_path / "bytecode"),
    }

    environment.pop("PYTHONDONTWRITEBYTECODE", None)

    def coldhub(*arguments):
        return run(python.with_name("coldhub"), *arguments, cwd=tmp_path, env=environment)

    try:
        for program, *arguments in commands_of_the_plugin_guide():
            if program == "pip":
                run(*install, *arguments[1:], cwd=tmp_path)
                before = contents(packages)
            elif "check" in arguments:
                assert "passed 9 of 9" in coldhub(*arguments)
            else:
                coldhub(*arguments)
        for name, own in (("walk", "walk"), ("halve", "ga:mutation=halve")):
            runs = pd.read_csv(tmp_path / f"{name}-bench/results.csv")
            assert list(runs["solver"].unique()) == [own, "ga", "fp"]
            assert set(runs["status"]) <= {"optimal", "feasible", "unknown"}
            assert (runs.groupby("solver")["error"].min().abs() < 1e-6).all()
            run(python, "-m", "pytest", "-k", "optimum", cwd=tmp_path / name, env=environment)
        (tmp_path / "tiny.csv").write_text(
            "from,to,flow,from x,from y,to x,to y\na,b,2,0,0,3,4\nb,c,1,3,4,9,4\n"
        )
        coldhub("init", "tiny", "tiny.csv")
        solvers = [solver["name"] for solver in json.loads(coldhub("solvers", "--json"))]
        assert solvers == [
            *("annealing", "auto", "cvxpy", "epsilon", "fp", "ga", "milp", "nsga2", "walk")
        ]
        for solver in solvers:
            result = json.loads(coldhub("run", "tiny", "--solver", solver, "--json"))
            assert result["objective"] == pytest.approx(2 * 5 * 0.7 + 6)
        assert "Wrote" in coldhub("report", "example", "hubs=PAR,MAD", "--output", "report.html")
        assert contents(packages) == before
    finally:
        for path in packages.glob("cold*/**/"):
            path.chmod(0o755)
